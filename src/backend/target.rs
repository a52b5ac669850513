//! The machines that code can be generated for, and Cranelift's settings for them.

use cranelift_codegen::isa::{self, OwnedTargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use esojit_runtime::{Cause, Diagnostic, Stop};
use target_lexicon::{
    Aarch64Architecture, Architecture, BinaryFormat, OperatingSystem, PointerWidth, Riscv64Architecture,
    Triple, Vendor,
};

const EXAMPLES: &str = "for example x86_64-unknown-linux-gnu, aarch64-unknown-linux-gnu, riscv64gc-unknown-linux-gnu, \
                        aarch64-apple-darwin, x86_64-apple-darwin or x86_64-pc-windows-msvc";

/// What the code is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purpose {
    Jit,
    Object,
}

pub(crate) struct Target {
    pub triple: Triple,
    /// Whether to use all of this processor's features, and not only its architecture's baseline.
    uses_this_cpu: bool,
}

fn refusal(diagnostic: Diagnostic) -> Stop {
    Stop::new(Cause::Outside, diagnostic)
}

/// Rust has one spelling for each target, with no least version of the system.
fn as_rust_has_it(triple: &Triple) -> Triple {
    let mut triple = triple.clone();
    if let Architecture::Riscv64(variant) = &mut triple.architecture {
        *variant = Riscv64Architecture::Riscv64gc;
    }
    match triple.operating_system {
        OperatingSystem::Darwin(_) | OperatingSystem::MacOSX(_) => {
            (triple.vendor, triple.operating_system) = (Vendor::Apple, OperatingSystem::Darwin(None));
        }
        OperatingSystem::Linux => triple.vendor = Vendor::Unknown,
        OperatingSystem::Windows => triple.vendor = Vendor::Pc,
        _ => {}
    }
    triple
}

impl Target {
    /// The target that `name` stands for, or else this machine's.
    pub fn new(name: Option<&str>, uses_this_cpu: bool) -> Result<Self, Stop> {
        let triple = name.map_or(Ok(Triple::host()), |name| {
            name.parse().map_err(|error| {
                refusal(Diagnostic::error(format!("unknown target `{name}`: {error}")).help(EXAMPLES))
            })
        })?;
        let is_supported = match (triple.architecture, triple.binary_format) {
            (Architecture::X86_64, format) => {
                matches!(format, BinaryFormat::Elf | BinaryFormat::Macho | BinaryFormat::Coff)
            }
            (Architecture::Aarch64(Aarch64Architecture::Aarch64), format) => {
                matches!(format, BinaryFormat::Elf | BinaryFormat::Macho)
            }
            (
                Architecture::Riscv64(Riscv64Architecture::Riscv64 | Riscv64Architecture::Riscv64gc),
                format,
            ) => format == BinaryFormat::Elf,
            _ => false,
        };
        if !is_supported || triple.pointer_width() != Ok(PointerWidth::U64) {
            let error = Diagnostic::error(format!(
                "cannot generate code for the target `{}`",
                name.map_or(triple.to_string(), str::to_owned)
            ))
            .note("the targets are x86-64 (ELF, Mach-O, COFF), AArch64 (ELF, Mach-O) and RISC-V 64 (ELF)");
            return Err(refusal(error.help(EXAMPLES)));
        }
        let target = Self { triple, uses_this_cpu };
        if uses_this_cpu && target.triple.architecture != Triple::host().architecture {
            return Err(refusal(Diagnostic::error(format!(
                "`--cpu native` means this processor, which is not one for `{}`",
                target.triple
            ))));
        }
        Ok(target)
    }

    /// Whether this machine's linker and runtime library serve the target.
    pub fn is_host(&self) -> bool {
        let identity = |triple: &Triple| {
            let triple = as_rust_has_it(triple);
            (triple.architecture, triple.operating_system, triple.environment)
        };
        identity(&self.triple) == identity(&Triple::host())
    }

    /// The name of the Rust target whose runtime serves it.
    pub fn rust_name(&self) -> String {
        as_rust_has_it(&self.triple).to_string()
    }

    pub fn isa(&self, purpose: Purpose) -> Result<OwnedTargetIsa, Stop> {
        let on = |is_on| if is_on { "true" } else { "false" };
        let choices = [
            // `codegen` runs Cranelift's optimiser itself, since some of its own passes come after that.
            ("opt_level", "none"),
            ("enable_verifier", on(cfg!(debug_assertions))),
            ("is_pic", on(purpose != Purpose::Jit)),
            // Tail calls need frame pointers on x86-64. They also let profilers walk the stack.
            ("preserve_frame_pointers", "true"),
            // A frame larger than a page must not step over the stack's guard.
            ("enable_probestack", "true"),
            ("probestack_strategy", "inline"),
            // Nothing unwinds, but profilers and debuggers walk the stack by the same tables.
            ("unwind_info", on(purpose == Purpose::Object)),
        ];
        let failure = |error: &dyn std::fmt::Display| {
            refusal(Diagnostic::error(format!("cannot generate code for `{}`: {error}", self.triple)))
        };
        let mut flags = settings::builder();
        choices
            .into_iter()
            .try_for_each(|(name, value)| flags.set(name, value))
            .map_err(|error| failure(&error))?;
        let mut builder = isa::lookup(self.triple.clone()).map_err(|error| failure(&error))?;
        if self.uses_this_cpu {
            cranelift_native::infer_native_flags(&mut builder).map_err(|error| failure(&error))?;
        }
        builder.finish(settings::Flags::new(flags)).map_err(|error| failure(&error))
    }
}
