//! Finds the literals of a file that may become code.
//!
//! Each code is read once, on a stack that knows only which literals a value was made from. A literal that reaches
//! `#`, `a`, `T` or `v` is then read in the same way. What outlives a step, on the stack or in the data, is not told
//! apart: if any of it becomes code, all of it may.

use std::mem;
use std::ops::Range;

use super::{Kind, Lexer, Operator, Token};
use crate::premier::value::Chars;

/// Each level of nested literals is read once more, so in all they may be only this many times as long as the code,
/// plus [`SPARE_CHARACTERS`].
const MOST_READINGS: usize = 8;
const SPARE_CHARACTERS: usize = 1 << 16;

/// The most values that `b` and `d` are followed for.
const MOST_MOVED: usize = 16;

/// A part of the file's code that may run: all of it, or the inside of a literal.
#[derive(Clone)]
pub(crate) struct Literal {
    pub range: Range<usize>,
    /// How many literals it is the inside of.
    pub depth: usize,
    /// Whether `%` may fill it in before it runs.
    pub is_template: bool,
}

impl Literal {
    /// A lexer at its start, and the code up to its end.
    pub fn lexer<'a>(&self, code: Chars<'a>) -> (Lexer, Chars<'a>) {
        let mut lexer = Lexer::default();
        lexer.shift(self.range.start);
        (lexer, code.slice(0..self.range.end))
    }

    /// Whether a `%s` that may be filled in starts at offset `at` of the code.
    pub fn has_hole(&self, code: Chars<'_>, at: usize) -> bool {
        self.is_template && at + 2 <= self.range.end && code.slice(at..at + 2) == Chars::Ascii(b"%s")
    }
}

/// The file's `code` itself, and then each literal in it that may become code.
pub(crate) fn runnable(code: Chars<'_>) -> Vec<Literal> {
    let mut flow = LiteralTracer { texts: vec![(Made::Earlier, Use::None)], ..LiteralTracer::default() };
    let whole = flow.add(Made::Literal(Literal { range: 0..code.len(), depth: 0, is_template: false }));
    flow.raise(whole, Use::Code);
    let (mut read, mut budget) = (Vec::new(), code.len().saturating_mul(MOST_READINGS) + SPARE_CHARACTERS);
    while let Some((text, literal)) = flow.unread.pop() {
        if let Some(left) = budget.checked_sub(literal.range.len()) {
            budget = left;
            flow.read(&literal, code);
            read.push((text, literal));
        }
    }
    let finish = |(text, literal): (TextId, _)| Literal {
        is_template: flow.texts[text].1 == Use::Template,
        ..literal
    };
    read.into_iter().map(finish).collect()
}

type TextId = usize;

/// The text that stands for all that earlier steps have left.
const EARLIER: TextId = 0;

/// How a text was made.
enum Made {
    Literal(Literal),
    Joined(TextId, TextId),
    Filled(TextId),
    Earlier,
}

/// What becomes of a text.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Use {
    None,
    Code,
    Template,
}

/// What is known of a value.
#[derive(Clone, Copy)]
enum Fact {
    Text(TextId),
    /// A `` `x ``, which `c` and `v` turn into that text.
    CodePoint(TextId),
    Count(usize),
    Other,
}

#[derive(Default)]
struct LiteralTracer {
    texts: Vec<(Made, Use)>,
    /// The texts that a later step may find.
    kept: Vec<TextId>,
    unread: Vec<(TextId, Literal)>,
    /// The top of the stack. All below it is [`EARLIER`].
    stack: Vec<Fact>,
    is_silent: bool,
}

impl LiteralTracer {
    fn add(&mut self, made: Made) -> TextId {
        self.texts.push((made, Use::None));
        self.texts.len() - 1
    }

    /// Notes what becomes of `text`, and so of all that it was made from.
    fn raise(&mut self, text: TextId, to: Use) {
        let mut pending = vec![(text, to)];
        while let Some((text, to)) = pending.pop() {
            let (made, so_far) = &mut self.texts[text];
            if *so_far >= to {
                continue;
            }
            match (&*made, mem::replace(so_far, to)) {
                (Made::Literal(literal), Use::None) => self.unread.push((text, literal.clone())),
                (Made::Literal(_), _) => {}
                (&Made::Joined(first, second), _) => pending.extend([(first, to), (second, to)]),
                (&Made::Filled(template), _) => pending.push((template, Use::Template)),
                (Made::Earlier, _) => pending.extend(self.kept.iter().map(|&kept| (kept, to))),
            }
        }
    }

    fn keep(&mut self, fact: Fact) {
        if let Fact::Text(text) | Fact::CodePoint(text) = fact {
            self.kept.push(text);
            self.raise(text, self.texts[EARLIER].1);
        }
    }

    /// Gives up knowing what is where on the stack.
    fn keep_stack(&mut self) {
        mem::take(&mut self.stack).into_iter().for_each(|fact| self.keep(fact));
    }

    fn pop(&mut self) -> Fact {
        self.stack.pop().unwrap_or(Fact::Text(EARLIER))
    }

    fn pop_several(&mut self, count: usize) -> Vec<Fact> {
        let mut facts = Vec::from_iter((0..count).map(|_| self.pop()));
        facts.reverse();
        facts
    }

    fn join(&mut self, first: Fact, second: Fact) -> Fact {
        match (first, second) {
            (Fact::Text(first), Fact::Text(second)) => Fact::Text(self.add(Made::Joined(first, second))),
            (text @ Fact::Text(_), _) | (_, text @ Fact::Text(_)) => text,
            _ => Fact::Other,
        }
    }

    fn read(&mut self, literal: &Literal, code: Chars<'_>) {
        let (mut lexer, code) = literal.lexer(code);
        while let Some(token) = lexer.next(code) {
            self.token(&token, code, literal.depth);
        }
        if !mem::take(&mut self.is_silent) {
            self.pop();
        }
        self.keep_stack();
    }

    fn token(&mut self, token: &Token, code: Chars<'_>, depth: usize) {
        let mut literal =
            |range| self.add(Made::Literal(Literal { range, depth: depth + 1, is_template: false }));
        let after_quote = token.range.start + 1..token.range.end;
        let fact = match token.kind {
            Kind::String => Fact::Text(literal(token.inside())),
            Kind::Character(_) if !after_quote.is_empty() => Fact::Text(literal(after_quote)),
            Kind::Integer(_) if !after_quote.is_empty() => Fact::CodePoint(literal(after_quote)),
            Kind::Integer(n) => Fact::Count(n as usize),
            Kind::Digits => {
                let digits = String::from_iter(code.slice(token.range.clone()).iter());
                digits.parse().map_or(Fact::Other, Fact::Count)
            }
            Kind::Character(_) | Kind::Nil => Fact::Other,
            Kind::Map => {
                let (argument, outer) = (self.pop(), mem::take(&mut self.stack));
                for part in token.parts(code) {
                    self.stack.push(argument);
                    self.token(&part, code, depth);
                }
                let results = mem::replace(&mut self.stack, outer);
                results.into_iter().fold(Fact::Other, |joined, result| self.join(joined, result))
            }
            Kind::Operator(operator) => return self.apply(operator),
            Kind::Misplaced | Kind::Nothing => return,
        };
        self.stack.push(fact);
    }

    fn apply(&mut self, operator: Operator) {
        use Operator::*;
        let count = match operator {
            Add | Subtract | Multiply | Divide | Remainder | Equal | Unequal | Swap | Rotate | First
            | Rest => 2,
            Negate | Successor | Pop | Duplicate | CopyTop | Character | CodePoint | Length | AppendData
            | SetData | AppendCode | PrependCode | SetCode | Print | PrintLine | Put | Exit => 1,
            Clear | Reverse | Pointer | Code | Data | Left | Right | StackToData | StackToCode | Silence
            | ReadLine | LineToData | InputToData | Wait | Dump => 0,
        };
        self.is_silent |= matches!(operator, Silence | SetCode);
        match (operator, &self.pop_several(count)[..]) {
            (Add, &[first, second]) => {
                let joined = self.join(first, second);
                self.stack.push(joined);
            }
            (Remainder, &[Fact::Text(template), filling]) => {
                let filled = Fact::Text(self.add(Made::Filled(template)));
                let joined = self.join(filled, filling);
                self.stack.push(joined);
            }
            (Multiply | First | Rest, &[Fact::Text(text), _])
            | (Character, &[Fact::Text(text) | Fact::CodePoint(text)]) => self.stack.push(Fact::Text(text)),
            (Data, _) => self.stack.push(Fact::Text(EARLIER)),
            (Duplicate, &[top]) => self.stack.extend([top, top]),
            (Swap, &[first, second]) => self.stack.extend([second, first]),
            (CopyTop, &[Fact::Count(count @ ..=MOST_MOVED)]) => {
                let facts = self.pop_several(count);
                self.stack.extend(facts.repeat(2));
            }
            (Rotate, &[Fact::Count(count @ 1..=MOST_MOVED), Fact::Count(distance)]) => {
                let mut facts = self.pop_several(count);
                facts.rotate_left(distance % count);
                self.stack.extend(facts);
            }
            (CopyTop | Rotate | Reverse | StackToData, _) => self.keep_stack(),
            (Clear, _) => self.stack.clear(),
            (AppendData | SetData, &[fact]) => self.keep(fact),
            (AppendCode | PrependCode | SetCode, &[Fact::Text(text)]) => self.raise(text, Use::Code),
            (StackToCode, _) => {
                self.keep_stack();
                self.raise(EARLIER, Use::Code);
            }
            (
                Subtract | Multiply | Divide | Remainder | Equal | Unequal | Negate | Successor | Character
                | CodePoint | Length | First | Rest | Pointer | Code | ReadLine,
                _,
            ) => self.stack.push(Fact::Other),
            _ => {}
        }
    }
}
