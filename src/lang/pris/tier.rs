//! The hand-over between Pris's interpreter and the compiled code of a hot region.

use esojit_languages::analysis::Region;
use esojit_languages::pris::analyze::{Start, analyze};
use esojit_languages::pris::interpret::Interpreter;
use esojit_languages::pris::syntax::Register;
use esojit_runtime::{Run, Stop, pris};

use super::translate::{FOCUS, float_register, whole_register};
use crate::codegen::Plan;
use crate::lang::tiering::Tiered;

/// What a region may assume on entry. A region is entered after a jump, so the unfocused register is usually a
/// constant: the number of the next command.
fn start(interpreter: &Interpreter<'_>) -> Start {
    let mut constants = [None; 2];
    let is_the_target = interpreter.unfocused.to_bits() == (interpreter.next as f64).to_bits();
    constants[interpreter.focus.other() as usize] = is_the_target.then_some(interpreter.unfocused);
    let is_whole =
        Register::BOTH.map(|register| pris::whole(interpreter.register(register)).is_some_and(Start::fits));
    Start { command: interpreter.next as u32, focus: interpreter.focus, constants, is_whole }
}

impl Tiered for Interpreter<'_> {
    fn position(&self) -> usize {
        self.next
    }

    fn variant(&self) -> u64 {
        let Start { focus, constants, is_whole: [left, right], .. } = start(self);
        let bits = [focus == Register::Left, constants != [None; 2], left, right];
        bits.into_iter().fold(0, |variant, bit| variant << 1 | u64::from(bit))
    }

    fn plan<'a>(&'a mut self, region: Region<'a>, run: &Run<'_>) -> Result<Box<dyn Plan + 'a>, Stop> {
        Ok(Box::new(analyze(self.program, region, start(self), &|| run.poll())?))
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
