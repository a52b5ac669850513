//! FISPEL for an editor. Its symbols are the slots, and the lines that a `gosub` names.

use std::sync::Arc;

use esojit_runtime::{Source, Span, excerpt};

use super::explain;
use super::parse::{self, split_comment, split_prefix};
use super::syntax::{Op, Program};
use crate::base::index::{Class, Guide, Index, Role, Suggestions, SymbolTable, span_at, span_in};

/// Each command, with its parameter and its effect.
const COMMANDS: [(&str, Class, &str); 12] = [
    ("reserve", Class::Builtin, "add a slot that holds 0 to the end of the tape"),
    ("free", Class::Builtin, "SLOT: delete the slot, and move later ones down"),
    ("post", Class::Builtin, "SLOT: store A in the slot"),
    ("get", Class::Builtin, "SLOT: load the slot into A"),
    ("transfer_main", Class::Operator, "COUNT: move so much from A to B"),
    ("transfer_secondary", Class::Operator, "COUNT: move so much from B to A"),
    ("output", Class::Builtin, "print A as a byte"),
    ("input", Class::Builtin, "read a byte into A, or -1 at the end of the input"),
    ("return", Class::Keyword, "end the program"),
    ("compare", Class::Operator, "VALUE: set the flags by comparing A with the value"),
    ("gosub", Class::Keyword, "LINE: go to the line, and remember this one"),
    ("returnsub", Class::Keyword, "go on after the newest remembered `gosub`"),
];

#[derive(PartialEq, Eq, Hash)]
enum Key {
    Slot(u64),
    /// By the number of the command that a `gosub` arrives at.
    Target(u32),
}

pub(super) fn index(source: &Arc<Source>) -> Index {
    let (program, mut table) = (parse::recover(source).0, SymbolTable::new());
    for (command, &span) in program.commands.iter().zip(&program.spans) {
        let symbol = match command.op {
            Op::Post(slot) | Op::Get(slot) | Op::Free(slot) => {
                table.intern(Key::Slot(slot), Class::Variable, || format!("slot {slot}"))
            }
            Op::Gosub(target) | Op::Goto(target) if let Some(line) = program.line_of(target) => {
                let symbol = table.intern(Key::Target(target), Class::Function, || format!("line {line}"));
                if table.symbols[symbol].extent.is_none() {
                    let first = program.spans[target as usize];
                    table.outline(symbol, first);
                    table.mention(symbol, Role::Definition, source.place(first));
                }
                symbol
            }
            _ => continue,
        };
        let is_store = matches!(command.op, Op::Post(_));
        if is_store {
            table.outline(symbol, span);
        }
        // The parameter alone, since the command may itself be the target of a `gosub`.
        let parameter = source.slice(span).split_whitespace().next_back().unwrap_or_default();
        let role = if is_store { Role::Definition } else { Role::Use };
        table.mention(symbol, role, source.place(span_in(source.text(), parameter)));
        table.mention(symbol, Role::Shortcut, source.place(span));
    }
    Index::new(highlights(source.text()), table, program)
}

fn highlights(text: &str) -> Vec<(Span, Class)> {
    let mut highlights = Vec::new();
    for line in text.split('\n') {
        let (command, comment) = split_comment(line);
        let (prefix, rest) = split_prefix(command.trim());
        let words = rest.split_whitespace().filter_map(|word| {
            let command = COMMANDS.iter().find(|(name, ..)| word.eq_ignore_ascii_case(name));
            Some((
                word,
                command.map(|command| command.1).or(word.parse::<i64>().ok().map(|_| Class::Number))?,
            ))
        });
        let pieces = [(prefix, Class::Keyword)].into_iter().chain(words).chain([(comment, Class::Comment)]);
        highlights.extend(pieces.map(|(piece, class)| (span_in(text, piece), class)));
    }
    highlights
}

/// What the author says of a line: its own comment, or else that of the line above, if that has nothing else.
fn remark(source: &Source, line: usize) -> Option<&str> {
    let parts = |line| source.line(line).map(|span| split_comment(source.slice(span)));
    let own = parts(line).filter(|(_, comment)| !comment.is_empty());
    let (_, comment) = own.or_else(|| parts(line - 1).filter(|(command, _)| command.trim().is_empty()))?;
    Some(comment.get(1..)?.trim())
}

impl Guide for Program {
    fn hover(&self, _: &Index, offset: u32) -> Option<(Span, String)> {
        let number = span_at(&self.spans, offset)?;
        let mut words = explain::describe(self, self.commands[number]);
        if let Op::Gosub(target) | Op::Goto(target) = self.commands[number].op
            && let Some(line) = self.line_of(target)
        {
            words += &format!("\nline {line}: {}", excerpt(self.source.slice(self.spans[target as usize])));
            words.extend(remark(&self.source, line).map(|remark| format!("  # {}", excerpt(remark))));
        }
        Some((self.spans[number], words))
    }

    fn complete(&self, index: &Index, offset: u32) -> Suggestions {
        let line = self.source.text()[..offset as usize].rsplit('\n').next().unwrap_or_default();
        let (command, "") = split_comment(line) else { return Suggestions::default() };
        let (_, rest) = split_prefix(command.trim_start());
        let (before, typed) = rest.split_at(rest.trim_end_matches(|c: char| !c.is_whitespace()).len());
        let numbers = |class| {
            let symbols = index.symbols.iter().filter(move |symbol| symbol.class == class);
            let choices = symbols.filter_map(|symbol| {
                let (_, number) = symbol.name.split_once(' ')?;
                let line = symbol.extent.map(|extent| self.source.line_and_column(extent.start).0);
                let words = line.and_then(|line| remark(&self.source, line)).unwrap_or(&symbol.name);
                Some((number.to_owned(), class, excerpt(words).into_owned()))
            });
            choices.collect()
        };
        let choices = match before.trim().to_ascii_lowercase().as_str() {
            "" => COMMANDS.map(|(name, class, words)| (name.to_owned(), class, words.to_owned())).into(),
            "get" | "post" | "free" => numbers(Class::Variable),
            "gosub" => numbers(Class::Function),
            _ => Vec::new(),
        };
        Suggestions { start: offset - typed.len() as u32, choices }
    }
}
