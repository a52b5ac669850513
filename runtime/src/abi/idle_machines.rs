//! Ska machines that one run leaves for the next, since making one is most of the cost of a short call.

use std::any::Any;

use crate::cache::Cache;
use crate::ska::Machine;
use crate::{Run, Stop, process};

/// A machine that has been [cleared](Machine::clear).
pub(crate) struct Idle(Box<Machine>);

// SAFETY: a cleared machine points only to memory that it owns.
unsafe impl Send for Idle {}

pub(crate) static IDLE: Cache<Idle> = Cache::new();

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

/// Keeps the machine of a run that has ended, if it is Ska's and small.
pub(crate) fn recycle(machine: Box<dyn Any>) {
    if !process::is_ours()
        && let Ok(mut machine) = machine.downcast::<Machine>()
        && machine.clear()
    {
        IDLE.put(Idle(machine));
    }
}
