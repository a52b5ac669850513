//! Why a run ends before the program's last operation.

use std::io;
use std::sync::Arc;

use super::{Diagnostic, Source, Span, os_reason};

/// A limit that a program can reach.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Limit {
    /// The timeout.
    Time,
    /// The bytes that the program may hold, or that the system would give it.
    Memory,
    /// How many calls may be unfinished.
    Depth,
    /// The bytes that the program may write.
    Output,
    /// The size of a source file, or the nesting of its brackets.
    Source,
}

/// The kinds of [`Stop`], one for each exit status.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    /// The program asked to end, with this status.
    Exit(u8),
    /// An error in the program.
    Program,
    /// A failure outside the program, such as a full disk.
    Outside,
    /// A limit was reached.
    Limit(Limit),
    /// The user cancelled the run.
    Cancelled,
    /// Nobody reads the output any more.
    ClosedPipe,
}

impl Cause {
    /// The exit status of a process that ends for this cause.
    pub fn status(self) -> u8 {
        match self {
            Self::Exit(status) => status,
            Self::Program => 1,
            Self::Outside => 2,
            Self::Limit(_) => 3,
            Self::Cancelled => 130,
            Self::ClosedPipe => 141,
        }
    }

    /// The `outcome` of a report on a run that ends for this cause.
    pub fn outcome(self) -> &'static str {
        match self {
            Self::Exit(_) => "finished",
            Self::Program => "runtime-error",
            Self::Outside => "failure",
            Self::Limit(Limit::Time) => "time-limit",
            Self::Limit(Limit::Memory) => "memory-limit",
            Self::Limit(Limit::Depth) => "depth-limit",
            Self::Limit(Limit::Output) => "output-limit",
            Self::Limit(Limit::Source) => "source-limit",
            Self::Cancelled | Self::ClosedPipe => "interrupted",
        }
    }

    /// Whether one operation is to blame. None is for a failure outside the program, because with buffered I/O it is
    /// chance which meets it. Nor for too much output, because compiled code joins several writes into one.
    pub fn has_place(self) -> bool {
        !matches!(self, Self::Outside | Self::Limit(Limit::Output))
    }

    /// Whether the run ends without a message.
    pub fn is_quiet(self) -> bool {
        matches!(self, Self::Exit(_) | Self::ClosedPipe)
    }
}

/// The end of a run, as a value. One word wide, so that `Result<(), Stop>` comes back in a register.
#[derive(Clone, Debug)]
pub struct Stop(Box<(Cause, Diagnostic)>);

impl Stop {
    /// A stop of any cause.
    #[cold]
    pub fn new(cause: Cause, diagnostic: Diagnostic) -> Self {
        Self(Box::new((cause, diagnostic)))
    }

    /// The program ends on purpose.
    pub fn exit(status: u8) -> Self {
        Self::new(Cause::Exit(status), Diagnostic::error("the program ended"))
    }

    /// A failed attempt to do `what`, such as "write the output".
    #[cold]
    pub fn io(what: &str, error: &io::Error) -> Self {
        let cause = match error.kind() {
            io::ErrorKind::BrokenPipe => Cause::ClosedPipe,
            io::ErrorKind::OutOfMemory => Cause::Limit(Limit::Memory),
            _ => Cause::Outside,
        };
        Self::new(cause, Diagnostic::error(format!("cannot {what}: {}", os_reason(error))))
    }

    /// Sets the place to the operation that was running, unless there is one already or the cause
    /// [has none](Cause::has_place).
    #[cold]
    pub fn at(mut self, source: &Arc<Source>, span: Span) -> Self {
        if self.cause().has_place() {
            self.diagnostic_mut().place.get_or_insert_with(|| source.place(span));
        }
        self
    }

    /// Whether its message should show the calls that led to it.
    pub fn has_calls(&self) -> bool {
        self.cause().has_place() && !self.cause().is_quiet()
    }

    /// Why the run ends.
    pub fn cause(&self) -> Cause {
        self.0.0
    }

    /// What to tell the user, unless the cause is quiet.
    pub fn diagnostic(&self) -> &Diagnostic {
        &self.0.1
    }

    /// The diagnostic, to add to.
    pub fn diagnostic_mut(&mut self) -> &mut Diagnostic {
        &mut self.0.1
    }
}

/// A diagnostic alone is an error in the program.
impl From<Diagnostic> for Stop {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::new(Cause::Program, diagnostic)
    }
}
