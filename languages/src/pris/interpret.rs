//! Runs Pris a command at a time.

use std::sync::Arc;

use esojit_runtime::pris::{self, format_number};
use esojit_runtime::{Run, Source, Span, Stop};

use super::syntax::{Command, Program, Register};
use crate::base::inspect::State;
use crate::common::stepping::{Next, Stepper};

pub struct Interpreter<'a> {
    pub program: &'a Program,
    pub next: usize,
    pub focus: Register,
    pub focused: f64,
    pub unfocused: f64,
}

impl<'a> Interpreter<'a> {
    pub fn new(program: &'a Program) -> Self {
        Self { program, next: 0, focus: Register::Left, focused: 0.0, unfocused: 0.0 }
    }

    pub fn register(&self, register: Register) -> f64 {
        if register == self.focus { self.focused } else { self.unfocused }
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
