//! Decides which literal keys have to be marked as stored.
//!
//! A mark is read by a load that is not sure of its key, and by the error for a missing key, which
//! suggests a stored one that is spelled nearly the same. A key that neither can reach needs no mark.

use std::collections::BTreeSet;

use esojit_runtime::ska::Name;

use crate::lang::ska::ir::{Instr, Simple};
use crate::lang::ska::plan::Analysis;
use crate::lang::ska::syntax::Effect;

/// With more loads that can fail than this, every key is marked.
const MOST_PATTERNS: usize = 64;

/// The patterns of the keys that may be missing, or `None` if any key may be.
pub(super) struct Marks(Option<BTreeSet<Vec<Option<u8>>>>);

impl Marks {
    pub fn new(analysis: &Analysis<'_>) -> Self {
        let mut patterns = BTreeSet::new();
        for instr in analysis.instrs() {
            if !analysis.is_whole
                || matches!(instr, Instr::Effect(Effect::Load))
                || patterns.len() > MOST_PATTERNS
            {
                return Self(None);
            }
            if let Instr::LoadKey(key) = *instr {
                patterns.insert(analysis.templates.get(key).iter().map(|byte| byte.known()).collect());
            }
            for simple in instr.simples() {
                if let Simple::RequireStored(key) = simple {
                    patterns
                        .insert(analysis.program.literals[key as usize].iter().copied().map(Some).collect());
                }
            }
        }
        Self(Some(patterns))
    }

    pub fn is_needed(&self, analysis: &Analysis<'_>, key: Name) -> bool {
        let key = &analysis.program.literals[key as usize];
        analysis.families.matches(key)
            || self.0.as_ref().is_none_or(|patterns| patterns.iter().any(|pattern| may_be_near(pattern, key)))
    }
}

/// Whether [`esojit_runtime::nearest`] could give `key` for a string of `pattern`, or they could be equal.
/// It allows an edit for every three characters, and each letter that `key` lacks takes one.
fn may_be_near(pattern: &[Option<u8>], key: &[u8]) -> bool {
    let mut surplus = [0isize; 128];
    let ascii = |byte: &u8| byte.is_ascii().then(|| usize::from(byte.to_ascii_lowercase()));
    pattern.iter().flatten().filter_map(ascii).for_each(|letter| surplus[letter] += 1);
    key.iter().filter_map(ascii).for_each(|letter| surplus[letter] -= 1);
    surplus.iter().map(|&count| count.max(0) as usize).sum::<usize>() <= (pattern.len() / 3).max(1)
}
