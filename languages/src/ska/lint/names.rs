//! Mistakes with keys and functions: one that cannot exist yet, a second definition, and the wrong quotes.

use std::cell::Cell;

use esojit_runtime::ska::Name;
use esojit_runtime::{Diagnostic, nearest, quote};
use foldhash::HashMap;

use super::place;
use crate::common::Findings;
use crate::ska::Program;
use crate::ska::syntax::outline::Resolution;
use crate::ska::syntax::{Effect, Op, Side};

/// How many operations are searched for a use of a string.
const LOOKAHEAD: usize = 64;

/// How many warnings get a suggestion. Each suggestion means scanning every name.
const MOST_SUGGESTIONS: usize = 10;

pub(super) fn check(program: &Program) -> Findings {
    let mut checker = Checker {
        program,
        findings: Findings::default(),
        first_stores: None,
        defined: HashMap::default(),
        ends: Vec::new(),
        suggestions: Cell::new(0),
    };
    let ops = &program.code.ops;
    let stores = (0..ops.len()).rev().filter(|&position| ops[position] == Op::Effect(Effect::Store));
    checker.first_stores =
        stores.map(|position| Some((checker.string(position, Side::Dest)?, position))).collect();
    (0..ops.len()).for_each(|position| checker.check(position));
    checker.findings
}

struct Checker<'a> {
    program: &'a Program,
    findings: Findings,
    /// Where each key is first stored. `None` if a key is computed, since that could be any.
    first_stores: Option<HashMap<Name, usize>>,
    /// Each name's latest definition, and the position up to which that has certainly run.
    defined: HashMap<Name, (usize, usize)>,
    /// Where the functions and conditional operations around the current one end, innermost last.
    ends: Vec<usize>,
    suggestions: Cell<usize>,
}

impl<'a> Checker<'a> {
    fn string(&self, position: usize, side: Side) -> Option<Name> {
        self.program.outline().strings[position][side as usize]
    }

    fn text(&self, name: Name) -> &'a str {
        str::from_utf8(&self.program.literals[name as usize]).unwrap_or_default()
    }

    fn quoted(&self, name: Name) -> String {
        quote(self.text(name).as_bytes())
    }

    fn suggestion(&self, name: Name, known: impl Iterator<Item = Name>) -> Option<&'a str> {
        let may_suggest = self.suggestions.replace(self.suggestions.get() + 1) < MOST_SUGGESTIONS;
        may_suggest.then(|| nearest(self.text(name), known.map(|name| self.text(name))))?
    }

    fn warn(&mut self, position: usize, warning: impl FnOnce(&Self) -> Diagnostic) {
        let mut findings = std::mem::take(&mut self.findings);
        findings.add(|| warning(self).at(place(self.program, position)));
        self.findings = findings;
    }

    fn check(&mut self, position: usize) {
        while self.ends.pop_if(|end| *end <= position).is_some() {}
        let code = &self.program.code;
        match code.ops[position] {
            Op::If { otherwise, .. } => self.ends.push(otherwise as usize),
            Op::Define(function) => {
                self.check_definition(position);
                self.ends.push(code.functions[function as usize].end as usize + 1);
            }
            _ if self.has_wrong_quotes(position) => {}
            Op::Effect(Effect::Load) => self.check_load(position),
            Op::Call | Op::TailCall => self.check_call(position),
            _ => {}
        }
    }

    /// Whether the operation always runs before all of the text after it.
    fn runs_in_order(&self) -> bool {
        self.ends.is_empty()
    }

    fn check_load(&mut self, position: usize) {
        let (Some(key), Some(stores)) = (self.string(position, Side::Source), &self.first_stores) else {
            return;
        };
        match stores.get(&key) {
            None => self.warn(position, |this| {
                let stored = this.first_stores.iter().flatten().map(|(&name, _)| name);
                Diagnostic::warning(format!("nothing is ever stored under the key {}", this.quoted(key)))
                    .suggest(this.suggestion(key, stored))
            }),
            Some(&store) if store > position && self.runs_in_order() => self.warn(position, |this| {
                Diagnostic::warning(format!("the key {} is loaded before it is stored", this.quoted(key)))
                    .related(place(this.program, store), "it is first stored here")
                    .help("memory starts empty: store a first value before this")
            }),
            Some(_) => {}
        }
    }

    fn check_call(&mut self, position: usize) {
        let (code, outline) = (&self.program.code, self.program.outline());
        let Some(name) = self.string(position, Side::Source) else {
            return self.check_skipped_name(position);
        };
        match outline.meaning(name) {
            Resolution::Never => self.warn(position, |this| {
                Diagnostic::warning(format!(
                    "no function is ever defined with the name {}",
                    this.quoted(name)
                ))
                .suggest(this.suggestion(name, outline.function_names()))
            }),
            Resolution::Only(function) => {
                let definition = code.functions[function as usize].start as usize - 1;
                if definition > position && self.runs_in_order() {
                    self.warn(position, |this| {
                        Diagnostic::warning(format!(
                            "the function {} is called before it is defined",
                            this.quoted(name)
                        ))
                        .related(place(this.program, definition), "it is defined when this is reached")
                        .help("move the definition up")
                    });
                }
            }
            Resolution::Unknown => {}
        }
    }

    /// In `N"f"q` the conditional covers the string alone, so the call runs with whatever the source was.
    fn check_skipped_name(&mut self, position: usize) {
        if let [.., Op::If { .. }, Op::Literal(Side::Source, _)] = self.program.code.ops[..position]
            && let Some(earlier) = self.string(position - 2, Side::Source)
            && self.program.outline().meaning(earlier) == Resolution::Never
        {
            self.warn(position - 2, |this| {
                let [conditional, name] =
                    [2, 1].map(|back| this.program.source().slice(this.program.code.spans[position - back]));
                Diagnostic::warning("this conditional skips the string, but not the call after it")
                    .label(format!("when it skips, `q` calls {} and fails", this.quoted(earlier)))
                    .help(format!("write `{name}{conditional}q`"))
            });
        }
    }

    fn check_definition(&mut self, position: usize) {
        let Some(name) = self.string(position, Side::Dest) else { return };
        match self.defined.get(&name) {
            Some(&(first, until)) if position < until => self.warn(position, |this| {
                Diagnostic::warning(format!(
                    "this always fails: the function {} is already defined",
                    this.quoted(name)
                ))
                .related(place(this.program, first), "it is first defined here")
                .help("give it another name, in single quotes before the `{`")
            }),
            _ => drop(self.defined.insert(name, (position, self.ends.last().copied().unwrap_or(usize::MAX)))),
        }
    }

    /// Warns if the operation reads one string, just after a literal that nothing reads has set the other.
    fn has_wrong_quotes(&mut self, position: usize) -> bool {
        let ops = &self.program.code.ops;
        let (&[.., Op::Literal(side, _)], Op::Effect(effect)) = (&ops[..position], ops[position]) else {
            return false;
        };
        let decides = |op: &Op| match *op {
            Op::Literal(other, _) => (other == side).then_some(true),
            Op::Effect(effect) => effect.reads().contains(&side).then_some(false),
            Op::Digits(_) | Op::ZeroCounter | Op::SwapIntegers | Op::Arithmetic(_) => None,
            _ => Some(matches!(op, Op::End | Op::Exit)),
        };
        let is_unread = ops[position..].iter().take(LOOKAHEAD).find_map(decides) == Some(true);
        let is_wrong = is_unread && !effect.reads().is_empty();
        if is_wrong {
            self.warn(position - 1, |this| {
                let letter = this.program.source().slice(this.program.code.spans[position]);
                let (set, read, quotes) = match side {
                    Side::Source => ("source", "dest", "single"),
                    Side::Dest => ("dest", "source", "double"),
                };
                Diagnostic::warning("this string is never used")
                    .label(format!("this sets {set}, but `{letter}` reads {read}"))
                    .help(format!("put it in {quotes} quotes"))
            });
        }
        is_wrong
    }
}
