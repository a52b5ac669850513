//! Dead store elimination for the flag, or *mark*, that says that a literal key has been stored.
//!
//! A load reads the mark unless the analysis knows that its key is stored. The error for a missing key reads marks
//! too, to suggest another key, but it counts the program's [likely
//! keys](esojit_languages::ska::Program::likely_keys) as stored without looking.

use std::collections::BTreeSet;

use esojit_languages::ska::analyze::Analysis;
use esojit_languages::ska::ir::{Instr, Simple};
use esojit_runtime::ska::Name;

/// The keys whose marks nothing can read.
pub(super) fn unread(analysis: &Analysis<'_>) -> BTreeSet<Name> {
    let loads_any_key = |instr: &Instr| instr.loads_computed_key() && analysis.may_alias(instr);
    if !analysis.is_whole || analysis.instrs().any(loads_any_key) {
        return BTreeSet::new();
    }
    let simples = || analysis.instrs().flat_map(Instr::simples);
    let required = BTreeSet::from_iter(simples().filter_map(|simple| match simple {
        Simple::RequireStored(key) => Some(key),
        _ => None,
    }));
    let can_fail = !required.is_empty() || analysis.instrs().any(Instr::loads_computed_key);
    let marked =
        simples().filter_map(|simple| if let Simple::MarkStored(key) = simple { Some(key) } else { None });
    let is_read = |key: &Name| {
        required.contains(key)
            || analysis.is_exposed(*key)
            || can_fail && !analysis.program.likely_keys.contains(key)
    };
    marked.filter(|key| !is_read(key)).collect()
}
