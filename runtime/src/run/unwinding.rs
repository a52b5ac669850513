//! Collects the unfinished calls while a stop is passed up through them, so that a run with no error pays nothing.

use std::sync::Arc;

use super::Run;
use crate::diagnostics::{CallChain, Source, Span, Stop, excerpt};

/// An unfinished call.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Call {
    /// The number of its file. Generated code has only file 0.
    pub file: usize,
    /// The operation.
    pub span: Span,
    /// Where that file spells the function's name. It is empty if the name is computed.
    pub name: Span,
}

impl Run<'_> {
    /// Notes a call that generated code is leaving, unless its stop will show none.
    pub(crate) fn leave_call(&mut self, span: Span, name: Span) {
        if self.native.stop.as_ref().is_some_and(|(stop, _)| stop.has_calls()) {
            self.native.calls.push(Call { file: 0, span, name });
        }
    }

    /// Adds to `stop` the calls that generated code has left, and then the `outer` ones.
    #[cold]
    pub fn show_calls<'s>(
        &mut self,
        stop: Stop,
        outer: impl IntoIterator<Item = Call>,
        file: impl Fn(usize) -> &'s Arc<Source>,
    ) -> Stop {
        let mut chain = std::mem::take(&mut self.native.calls);
        if stop.has_calls() {
            outer.into_iter().for_each(|call| chain.push(call));
        }
        with_calls(stop, chain, file)
    }
}

/// Adds `chain` to `stop`, if that shows calls.
pub(crate) fn with_calls<'s>(
    mut stop: Stop,
    chain: CallChain<Call>,
    file: impl Fn(usize) -> &'s Arc<Source>,
) -> Stop {
    if stop.has_calls() {
        chain.show(stop.diagnostic_mut(), |call| {
            let source = file(call.file);
            let name = Some(source.slice(call.name)).filter(|name| !name.is_empty());
            (source.place(call.span), name.map(|name| excerpt(name).into_owned()))
        });
    }
    stop
}
