//! Runs FISPEL a command at a time.

use std::cmp::Ordering;
use std::sync::Arc;

use esojit_runtime::fispel::{Machine, missing_slot};
use esojit_runtime::{Run, Source, Span, Stop};

use super::syntax::{Command, Op, Program};
use crate::base::inspect::{State, part_named};
use crate::common::stepping::{Next, Stepper, some_of};

pub struct Interpreter<'a> {
    pub program: &'a Program,
    pub machine: &'a mut Machine,
    pub next: usize,
    pub a: i64,
    /// No command reads B, so compiled code does not keep it.
    b: i64,
    pub comparison: Option<Ordering>,
}

impl<'a> Interpreter<'a> {
    pub fn new(program: &'a Program, machine: &'a mut Machine) -> Self {
        Self { program, machine, next: 0, a: 0, b: 0, comparison: None }
    }

    #[inline(always)]
    fn jump(&mut self, target: u32, next: Next) -> Result<Next, Stop> {
        self.next = target as usize;
        Ok(next)
    }

    fn flags(&self) -> String {
        let flag = |ordering| u8::from(self.comparison == Some(ordering));
        format!("C={} D={} E={}", flag(Ordering::Equal), flag(Ordering::Less), flag(Ordering::Greater))
    }

    fn tape(&self) -> String {
        let slots = self.machine.tape.slots();
        some_of(slots.len(), slots.iter().map(i64::to_string))
    }
}

impl Stepper for Interpreter<'_> {
    #[inline(always)]
    fn step(&mut self, run: &mut Run<'_>) -> Result<Next, Stop> {
        let Some(&Command { prefix, op }) = self.program.commands.get(self.next) else {
            return Ok(Next::Ended);
        };
        if prefix.is_none_or(|prefix| prefix.holds(self.comparison)) {
            match op {
                Op::Reserve => self.machine.tape.reserve(&run.memory)?,
                Op::Free(slot) => self.machine.tape.free(slot)?,
                Op::Post(slot) => *self.machine.tape.slot(slot)? = self.a,
                Op::Get(slot) => self.a = *self.machine.tape.slot(slot)?,
                Op::Transfer(amount) => {
                    (self.a, self.b) = (self.a.wrapping_add(amount), self.b.wrapping_sub(amount))
                }
                Op::Output => run.write_byte(self.a as u8)?,
                Op::Input => self.a = run.read_byte()?.map_or(-1, i64::from),
                Op::Return => return Ok(Next::Ended),
                Op::Compare(value) => self.comparison = Some(self.a.cmp(&value)),
                Op::Gosub(target) => {
                    self.machine.returns.push(self.next as u32 + 1);
                    return self.jump(target, Next::Jumped);
                }
                Op::Goto(target) => return self.jump(target, Next::Jumped),
                Op::Returnsub => {
                    let target = self.machine.returns.pop()?;
                    return self.jump(target, Next::Onward);
                }
            }
        }
        self.next += 1;
        Ok(Next::Onward)
    }

    #[inline]
    fn place(&self) -> Option<(&Arc<Source>, Span)> {
        Some((&self.program.source, *self.program.spans.get(self.next)?))
    }

    fn depth(&self) -> usize {
        self.machine.returns.count()
    }
}

impl State for Interpreter<'_> {
    fn summary(&self) -> String {
        format!("A={} B={} {} tape={}", self.a, self.b, self.flags(), self.tape())
    }

    fn value(&self, expression: &str) -> Result<String, Stop> {
        let (name, slots) = (expression.to_ascii_lowercase(), self.machine.tape.slots());
        match name.as_str() {
            "a" => Ok(self.a.to_string()),
            "b" => Ok(self.b.to_string()),
            _ if let Some(Ok(number)) =
                name.strip_prefix("slot").map(|rest| rest.trim().parse::<usize>()) =>
            {
                slots.get(number).map(i64::to_string).ok_or_else(|| missing_slot(number as u64, slots.len()))
            }
            _ => part_named(self, expression),
        }
    }

    fn details(&self) -> Vec<(String, String)> {
        let gosub_lines =
            self.machine.returns.newest_first().filter_map(|after| self.program.line_of(after - 1));
        vec![
            ("registers".into(), format!("A={} B={}", self.a, self.b)),
            ("flags".into(), format!("{} (equal, less, greater)", self.flags())),
            ("tape".into(), self.tape()),
            (
                "return lines".into(),
                some_of(self.depth(), gosub_lines.map(|line| line.to_string())) + " (newest first)",
            ),
        ]
    }
}
