//! The process's own standard streams, as a [`Host`].

use std::io::{self, IsTerminal};
use std::mem::MaybeUninit;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use libc::{STDERR_FILENO, STDIN_FILENO, STDOUT_FILENO, c_int, c_short};

use crate::{Host, Stream};

/// Reads standard input and writes standard output and error, bypassing Rust's and C's buffers.
#[derive(Clone, Copy, Debug)]
pub struct ProcessHost;

/// The terminal's settings from before single keys were first asked for.
static TERMINAL: OnceLock<libc::termios> = OnceLock::new();

static IS_MID_LINE: AtomicBool = AtomicBool::new(false);

impl ProcessHost {
    /// Whether standard output has stopped inside a line. The caller is taken to end that line, so the
    /// answer is no until more is written.
    pub fn take_unfinished_line() -> bool {
        IS_MID_LINE.swap(false, Ordering::Relaxed)
    }
}

impl Host for ProcessHost {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            // SAFETY: `buffer` is writable for its length.
            let count = unsafe { libc::read(STDIN_FILENO, buffer.as_mut_ptr().cast(), buffer.len()) };
            match usize::try_from(count).map_err(|_| io::Error::last_os_error()) {
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => {
                    _ = poll(STDIN_FILENO, libc::POLLIN, -1)
                }
                result => return result,
            }
        }
    }

    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        if let Some(&last) = bytes.last() {
            IS_MID_LINE.store(last != b'\n', Ordering::Relaxed);
        }
        write_all(STDOUT_FILENO, bytes)
    }

    fn write_error(&mut self, text: &str) {
        let _ = write_all(STDERR_FILENO, text.as_bytes());
    }

    fn wait_for_input(&mut self, at_most: Duration) -> bool {
        poll(STDIN_FILENO, libc::POLLIN, at_most.as_millis().try_into().unwrap_or(c_int::MAX))
    }

    fn is_terminal(&self, stream: Stream) -> bool {
        let descriptor = match stream {
            Stream::Input => STDIN_FILENO,
            Stream::Output => STDOUT_FILENO,
        };
        // SAFETY: `isatty` takes any number.
        unsafe { libc::isatty(descriptor) == 1 }
    }

    fn set_single_keys(&mut self, on: bool) {
        if !on {
            return restore_terminal();
        }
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

    fn writes_to_stdout(&self) -> bool {
        true
    }
}

/// Whether diagnostics should be coloured: on a terminal, unless `NO_COLOR` is set.
pub fn stderr_takes_colour() -> bool {
    io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}

/// Undoes [`Host::set_single_keys`]. A signal handler may call this.
pub(crate) fn restore_terminal() {
    if let Some(settings) = TERMINAL.get() {
        // SAFETY: `settings` came from `tcgetattr`.
        unsafe { libc::tcsetattr(STDIN_FILENO, libc::TCSANOW, settings) };
    }
}

/// Writes all of `bytes`, even to a descriptor that does not block. A signal handler may call this.
pub(crate) fn write_all(descriptor: c_int, mut bytes: &[u8]) -> io::Result<()> {
    while !bytes.is_empty() {
        // SAFETY: `bytes` is readable for its length.
        let count = unsafe { libc::write(descriptor, bytes.as_ptr().cast(), bytes.len()) };
        match usize::try_from(count).map_err(|_| io::Error::last_os_error()) {
            Ok(0) => return Err(io::ErrorKind::WriteZero.into()),
            Ok(count) => bytes = &bytes[count..],
            Err(error) => match error.kind() {
                io::ErrorKind::Interrupted => {}
                io::ErrorKind::WouldBlock => _ = poll(descriptor, libc::POLLOUT, -1),
                _ => return Err(error),
            },
        }
    }
    Ok(())
}

fn poll(fd: c_int, events: c_short, milliseconds: c_int) -> bool {
    // SAFETY: the pointer is to one `pollfd`, as the count says.
    unsafe { libc::poll(&mut libc::pollfd { fd, events, revents: 0 }, 1, milliseconds) > 0 }
}
