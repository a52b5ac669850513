//! Runs FISPEL a command at a time.

use std::cmp::Ordering;
use std::sync::Arc;

use esojit_runtime::fispel::Machine;
use esojit_runtime::{Run, Source, Span, Stop};

use super::analyze::analyze;
use super::translate::{A, COMPARED_A, COMPARED_VALUE, HAS_COMPARED};
use super::{Command, Op, Program};
use crate::analysis::Region;
use crate::base::inspect::State;
use crate::codegen::Plan;
use crate::lang::common::stepping::{Next, Stepper, some_of};
use crate::lang::common::tiering::Tiered;

pub(super) struct Interpreter<'a> {
    program: &'a Program,
    machine: &'a mut Machine,
    next: usize,
    a: i64,
    /// No command reads B, so compiled code does not keep it.
    b: i64,
    comparison: Option<Ordering>,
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
