//! The standard streams without Rust's and C's buffers.

use std::io::{self, IsTerminal};
use std::time::Duration;

use libc::{O_RDONLY, O_WRONLY, POLLIN, POLLOUT, STDERR_FILENO, STDIN_FILENO, STDOUT_FILENO, c_int, c_short};

use crate::sys::Sink;

/// macOS refuses a larger read or write, where others do a part of it.
const LARGEST_TRANSFER: usize = c_int::MAX as usize;

/// Opens `/dev/null` in place of each standard stream that is closed, so that no other file gets its number. The
/// input is then empty, and messages are discarded. The output still cannot be written, since it would be lost.
pub(crate) fn prepare() {
    let streams = [(STDIN_FILENO, O_RDONLY), (STDOUT_FILENO, O_RDONLY), (STDERR_FILENO, O_WRONLY)];
    for (descriptor, access) in streams {
        // SAFETY: the path is a C string. `open` takes the lowest free number, which is `descriptor`.
        unsafe {
            if libc::fcntl(descriptor, libc::F_GETFD) < 0 {
                libc::open(c"/dev/null".as_ptr(), access);
            }
        }
    }
}

/// Reads some standard input. It waits for some, or for a signal, even if the descriptor is non-blocking.
pub(crate) fn read(buffer: &mut [u8]) -> io::Result<usize> {
    loop {
        // SAFETY: `buffer` is writable for its length.
        let count = unsafe {
            libc::read(STDIN_FILENO, buffer.as_mut_ptr().cast(), buffer.len().min(LARGEST_TRANSFER))
        };
        match usize::try_from(count).map_err(|_| io::Error::last_os_error()) {
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => {
                if !poll(STDIN_FILENO, POLLIN, -1) {
                    return Err(io::ErrorKind::Interrupted.into());
                }
            }
            result => return result,
        }
    }
}

/// Waits up to `at_most` for standard input, and says whether [`read`] would now return at once.
pub(crate) fn wait_for_input(at_most: Duration) -> bool {
    poll(STDIN_FILENO, POLLIN, at_most.as_millis().try_into().unwrap_or(c_int::MAX))
}

/// Writes all of `bytes`, even if the descriptor is non-blocking. A signal handler may call this.
pub(crate) fn write_all(sink: Sink, mut bytes: &[u8]) -> io::Result<()> {
    let descriptor = match sink {
        Sink::Output => STDOUT_FILENO,
        Sink::Error => STDERR_FILENO,
    };
    while !bytes.is_empty() {
        // SAFETY: `bytes` is readable for its length.
        let count =
            unsafe { libc::write(descriptor, bytes.as_ptr().cast(), bytes.len().min(LARGEST_TRANSFER)) };
        match usize::try_from(count).map_err(|_| io::Error::last_os_error()) {
            Ok(0) => return Err(io::ErrorKind::WriteZero.into()),
            Ok(count) => {
                sink.count_written(count);
                bytes = &bytes[count..];
            }
            Err(error) => match error.kind() {
                io::ErrorKind::Interrupted => {}
                io::ErrorKind::WouldBlock => _ = poll(descriptor, POLLOUT, -1),
                _ => return Err(error),
            },
        }
    }
    Ok(())
}

pub(crate) fn input_is_terminal() -> bool {
    // SAFETY: `isatty` takes any number.
    unsafe { libc::isatty(STDIN_FILENO) == 1 }
}

pub(crate) fn output_is_terminal() -> bool {
    // SAFETY: `isatty` takes any number.
    unsafe { libc::isatty(STDOUT_FILENO) == 1 }
}

/// Whether standard error is a terminal that understands the escapes for colours.
pub(crate) fn error_shows_colour() -> bool {
    io::stderr().is_terminal()
}

fn poll(fd: c_int, events: c_short, milliseconds: c_int) -> bool {
    // SAFETY: the pointer is to one `pollfd`, as the count says.
    unsafe { libc::poll(&mut libc::pollfd { fd, events, revents: 0 }, 1, milliseconds) > 0 }
}
