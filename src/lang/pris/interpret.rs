//! Runs Pris a command at a time.

use std::sync::Arc;

use esojit_runtime::pris::{self, format_number};
use esojit_runtime::{Run, Source, Span, Stop};

use super::analyze::{Start, analyze};
use super::translate::{FOCUS, float_register, whole_register};
use super::{Command, Program, Register};
use crate::analysis::Region;
use crate::base::inspect::State;
use crate::codegen::Plan;
use crate::lang::common::stepping::{Next, Stepper};
use crate::lang::common::tiering::Tiered;

pub(super) struct Interpreter<'a> {
    program: &'a Program,
    next: usize,
    focus: Register,
    focused: f64,
    unfocused: f64,
}

impl<'a> Interpreter<'a> {
    pub fn new(program: &'a Program) -> Self {
        Self { program, next: 0, focus: Register::Left, focused: 0.0, unfocused: 0.0 }
    }

    fn register(&self, register: Register) -> f64 {
        if register == self.focus { self.focused } else { self.unfocused }
    }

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

impl Stepper for Interpreter<'_> {
    #[inline(always)]
    fn step(&mut self, run: &mut Run<'_>) -> Result<Next, Stop> {
        let Some(command) = self.program.commands.get(self.next) else { return Ok(Next::Ended) };
        match *command {
            Command::AddToFocused(amount) => self.focused += amount,
            Command::AddToUnfocused(amount) => self.unfocused += amount,
            Command::Focus(register) if register == self.focus => {}
            Command::Focus(register) => {
                (self.focus, self.focused, self.unfocused) = (register, self.unfocused, self.focused)
            }
            Command::ReadUnit => self.focused = pris::read_unit(run)?,
            Command::ReadNumber => self.focused = pris::read_number(run)?,
            Command::AppendUnit => pris::append_unit(run, pris::code_unit(self.focused))?,
            Command::AppendNumber => pris::append_number(run, self.focused)?,
            Command::SkipIfTrue if pris::is_true(self.focused) => {
                self.next = (self.next + 1).min(self.program.commands.len() - 1)
            }
            Command::JumpIfTrue if !pris::is_true(self.focused) => {}
            Command::Jump | Command::JumpIfTrue => {
                self.next = pris::jump_target(self.unfocused, self.program.commands.len())?;
                return Ok(Next::Jumped);
            }
            Command::Combine(operator) => self.focused = operator.apply(self.focused, self.unfocused),
            Command::EndLine => pris::end_line(run)?,
            Command::SkipIfTrue | Command::Unknown => {}
        }
        self.next += 1;
        Ok(Next::Onward)
    }

    #[inline]
    fn place(&self) -> Option<(&Arc<Source>, Span)> {
        Some((&self.program.source, *self.program.spans.get(self.next)?))
    }

    fn depth(&self) -> usize {
        0
    }
}

impl State for Interpreter<'_> {
    fn summary(&self) -> String {
        let [left, right] = Register::BOTH.map(|register| format_number(self.register(register)));
        format!("LEFT={left} RIGHT={right} focus={}", self.focus.name())
    }

    fn details(&self) -> Vec<(String, String)> {
        let registers =
            Register::BOTH.map(|register| (register.name(), format_number(self.register(register))));
        let rest = [("focus", self.focus.name().to_owned()), ("next command", self.next.to_string())];
        registers.into_iter().chain(rest).map(|(heading, text)| (heading.to_owned(), text)).collect()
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
