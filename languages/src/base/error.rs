//! The one error type of the public API.

use std::fmt;

use esojit_runtime::{self as runtime, Cause, Limit, Stop};

use super::{Diagnostic, Format};

/// What kind of thing went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A syntax or run-time error in the program.
    Program,
    /// A wrong call, or a failure outside the program: an unreadable file, a failed write, no linker.
    Outside,
    /// A limit was reached. [`Error::limit`] says which.
    Limit,
    /// The run was ended from outside: cancelled, or nobody reads its output any more.
    Interrupted,
}

/// Why a program could not be read, compiled or run to its end.
#[derive(Clone, Debug)]
pub struct Error {
    cause: Cause,
    diagnostics: Vec<Diagnostic>,
}

impl Error {
    pub(crate) fn new(cause: Cause, diagnostics: Vec<runtime::Diagnostic>) -> Self {
        Self { cause, diagnostics: diagnostics.into_iter().map(Diagnostic).collect() }
    }

    /// A wrong call, or a failure outside the program.
    #[doc(hidden)]
    pub fn outside(diagnostic: runtime::Diagnostic) -> Self {
        Self::new(Cause::Outside, vec![diagnostic])
    }

    /// A mistake at the debugger's or the REPL's prompt.
    #[doc(hidden)]
    pub fn mistake(diagnostic: runtime::Diagnostic) -> Self {
        Self::new(Cause::Program, vec![diagnostic])
    }

    /// The end of a run that shows the first diagnostic.
    #[cfg(not(target_family = "wasm"))]
    pub(crate) fn into_stop(self) -> Stop {
        let first = self.diagnostics.into_iter().next();
        Stop::new(self.cause, first.map_or_else(|| runtime::Diagnostic::error(""), |first| first.0))
    }

    /// What kind of thing went wrong.
    pub fn kind(&self) -> ErrorKind {
        match self.cause {
            Cause::Program => ErrorKind::Program,
            Cause::Outside => ErrorKind::Outside,
            Cause::Limit(_) => ErrorKind::Limit,
            Cause::Exit(_) | Cause::Cancelled | Cause::ClosedPipe => ErrorKind::Interrupted,
        }
    }

    /// The limit that was reached, if the kind is [`ErrorKind::Limit`].
    pub fn limit(&self) -> Option<Limit> {
        if let Cause::Limit(limit) = self.cause { Some(limit) } else { None }
    }

    #[doc(hidden)]
    pub fn cause(&self) -> Cause {
        self.cause
    }

    /// The status that the `esojit` command would exit with.
    pub fn exit_status(&self) -> u8 {
        self.cause.status()
    }

    /// What to tell the user: every syntax error of a file, else one diagnostic, or none for a closed pipe.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    /// All the diagnostics as text, each ending in a newline.
    pub fn render(&self, format: Format) -> String {
        let texts: Vec<_> = self.diagnostics.iter().map(|diagnostic| diagnostic.render(format)).collect();
        texts.join(if matches!(format, Format::Human | Format::Coloured) { "\n" } else { "" })
    }
}

#[doc(hidden)]
impl From<Stop> for Error {
    fn from(stop: Stop) -> Self {
        let diagnostic = (!stop.cause().is_quiet()).then(|| stop.diagnostic().clone());
        Self::new(stop.cause(), diagnostic.into_iter().collect())
    }
}

/// The first diagnostic, on one line.
impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.diagnostics.first() {
            Some(first) => first.fmt(f),
            None => write!(f, "the run was ended with status {}", self.exit_status()),
        }
    }
}

impl std::error::Error for Error {}
