//! Shows steps to an observer, and lets the fast path pass over those in which it has no [`Interest`].

use std::sync::Arc;

use esojit_runtime::{Interrupt, Place, Run};

use super::hooks::Hooks;
use crate::base::inspect::{Interest, Observer, Step};
use crate::nibi::bytecode::{Cold, Op, Reg};
use crate::nibi::vm::fault::Outcome;
use crate::nibi::vm::inspect::Viewpoint;
use crate::nibi::vm::machine::Machine;
use crate::nibi::vm::value::{Slot, Value};

/// An [`Interest`], in the form that the fast path tests. At first it wants every step.
#[derive(Default)]
pub(super) struct Filter {
    /// For each instruction, whether it starts a run of steps of which none is in a wanted place.
    is_dull: Vec<bool>,
    /// A step is wanted if at least this many more calls may start, which is to say that it is shallow enough.
    calls_left: u64,
    alarm: Interrupt,
}

impl Filter {
    fn new(Interest { depth, places, alarm }: Interest, machine: &Machine<'_>) -> Self {
        let (files, code) = (machine.image.files, machine.image.code);
        let mut is_dull = vec![false; code.ops.len()];
        for (index, (op, site)) in code.ops.iter().zip(&code.sites).enumerate().rev() {
            let &Op::Cold(Cold::Observe { rest, .. }) = op else { continue };
            let has_step = |Place { source, span }: &Place| {
                Arc::ptr_eq(source, &files.get(site.origin.file).source)
                    && (span.start..=span.end).contains(&site.origin.span.start)
            };
            is_dull[index] = (rest == 0 || is_dull[index + 1]) && !places.iter().any(has_step);
        }
        let calls_left = depth.map_or(u64::MAX, |depth| machine.max_depth.saturating_sub(depth as u64));
        Self { is_dull, calls_left, alarm }
    }

    /// The hooks for one spell in the fast path.
    pub fn hooks(&self) -> Passing<'_> {
        let is_dull = if self.alarm.is_raised() { &[] } else { &self.is_dull[..] };
        Passing { is_dull, calls_left: self.calls_left, alarm: &self.alarm }
    }
}

/// Passes over the steps that a [`Filter`] does not want. The alarm ends the spell at the next call or turn of a loop.
pub(super) struct Passing<'a> {
    is_dull: &'a [bool],
    calls_left: u64,
    alarm: &'a Interrupt,
}

impl Hooks for Passing<'_> {
    #[inline(always)]
    fn is_hot(&mut self, _: u32) -> bool {
        self.alarm.is_raised()
    }

    #[inline(always)]
    fn passes_over(&self, op: u32, calls_left: u64) -> bool {
        calls_left < self.calls_left && self.is_dull.get(op as usize) == Some(&true)
    }
}

/// Notes that a frame takes the step at `op`, and says whether that is the step with which it came onto `line`. The
/// trail holds a line in its high half, and that step in its low one.
#[inline(always)]
pub(super) fn follow_trail(trail: &Slot, line: u32, op: u32) -> bool {
    let (_, entry) = trail.get().words();
    if (entry >> 32) as u32 == line {
        return entry as u32 == op;
    }
    trail.set(Value::integer(i64::from(line) << 32 | i64::from(op)));
    true
}

impl Machine<'_> {
    /// Runs a [`Cold::Observe`] by showing it to `observer`.
    pub(super) fn show(
        &mut self,
        (trail, line): (Reg, u32),
        observer: &mut dyn Observer,
        filter: &mut Filter,
        run: &mut Run<'_>,
    ) -> Outcome<()> {
        run.flush()?;
        let origin = self.site(self.at).origin;
        let source = &self.image.files.get(origin.file).source;
        let is_arriving = follow_trail(self.stack.frame(self.at).slot(trail), line, self.at.op);
        let state = &Viewpoint::innermost(self, is_arriving);
        observer.before(&Step { source, span: origin.span, depth: self.depth(), state })?;
        if let Some(interest) = observer.new_interest() {
            *filter = Filter::new(interest, self);
        }
        self.at.jump(1);
        Ok(())
    }
}
