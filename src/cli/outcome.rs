//! How a program has ended, in the words that `run --report`, `test --json` and `bench --json` share.

use esojit::tooling::Cause;
use esojit::{Error, ErrorKind, Format, Limit};
use serde_json::{Value, json};

/// The end of an attempt to run a program.
pub struct Outcome {
    /// `finished`, `syntax-error`, `time-limit` and so on.
    pub name: &'static str,
    pub status: u8,
    pub error: Option<Error>,
}

impl Outcome {
    /// That of a program that could not be read or compiled.
    pub fn of_load(error: Error) -> Self {
        let is_in_the_text = error.kind() == ErrorKind::Program;
        let outcome = Self::of_run(Err(error));
        Self { name: if is_in_the_text { "syntax-error" } else { outcome.name }, ..outcome }
    }

    pub fn of_run(result: Result<u8, Error>) -> Self {
        match result {
            Ok(status) => Self::of_cause(Cause::Exit(status), None),
            Err(error) => Self::of_cause(error.cause(), Some(error)),
        }
    }

    /// That of a run that was stopped because its output was already too long to be right.
    pub fn flood() -> Self {
        Self::of_cause(Cause::Limit(Limit::Output), None)
    }

    fn of_cause(cause: Cause, error: Option<Error>) -> Self {
        Self { name: cause.outcome(), status: cause.status(), error }
    }

    /// The first diagnostic, as `--message-format json` gives it, or `null`.
    pub fn diagnostic(&self) -> Value {
        let first = self.error.as_ref().and_then(|error| error.diagnostics().first());
        first.and_then(|first| first.render(Format::Json).parse().ok()).unwrap_or_default()
    }

    /// An object with `outcome`, `status` and `diagnostic`.
    pub fn json(&self) -> Value {
        json!({ "outcome": self.name, "status": self.status, "diagnostic": self.diagnostic() })
    }
}
