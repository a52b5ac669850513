//! The report on how the process's run has ended: one line of JSON, written once, by whichever ending comes first.
//!
//! That may be in a signal handler, or after a refused allocation. So writing it neither locks nor allocates.

use std::fs::File;
use std::io::{self, Write};
use std::sync::OnceLock;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;

use crate::diagnostics::{Cause, Limit};
use crate::sys::{self, usage};

static REPORT: OnceLock<Report> = OnceLock::new();
static IS_WRITTEN: AtomicBool = AtomicBool::new(false);

/// Where the report goes, and the diagnostics that there will be no chance to render, as JSON.
struct Report {
    file: File,
    timed_out: Option<String>,
    out_of_memory: String,
    /// [`write_at_once`]. It is reached only through here, so that executables, which have no report, leave it out.
    write_at_once: fn(&Report, Cause, u8),
}

/// Has a report written to `file` however the process ends. The two diagnostics are JSON.
pub fn set_report(file: File, timed_out: Option<String>, out_of_memory: String) {
    let _ = REPORT.set(Report { file, timed_out, out_of_memory, write_at_once });
}

/// Writes the report, if one is wanted and has not been written. `outcome` is a plain word, and `diagnostic` is JSON.
pub fn write_report(outcome: &str, status: u8, diagnostic: &str) -> io::Result<()> {
    let Some(report) = REPORT.get().filter(|_| !IS_WRITTEN.swap(true, SeqCst)) else { return Ok(()) };
    let (time, mut fields) = (usage::processor_time(), io::Cursor::new([0; 256]));
    write!(fields, r#"{{"outcome":"{outcome}","status":{status},"#)?;
    write!(fields, r#""cpu_seconds":{}.{:06},"#, time.as_secs(), time.subsec_micros())?;
    write!(
        fields,
        r#""peak_bytes":{},"output_bytes":{},"diagnostic":"#,
        usage::peak_bytes(),
        sys::output_bytes()
    )?;
    let pieces = [&fields.get_ref()[..fields.position() as usize], diagnostic.as_bytes(), b"}\n"];
    pieces.into_iter().try_for_each(|piece| (&report.file).write_all(piece))
}

/// Writes the report of a process that is ending at once, with `status`.
pub(super) fn write_last(cause: Cause, status: u8) {
    REPORT.get().inspect(|report| (report.write_at_once)(report, cause, status));
}

fn write_at_once(report: &Report, cause: Cause, status: u8) {
    let diagnostic = match cause {
        // A signal from the system's own limit on time has no message.
        Cause::Limit(Limit::Time) if status == cause.status() => report.timed_out.as_deref(),
        Cause::Limit(Limit::Memory) => Some(report.out_of_memory.as_str()),
        _ => None,
    };
    let _ = write_report(cause.outcome(), status, diagnostic.unwrap_or("null"));
}
