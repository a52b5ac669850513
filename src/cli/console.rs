//! The command's own output. A failed write is a value, never a panic.

use std::iter;
use std::sync::LazyLock;
use std::time::Duration;

use esojit::{Error, Format};
use indicatif::{ProgressBar, ProgressStyle};

use super::message::{escape, failed_to};
use super::sys;

/// Writes to standard output at once.
pub fn print(text: impl AsRef<[u8]>) -> Result<(), Error> {
    sys::write_output(text.as_ref()).map_err(|error| failed_to("write the output", &error))
}

/// Writes to standard error at once. If that shares a terminal or file with the program's output, and the
/// output has stopped in the middle of a line, this starts a new line first.
pub fn eprint(text: &str) -> Result<(), Error> {
    static STREAMS_ARE_ONE: LazyLock<bool> = LazyLock::new(sys::streams_are_one);
    let needs_line = !text.is_empty() && sys::take_unfinished_line() && *STREAMS_ARE_ONE;
    let pieces = [if needs_line { "\n" } else { "" }, text];
    let written = pieces.iter().try_for_each(|piece| sys::write_error(piece));
    written.map_err(|error| failed_to("write to standard error", &error))
}

/// Ends the line that the program's output has left unfinished, if any.
pub fn finish_line() -> Result<(), Error> {
    if sys::take_unfinished_line() { print("\n") } else { Ok(()) }
}

/// Pairs of a heading and a text as two columns.
pub fn columns<'a>(rows: impl Iterator<Item = &'a (String, String)> + Clone) -> String {
    let width = rows.clone().map(|(heading, _)| heading.chars().count()).max().unwrap_or(0);
    let mut table = String::new();
    for (heading, text) in rows {
        let headings = iter::once(heading.as_str()).chain(iter::repeat(""));
        for (heading, line) in headings.zip(text.trim_end_matches('\n').split('\n')) {
            table += format!("{heading:width$}  {line}").trim_end();
            table += "\n";
        }
    }
    table
}

/// The format for a person who reads standard error.
pub fn human() -> Format {
    if sys::stderr_takes_colour() { Format::Coloured } else { Format::Human }
}

/// Shows `error`, and returns its exit status. A failure to show it is ignored, as there is nowhere to report
/// that.
pub fn report(error: &Error, format: Format) -> u8 {
    let _ = eprint(&error.render(format));
    error.exit_status()
}

/// A bar for the work on the file `name`. It draws itself only if standard error is a terminal.
pub fn progress_bar(name: &str) -> ProgressBar {
    let style = ProgressStyle::with_template("{prefix} {msg:16} [{bar:24}] {pos}/{len}");
    let style = style.unwrap_or_else(|_| ProgressStyle::default_bar()).progress_chars("=> ");
    ProgressBar::no_length().with_style(style).with_prefix(escape(name).into_owned())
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
