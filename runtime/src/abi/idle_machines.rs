//! Ska machines that one run leaves for the next, since making one is most of the cost of a short call.

use crate::cache::Cache;
use crate::diagnostics::Stop;
use crate::lang::fispel;
use crate::lang::ska::Machine;
use crate::process;
use crate::run::Run;
use crate::run::native::OwnedMachine;

/// A machine that has been [cleared](Machine::clear).
pub(super) struct Idle(Box<Machine>);

// SAFETY: a cleared machine points only to memory that it owns.
unsafe impl Send for Idle {}

pub(super) static IDLE: Cache<Idle> = Cache::new();

/// The same as [`Machine::new`] gives.
pub(super) fn obtain<'a>(
    run: &Run<'_>,
    file: &[u8],
    literals: impl Iterator<Item = &'a [u8]> + Clone,
) -> Result<Box<Machine>, Stop> {
    let fits =
        |idle: &Idle| idle.0.keys.names.slots().iter().map(|slot| slot.spelling()).eq(literals.clone());
    let Some(Idle(mut machine)) = IDLE.take(fits) else {
        return Machine::new(run, file, literals).map(Box::new);
    };
    machine.list_arguments(run, file)?;
    Ok(machine)
}

impl OwnedMachine for Machine {
    /// Keeps it if it is small, and if the process is a host's, which may call again.
    fn retire(mut self: Box<Self>) {
        if !process::is_ours() && self.clear() {
            IDLE.put(Idle(self));
        }
    }
}

impl OwnedMachine for fispel::Machine {}
