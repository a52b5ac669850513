//! Ska for an editor. Its symbols are the keys and the functions whose names come from a literal. All the names
//! that are built from one literal, as an array's keys are, count as one symbol.

mod edits;
mod flow;
mod registers;

use std::sync::Arc;

use esojit_runtime::ska::{LONGEST_TEMPLATE, Name};
use esojit_runtime::{Source, Span, escape, excerpt, quote};

use super::explain::words;
use super::syntax::{Code, Dialect, Effect, Op, Side, parse};
use crate::base::index::{Class, Edits, Guide, Index, Role, Suggestions, SymbolTable, span_at};
use crate::base::rename::Namesakes;
use registers::{Registers, trace};

/// A name. Only a short one can be built, so a long one is known by its literal, and is never hashed.
#[derive(PartialEq, Eq, Hash)]
enum Key {
    Short(Vec<u8>),
    Long(Name),
}

struct Listing {
    source: Arc<Source>,
    dialect: Dialect,
    code: Code,
    literals: Vec<Vec<u8>>,
}

pub(super) fn index(source: &Arc<Source>, dialect: Dialect) -> Index {
    let (code, literals) = parse::recover(source, dialect);
    let (mut table, mut classes) = (SymbolTable::new(), Vec::from_iter(code.ops.iter().copied().map(class)));
    trace(&code, &literals, |position, registers| {
        let (side, class, role) = match code.ops[position] {
            Op::Effect(Effect::Store) => (Side::Dest, Class::Variable, Role::Definition),
            Op::Effect(Effect::Load) => (Side::Source, Class::Variable, Role::Use),
            Op::Define(_) => (Side::Dest, Class::Function, Role::Definition),
            Op::Call | Op::TailCall => (Side::Source, Class::Function, Role::Use),
            _ => return true,
        };
        let Some(origin) = registers.origins[side as usize] else { return true };
        let Op::Literal(_, name) = code.ops[origin.position] else { return true };
        classes[origin.position] = class;
        // A function that is defined under a built name may be called by a literal, and the other way round.
        let built = registers.known.strings[side as usize].as_ref().filter(|_| origin.is_edited);
        let names = [&literals[name as usize]].into_iter().chain(built.filter(|_| class == Class::Function));
        for bytes in names {
            let key =
                if bytes.len() > LONGEST_TEMPLATE { Key::Long(name) } else { Key::Short(bytes.clone()) };
            let (symbol, literal) =
                (table.intern((class, key), class, || spelling(bytes)), code.spans[origin.position]);
            table.mention(symbol, role, source.place(literal));
            table.mention(symbol, Role::Shortcut, source.place(code.spans[position]));
            match code.ops[position] {
                Op::Define(function) => table
                    .outline(symbol, literal.to(code.spans[code.functions[function as usize].end as usize])),
                _ if role == Role::Definition => table.outline(symbol, literal.to(code.spans[position])),
                _ => {}
            }
        }
        true
    });
    let listing = Listing { source: Arc::clone(source), dialect, code, literals };
    Index::new(listing.highlights(&classes), table, listing)
}

/// How `name` is written between either kind of quotes.
fn spelling(name: &[u8]) -> String {
    let text = String::from_utf8_lossy(name).replace('\\', "\\\\").replace('"', "\\\"").replace('\'', "\\'");
    escape(&text).into_owned()
}

fn class(op: Op) -> Class {
    match op {
        Op::Digits(_) | Op::ZeroCounter => Class::Number,
        Op::Literal(..) => Class::String,
        Op::SwapIntegers | Op::SwapStrings | Op::Arithmetic(_) => Class::Operator,
        Op::Effect(_) => Class::Builtin,
        _ => Class::Keyword,
    }
}

impl Listing {
    fn highlights(&self, classes: &[Class]) -> Vec<(Span, Class)> {
        let mut end = self.source.program_start();
        let mut highlights = vec![(Span::new(0, end), Class::Comment)];
        for (&span, &class) in self.code.spans.iter().zip(classes) {
            let gap = &self.source.text()[..span.start as usize];
            while let Some(start) = gap[end..].find('(').map(|at| end + at) {
                end = gap[start..].find(')').map_or(gap.len(), |at| start + at + 1);
                highlights.push((Span::new(start, end), Class::Comment));
            }
            highlights.push((span, class));
            end = span.end as usize;
        }
        highlights
    }

    /// The positions of the first and the last operation of the number that `position` is in. Any other
    /// operation is alone.
    fn number_around(&self, position: usize) -> (usize, usize) {
        let Code { ops, spans, .. } = &self.code;
        let goes_on = |&at: &usize| {
            let is_guarded = at > 0 && matches!(ops[at - 1], Op::If { .. });
            matches!(ops[at..], [Op::Digits(_), Op::Digits(_), ..])
                && spans[at].end == spans[at + 1].start
                && !is_guarded
        };
        let (before, after) = ((0..position).rev().take_while(goes_on), (position..).take_while(goes_on));
        (position - before.count(), position + after.count())
    }
}

/// The registers that are known, after `heading`, as a line.
fn values(heading: &str, Registers { known, .. }: &Registers) -> String {
    let integers = [("acc", known.acc), ("counter", known.counter)];
    let integers = integers.into_iter().filter_map(|(name, value)| Some(format!(" {name}={}", value?)));
    let strings = ["source", "dest"].into_iter().zip(&known.strings);
    let strings = strings.filter_map(|(name, bytes)| Some(format!(" {name}={}", quote(bytes.as_ref()?))));
    let values = String::from_iter(integers.chain(strings));
    if values.is_empty() { values } else { format!("\n{heading:7}{values}") }
}

impl Guide for Listing {
    fn mend(&self, index: &Index, span: Span, help: &str) -> Option<Edits> {
        self.follow(index, span, help)
    }

    fn name_at(&self, offset: u32) -> Result<(Span, String), String> {
        self.name_around(offset)
    }

    fn spell(&self, name: &str) -> Result<String, String> {
        edits::between_quotes(name)
    }

    fn namesakes(&self, old: &str, new: Option<&str>) -> Namesakes {
        self.group(old, new)
    }

    fn hover(&self, _: &Index, offset: u32) -> Option<(Span, String)> {
        let Code { ops, spans, .. } = &self.code;
        // The end, and the brackets that were closed there, are not in the text.
        let written = spans.partition_point(|span| span.start < span.end);
        let (first, last) = self.number_around(span_at(&spans[..written], offset)?);
        let mut registers = Registers::default();
        trace(&self.code, &self.literals, |position, before| {
            if position == first {
                registers = before.clone();
            }
            position < first
        });
        let span = spans[first].to(spans[last]);
        let mut text = match ops[first] {
            Op::Digits(_) => {
                format!("append {} to the counter's digits", excerpt(self.source.slice(span)))
            }
            op => words(op, registers.known.strings.each_ref().map(Option::as_deref))?,
        };
        text += &values("before:", &registers);
        if class(ops[first]) != Class::Keyword {
            (first..=last).for_each(|position| registers.run(ops[position], position, &self.literals));
            text += &values("after:", &registers);
        }
        Some((span, text))
    }

    fn complete(&self, index: &Index, offset: u32) -> Suggestions {
        let around = index.highlights.iter().rfind(|(span, _)| span.start < offset && offset <= span.end);
        let typed = around.map_or("", |(span, _)| self.source.slice(Span { end: offset, ..*span }));
        if let Some(quote) = typed.chars().next().filter(|c| matches!(c, '"' | '\''))
            && (typed.len() == 1 || !typed.ends_with(quote))
        {
            let defined = index.symbols.iter().filter(|symbol| symbol.extent.is_some());
            let choices = defined.map(|symbol| {
                let words = if symbol.class == Class::Function { "function" } else { "key" };
                (symbol.name.clone(), symbol.class, words.to_owned())
            });
            return Suggestions { start: offset + 1 - typed.len() as u32, choices: choices.collect() };
        }
        if typed.starts_with('(') && !typed.ends_with(')') {
            return Suggestions::default();
        }
        let choice = |c: char| {
            let op = parse::letter(c, self.dialect)?;
            Some((c.to_string(), class(op), words(op, [None; 2])?))
        };
        Suggestions { start: offset, choices: ('@'..='z').filter_map(choice).collect() }
    }
}
