//! Traces: hot code as typed register code, which is still interpreted.
//!
//! Premier declares no types, and its only branch is to change its code. So a trace is [`record`]ed from one real step,
//! and assumes what that step showed: the types on the stack, that no integer overflows, and which code comes next.
//! Literals and stack shuffles then cost nothing, and the top of the stack stays in registers from step to step.
//!
//! An operation whose assumption fails follows its [`Link`]. At first that leaves the traces: the link's [`State`]
//! rebuilds the machine, and the instructions finish the step. Once a link has been taken often enough, a trace is
//! recorded from there too. Each trace ends with its step, in a link to the start of the next one. Those [`headers`]
//! are shared by all traces that end with the same code, and with the same types in registers.
//!
//! [`translate`] turns each instruction into [`operation`]s, with [`arithmetic`], [`strings`], [`shuffles`] and
//! [`data`] for the operators and a [`builder`] for the registers. [`run`] runs them.

mod arithmetic;
mod builder;
mod calculation;
mod data;
mod headers;
mod operation;
mod record;
mod registers;
mod run;
mod shuffles;
mod state;
mod strings;
mod translate;

use super::compile::Routine;
use operation::{LinkId, Operation};
use registers::Registers;
use state::State;

/// Recording stops when there are this many operations, or no registers for more constants.
const MOST_OPERATIONS: usize = 8000;
/// Full traces are discarded when this many links could have been recorded, since the program has then moved on.
const MOST_REFUSALS: u32 = 1 << 20;

/// Where control goes when an operation fails, or a step ends.
struct Link {
    state: State,
    /// The first operation of the trace that starts here.
    target: Option<u16>,
    /// How many more times it is taken before that trace is recorded. `None` if there will never be one.
    countdown: Option<u32>,
    /// What the profiler is told.
    location: u32,
}

/// All traces of a run. They refer to routines by their indices in the cache.
pub(crate) struct Traces {
    operations: Vec<Operation>,
    links: Vec<Link>,
    /// The link by which the instructions enter each routine.
    entries: Vec<Option<LinkId>>,
    /// The first link of each header.
    headers: Vec<LinkId>,
    registers: Registers,
    /// How often a link is taken before its trace is recorded.
    threshold: u32,
    refusals: u32,
}

impl Traces {
    pub fn new(threshold: u32) -> Self {
        Self {
            operations: Vec::new(),
            links: Vec::new(),
            entries: Vec::new(),
            headers: Vec::new(),
            registers: Registers::new(),
            threshold,
            refusals: 0,
        }
    }

    /// Whether any trace depends on the routine at `index`.
    pub fn depend_on(&self, index: usize) -> bool {
        self.entries.get(index).is_some_and(Option::is_some)
    }

    /// Whether it is time to start afresh.
    pub fn are_stale(&self) -> bool {
        self.refusals >= MOST_REFUSALS
    }

    fn is_full(&self) -> bool {
        self.operations.len() >= MOST_OPERATIONS || self.registers.are_full()
    }

    fn add_link(&mut self, state: State, routine: &Routine) -> LinkId {
        let location = routine.location(state.index);
        self.links.push(Link { state, target: None, countdown: Some(self.threshold), location });
        (self.links.len() - 1) as LinkId
    }

    /// The link to the first instruction of the routine at `index`, with nothing in registers.
    fn entry(&mut self, index: usize, routine: &Routine) -> LinkId {
        if !self.depend_on(index) {
            self.entries.resize(self.entries.len().max(index + 1), None);
            let link = self.add_link(State { routine: index, ..State::default() }, routine);
            self.links[usize::from(link)].countdown = Some(0);
            self.entries[index] = Some(link);
        }
        self.entries[index].unwrap_or_default()
    }

    /// Counts a departure through `link`, and says whether to record from there.
    fn is_hot(&mut self, link: LinkId) -> bool {
        let is_full = self.is_full();
        match &mut self.links[usize::from(link)].countdown {
            Some(0) if !is_full => return true,
            Some(0) => self.refusals += 1,
            Some(countdown) => *countdown -= 1,
            None => {}
        }
        false
    }
}
