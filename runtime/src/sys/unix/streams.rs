//! The standard streams without Rust's and C's buffers, and the terminal's settings.

use std::io;
use std::mem::MaybeUninit;
use std::sync::OnceLock;
use std::time::Duration;

use libc::{POLLIN, POLLOUT, STDERR_FILENO, STDIN_FILENO, STDOUT_FILENO, c_int, c_short};

use crate::sys::Sink;

/// The terminal's settings from before single keys were first asked for.
static TERMINAL: OnceLock<libc::termios> = OnceLock::new();

/// Reads some standard input. It waits for some even if the descriptor is non-blocking.
pub(crate) fn read(buffer: &mut [u8]) -> io::Result<usize> {
    loop {
        // SAFETY: `buffer` is writable for its length.
        let count = unsafe { libc::read(STDIN_FILENO, buffer.as_mut_ptr().cast(), buffer.len()) };
        match usize::try_from(count).map_err(|_| io::Error::last_os_error()) {
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => _ = poll(STDIN_FILENO, POLLIN, -1),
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
        let count = unsafe { libc::write(descriptor, bytes.as_ptr().cast(), bytes.len()) };
        match usize::try_from(count).map_err(|_| io::Error::last_os_error()) {
            Ok(0) => return Err(io::ErrorKind::WriteZero.into()),
            Ok(count) => bytes = &bytes[count..],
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

/// Makes the terminal deliver each key at once, without echo.
pub(crate) fn read_single_keys() {
    let mut current = MaybeUninit::uninit();
    // SAFETY: the settings are read only if `tcgetattr` has filled them in.
    unsafe {
        if libc::tcgetattr(STDIN_FILENO, current.as_mut_ptr()) == 0 {
            let mut settings = *TERMINAL.get_or_init(|| current.assume_init());
            settings.c_lflag &= !(libc::ICANON | libc::ECHO);
            settings.c_cc[libc::VMIN] = 1;
            settings.c_cc[libc::VTIME] = 0;
            libc::tcsetattr(STDIN_FILENO, libc::TCSANOW, &settings);
        }
    }
}

/// Undoes [`read_single_keys`]. A signal handler may call this.
pub(crate) fn restore_terminal() {
    if let Some(settings) = TERMINAL.get() {
        // SAFETY: `settings` came from `tcgetattr`.
        unsafe { libc::tcsetattr(STDIN_FILENO, libc::TCSANOW, settings) };
    }
}

fn poll(fd: c_int, events: c_short, milliseconds: c_int) -> bool {
    // SAFETY: the pointer is to one `pollfd`, as the count says.
    unsafe { libc::poll(&mut libc::pollfd { fd, events, revents: 0 }, 1, milliseconds) > 0 }
}
