//! Parses FISPEL a line at a time, so that one bad line does not hide the next.

use std::cmp::Ordering;
use std::num::IntErrorKind;
use std::sync::Arc;

use esojit_runtime::{Diagnostic, Source, Span, counted, excerpt, nearest};

use super::syntax::{Command, Op, Prefix, Program};
use crate::base::Error;
use crate::base::index::span_in;
use crate::common::Findings;

/// What follows a command's name, and how the two make an operation.
#[derive(Clone, Copy)]
enum Shape {
    Bare(Op),
    Slot(fn(u64) -> Op),
    Count(fn(i64) -> Op),
    Value,
    Line,
}

const COMMANDS: [(&str, Shape); 12] = [
    ("reserve", Shape::Bare(Op::Reserve)),
    ("free", Shape::Slot(Op::Free)),
    ("post", Shape::Slot(Op::Post)),
    ("get", Shape::Slot(Op::Get)),
    ("transfer_main", Shape::Count(|count| Op::Transfer(-count))),
    ("transfer_secondary", Shape::Count(Op::Transfer)),
    ("output", Shape::Bare(Op::Output)),
    ("input", Shape::Bare(Op::Input)),
    ("return", Shape::Bare(Op::Return)),
    ("compare", Shape::Value),
    ("gosub", Shape::Line),
    ("returnsub", Shape::Bare(Op::Returnsub)),
];

/// Commands of other assembly languages, with how their work is done here.
const FOREIGN_COMMANDS: [(&[&str], &str); 8] = [
    (
        &["goto", "jump", "jmp"],
        "`gosub LINE` is the only jump: it need not return, and a prefix such as `?` makes it conditional",
    ),
    (&["add", "inc"], "`transfer_secondary N` adds N to A; to add a slot, count it down in a loop"),
    (
        &["sub", "subtract", "dec"],
        "`transfer_main N` takes N from A; to subtract a slot, count it down in a loop",
    ),
    (
        &["mul", "multiply", "div", "divide"],
        "the only arithmetic is `transfer_main` and `transfer_secondary`: repeat them in a loop",
    ),
    (
        &["if", "cmp", "je", "jne", "jz", "jnz"],
        "`compare N` sets the flags, and a prefix such as `?` or `!?` tests them",
    ),
    (
        &["set", "load", "store", "mov"],
        "`post N` stores A in slot N, and `get N` loads it; a new slot holds 0",
    ),
    (&["print", "write", "put"], "`output` prints A as one byte"),
    (
        &["call", "ret", "end", "exit", "halt"],
        "`gosub LINE` calls, `returnsub` returns, and `return` ends the program",
    ),
];

pub(super) fn parse(source: &Arc<Source>) -> Result<Program, Error> {
    let (program, findings) = recover(source);
    findings.or_accept(program)
}

/// The program that the good lines make, and the errors of the others.
pub(super) fn recover(source: &Arc<Source>) -> (Program, Findings) {
    let lines = || source.text().split_terminator('\n');
    let parser = Parser { source, line_count: lines().count() };
    let mut program = Program { source: Arc::clone(source), commands: Vec::new(), spans: Vec::new() };
    let (mut findings, mut first_command_from_line) = (Findings::default(), Vec::new());
    for line in lines() {
        first_command_from_line.push(program.commands.len() as u32);
        let text = split_comment(line).0.trim();
        match (!text.is_empty()).then(|| parser.command(text)) {
            None => {}
            Some(Err(error)) => findings.add(|| *error),
            Some(Ok(command)) => {
                program.commands.push(command);
                program.spans.push(parser.span(text));
            }
        }
    }
    for number in 0..program.commands.len() {
        if let Op::Gosub(line) = program.commands[number].op {
            let is_last =
                matches!(program.commands.get(number + 1), Some(Command { prefix: None, op: Op::Returnsub }));
            let target = first_command_from_line[line as usize - 1];
            program.commands[number].op = if is_last { Op::Goto(target) } else { Op::Gosub(target) };
        }
    }
    (program, findings)
}

/// A line's command and its comment. A `#!` line is a comment like any other.
pub(super) fn split_comment(line: &str) -> (&str, &str) {
    line.split_at(line.find(['#', ';']).unwrap_or(line.len()))
}

/// What stands in the place of a command's prefix, and the rest.
pub(super) fn split_prefix(text: &str) -> (&str, &str) {
    text.split_at(text.find(|c| !"?!<>=".contains(c)).unwrap_or(text.len()))
}

/// Adds the best advice there is about the unknown command `name`.
fn advise(error: Diagnostic, name: &str) -> Diagnostic {
    let known = COMMANDS.map(|(known, _)| known);
    let is_meant = |words: &[&str]| words.iter().any(|word| name.eq_ignore_ascii_case(word));
    match (FOREIGN_COMMANDS.iter().find(|(words, _)| is_meant(words)), nearest(name, known)) {
        (Some(&(_, advice)), _) => error.help(advice),
        (None, guess @ Some(_)) => error.suggest(guess),
        (None, None) if name.ends_with(':') => error.help("there are no labels: `gosub` takes a line number"),
        (None, None) => error.help(format!("the commands are {}", known.join(", "))),
    }
}

struct Parser<'a> {
    source: &'a Arc<Source>,
    line_count: usize,
}

impl Parser<'_> {
    /// Parses a line that has been trimmed. A `gosub` is left with its line number.
    fn command(&self, text: &str) -> Result<Command, Box<Diagnostic>> {
        let (prefix_text, rest) = split_prefix(text);
        let prefix = self.prefix(prefix_text)?;
        let mut words = rest.split_whitespace();
        let name = words
            .next()
            .ok_or_else(|| self.error(text, format!("the prefix `{text}` has no command after it")))?;
        let Some(&(name_in_lower_case, shape)) =
            COMMANDS.iter().find(|(known, _)| name.eq_ignore_ascii_case(known))
        else {
            let error = self.error(name, format!("unknown command `{}`", excerpt(name)));
            return Err(advise(error, name).into());
        };
        let mut parameter = |what| {
            let word = words
                .next()
                .ok_or_else(|| self.error(name, format!("`{name_in_lower_case}` needs a {what} after it")))?;
            self.integer(word).map(|value| (word, value))
        };
        let mut natural = |what| match parameter(what)? {
            (word, ..0) => {
                Err(Box::new(self.error(word, format!("a {what} cannot be negative, but this is {word}"))))
            }
            (_, value) => Ok(value),
        };
        let op = match shape {
            Shape::Bare(op) => op,
            Shape::Slot(make) => make(natural("slot number")? as u64),
            Shape::Count(make) => make(natural("count")?),
            Shape::Value => Op::Compare(parameter("value")?.1),
            Shape::Line => match parameter("line number")? {
                (_, line) if (1..=self.line_count as i64).contains(&line) => Op::Gosub(line as u32),
                (word, line) => {
                    let message = format!(
                        "line {line} does not exist: the file has {}",
                        counted(self.line_count, "line")
                    );
                    return Err(self
                        .error(word, message)
                        .note("lines count from 1, blank lines and comments too")
                        .into());
                }
            },
        };
        if let Some(extra) = words.next() {
            let allowed = if matches!(shape, Shape::Bare(_)) { "no parameter" } else { "one parameter" };
            let message = format!("`{name_in_lower_case}` takes {allowed}, so `{}` is extra", excerpt(extra));
            return Err(self.error(extra, message).help("a comment starts with `#` or `;`").into());
        }
        Ok(Command { prefix, op })
    }

    fn prefix(&self, text: &str) -> Result<Option<Prefix>, Box<Diagnostic>> {
        let flag = match text.strip_prefix('!').unwrap_or(text) {
            _ if text.is_empty() => return Ok(None),
            "?" => Ordering::Equal,
            "<?" => Ordering::Less,
            ">?" => Ordering::Greater,
            _ => {
                let error = self.error(text, format!("unknown prefix `{}`", excerpt(text)));
                return Err(error
                    .help("the prefixes are `?`, `<?` and `>?`, each with or without a `!` before it")
                    .into());
            }
        };
        Ok(Some(Prefix { flag, is_negated: text.starts_with('!') }))
    }

    fn integer(&self, word: &str) -> Result<i64, Box<Diagnostic>> {
        word.parse().map_err(|error: std::num::ParseIntError| {
            let fault = match error.kind() {
                IntErrorKind::PosOverflow | IntErrorKind::NegOverflow => "does not fit in 64 bits",
                _ => "is not a decimal integer",
            };
            self.error(word, format!("`{}` {fault}", excerpt(word))).into()
        })
    }

    /// The span of a slice of the source's text.
    fn span(&self, slice: &str) -> Span {
        span_in(self.source.text(), slice)
    }

    fn error(&self, slice: &str, message: String) -> Diagnostic {
        let error = Diagnostic::error(message).at(self.source.place(self.span(slice)));
        match slice.chars().find(|c| "“”‘’–—".contains(*c)) {
            Some(c) => error.note(format!(
                "`{c}` is one of the curly quotes and long dashes that a word processor types"
            )),
            None => error,
        }
    }
}
