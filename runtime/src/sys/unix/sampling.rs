//! A timer that interrupts the process often, and what its handler can find out.

use std::time::Duration;
use std::{io, mem, ptr};

use libc::SIGPROF;

use super::signals::{self, Context, Handler};

/// Calls a handler at even intervals, until it is dropped. The calls that it interrupts go on afterwards.
pub(crate) struct Ticker {
    #[cfg(target_os = "linux")]
    timer: libc::timer_t,
}

impl Ticker {
    /// `interval` must be under a second.
    pub(crate) fn start(interval: Duration, handler: Handler) -> io::Result<Self> {
        signals::handle(SIGPROF, handler.unnoticed().alone());
        signals::set_blocked(SIGPROF, false);
        Self::arm(interval)
    }

    /// Linux's timers of processor time go off only at the kernel's ticks, so this one follows the clock.
    #[cfg(target_os = "linux")]
    fn arm(interval: Duration) -> io::Result<Self> {
        let every = libc::timespec { tv_sec: 0, tv_nsec: interval.subsec_nanos().into() };
        // SAFETY: all zeros is a valid `sigevent`, and the pointers are to live values.
        unsafe {
            let (mut event, mut timer): (libc::sigevent, _) = (mem::zeroed(), ptr::null_mut());
            (event.sigev_notify, event.sigev_signo) = (libc::SIGEV_SIGNAL, SIGPROF);
            if libc::timer_create(libc::CLOCK_MONOTONIC, &mut event, &mut timer) != 0 {
                return Err(io::Error::last_os_error());
            }
            libc::timer_settime(
                timer,
                0,
                &libc::itimerspec { it_interval: every, it_value: every },
                ptr::null_mut(),
            );
            Ok(Self { timer })
        }
    }

    #[cfg(not(target_os = "linux"))]
    fn arm(interval: Duration) -> io::Result<Self> {
        let every = libc::timeval { tv_sec: 0, tv_usec: interval.subsec_micros() as _ };
        let timer = libc::itimerval { it_interval: every, it_value: every };
        // SAFETY: `timer` is valid, and the old value may be null.
        let status = unsafe { libc::setitimer(libc::ITIMER_PROF, &timer, ptr::null_mut()) };
        if status == 0 { Ok(Self {}) } else { Err(io::Error::last_os_error()) }
    }
}

impl Drop for Ticker {
    fn drop(&mut self) {
        cfg_select! {
            target_os = "linux" => {
                // SAFETY: the timer exists, and is not used again.
                unsafe { libc::timer_delete(self.timer) };
            }
            _ => drop(Self::arm(Duration::ZERO).map(mem::forget)),
        }
    }
}

/// The nanoseconds for which this thread has run.
pub(crate) fn processor_time() -> u64 {
    signals::read_clock(libc::CLOCK_THREAD_CPUTIME_ID)
}

/// The address of the instruction that a signal has interrupted, or 0 on a system whose contexts are not known here.
///
/// # Safety
/// `context` must be the one that the running handler was given.
pub(crate) unsafe fn interrupted_address(context: Context) -> u64 {
    // SAFETY: the system passes a valid context.
    let registers = unsafe { &(*context.cast::<libc::ucontext_t>()).uc_mcontext };
    cfg_select! {
        all(target_os = "linux", target_arch = "x86_64") => registers.gregs[libc::REG_RIP as usize] as u64,
        all(target_os = "linux", target_arch = "aarch64") => registers.pc,
        all(target_os = "linux", target_arch = "riscv64") => registers.__gregs[0],
        // SAFETY: the system has set this pointer too.
        all(target_os = "macos", target_arch = "x86_64") => unsafe { (**registers).__ss.__rip },
        // SAFETY: the system has set this pointer too.
        all(target_os = "macos", target_arch = "aarch64") => unsafe { (**registers).__ss.__pc },
        _ => {
            let _ = registers;
            0
        }
    }
}
