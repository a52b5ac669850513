//! Groups the templates that are used as keys into families, and lays out a table for each.
//!
//! A template that is a special case of another shares its family. Families that only cross, as `a??` and
//! `??b` do, stay apart, and the runtime gives the few keys that they share to the first. The layout is a
//! guess at how the program splits its indices. A wrong guess costs time, and nothing else.

use std::cmp::Reverse;

use esojit_runtime::DESCRIPTOR_WORDS;
use esojit_runtime::ska::{Digit, FIXED_CELLS, Family, Name, values_of};
use foldhash::HashMap;

use crate::base::CompactSort;
use crate::ska::ir::template::{Byte, Content, Provenance, TemplateId, Templates, computed_count};
use crate::ska::ir::{Graph, Instr, Simple};

/// The most tables. The runtime searches them in turn for a key that is wholly computed.
const MOST_FAMILIES: usize = 128;
/// The radix for the highest byte of one index in a small table, when the key has another index above it, as a grid's
/// column has its row. Padding it past 256 keeps the rows out of each other's cache sets.
const PADDED_RADIX: u16 = 264;
/// With up to this many digits, a table is small enough to give each a whole byte when in doubt.
const FEW_DIGITS: usize = 3;

type Pattern = Vec<Option<u8>>;

fn pattern_of(bytes: &[Byte]) -> Pattern {
    bytes.iter().map(|byte| byte.known()).collect()
}

/// The tables of a plan.
pub struct Families {
    pub all: Vec<Family>,
    /// The first word of each table's descriptor.
    pub descriptors: Vec<usize>,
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
        keys.compact_sort_by_key(|&key| {
            (Reverse(computed_count(templates.get(key))), Reverse(uses[&key]), key)
        });
        let keys = Vec::from_iter(keys.into_iter().map(|key| templates.get(key)));

        let mut patterns = Vec::from_iter(existing.iter().map(|family| family.pattern.clone()));
        keys.iter().for_each(|key| include(&mut patterns, pattern_of(key)));
        let family = |pattern: Pattern| {
            existing.iter().find(|family| family.pattern == pattern).cloned().unwrap_or_else(|| {
                let members =
                    Vec::from_iter(keys.iter().copied().filter(|key| covers(&pattern, &pattern_of(key))));
                Family { digits: lay_out(&pattern, &members, &heat), pattern }
            })
        };
        let mut words = 0;
        let described = patterns.into_iter().map(family).map_while(|family| {
            let offset = words;
            words = offset + family.descriptor_len();
            (words <= DESCRIPTOR_WORDS).then_some((family, offset))
        });
        let (all, descriptors) = described.unzip();
        Self { all, descriptors }
    }

    /// The table whose pattern every string of `template` matches.
    pub fn table_of(&self, template: &[Byte]) -> Option<usize> {
        let template = pattern_of(template);
        self.all.iter().position(|family| covers(&family.pattern, &template))
    }

    /// Whether `literal` matches a pattern. Even if it has no cell, a computed key may then be it.
    pub fn matches(&self, literal: &[u8]) -> bool {
        let as_pattern = || Vec::from_iter(literal.iter().copied().map(Some));
        self.all
            .iter()
            .any(|family| family.pattern.len() == literal.len() && covers(&family.pattern, &as_pattern()))
    }

    /// Whether a key of `table` can be one of another's.
    pub fn overlaps_another(&self, table: usize) -> bool {
        self.all.iter().filter(|family| family.overlaps(&self.all[table])).count() > 1
    }

    /// Turns the loads and stores of each literal key that has a cell into accesses of its table.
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

/// Whether every string that matches `special` matches `general`.
fn covers(general: &[Option<u8>], special: &[Option<u8>]) -> bool {
    general.len() == special.len()
        && general.iter().zip(special).all(|(shared, byte)| shared.is_none() || shared == byte)
}

/// Adds `new` to `patterns`, in place of those that it covers, unless one covers it or there are too many.
fn include(patterns: &mut Vec<Pattern>, new: Pattern) {
    if !patterns.iter().any(|pattern| covers(pattern, &new)) {
        patterns.retain(|pattern| !covers(&new, pattern));
        patterns.extend((patterns.len() < MOST_FAMILIES).then_some(new));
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
    digits.compact_sort_by_key(|(_, guess)| {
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
            None if index + 1 < digits.len() => PADDED_RADIX,
            _ => 256,
        };
        let zero = if radix < 256 || guess.is_digit() && digits.len() > 1 { guess.offset } else { 0 };
        Digit { position: position as u8, zero, radix, ends_axis: false }
    };
    let mut digits = Vec::from_iter(digits.iter().enumerate().map(digit));
    // In a large table each index is an axis of its own, which the runtime fits to the keys.
    if values_of(&digits) > FIXED_CELLS {
        let padded = digits.iter_mut().filter(|digit| digit.radix == PADDED_RADIX);
        padded.for_each(|digit| (digit.radix, digit.ends_axis) = (256, true));
    }
    digits
}
