//! Parses Ska and 33 in one pass, with no recursion. After an error it goes on, to find the rest.

use std::collections::BTreeSet;
use std::sync::{Arc, OnceLock};

use esojit_runtime::ska::Name;
use esojit_runtime::{Diagnostic, MAX_NESTING, Source, Span, Stop};
use foldhash::HashMap;

use super::{Code, Dialect, Digits, Effect, Function, Op, Operator, Side, Signs, fold_names};
use crate::base::Error;
use crate::common::Findings;
use crate::ska::Program;

pub(crate) fn parse(source: &Arc<Source>, dialect: Dialect) -> Result<Program, Error> {
    let mut parser = Parser::new(source, dialect);
    parser.run()?;
    let mut literals = by_name(parser.literals);
    let mut code = parser.findings.or_accept(parser.code)?;
    fold_names::fold(&mut code, &mut literals);
    Ok(Program {
        dialect,
        likely_keys: likely_keys(&code),
        code,
        literals,
        outline: OnceLock::new(),
        call_graph: OnceLock::new(),
    })
}

/// The operations and the literals of any text, for an editor. Brackets and strings are closed where they have
/// to be, and whatever else is wrong is left out.
pub(crate) fn recover(source: &Arc<Source>, dialect: Dialect) -> (Code, Vec<Vec<u8>>) {
    let mut parser = Parser { recovers: true, ..Parser::new(source, dialect) };
    // Only the limit on nesting ends a parse early, and that does not apply here.
    let _ = parser.run();
    (parser.code, by_name(parser.literals))
}

fn by_name(names: HashMap<Vec<u8>, Name>) -> Vec<Vec<u8>> {
    let mut literals = vec![Vec::new(); names.len()];
    names.into_iter().for_each(|(bytes, name)| literals[name as usize] = bytes);
    literals
}

fn likely_keys(code: &Code) -> BTreeSet<Name> {
    let (mut keys, mut dest, mut depth) = (BTreeSet::new(), None, 0);
    for &op in &code.ops {
        match op {
            Op::Literal(Side::Dest, name) => dest = Some(name),
            Op::Effect(Effect::Store) => keys.extend(dest.filter(|_| depth > 0)),
            Op::Effect(effect) if effect.sets_dest() => dest = None,
            Op::SwapStrings | Op::Call => dest = None,
            Op::Loop | Op::Define(_) => (dest, depth) = (None, depth + 1),
            Op::Repeat { .. } | Op::Return => depth -= 1,
            _ => {}
        }
    }
    keys
}

/// Whether `text` ends inside a bracket or a comment.
pub(crate) fn is_unfinished(text: &str, dialect: Dialect) -> bool {
    let source = Source::new("", text);
    let mut parser = Parser::new(&source, dialect);
    parser.run().is_ok() && parser.is_unfinished
}

/// The name of the empty string, which both registers start as.
pub(crate) const EMPTY: Name = 0;

/// A bracket that has not been closed yet.
struct Open {
    position: usize,
    /// The conditional that skips it.
    guard: Option<usize>,
}

struct Parser<'a> {
    source: &'a Arc<Source>,
    dialect: Dialect,
    rest: &'a str,
    code: Code,
    literals: HashMap<Vec<u8>, Name>,
    open: Vec<Open>,
    /// The conditional that skips the next operation.
    guard: Option<usize>,
    /// Where the last digit ended, if the next may join it in one operation.
    digits_end: Option<usize>,
    findings: Findings,
    is_unfinished: bool,
    /// Whether the code has to be well formed even after errors.
    recovers: bool,
}

impl<'a> Parser<'a> {
    fn new(source: &'a Arc<Source>, dialect: Dialect) -> Self {
        Self {
            source,
            dialect,
            rest: &source.text()[source.program_start()..],
            code: Code { sources: vec![(0, Arc::clone(source))], ..Code::default() },
            literals: [(Vec::new(), EMPTY)].into_iter().collect(),
            open: Vec::new(),
            guard: None,
            digits_end: None,
            findings: Findings::default(),
            is_unfinished: false,
            recovers: false,
        }
    }

    fn offset(&self) -> usize {
        self.source.text().len() - self.rest.len()
    }

    fn next(&mut self) -> Option<char> {
        let c = self.rest.chars().next()?;
        self.rest = &self.rest[c.len_utf8()..];
        Some(c)
    }

    fn since(&self, start: usize) -> Span {
        Span::new(start, self.offset())
    }

    fn error(&mut self, span: Span, diagnostic: impl FnOnce() -> Diagnostic) {
        self.findings.add(|| diagnostic().at(self.source.place(span)));
    }

    fn run(&mut self) -> Result<(), Stop> {
        while let (start, Some(c)) = (self.offset(), self.next()) {
            match c {
                c if c.is_whitespace() => {}
                '(' => self.comment(start),
                '"' => self.literal(Side::Source, c, start),
                '\'' => self.literal(Side::Dest, c, start),
                '0'..='9' => self.digit(c as u16 - u16::from(b'0'), start),
                '[' | '{' => self.open(c, start)?,
                ']' | '}' => self.close(c, start),
                _ => match letter(c, self.dialect) {
                    Some(op) => self.push(op, start),
                    None => self.unknown(c, start),
                },
            }
        }
        while self.recovers && !self.open.is_empty() {
            self.close('}', self.offset());
        }
        for Open { position, .. } in std::mem::take(&mut self.open) {
            self.unclosed(position);
            self.is_unfinished = true;
        }
        self.land_guard();
        self.push(Op::End, self.offset());
        Ok(())
    }

    fn push(&mut self, op: Op, start: usize) {
        self.code.ops.push(op);
        self.code.spans.push(self.since(start));
        self.land_guard();
        self.guard = matches!(op, Op::If { .. }).then_some(self.code.ops.len() - 1);
    }

    /// Backpatches the last conditional, if it has no target yet, to skip to here.
    fn land_guard(&mut self) {
        let here = self.code.ops.len() as u32;
        if let Some(Op::If { otherwise, .. }) = self.guard.take().map(|position| &mut self.code.ops[position])
        {
            *otherwise = here;
        }
    }

    fn digit(&mut self, digit: u16, start: usize) {
        let is_guarded = self.guard.is_some();
        match (self.code.ops.last_mut(), self.code.spans.last_mut()) {
            (Some(Op::Digits(digits)), Some(span))
                if self.digits_end == Some(start) && digits.count < Digits::MOST =>
            {
                *digits = Digits { count: digits.count + 1, value: digits.value * 10 + digit };
                span.end += 1;
            }
            _ => self.push(Op::Digits(Digits { count: 1, value: digit }), start),
        }
        self.digits_end = (!is_guarded).then_some(self.offset());
    }

    fn open(&mut self, bracket: char, start: usize) -> Result<(), Stop> {
        if self.open.len() == MAX_NESTING && !self.recovers {
            return Err(Stop::too_nested().at(self.source, self.since(start)));
        }
        let position = self.code.ops.len();
        self.open.push(Open { position, guard: self.guard.take() });
        if bracket == '[' {
            self.push(Op::Loop, start);
        } else {
            self.push(Op::Define(self.code.functions.len() as u32), start);
            self.code.functions.push(Function { start: position as u32 + 1, end: 0, built_name: None });
        }
        Ok(())
    }

    fn close(&mut self, bracket: char, start: usize) {
        let span = self.since(start);
        let Some(Open { position, guard }) = self.open.pop() else {
            return self.error(span, || Diagnostic::error(format!("this `{bracket}` closes nothing")));
        };
        match self.code.ops[position] {
            Op::Loop if bracket == ']' || self.recovers => {
                self.push(Op::Repeat { start: position as u32 + 1 }, start)
            }
            Op::Define(function) if bracket == '}' || self.recovers => {
                if let Some(last @ Op::Call) = self.code.ops.last_mut() {
                    *last = Op::TailCall;
                }
                self.land_guard();
                self.code.functions[function as usize].end = self.code.ops.len() as u32;
                self.push(Op::Return, start);
            }
            _ => {
                let opener = self.source.place(self.code.spans[position]);
                let message = format!("this `{bracket}` crosses a `{}`", self.source.slice(opener.span));
                self.error(span, || {
                    Diagnostic::error(message).related(opener, "this has to be closed first")
                });
                // If the next bracket out is the one that was meant, the two have only changed places.
                if self
                    .open
                    .pop_if(|open| (self.code.ops[open.position] == Op::Loop) == (bracket == ']'))
                    .is_some()
                {
                    self.open.push(Open { position, guard });
                }
                return;
            }
        }
        self.guard = guard;
        self.land_guard();
    }

    fn unclosed(&mut self, position: usize) {
        let (span, source) = (self.code.spans[position], self.source);
        self.error(span, || Diagnostic::error(format!("this `{}` is never closed", source.slice(span))));
    }

    fn comment(&mut self, start: usize) {
        if let Some((_, rest)) = self.rest.split_once(')') {
            self.rest = rest;
        } else {
            self.error(self.since(start), || {
                Diagnostic::error("this comment is never closed").help("end it with `)`")
            });
            (self.rest, self.is_unfinished) = ("", true);
        }
    }

    fn literal(&mut self, side: Side, quote: char, start: usize) {
        let mut text = String::new();
        loop {
            match (self.offset(), self.next()) {
                (_, Some(c)) if c == quote => break,
                (at, Some('\\')) => text.extend(self.escape(at)),
                (at, Some('\n') | None) if self.recovers => {
                    self.rest = &self.source.text()[at..];
                    break;
                }
                (at, Some('\n') | None) => {
                    let has_curly_quote = text.contains(CURLY_QUOTES);
                    let (source, other) = (self.source, if quote == '"' { '\'' } else { '"' });
                    let mismatch = source.text()[start..at].rfind(other).map(|offset| start + offset);
                    return self.error(Span::new(start, start + 1), || {
                        let error = Diagnostic::error("this string is not closed on its line");
                        if has_curly_quote {
                            error.help(format!(
                                "it has a curly quote from a word processor, where it needs `{quote}`"
                            ))
                        } else if let Some(at) = mismatch {
                            error
                                .related(source.place(Span::new(at, at + 1)), "this does not end it")
                                .help(format!("the quotes do not match: a string that `{quote}` opens ends at `{quote}`, not at `{other}`"))
                        } else {
                            error.help(format!("end it with `{quote}`, and write a line break as `\\n`"))
                        }
                    });
                }
                (_, Some(c)) => text.push(c),
            }
        }
        let next = self.literals.len() as Name;
        let name = *self.literals.entry(text.into_bytes()).or_insert(next);
        self.push(Op::Literal(side, name), start);
    }

    fn escape(&mut self, start: usize) -> Option<char> {
        let letter = self.rest.chars().next().filter(|&c| c != '\n')?;
        self.next();
        let digit_count = match letter {
            'x' => 2,
            'u' => 4,
            'U' => 8,
            _ => {
                let meaning = "abefnrtv\\\"'"
                    .find(letter)
                    .map(|index| b"\x07\x08\x1b\x0c\n\r\t\x0b\\\"'"[index].into());
                if meaning.is_none() {
                    let help =
                        r#"the escapes are \a \b \e \f \n \r \t \v \\ \" \' \xHH \uHHHH and \UHHHHHHHH"#;
                    self.error(self.since(start), || {
                        Diagnostic::error(format!("unknown escape `\\{letter}`")).help(help)
                    });
                }
                return meaning;
            }
        };
        let digits;
        (digits, self.rest) =
            self.rest.split_at(self.rest.bytes().take(digit_count).take_while(u8::is_ascii_hexdigit).count());
        let meaning = u32::from_str_radix(digits, 16)
            .ok()
            .and_then(char::from_u32)
            .filter(|_| digits.len() == digit_count);
        if meaning.is_none() {
            self.error(self.since(start), || match digits.len() == digit_count {
                true => Diagnostic::error(format!("`\\{letter}{digits}` is not a Unicode scalar value")),
                false => Diagnostic::error(format!(
                    "the escape `\\{letter}` needs {digit_count} hexadecimal digits"
                )),
            });
        }
        meaning
    }

    fn unknown(&mut self, c: char, start: usize) {
        let span = self.since(start);
        if CURLY_QUOTES.contains(&c) {
            // What it quotes is text, and would give an error for every other letter.
            let end = self.rest.find(|c| CURLY_QUOTES.contains(&c) || "\"'\n".contains(c));
            self.rest = &self.rest[end.unwrap_or(self.rest.len())..];
            self.next();
        }
        self.error(span, || match c {
            c if letter(c, Dialect::ThirtyThree).is_some() => {
                Diagnostic::error(format!("`{c}` is an operation of the 33 dialect, not of Ska"))
                    .help("use `--lang 33`, or give the file the extension `.33`")
            }
            c if CURLY_QUOTES.contains(&c) => {
                Diagnostic::error(format!("`{c}` is a curly quote, as a word processor types"))
                    .help("strings take the straight quotes `\"` and `'`")
            }
            ')' => Diagnostic::error("this `)` closes nothing").note("comments do not nest"),
            c => Diagnostic::error(format!("unknown operation `{c}`"))
                .help("text goes in quotes, and a comment in `( )`"),
        });
    }
}

const CURLY_QUOTES: [char; 6] = ['“', '”', '„', '‘', '’', '‚'];

pub(crate) fn letter(c: char, dialect: Dialect) -> Option<Op> {
    let when = |signs| Op::If { signs, otherwise: 0 };
    Some(match (c, dialect) {
        ('z', _) => Op::ZeroCounter,
        ('c', _) => Op::SwapIntegers,
        ('a', _) => Op::Arithmetic(Operator::Add),
        ('m', _) => Op::Arithmetic(Operator::Subtract),
        ('x', _) => Op::Arithmetic(Operator::Multiply),
        ('d', _) => Op::Arithmetic(Operator::Divide),
        ('r', _) => Op::Arithmetic(Operator::Remainder),
        ('t', _) => Op::SwapStrings,
        ('q', _) => Op::Call,
        ('n', _) => when(Signs::ZERO),
        ('N', _) => when(Signs::NOT_ZERO),
        ('g', _) => when(Signs::POSITIVE),
        ('G', _) => when(Signs::NOT_POSITIVE),
        ('h', _) => when(Signs::NEGATIVE),
        ('H', _) => when(Signs::NOT_NEGATIVE),
        ('@', Dialect::ThirtyThree) => Op::Exit,
        _ => Op::Effect(match (c, dialect) {
            ('s', _) => Effect::Store,
            ('l', _) => Effect::Load,
            ('p', _) => Effect::Print,
            ('o', _) => Effect::PrintNumber,
            ('i', _) => Effect::Newline,
            ('e', _) => Effect::Append,
            ('j', _) => Effect::GetByte,
            ('k', _) => Effect::SetByte,
            ('f', _) => Effect::SetItem,
            ('w', _) => Effect::Length,
            ('u', _) => Effect::SwapLists,
            ('v', _) => Effect::AppendBackup,
            ('Z', _) => Effect::ClearList,
            ('b', Dialect::Ska) => Effect::Item,
            ('y', Dialect::Ska) => Effect::Split,
            ('b', Dialect::ThirtyThree) => Effect::ItemOrEmpty,
            ('y', Dialect::ThirtyThree) => Effect::Push,
            ('P', Dialect::ThirtyThree) => Effect::ReadByte,
            ('O', Dialect::ThirtyThree) => Effect::ReadInteger,
            ('I', Dialect::ThirtyThree) => Effect::ReadLine,
            _ => return None,
        }),
    })
}
