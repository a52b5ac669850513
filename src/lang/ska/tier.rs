//! The hand-over between Ska's interpreter and the compiled code of a hot region.

use esojit_languages::analysis::Region;
use esojit_languages::ska::analyze;
use esojit_languages::ska::interpret::Interpreter;
use esojit_runtime::abi::layout::SKA_DEPTH_LEFT;
use esojit_runtime::{Run, Stop};

use super::translate::{ACC, COUNTER};
use crate::codegen::Plan;
use crate::lang::tiering::Tiered;

impl Tiered for Interpreter<'_> {
    fn position(&self) -> usize {
        self.next
    }

    fn variant(&self) -> u64 {
        self.machine.keys().generation()
    }

    fn plan<'a>(&'a mut self, region: Region<'a>, run: &Run<'_>) -> Result<Box<dyn Plan + 'a>, Stop> {
        let plan = analyze::region(self.program, region, self.next as u32, self.machine, &|| run.poll())?;
        self.machine.set_families(&plan.families.all, &run.memory)?;
        Ok(Box::new(plan))
    }

    fn hand_over(&mut self, run: &mut Run<'_>) {
        run.lend_machine(self.machine);
        let depth_left = run.limits().max_depth - self.returns.len() as u64;
        let registers = run.registers();
        (registers[ACC], registers[COUNTER], registers[SKA_DEPTH_LEFT]) =
            (self.acc as u64, self.counter as u64, depth_left);
    }

    fn take_back(&mut self, run: &mut Run<'_>, position: usize) {
        let registers = run.registers();
        (self.next, self.acc, self.counter) = (position, registers[ACC] as i64, registers[COUNTER] as i64);
    }
}
