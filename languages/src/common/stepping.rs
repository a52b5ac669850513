//! Drives an interpreter that can run one operation at a time: to the end, or under an observer.

use std::sync::Arc;

use esojit_runtime::{Run, Source, Span, Stop};

use crate::base::inspect::{Observer, State, Step};

/// Where control has gone after an operation.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Next {
    /// To a later operation, or back to a caller. Neither can repeat for ever, so the timeout needs no check.
    Onward,
    /// By a jump or a call. The timeout is checked here, and a compiled region may start here.
    Jumped,
    Ended,
}

/// An interpreter in the middle of a program.
pub trait Stepper: State {
    /// Runs one operation. After an error the position is still that operation's.
    fn step(&mut self, run: &mut Run<'_>) -> Result<Next, Stop>;

    /// As [`Self::step`], but may run several operations. It is used when there is no observer.
    #[inline(always)]
    fn stride(&mut self, run: &mut Run<'_>) -> Result<Next, Stop> {
        self.step(run)
    }

    /// The next operation's place, unless only the end of the program is left.
    fn place(&self) -> Option<(&Arc<Source>, Span)>;

    /// How many calls are unfinished.
    fn depth(&self) -> usize;

    /// Shows the unfinished calls in the message of `stop`, in a language whose messages have them.
    #[inline(always)]
    fn add_calls(&self, stop: Stop, _run: &mut Run<'_>) -> Stop {
        stop
    }
}

/// Runs one operation, and checks the time limit if it jumps.
#[inline(always)]
pub fn advance(stepper: &mut impl Stepper, run: &mut Run<'_>) -> Result<Next, Stop> {
    let result = stepper.step(run);
    conclude(stepper, run, result)
}

/// As [`advance`], but runs up to two strides. Each has its own indirect jump, which the processor predicts better than
/// a shared one.
#[inline(always)]
pub fn advance_quickly(stepper: &mut impl Stepper, run: &mut Run<'_>) -> Result<Next, Stop> {
    let result = match stepper.stride(run) {
        Ok(Next::Onward) => stepper.stride(run),
        result => result,
    };
    conclude(stepper, run, result)
}

#[inline(always)]
fn conclude(stepper: &impl Stepper, run: &mut Run<'_>, result: Result<Next, Stop>) -> Result<Next, Stop> {
    let stop = match result {
        Ok(Next::Jumped) => match run.poll() {
            Ok(()) => return Ok(Next::Jumped),
            Err(stop) => stop,
        },
        Ok(next) => return Ok(next),
        Err(stop) => stop,
    };
    Err(match stepper.place() {
        Some((source, span)) => stepper.add_calls(stop.at(source, span), run),
        None => stop,
    })
}

/// Runs to the end. It is inlined so that the stepper's fields can live in registers.
#[inline(always)]
pub(crate) fn interpret(stepper: &mut impl Stepper, run: &mut Run<'_>) -> Result<(), Stop> {
    loop {
        if advance_quickly(stepper, run)? == Next::Ended {
            return Ok(());
        }
    }
}

/// Runs to the end, showing each operation to `observer`.
pub(crate) fn observe(
    stepper: &mut impl Stepper,
    run: &mut Run<'_>,
    observer: &mut dyn Observer,
) -> Result<(), Stop> {
    let mut watched = || {
        while let Some((source, span)) = stepper.place() {
            observer.before(&Step { source, span, depth: stepper.depth(), state: stepper })?;
            if advance(stepper, run)? == Next::Ended {
                break;
            }
            run.flush()?;
        }
        Ok(())
    };
    let result = watched();
    let result = run.flush().and(result);
    observer.finish(stepper, result.as_ref().err());
    result
}

/// The first few of `items`, for a debugger: `[1, 2, 3, ... 40 more]`.
pub(crate) fn some_of(count: usize, items: impl Iterator<Item = String>) -> String {
    const SHOWN: usize = 32;
    let rest = count.checked_sub(SHOWN).filter(|&rest| rest > 0).map(|rest| format!("... {rest} more"));
    format!("[{}]", items.take(SHOWN).chain(rest).collect::<Vec<_>>().join(", "))
}
