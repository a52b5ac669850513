//! `run --report FILE`: one JSON object that says how the run ended.
//!
//! The runtime writes it, because it must also be written from a signal handler, where nothing can be allocated. So the
//! file is opened, and the diagnostics of such ends are rendered, before the program is read.

use std::fs::{File, OpenOptions};
use std::path::Path;
use std::time::Duration;

use esojit::{Error, Language};

use super::message::{Message, failed_to, out_of_memory, timed_out, usage};
use super::outcome::Outcome;
use super::sys::{self, FileId};

/// A report that has yet to be written.
pub struct Report<'a>(&'a Path);

impl<'a> Report<'a> {
    /// Empties the file at `path`, so that no earlier verdict stays there. `main` is the program's file.
    pub fn start(path: &'a Path, main: Option<&Path>, timeout: Option<Duration>) -> Result<Self, Error> {
        let (report, existing) = (Self(path), FileId::of_file(path));
        // The imports are not known yet, so any file that is named like a program is spared.
        if existing.is_some()
            && (Language::from_path(path).is_some() || existing == main.and_then(FileId::of_file))
        {
            let error = Message::error(format!("the report would replace the program `{}`", path.display()));
            return Err(usage(error.help("name another file with `--report`")));
        }
        // In `/dev/stderr` and its like, the report goes after what is there.
        let file = match existing.filter(FileId::is_standard_output_or_error) {
            Some(_) => OpenOptions::new().append(true).open(path),
            None => File::create(path),
        };
        let diagnostic = |error| Outcome::of_run(Err(error)).diagnostic().to_string();
        let (timed_out, out_of_memory) =
            (timeout.map(timed_out).map(diagnostic), diagnostic(out_of_memory()));
        sys::set_report(file.map_err(|error| report.failure(&error))?, timed_out, out_of_memory);
        Ok(report)
    }

    pub fn finish(self, outcome: &Outcome) -> Result<(), Error> {
        let diagnostic = outcome.diagnostic().to_string();
        let written = sys::uninterrupted(|| sys::write_report(outcome.name, outcome.status, &diagnostic));
        written.map_err(|error| self.failure(&error))
    }

    fn failure(&self, error: &std::io::Error) -> Error {
        failed_to(&format!("write the report `{}`", self.0.display()), error)
    }
}
