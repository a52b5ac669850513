//! The command line's own errors, worded and rendered as the library's are.

use std::io;
use std::path::Path;
use std::time::Duration;

use esojit::Error;
use esojit_runtime::{Cause, Limit, MAX_SOURCE_BYTES, Stop};

pub use esojit_runtime::{Diagnostic as Message, Severity, counted, escape, nearest, render_place};

/// A wrong call, or a failure outside the program.
pub fn usage(message: Message) -> Error {
    Error::outside(message)
}

/// A mistake at the debugger's or the REPL's prompt.
pub fn mistake(message: Message) -> Error {
    Error::mistake(message)
}

/// A failed attempt to do `what`, such as "write the output".
pub fn failed_to(what: &str, error: &io::Error) -> Error {
    Stop::io(what, error).into()
}

pub fn unreadable(path: &Path, error: &io::Error) -> Error {
    failed_to(&format!("read `{}`", path.display()), error)
}

pub fn timed_out(timeout: Duration) -> Error {
    Stop::timed_out(timeout).into()
}

pub fn out_of_memory() -> Error {
    Stop::out_of_memory().into()
}

/// Refuses a typed line that is longer than any program may be.
pub fn check_line_length(length: usize) -> Result<(), Error> {
    if length <= MAX_SOURCE_BYTES {
        return Ok(());
    }
    let text = format!("a line is longer than the source size limit of {} MiB", MAX_SOURCE_BYTES >> 20);
    Err(Stop::new(Cause::Limit(Limit::Source), Message::error(text)).into())
}

/// Ends the command with `status`, and shows nothing.
pub fn quiet_exit(status: u8) -> Error {
    Stop::exit(status).into()
}
