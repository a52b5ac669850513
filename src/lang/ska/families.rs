//! Groups the templates that are used as keys into families, and lays out a table for each.
//!
//! Templates that can spell the same key share a family, so a key has one cell however it is spelled. The
//! layout is a guess at how the program splits its indices. A wrong guess costs time, and nothing else.

use std::cmp::Reverse;

use esojit_runtime::ska::{Digit, Family, MOST_DIGITS, Name};
use foldhash::HashMap;

use super::ir::{Graph, Instr, Simple};
use super::template::{Byte, Content, Provenance, TemplateId, Templates, computed_count};

/// The most tables. The runtime searches them in turn for a key that is wholly computed.
const MOST_FAMILIES: usize = 128;
/// The radix of a whole byte under another index. The padding keeps a column out of one cache set.
const PADDED_RADIX: u16 = 264;
/// With up to this many digits, a table is small enough to give each a whole byte when in doubt.
const FEW_DIGITS: usize = 3;

type Pattern = Vec<Option<u8>>;

fn pattern_of(bytes: &[Byte]) -> Pattern {
    bytes.iter().map(|byte| byte.known()).collect()
}

/// Whether some string matches both.
fn overlap(a: &[Option<u8>], b: impl ExactSizeIterator<Item = Option<u8>>) -> bool {
    a.len() == b.len() && a.iter().zip(b).all(|(a, b)| a.zip(b).is_none_or(|(a, b)| a == b))
}

/// The tables of a plan.
pub(super) struct Families {
    pub all: Vec<Family>,
}

impl Families {
    /// Adds to the `existing` families those that `graphs` need.
    pub fn choose(existing: Vec<Family>, graphs: &[&mut Graph], templates: &Templates<'_>) -> Self {
        let (mut uses, mut heat) = (HashMap::<TemplateId, u64>::default(), HashMap::<Name, u64>::default());
        for node in graphs.iter().flat_map(|graph| &graph.nodes) {
            for (instr, _) in &node.block.instrs {
                match *instr {
                    Instr::LoadKey(key) | Instr::StoreKey(key) => {
                        *uses.entry(key).or_default() += node.frequency()
                    }
                    Instr::Simple(Simple::Store(key)) => *heat.entry(key).or_default() += node.frequency(),
                    _ => {}
                }
            }
        }
        let mut keys = Vec::from_iter(uses.keys().copied());
        keys.sort_by_key(|&key| (Reverse(computed_count(templates.get(key))), Reverse(uses[&key]), key));
        let keys = Vec::from_iter(keys.into_iter().map(|key| templates.get(key)));

        let mut patterns = Vec::from_iter(existing.iter().map(|family| family.pattern.clone()));
        keys.iter().for_each(|key| include(&mut patterns, pattern_of(key)));
        let family = |pattern: Pattern| {
            existing.iter().find(|family| family.pattern == pattern).cloned().unwrap_or_else(|| {
                let members = Vec::from_iter(keys.iter().copied().filter(|key| covers(&pattern, key)));
                Family { digits: lay_out(&pattern, &members, &heat), pattern }
            })
        };
        Self { all: patterns.into_iter().map(family).collect() }
    }

    /// The table whose pattern every string of `template` matches.
    pub fn table_of(&self, template: &[Byte]) -> Option<usize> {
        self.all.iter().position(|family| covers(&family.pattern, template))
    }

    /// Whether `literal` matches a pattern. Even if it has no cell, a computed key may then be it.
    pub fn matches(&self, literal: &[u8]) -> bool {
        self.all.iter().any(|family| overlap(&family.pattern, literal.iter().copied().map(Some)))
    }

    /// Sends the literal keys that have cells to their tables.
    pub fn redirect_literals(&self, graph: &mut Graph, literals: &[Vec<u8>], templates: &mut Templates<'_>) {
        let has_cell =
            |key: Name| self.all.iter().any(|family| family.has_cell_for_literal(&literals[key as usize]));
        let mut template = |key| templates.bytes(Content::Literal(key)).map(|bytes| templates.intern(&bytes));
        for node in &mut graph.nodes {
            node.block.instrs.retain_mut(|(instr, _)| {
                let redirected = match instr.simple() {
                    Some(Simple::Load(key)) if has_cell(key) => template(key).map(Instr::LoadKey),
                    Some(Simple::Store(key)) if has_cell(key) => template(key).map(Instr::StoreKey),
                    Some(Simple::MarkStored(key) | Simple::RequireStored(key)) => return !has_cell(key),
                    _ => None,
                };
                redirected.into_iter().for_each(|redirected| *instr = redirected);
                true
            });
        }
    }
}

fn covers(pattern: &[Option<u8>], template: &[Byte]) -> bool {
    pattern.len() == template.len()
        && pattern.iter().zip(template).all(|(&shared, byte)| shared.is_none() || shared == byte.known())
}

/// Adds `new` to `patterns`, merged with all that it overlaps, unless that makes too many digits or tables.
fn include(patterns: &mut Vec<Pattern>, mut new: Pattern) {
    let meets = |pattern: &Pattern, new: &Pattern| overlap(pattern, new.iter().copied());
    let widens = |pattern: &Pattern, new: &Pattern| {
        pattern.iter().zip(new).any(|pair| matches!(pair, (None, Some(_))))
    };
    while let Some(wider) = patterns.iter().find(|pattern| meets(pattern, &new) && widens(pattern, &new)) {
        new.iter_mut().zip(wider).for_each(|(byte, other)| *byte = byte.and(*other));
    }
    let others = patterns.iter().filter(|pattern| !meets(pattern, &new)).count();
    let digits = new.iter().filter(|byte| byte.is_none()).count();
    if !patterns.contains(&new) && others < MOST_FAMILIES && digits <= MOST_DIGITS {
        patterns.retain(|pattern| !meets(pattern, &new));
        patterns.push(new);
    }
}

/// Orders the digits of `pattern` by how the first of `members` computes them. Digits that come from one
/// key stay together, by rising divisor, and the key that changes most often comes first.
fn lay_out(pattern: &[Option<u8>], members: &[&[Byte]], heat: &HashMap<Name, u64>) -> Vec<Digit> {
    let guesses = |position: usize| {
        members.iter().filter_map(move |bytes| match bytes[position] {
            Byte::Computed(provenance) => Some(provenance),
            Byte::Known(_) => None,
        })
    };
    let positions = (0..pattern.len()).filter(|&position| pattern[position].is_none());
    let mut digits = Vec::from_iter(positions.map(|at| (at, guesses(at).next().unwrap_or(Provenance::NONE))));
    digits.sort_by_key(|(_, guess)| {
        (Reverse(guess.root.and_then(|key| heat.get(&key))), guess.root, guess.divisor)
    });

    // Where one digit's divisor is a multiple of the one before, that ratio is the lower one's radix.
    let ratio = |index: usize| {
        let ((_, lower), (_, upper)) = (digits.get(index)?, digits.get(index + 1)?);
        let ratio = upper.divisor / lower.divisor;
        (lower.root == upper.root && ratio > 1 && upper.divisor % lower.divisor == 0).then_some(ratio)
    };
    let digit = |(index, &(position, guess)): (usize, &(usize, Provenance))| {
        let agrees = |other: Provenance| (other.modulus, other.offset) == (guess.modulus, guess.offset);
        let is_trusted = digits.len() > FEW_DIGITS || guesses(position).all(agrees);
        let radix = match ratio(index) {
            Some(ratio @ ..256) if ratio == u64::from(guess.modulus) && is_trusted => ratio as u16,
            None if index == 0 && digits.len() > 1 => PADDED_RADIX,
            _ => 256,
        };
        let zero = if radix < 256 || guess.is_digit() && digits.len() > 1 { guess.offset } else { 0 };
        Digit { position: position as u8, zero, radix }
    };
    digits.iter().enumerate().map(digit).collect()
}
