//! The part of a run that generated code works on.

use std::ffi::c_void;
use std::ptr;
use std::sync::atomic::AtomicU32;

use super::Call;
use crate::diagnostics::{CallChain, Span, Stop};

/// How many words generated code can spill to the run.
pub const REGISTERS: usize = 48;

/// A language's state that generated code has made, and that lives as long as the run.
pub(crate) trait OwnedMachine {
    /// Disposes of it when the run has ended.
    fn retire(self: Box<Self>) {}
}

#[repr(C)]
pub(crate) struct Native {
    /// The language's own state.
    pub(crate) machine: *mut c_void,
    /// A function whose frame lies below this must not call another.
    pub(crate) stack_floor: usize,
    /// The value of the last helper that has one.
    pub(crate) result: u64,
    /// For generated code's own use.
    pub(crate) scratch: [u64; 4],
    /// Where registers are spilled between one piece of code and the next.
    pub(crate) registers: [u64; REGISTERS],
    /// What the run is doing, if it is profiled.
    pub(crate) mark: AtomicU32,
    /// Whether the system, and not the limits, has set the floor.
    pub(crate) is_stack_short: bool,
    pub(crate) stop: Option<(Stop, Span)>,
    /// The calls that the stop has been passed up through.
    pub(crate) calls: CallChain<Call>,
    /// Keeps `machine` alive, if generated code asked for it.
    pub(crate) owned_machine: Option<Box<dyn OwnedMachine>>,
}

impl Native {
    pub(crate) fn new() -> Self {
        Self {
            machine: ptr::null_mut(),
            stack_floor: 0,
            result: 0,
            scratch: [0; 4],
            registers: [0; REGISTERS],
            mark: AtomicU32::new(0),
            is_stack_short: false,
            stop: None,
            calls: CallChain::default(),
            owned_machine: None,
        }
    }
}
