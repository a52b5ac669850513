//! The steps that an observer is shown: see [`Cold::Observe`].

use super::Compiler;
use crate::nibi::bytecode::{Code, Cold, Op};
use crate::nibi::resolve::{Expr, Purpose};
use crate::nibi::syntax::Files;

impl Compiler<'_> {
    /// Gives a frame the register for its trail, which starts on no line.
    pub(super) fn start_trail(&mut self) {
        if self.purpose == Purpose::Observer {
            self.frame.trail = self.allocate();
            self.emit(Op::Integer { dst: self.frame.trail.into(), value: -1 });
        }
    }

    /// Emits the step before `expr`. [`number_lines`] completes it.
    pub(super) fn step(&mut self, expr: &Expr) {
        let outer = std::mem::replace(&mut self.origin, expr.origin);
        self.cold(Cold::Observe { rest: 0, trail: self.frame.trail, line: 0 });
        self.origin = outer;
    }
}

/// Gives each step its line, and the count of steps on that line that follow it directly.
pub(super) fn number_lines(files: &Files, code: &mut Code) {
    let mut starts = Vec::new();
    for file in 0..files.count() {
        starts.push((file, 0));
        let breaks = files.get(file).source.text().match_indices('\n');
        starts.extend(breaks.map(|(offset, _)| (file, offset as u32 + 1)));
    }
    let mut following = None::<(u32, u16)>;
    for (op, site) in code.ops.iter_mut().zip(&code.sites).rev() {
        let next = following.take();
        if let Op::Cold(Cold::Observe { rest, line, .. }) = op {
            let place = (site.origin.file, site.origin.span.start);
            *line = starts.partition_point(|&start| start <= place) as u32;
            *rest = next.filter(|next| next.0 == *line).map_or(0, |next| next.1.saturating_add(1));
            following = Some((*line, *rest));
        }
    }
}
