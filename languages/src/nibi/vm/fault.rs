//! Why an instruction did not run. Faults are plain data, and are put into words only when needed.

use esojit_runtime::Stop;

use super::value::arena::Gc;
use super::value::{List, Scope, Text, Value};
use crate::nibi::bytecode::Type;
use crate::nibi::resolve::End;
use crate::nibi::syntax::Name;

pub(super) type Outcome<T> = Result<T, Fault>;

/// An instruction that returns a fault has changed nothing. The first five kinds are dealt with, and it is run again.
pub(crate) enum Fault {
    /// A collection is due.
    Collect,
    /// The memory limit would be passed, unless a collection helps.
    HeapFull,
    /// A push needs more room at this end of a list.
    ListFull(Gc<List>, End),
    /// A binding needs a slot for this name, in a scope that is searched by name.
    NoSlot(Gc<Scope>, Name),
    /// A call needs a stack of this many registers.
    StackFull(usize),
    /// A call would pass the depth limit.
    TooDeep,
    /// The time is up, or the run was cancelled.
    Interrupted,
    /// Anything else that ends the run.
    Stop(Stop),
    Error(RunError),
}

/// What `try` catches.
#[derive(Clone, Copy)]
pub(crate) enum RunError {
    Thrown(Gc<Text>),
    /// An error that the compiler found, by its index in the code's table of failures.
    Static(u32),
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

impl Fault {
    /// The system has refused an allocation.
    #[cold]
    pub fn out_of_memory() -> Self {
        Stop::out_of_memory().into()
    }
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
