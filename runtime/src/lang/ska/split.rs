//! Splitting at a regular expression. Only this file uses the `regex` crates, so the linker leaves them out of a
//! program that never splits.
//!
//! They allocate without asking, and a pattern can take thousands of times its length. So each stage is given a
//! size that fits what the memory limit leaves.

use regex_automata::meta::{Config, Regex};
use regex_automata::nfa::thompson::WhichCaptures;

use crate::allocation::try_allocating;
use crate::diagnostics::{Diagnostic, Stop, quote};
use crate::limits::Memory;

/// How many compiled patterns are kept.
const KEPT: usize = 8;

const LONGEST_PATTERN: usize = 1 << 20;

/// The most that the `regex` crate allows.
const LARGEST_AUTOMATON: usize = 10 << 20;
/// The sizes to try in turn, so that the system is not asked for much more than is needed.
const AUTOMATON_BYTES: [usize; 4] = [128 << 10, 512 << 10, 2 << 20, LARGEST_AUTOMATON];
/// How many times its size an automaton takes while it is built, along with its reverse.
const BUILDING_FACTOR: usize = 4;
/// The most that a search's cache of states may take.
const CACHE_BYTES: usize = 2 << 20;

/// How much compiling may take beyond the limit, and how much a kept pattern holds without being counted. With
/// these, an ordinary pattern works under any limit.
const FREE_WHILE_COMPILING: usize = 2 << 20;
const FREE_WHILE_KEPT: usize = 512 << 10;

/// The patterns that were used last, oldest first.
#[derive(Default)]
pub(super) struct Patterns(Vec<Pattern>);

struct Pattern {
    text: String,
    regex: Regex,
    charged: usize,
}

impl Patterns {
    /// The pieces of `source` between the matches of `pattern`.
    pub(super) fn split<'a>(
        &'a mut self,
        source: &'a [u8],
        pattern: &[u8],
        memory: &Memory,
    ) -> Result<impl Iterator<Item = &'a str> + use<'a>, Stop> {
        let source = utf8(source, "the string to split")?;
        let regex = self.compile(utf8(pattern, "the pattern")?, memory)?;
        let is_inside = |at: usize| at != 0 && at != source.len();
        let cuts = regex
            .find_iter(source)
            .map(|found| found.range())
            .filter(move |cut| !cut.is_empty() || is_inside(cut.start));
        let mut start = 0;
        let last = std::iter::once(source.len()..source.len());
        Ok(cuts.chain(last).map(move |cut| &source[std::mem::replace(&mut start, cut.end)..cut.start]))
    }

    fn compile(&mut self, text: &str, memory: &Memory) -> Result<&Regex, Stop> {
        if let Some(index) = self.0.iter().position(|pattern| pattern.text == text) {
            return Ok(&self.0[index].regex);
        }
        let charged = |kept: &[Pattern]| kept.iter().map(|pattern| pattern.charged).sum::<usize>();
        while self.0.len() == KEPT || charged(&self.0) > memory.available() / KEPT {
            memory.release(self.0.remove(0).charged);
        }
        let regex = compile(text, memory)?;
        // A search's tables grow with the automaton, to about its size.
        let charged = (text.len() + 2 * regex.memory_usage()).saturating_sub(FREE_WHILE_KEPT);
        memory.charge(charged)?;
        Ok(&self.0.push_mut(Pattern { text: text.to_owned(), regex, charged }).regex)
    }
}

fn compile(pattern: &str, memory: &Memory) -> Result<Regex, Stop> {
    let unusable = |reason: &str| {
        let message = format!("{} is not a usable regular expression: {reason}", quote(pattern.as_bytes()));
        Stop::from(Diagnostic::error(message).label("`y` takes its pattern from the dest string"))
    };
    if pattern.len() > LONGEST_PATTERN {
        return Err(unusable(&format!("it is longer than {LONGEST_PATTERN} bytes")));
    }
    let for_parsing = most_bytes_to_parse(pattern);
    memory.check(for_parsing.saturating_sub(FREE_WHILE_COMPILING))?;
    try_allocating(for_parsing)?;
    // The last line of a syntax error has the reason; the others draw the pattern.
    let tree = regex_syntax::parse(pattern).map_err(|error| {
        unusable(error.to_string().lines().last().unwrap_or_default().trim_start_matches("error: "))
    })?;
    // A table for the groups would take the product of their number and the automaton's size.
    let config = Config::new()
        .which_captures(WhichCaptures::Implicit)
        .hybrid_cache_capacity((memory.available() / (4 * KEPT)).clamp(CACHE_BYTES / 16, CACHE_BYTES));
    let room = (memory.available() + FREE_WHILE_COMPILING - for_parsing) / BUILDING_FACTOR;
    for size in AUTOMATON_BYTES {
        try_allocating(for_parsing + BUILDING_FACTOR * size.min(room))?;
        let config = config.clone().nfa_size_limit(Some(size.min(room)));
        match Regex::builder().configure(config).build_from_hir(&tree) {
            Ok(regex) => return Ok(regex),
            Err(error) if error.size_limit().is_none() => return Err(unusable(&error.to_string())),
            Err(_) if size > room => return Err(memory.refusal()),
            Err(_) => {}
        }
    }
    Err(unusable(&format!("Compiled regex exceeds size limit of {LARGEST_AUTOMATON} bytes.")))
}

/// The most memory that parsing `pattern` can take. The parser has no limit of its own, and makes a table of
/// ranges for each Unicode class, and for each bracket in which it folds case.
fn most_bytes_to_parse(pattern: &str) -> usize {
    const PER_BYTE: usize = 512;
    let flags = |rest| str::chars(rest).take_while(|&c| c.is_ascii_alphabetic() || c == '-');
    let folds_case = pattern.split("(?").skip(1).any(|rest| flags(rest).any(|flag| flag == 'i'));
    let tables = pattern.as_bytes().windows(2).map(|pair| match pair {
        [b'[', _] | [b'\\', b'p' | b'P'] if folds_case => 96 << 10,
        [b'\\', b'p' | b'P' | b'w' | b'W'] => 32 << 10,
        [b'\\', b'd' | b'D'] => 4 << 10,
        _ => 0,
    });
    tables.fold(pattern.len() * PER_BYTE, usize::saturating_add)
}

fn utf8<'a>(bytes: &'a [u8], what: &str) -> Result<&'a str, Stop> {
    str::from_utf8(bytes)
        .map_err(|_| Diagnostic::error(format!("{what} is not UTF-8: {}", quote(bytes))).into())
}
