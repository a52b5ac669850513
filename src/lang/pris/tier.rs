//! The hand-over between Pris's interpreter and the compiled code of a hot region.

use esojit_runtime::{Run, Stop, pris};

use super::analyze::{Start, analyze};
use super::interpret::Interpreter;
use super::syntax::Register;
use super::translate::{FOCUS, float_register, whole_register};
use crate::analysis::Region;
use crate::codegen::Plan;
use crate::lang::common::tiering::Tiered;

impl Interpreter<'_> {
    /// What compiled code may assume. After a jump the unfocused register is the next command's number.
    fn start(&self) -> Start {
        let mut constants = [None; 2];
        let is_the_target = self.unfocused.to_bits() == (self.next as f64).to_bits();
        constants[self.focus.other() as usize] = is_the_target.then_some(self.unfocused);
        let is_whole =
            Register::BOTH.map(|register| pris::whole(self.register(register)).is_some_and(Start::fits));
        Start { command: self.next as u32, focus: self.focus, constants, is_whole }
    }
}

impl Tiered for Interpreter<'_> {
    fn position(&self) -> usize {
        self.next
    }

    fn variant(&self) -> u64 {
        let Start { focus, constants, is_whole: [left, right], .. } = self.start();
        let bits = [focus == Register::Left, constants != [None; 2], left, right];
        bits.into_iter().fold(0, |variant, bit| variant << 1 | u64::from(bit))
    }

    fn plan<'a>(&'a mut self, region: Region<'a>, run: &Run<'_>) -> Result<Box<dyn Plan + 'a>, Stop> {
        Ok(Box::new(analyze(self.program, region, self.start(), &|| run.poll())?))
    }

    fn hand_over(&mut self, run: &mut Run<'_>) {
        for register in Register::BOTH {
            run.registers()[float_register(register)] = self.register(register).to_bits();
            run.registers()[whole_register(register)] = self.register(register) as i64 as u64;
        }
    }

    fn take_back(&mut self, run: &mut Run<'_>, position: usize) {
        let registers = run.registers();
        self.next = position;
        self.focus = Register::BOTH[registers[FOCUS] as usize];
        self.focused = f64::from_bits(registers[float_register(self.focus)]);
        self.unfocused = f64::from_bits(registers[float_register(self.focus.other())]);
    }
}
