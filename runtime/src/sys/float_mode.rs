//! The processor's floating-point state: its rounding, its traps and its flags.
//!
//! C's `fesetenv` would do, but it would make every executable load the math library.

pub(crate) use architecture::FloatMode;

#[cfg(target_arch = "x86_64")]
mod architecture {
    use std::arch::asm;

    const STANDARD_SSE: u32 = 0x1f80;
    const STANDARD_X87: u16 = 0x37f;

    pub(crate) struct FloatMode {
        sse: u32,
        /// The C library's `fmod` may use the x87. Its state is slow to save, so that is done only if it differs.
        x87: Option<[u32; 7]>,
    }

    impl FloatMode {
        /// Sets the standard mode, and returns the one that it replaces.
        pub(crate) fn make_standard() -> Self {
            let (mut old, mut control) = (Self { sse: 0, x87: None }, 0u16);
            // SAFETY: each operand has the size that its instruction uses, and Rust assumes the new mode.
            unsafe {
                asm!("stmxcsr [{}]", "ldmxcsr [{}]", in(reg) &raw mut old.sse, in(reg) &STANDARD_SSE);
                asm!("fnstcw [{}]", in(reg) &raw mut control);
                if control != STANDARD_X87 {
                    asm!("fnstenv [{}]", "fldcw [{}]", in(reg) old.x87.insert([0; 7]), in(reg) &STANDARD_X87);
                }
            }
            old
        }

        pub(crate) fn restore(&self) {
            // SAFETY: these were saved from the processor, for the code that is about to run again.
            unsafe {
                asm!("ldmxcsr [{}]", in(reg) &self.sse);
                if let Some(x87) = &self.x87 {
                    asm!("fldenv [{}]", in(reg) x87);
                }
            }
        }
    }
}

#[cfg(target_arch = "aarch64")]
mod architecture {
    use std::arch::asm;

    pub(crate) struct FloatMode {
        control: u64,
        status: u64,
    }

    impl FloatMode {
        /// Sets the standard mode, and returns the one that it replaces.
        pub(crate) fn make_standard() -> Self {
            let (control, status);
            // SAFETY: Rust assumes the new mode.
            unsafe {
                asm!("mrs {}, fpcr", "mrs {}, fpsr", "msr fpcr, xzr", out(reg) control, out(reg) status)
            };
            Self { control, status }
        }

        pub(crate) fn restore(&self) {
            // SAFETY: these were saved from the processor, for the code that is about to run again.
            unsafe { asm!("msr fpcr, {}", "msr fpsr, {}", in(reg) self.control, in(reg) self.status) };
        }
    }
}

#[cfg(target_arch = "riscv64")]
mod architecture {
    use std::arch::asm;

    pub(crate) struct FloatMode(u64);

    impl FloatMode {
        /// Sets the standard mode, and returns the one that it replaces.
        pub(crate) fn make_standard() -> Self {
            let old;
            // SAFETY: Rust assumes the new mode.
            unsafe { asm!("fscsr {}, zero", out(reg) old) };
            Self(old)
        }

        pub(crate) fn restore(&self) {
            // SAFETY: this was saved from the processor, for the code that is about to run again.
            unsafe { asm!("fscsr {}", in(reg) self.0) };
        }
    }
}

/// No objects are made for other processors, and a Rust host has to be in the standard mode already.
#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64", target_arch = "riscv64")))]
mod architecture {
    pub(crate) struct FloatMode;

    impl FloatMode {
        pub(crate) fn make_standard() -> Self {
            Self
        }

        pub(crate) fn restore(&self) {}
    }
}
