//! The call stack. It is worked out from the depth of each step alone, for the languages that show every step.

use std::sync::Arc;

use esojit_runtime::{Place, Span};

use crate::base::inspect::Step;

/// The line that one unfinished call is on.
struct Visit {
    depth: usize,
    /// The newest operation, or the call that it is waiting for.
    place: Place,
    line: Span,
    /// The operation with which the call came onto the line.
    entry: Span,
}

/// A visit for each unfinished call that has run an operation, the outermost first.
#[derive(Default)]
pub struct Calls(Vec<Visit>);

impl Calls {
    /// Records `step`, and says whether it *arrives* at its line. It does if it comes from another line,
    /// starts a call or the whole code again, or loops back to the operation that entered the line. Returning from a call does not
    /// count.
    pub fn record(&mut self, step: &Step<'_>) -> bool {
        let &Step { source, span, depth, .. } = step;
        while self.0.pop_if(|visit| visit.depth > depth).is_some() {}
        if let Some(visit) = self.0.last_mut()
            && visit.depth == depth
            && Arc::ptr_eq(&visit.place.source, source)
            && (visit.line.start..=visit.line.end).contains(&span.start)
        {
            visit.place.span = span;
            return span == visit.entry || step.state.is_starting_over();
        }
        self.0.pop_if(|visit| visit.depth == depth);
        let line = source.line(source.line_and_column(span.start).0).unwrap_or(span);
        self.0.push(Visit { depth, place: source.place(span), line, entry: span });
        true
    }

    /// The current operation, and then each call that led to it.
    pub fn places(&self) -> impl ExactSizeIterator<Item = &Place> {
        self.0.iter().rev().map(|visit| &visit.place)
    }
}
