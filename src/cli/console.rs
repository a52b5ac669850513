//! The command's own output. A failed write is a value, never a panic.

use std::io::{self, Write};
use std::time::Duration;

use esojit::{Error, Format};
use esojit_runtime::{Stop, escape, stderr_takes_colour};

/// Writes to standard error at once.
pub fn eprint(text: &str) -> Result<(), Stop> {
    io::stderr().write_all(text.as_bytes()).map_err(|error| Stop::io("write to standard error", &error))
}

/// The format for a person who reads standard error.
pub fn human() -> Format {
    if stderr_takes_colour() { Format::Coloured } else { Format::Human }
}

/// Shows `error`, and returns its exit status, which is all that is left to tell if that fails.
pub fn report(error: &Error, format: Format) -> u8 {
    let _ = eprint(&error.render(format));
    error.exit_status()
}

/// Source text on one line, safe for a terminal, and cut to at most `width` of its characters.
pub fn abridged(text: &str, width: usize) -> String {
    let line = text.char_indices().take(width + 1).take_while(|&(_, c)| c != '\n');
    let (count, end) = line.fold((0, 0), |(count, _), (offset, c)| (count + 1, offset + c.len_utf8()));
    if end == text.len() && count <= width {
        return escape(text).into_owned();
    }
    let kept: String = text[..end].chars().take(width.saturating_sub(3)).collect();
    format!("{}...", escape(kept.trim_end()))
}

/// A time with three or four digits, in the unit that suits it.
pub fn duration(time: Duration) -> String {
    let (count, unit) = match time.as_secs_f64() {
        seconds if seconds >= 1.0 => (seconds, "s"),
        seconds if seconds >= 1e-3 => (seconds * 1e3, "ms"),
        seconds => (seconds * 1e6, "µs"),
    };
    format!("{count:.*} {unit}", if count < 10.0 { 2 } else { usize::from(count < 100.0) })
}
