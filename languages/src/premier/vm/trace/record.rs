//! Records a trace, by translating each instruction of a step and then running it on the machine.

use esojit_runtime::Stop;

use super::Traces;
use super::builder::Builder;
use super::operation::{LinkId, Opcode};
use super::state::DATA;
use crate::premier::vm::compile::Routine;
use crate::premier::vm::compile::code_cache::find;
use crate::premier::vm::machine::{Control, Machine};

impl Machine<'_, '_> {
    /// Records the trace of `link`, whose state the machine must be in. Returns the index of the next instruction.
    #[cold]
    pub(super) fn record(
        &mut self,
        traces: &mut Traces,
        routines: &[Routine],
        link: LinkId,
    ) -> Result<usize, Stop> {
        let (first, link) = (traces.operations.len(), &mut traces.links[usize::from(link)]);
        link.target = Some(first as u16);
        let state = &mut link.state.clone();
        let routine = &routines[state.routine];
        macro_rules! builder {
            () => {
                Builder { traces, state, machine: self, routine, first, literal: None }
            };
        }
        while let Some(instruction) = routine.instructions.get(state.index) {
            let Some(pending) = builder!().before(instruction) else {
                builder!().give_up();
                return Ok(state.index);
            };
            let next = match self.execute(routine, instruction)? {
                Control::Next => state.index + 1,
                Control::EndStep => routine.instructions.len(),
            };
            if builder!().after(instruction, pending).is_none() {
                builder!().give_up();
                return Ok(next);
            }
            state.index = next;
        }
        // New code has yet to be compiled, so the trace that links to it is recorded later.
        match if state.is_rewritten { find(routines, &self.code) } else { Some(state.routine) } {
            Some(next) if builder!().end_step(next, &routines[next]).is_some() => {}
            Some(_) => builder!().give_up(),
            None => _ = builder!().emit(Opcode::Jump, DATA, &[]),
        }
        Ok(state.index)
    }
}

impl Builder<'_, '_, '_> {
    /// Ends the trace, and leaves the rest of the step to the instructions.
    fn give_up(&mut self) {
        let link = self.emit(Opcode::Jump, DATA, &[]).link;
        self.traces.links[usize::from(link)].countdown = None;
    }
}
