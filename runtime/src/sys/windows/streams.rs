//! The standard streams without Rust's and C's buffers. Files and pipes carry bytes, which nothing translates.

use std::fs::File;
use std::io::{self, Read, Write};
use std::mem::ManuallyDrop;
use std::os::windows::io::FromRawHandle;
use std::sync::OnceLock;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;
use std::time::{Duration, Instant};
use std::{ptr, thread};

use windows_sys::Win32::Foundation::{CompareObjectHandles, HANDLE, INVALID_HANDLE_VALUE};
use windows_sys::Win32::System::Console::{
    GetStdHandle, STD_ERROR_HANDLE, STD_HANDLE, STD_INPUT_HANDLE, STD_OUTPUT_HANDLE,
};
use windows_sys::Win32::System::IO::CancelIoEx;
use windows_sys::Win32::System::Pipes::PeekNamedPipe;

use super::console::Console;
use crate::sys::Sink;

/// A pipe cannot be waited for, so it is looked at this often.
const PEEK_INTERVAL: Duration = Duration::from_millis(1);

/// Whether a read is under way, and has not been cancelled.
static IS_READING: AtomicBool = AtomicBool::new(false);

/// In a process of ours, the standard streams that were consoles at its start. Asking again could hang a handler,
/// because Windows makes each request on a handle wait for a read or a write of it that is blocked.
static CONSOLES: OnceLock<[Option<STD_HANDLE>; 3]> = OnceLock::new();

/// A standard stream's handle, or `None` if the process was started without that stream.
fn handle(stream: STD_HANDLE) -> Option<HANDLE> {
    // SAFETY: `GetStdHandle` takes any number.
    Some(unsafe { GetStdHandle(stream) })
        .filter(|&handle| !handle.is_null() && handle != INVALID_HANDLE_VALUE)
}

/// The console that a standard stream leads to, if it does.
pub(super) fn console(stream: STD_HANDLE) -> Option<Console> {
    handle(stream).filter(|_| was_console(stream) != Some(false)).and_then(Console::at)
}

fn was_console(stream: STD_HANDLE) -> Option<bool> {
    CONSOLES.get().map(|consoles| consoles.contains(&Some(stream)))
}

fn is_console(stream: STD_HANDLE) -> bool {
    was_console(stream).unwrap_or_else(|| console(stream).is_some())
}

fn as_file(handle: HANDLE) -> ManuallyDrop<File> {
    // SAFETY: a standard handle stays open, since the file is never dropped.
    ManuallyDrop::new(unsafe { File::from_raw_handle(handle) })
}

/// Notes which streams are consoles, and makes those understand the escapes for colours.
pub(crate) fn prepare() {
    let streams = [STD_INPUT_HANDLE, STD_OUTPUT_HANDLE, STD_ERROR_HANDLE];
    let _ = CONSOLES.set(streams.map(|stream| is_console(stream).then_some(stream)));
    for console in [STD_OUTPUT_HANDLE, STD_ERROR_HANDLE].into_iter().filter_map(console) {
        console.enable_escapes();
    }
}

/// Reads some standard input. It waits for some, or for a signal. A missing stream is empty.
pub(crate) fn read(buffer: &mut [u8]) -> io::Result<usize> {
    let Some(input) = handle(STD_INPUT_HANDLE) else { return Ok(0) };
    IS_READING.store(true, SeqCst);
    let result = if input_is_terminal() { Console::read(buffer) } else { as_file(input).read(buffer) };
    let is_cancelled = !IS_READING.swap(false, SeqCst);
    match result {
        // A console may report a cancellation as the end of the input.
        Ok(0) | Err(_) if is_cancelled => Err(io::ErrorKind::Interrupted.into()),
        result => result,
    }
}

/// Interrupts the [`read`] that another thread is waiting in, if any.
pub(super) fn cancel_read() {
    if let Some(input) = handle(STD_INPUT_HANDLE).filter(|_| IS_READING.swap(false, SeqCst)) {
        // SAFETY: null stands for every request on the handle.
        unsafe { CancelIoEx(input, ptr::null()) };
    }
}

/// Waits up to `at_most` for standard input, and says whether [`read`] would now return at once. Of a console it
/// says yes, since that edits a line only during a read.
pub(crate) fn wait_for_input(at_most: Duration) -> bool {
    let Some(input) = handle(STD_INPUT_HANDLE) else { return true };
    let start = Instant::now();
    loop {
        let mut available = 0;
        // SAFETY: no bytes are asked for, and `available` is writable.
        let is_open_pipe = unsafe {
            PeekNamedPipe(input, ptr::null_mut(), 0, ptr::null_mut(), &mut available, ptr::null_mut()) != 0
        };
        if !is_open_pipe || available > 0 {
            return true;
        }
        if start.elapsed() >= at_most {
            return false;
        }
        thread::sleep(PEEK_INTERVAL);
    }
}

/// Writes all of `bytes`. Messages for a missing stream are discarded, but output would be lost, so that is an
/// error. A signal handler may call this.
pub(crate) fn write_all(sink: Sink, bytes: &[u8]) -> io::Result<()> {
    let stream = match sink {
        Sink::Output => STD_OUTPUT_HANDLE,
        Sink::Error => STD_ERROR_HANDLE,
    };
    match (handle(stream), console(stream)) {
        (_, Some(console)) => console.write_all(bytes),
        (Some(handle), _) => as_file(handle).write_all(bytes),
        _ if stream == STD_ERROR_HANDLE || bytes.is_empty() => Ok(()),
        _ => Err(io::ErrorKind::NotConnected.into()),
    }
    .inspect(|()| sink.count_written(bytes.len()))
}

pub(crate) fn input_is_terminal() -> bool {
    is_console(STD_INPUT_HANDLE)
}

pub(crate) fn output_is_terminal() -> bool {
    is_console(STD_OUTPUT_HANDLE)
}

/// Whether standard output and error go to the same console, pipe or file.
pub fn streams_are_one() -> bool {
    let Some((output, error)) = handle(STD_OUTPUT_HANDLE).zip(handle(STD_ERROR_HANDLE)) else { return false };
    // SAFETY: both are handles of this process.
    is_console(STD_OUTPUT_HANDLE) && is_console(STD_ERROR_HANDLE)
        || unsafe { CompareObjectHandles(output, error) != 0 }
}

/// Whether standard error is a terminal that understands the escapes for colours.
pub(crate) fn error_shows_colour() -> bool {
    console(STD_ERROR_HANDLE).is_some_and(Console::enable_escapes)
}
