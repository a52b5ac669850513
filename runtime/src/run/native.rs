//! The part of a run that generated code works on, and the types by which an interpreter refers to such code.
//! They are plain data, so they exist on WebAssembly too, where `abi` does not.

use std::ffi::c_void;
use std::mem::MaybeUninit;
use std::ptr;
use std::sync::atomic::AtomicU32;

use super::{Call, Run};
use crate::diagnostics::{CallChain, Span, Stop};

/// How many words generated code can spill to the run.
pub const REGISTERS: usize = 48;

/// How many words the run has for the descriptors of Ska's tables.
pub const DESCRIPTOR_WORDS: usize = 192;

/// The way into generated code.
pub type Entry = unsafe extern "C" fn(run: &mut Run<'_>) -> u64;

/// A function that generated code can call, as a translator sees it.
#[derive(Clone, Copy, Debug)]
pub struct Helper {
    /// Its name, without the prefix that `abi::symbol` adds.
    pub name: &'static str,
    /// How many integers it takes after the run and the site.
    pub parameters: usize,
    /// Where it is in this process.
    pub address: *const u8,
}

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
    /// Where Ska's tables are, so that a loop needs no register but the run's to reach them.
    pub(crate) descriptors: [MaybeUninit<u64>; DESCRIPTOR_WORDS],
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
            descriptors: [MaybeUninit::uninit(); DESCRIPTOR_WORDS],
            is_stack_short: false,
            stop: None,
            calls: CallChain::default(),
            owned_machine: None,
        }
    }
}

impl Run<'_> {
    /// The words that generated code starts from, and leaves behind when it hands over.
    pub fn registers(&mut self) -> &mut [u64; REGISTERS] {
        &mut self.native.registers
    }

    /// Gives generated code the interpreter's `machine` to work on. Nothing follows the pointer before
    /// `enter`, whose caller vouches for it and for the [registers](Self::registers).
    pub fn lend_machine<T>(&mut self, machine: *mut T) {
        self.native.machine = machine.cast();
    }

    /// What [`Self::lend_machine`] was last given.
    #[inline]
    pub fn lent_machine<T>(&self) -> *mut T {
        self.native.machine.cast()
    }
}
