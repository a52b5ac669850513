//! Finds the operation and the function at a location, in the languages whose locations are offsets in the source.

use std::ops::Range;
use std::sync::Arc;

use esojit_runtime::{Source, Span};

use crate::base::inspect::{Locator, Site};

/// `spans` are those of the operations. `functions` gives each function's operations and name, in the order
/// of their starts.
pub(crate) fn locator<'a>(
    source: &'a Arc<Source>,
    spans: &'a [Span],
    functions: Vec<(Range<usize>, String)>,
) -> Locator<'a> {
    Box::new(move |offset| {
        let position = spans.partition_point(|span| span.start < offset);
        let started = &functions[..functions.partition_point(|(operations, _)| operations.start <= position)];
        let function = started.iter().rfind(|(operations, _)| operations.contains(&position));
        Site {
            place: spans.get(position).map(|&span| source.place(span)),
            function: function.map(|(_, name)| name.clone()),
        }
    })
}
