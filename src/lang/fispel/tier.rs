//! The hand-over between FISPEL's interpreter and the compiled code of a hot region.

use esojit_languages::analysis::Region;
use esojit_languages::fispel::analyze::analyze;
use esojit_languages::fispel::interpret::Interpreter;
use esojit_runtime::{Run, Stop};

use super::translate::{A, COMPARED_A, COMPARED_VALUE, HAS_COMPARED};
use crate::codegen::Plan;
use crate::lang::tiering::Tiered;

impl Tiered for Interpreter<'_> {
    fn position(&self) -> usize {
        self.next
    }

    fn plan<'a>(&'a mut self, region: Region<'a>, run: &Run<'_>) -> Result<Box<dyn Plan + 'a>, Stop> {
        Ok(Box::new(analyze(self.program, region, self.next as u32, &|| run.poll())?))
    }

    fn hand_over(&mut self, run: &mut Run<'_>) {
        run.lend_machine(self.machine);
        let registers = run.registers();
        registers[A] = self.a as u64;
        registers[HAS_COMPARED] = self.comparison.is_some().into();
        (registers[COMPARED_A], registers[COMPARED_VALUE]) =
            (self.comparison.map_or(0, |ordering| ordering as i64 as u64), 0);
    }

    fn take_back(&mut self, run: &mut Run<'_>, position: usize) {
        let mut register = |number: usize| run.registers()[number] as i64;
        self.next = position;
        self.a = register(A);
        self.comparison =
            (register(HAS_COMPARED) != 0).then(|| register(COMPARED_A).cmp(&register(COMPARED_VALUE)));
    }
}
