//! What a parent can leave to a command: limits, signals that are blocked or ignored, and odd streams.

use std::io::{self, PipeReader, PipeWriter, Write};
use std::os::fd::AsRawFd;
use std::os::unix::process::CommandExt;
use std::process::Command;
use std::{mem, ptr};

use libc::c_int;

#[derive(Clone, Copy)]
pub enum Resource {
    AddressSpace,
    Data,
    Stack,
    ProcessorSeconds,
    CoreFile,
}

/// Sets up the process that a command starts in.
pub trait Parent {
    /// # Safety
    /// `call` runs between `fork` and `exec`, so it must be async-signal-safe. It returns -1 for a failure.
    unsafe fn prepare_with(&mut self, call: impl Fn() -> c_int + Send + Sync + 'static) -> &mut Self;

    fn with_soft_limit(&mut self, resource: Resource, value: u64) -> &mut Self {
        let resource = match resource {
            Resource::AddressSpace => libc::RLIMIT_AS,
            Resource::Data => libc::RLIMIT_DATA,
            Resource::Stack => libc::RLIMIT_STACK,
            Resource::ProcessorSeconds => libc::RLIMIT_CPU,
            Resource::CoreFile => libc::RLIMIT_CORE,
        };
        // SAFETY: these are plain system calls, on a live value.
        unsafe {
            self.prepare_with(move || {
                let mut limit = mem::zeroed();
                libc::getrlimit(resource, &mut limit);
                libc::setrlimit(resource, &libc::rlimit { rlim_cur: value, ..limit })
            })
        }
    }

    /// `action` is `SIG_IGN` or `SIG_DFL`.
    fn with_action(&mut self, signal: c_int, action: libc::sighandler_t) -> &mut Self {
        // SAFETY: `signal` is async-signal-safe.
        unsafe { self.prepare_with(move || -c_int::from(libc::signal(signal, action) == libc::SIG_ERR)) }
    }

    fn with_blocked(&mut self, signal: c_int) -> &mut Self {
        // SAFETY: these calls are async-signal-safe, and all zeros is an empty set.
        unsafe {
            self.prepare_with(move || {
                let mut set = mem::zeroed();
                libc::sigaddset(&mut set, signal);
                libc::sigprocmask(libc::SIG_BLOCK, &set, ptr::null_mut())
            })
        }
    }

    fn with_closed(&mut self, descriptor: c_int) -> &mut Self {
        // SAFETY: `close` is async-signal-safe.
        unsafe { self.prepare_with(move || libc::close(descriptor)) }
    }

    fn with_non_blocking(&mut self, descriptor: c_int) -> &mut Self {
        // SAFETY: `fcntl` is async-signal-safe.
        unsafe { self.prepare_with(move || libc::fcntl(descriptor, libc::F_SETFL, libc::O_NONBLOCK)) }
    }

    fn without_executable_memory(&mut self) -> &mut Self {
        // SAFETY: it is a plain system call.
        unsafe { self.prepare_with(deny_executable_memory) }
    }
}

impl Parent for Command {
    unsafe fn prepare_with(&mut self, call: impl Fn() -> c_int + Send + Sync + 'static) -> &mut Self {
        // SAFETY: the caller vouches for `call`.
        unsafe { self.pre_exec(move || if call() < 0 { Err(io::Error::last_os_error()) } else { Ok(()) }) }
    }
}

/// Does to this process what systemd's `MemoryDenyWriteExecute` does. Returns -1 before Linux 6.3.
pub fn deny_executable_memory() -> c_int {
    // SAFETY: this request takes only numbers.
    unsafe { libc::prctl(libc::PR_SET_MDWE, 1usize, 0usize, 0usize, 0usize) }
}

/// A pipe that has no room, and holds only newlines.
pub fn full_pipe() -> (PipeReader, PipeWriter) {
    let (reader, mut writer) = io::pipe().unwrap();
    // SAFETY: this request takes no argument.
    let capacity = unsafe { libc::fcntl(writer.as_raw_fd(), libc::F_GETPIPE_SZ) };
    writer.write_all(&vec![b'\n'; capacity as usize]).unwrap();
    (reader, writer)
}
