//! What one run is given: its streams, its arguments and its limits.

use std::io::{self, Read, Write};
use std::{fmt, panic};

use esojit_languages::base::Error;
use esojit_runtime::{Cause, Run, Stop};

use crate::api::streams::{BackgroundReader, Input, Streams};
use crate::{Limits, Stats};

/// The streams, arguments and limits of a run.
///
/// A run reads ahead and writes in blocks, so the streams need no buffers of their own. If a stream panics,
/// the run ends and the panic is then resumed in the caller. A stream is called on the caller's own stack if that has
/// 1 MiB free, and else on one of esojit's that has.
///
/// ```
/// use esojit::{Engine, Invocation, Language, Program};
///
/// let echo = Program::parse(Language::Ska, "echo.ska", "1b tp")?;
/// let mut output = Vec::new();
/// echo.run(Engine::Auto, &mut Invocation::new(std::io::empty(), &mut output).arguments(["hello"]))?;
/// assert_eq!(output, b"hello");
/// # Ok::<(), esojit::Error>(())
/// ```
pub struct Invocation<'a> {
    streams: Streams<'a>,
    arguments: Vec<Vec<u8>>,
    pub(super) limits: Limits,
    pub(crate) stats: Option<Stats>,
}

impl<'a> Invocation<'a> {
    /// A run that reads `input` and prints to `output`.
    pub fn new(input: impl Read + 'a, output: impl Write + 'a) -> Self {
        Self::standard().input(input).output(output).errors(io::sink())
    }

    /// A run on the process's standard streams, which it uses directly and not through [`io::stdout`].
    pub fn standard() -> Self {
        let streams =
            Streams { input: Input::Process, output: None, errors: None, callbacks: Default::default() };
        Self { streams, arguments: Vec::new(), limits: Limits::new(), stats: None }
    }

    /// Reads `input`. A timeout cannot cut a call of its `read` short: see [`Self::blocking_input`].
    pub fn input(mut self, input: impl Read + 'a) -> Self {
        self.streams.input = Input::Reader(Box::new(input));
        self
    }

    /// Reads `input` on a thread of its own, so that a timeout also ends a wait for it.
    pub fn blocking_input(mut self, input: impl Read + Send + 'static) -> Self {
        self.streams.input = Input::Background(BackgroundReader::new(input));
        self
    }

    /// Prints to `output`.
    pub fn output(mut self, output: impl Write + 'a) -> Self {
        self.streams.output = Some(Box::new(output));
        self
    }

    /// Sends what the program shows on standard error (Premier's `D`) to `errors`.
    pub fn errors(mut self, errors: impl Write + 'a) -> Self {
        self.streams.errors = Some(Box::new(errors));
        self
    }

    /// Whether the streams are called on the caller's own stack however little it has free. A stream that calls into a
    /// virtual machine from a small thread needs that, since those check the stack pointer.
    pub fn use_caller_stack(mut self, always: bool) -> Self {
        self.streams.callbacks.use_caller_stack = always;
        self
    }

    /// Sets the program's arguments, which do not include its name.
    pub fn arguments(mut self, arguments: impl IntoIterator<Item = impl Into<Vec<u8>>>) -> Self {
        self.arguments = arguments.into_iter().map(Into::into).collect();
        self
    }

    /// Sets the limits.
    pub fn limits(mut self, limits: Limits) -> Self {
        self.limits = limits;
        self
    }

    /// How the last run went, even if it failed. `None` before the first.
    pub fn stats(&self) -> Option<&Stats> {
        self.stats.as_ref()
    }

    /// Calls `work` with a new run, and turns its end into an exit status or an error.
    pub(crate) fn scope(&mut self, work: impl FnOnce(&mut Run<'_>) -> Result<(), Stop>) -> Result<u8, Error> {
        let result = Run::scope(&mut self.streams, &self.arguments, self.limits.0, work);
        if let Some(payload) = self.streams.callbacks.panic.take() {
            panic::resume_unwind(payload);
        }
        result.map(|()| 0).or_else(|stop| match stop.cause() {
            Cause::Exit(status) => Ok(status),
            _ => Err(stop.into()),
        })
    }
}

impl fmt::Debug for Invocation<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Invocation")
            .field("arguments", &self.arguments)
            .field("limits", &self.limits)
            .finish_non_exhaustive()
    }
}
