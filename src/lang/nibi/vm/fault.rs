//! Why an instruction did not run. Faults are plain data, and get their words only when those are needed.

use esojit_runtime::Stop;

use super::pool::Gc;
use super::stack::Cursor;
use super::value::{Scope, Text, Value};
use crate::lang::nibi::bytecode::Type;
use crate::lang::nibi::syntax::Name;

pub(super) type Outcome<T> = Result<T, Fault>;

pub(super) enum Fault {
    /// A collection is due. The instruction runs again after it.
    Collect,
    /// The memory limit would be passed, unless a collection helps.
    Full,
    /// The stack has no room for the frame of this header.
    StackFull(Cursor),
    TooDeep,
    Interrupted,
    /// Anything else that ends the run.
    Stop(Stop),
    Error(RunError),
}

/// What `try` catches.
#[derive(Clone, Copy)]
pub(super) enum RunError {
    Thrown(Gc<Text>),
    /// By its index among the failures.
    Foreseen(u32),
    Mismatch(Type, Value),
    DivisionByZero,
    /// The name at the instruction's place is not bound.
    Unbound,
    NoMember(Gc<Scope>, Name),
    OutOfRange {
        index: i64,
        length: u32,
    },
    NegativeSize(i64),
    ArgumentCount {
        header: u32,
        given: u32,
    },
}

impl From<Stop> for Fault {
    fn from(stop: Stop) -> Self {
        Self::Stop(stop)
    }
}

impl From<RunError> for Fault {
    #[inline(always)]
    fn from(error: RunError) -> Self {
        Self::Error(error)
    }
}
