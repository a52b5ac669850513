//! The contract between generated code and the runtime.
//!
//! Emitted object files depend on all of it: the helpers' names and meanings, the offsets in
//! [`layout`], the statuses, and the [`Image`] format. Within a [`VERSION`] it may only gain things.
//! The version is part of every symbol, so an object that needs another one fails to link.
//!
//! Generated code is a C function that takes the [`Run`] and returns a status. A helper takes the
//! run, the span of the operation, and 64-bit integers. It returns [`STOPPED`] or 0, and leaves its
//! value in the run. Nothing unwinds or jumps through generated code.

mod c_host;
mod image;
mod unload;

pub mod c_interface;

#[cfg(feature = "compiled-languages")]
mod compiled;
#[cfg(feature = "compiled-languages")]
mod idle_machines;

#[cfg(feature = "compiled-languages")]
pub mod helpers;
#[cfg(feature = "compiled-languages")]
pub mod layout;

use std::ptr;
use std::sync::Arc;

pub use image::{Image, pack, unpack_checked};

use crate::diagnostics::{Source, Span, Stop};
use crate::run::Run;
pub use crate::run::native::{Entry, REGISTERS};
use crate::run::native::{Native, OwnedMachine};
use crate::stack::{self, on_new_stack};

/// The version of this contract.
pub const VERSION: u32 = 1;

/// The symbol of the runtime's function `name`.
pub fn symbol(name: &str) -> String {
    format!("esojit_v{VERSION}_{name}")
}

/// The status of code that has run to its end.
pub const FINISHED: u64 = 0;
/// The status of code that has left a [`Stop`] in the run.
pub const STOPPED: u64 = 1;
/// Code that hands over to the interpreter returns this plus the number of the next operation.
pub const RESUME: u64 = 2;

/// The word that stands for `span` in a call of a helper.
pub fn site(span: Span) -> u64 {
    u64::from(span.start) | u64::from(span.end) << 32
}

/// The inverse of [`site`].
fn span(site: u64) -> Span {
    Span { start: site as u32, end: (site >> 32) as u32 }
}

impl Run<'_> {
    /// Runs `work`, which may [`enter`](Self::enter) generated code, on a stack of our own. It has room
    /// for the deepest calls that the limits allow, at `bytes_per_call` each.
    pub fn on_native_stack(
        &mut self,
        bytes_per_call: u64,
        work: impl FnOnce(&mut Self) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        let for_calls = self.limits().max_depth.saturating_mul(bytes_per_call).min(self.limits().max_stack());
        let wanted = (for_calls as usize).saturating_add(stack::SHALLOW);
        let outer = (self.native.stack_floor, self.native.is_stack_short);
        let result = on_new_stack(wanted, |space| {
            (self.native.stack_floor, self.native.is_stack_short) = (space.floor, space.bytes < wanted);
            work(self)
        });
        (self.native.stack_floor, self.native.is_stack_short) = outer;
        result?
    }

    /// Runs code that was generated from `source`. Returns the operation where the interpreter is to go
    /// on, or `None` if the program has ended.
    ///
    /// # Safety
    /// The call must be on the stack of the innermost [`Self::on_native_stack`]. If the code is for part of a
    /// program, the registers and the lent machine must be as its translator expects. Unless this returns an
    /// operation, that machine may then only be dropped: its strings may be out of date.
    pub unsafe fn enter(&mut self, entry: Entry, source: &Arc<Source>) -> Result<Option<usize>, Stop> {
        // SAFETY: the caller has promised that the state is as the code expects.
        let status = unsafe { entry(self) };
        match self.native.stop.take() {
            Some((stop, span)) => Err(stop.at(source, span)),
            None => Ok(status.checked_sub(RESUME).map(|operation| operation as usize)),
        }
    }

    /// Runs the code of a whole program.
    ///
    /// # Safety
    /// `entry` must be that code, and `bytes_per_call` what its translator asked for.
    pub unsafe fn execute(
        &mut self,
        entry: Entry,
        bytes_per_call: u64,
        source: &Arc<Source>,
    ) -> Result<(), Stop> {
        self.native = Native::new();
        // SAFETY: a whole program starts from zeroed registers, and sets up its own machine.
        self.on_native_stack(bytes_per_call, |run| unsafe { run.enter(entry, source) }.map(drop))
            .map_err(|stop| self.show_calls(stop, [], |_| source))
    }

    /// Turns a helper's result into its status. A helper can take long, so this also checks the time limit.
    #[inline(always)]
    fn conclude(&mut self, site: u64, result: Result<(), Stop>) -> u64 {
        result.and_then(|()| self.poll()).map_or_else(|stop| self.leave(site, stop), |()| 0)
    }

    #[cold]
    fn leave(&mut self, site: u64, stop: Stop) -> u64 {
        self.native.stop = Some((stop, span(site)));
        STOPPED
    }

    fn adopt_machine(&mut self, machine: Box<dyn OwnedMachine>) {
        let owned = self.native.owned_machine.insert(machine);
        self.native.machine = ptr::from_mut(&mut **owned).cast();
    }
}
