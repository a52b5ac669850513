//! From text to a [`File`], or to all of its syntax errors. The parser does not recurse.

use std::sync::Arc;

use esojit_runtime::{Cause, Diagnostic, MAX_NESTING, Source, Span, Stop};

use super::ast::{Bracket, File, Members, Names, Node, Syntax};
use super::hints::{abridged, curly_quote_hint};
use super::keyword::Keyword;
use super::number::{BadNumber, Number};
use crate::common::Findings;

/// What may stand outside all brackets.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum TopLevel {
    InstructionLists,
    /// At a prompt, where a bare name asks for its value.
    Anything,
    /// In an editor, where the text may be half typed. No text is rejected: lists are closed where they seem
    /// to end, and a bad number or an unclosed string is left out.
    Unfinished,
}

/// Why a file was not accepted. There is at least one diagnostic.
pub(crate) struct Rejection {
    pub cause: Cause,
    pub diagnostics: Vec<Diagnostic>,
    /// Whether the only fault is that brackets are still open at the end.
    pub is_unfinished: bool,
}

pub(crate) fn parse(source: &Arc<Source>, names: &mut Names, top_level: TopLevel) -> Result<File, Rejection> {
    let mut parser = Parser {
        source,
        names,
        top_level,
        nodes: Vec::new(),
        loose: Vec::new(),
        open: Vec::new(),
        nesting: 0,
        findings: Findings::default(),
        has_errors: false,
    };
    parser.tokens().map_err(|stop| Rejection {
        cause: stop.cause(),
        diagnostics: vec![stop.diagnostic().clone()],
        is_unfinished: false,
    })?;
    parser.finish()
}

/// A list that has not been closed yet.
struct Open {
    bracket: Bracket,
    span: Span,
    /// Where its members start in `Parser::loose`.
    first: usize,
    /// Whether an unclosed string may have swallowed its closing bracket. If so, it gets no error of its own.
    is_excused: bool,
}

struct Parser<'a> {
    source: &'a Arc<Source>,
    names: &'a mut Names,
    top_level: TopLevel,
    nodes: Vec<Node>,
    /// The members so far of the top level and of each open list.
    loose: Vec<Node>,
    open: Vec<Open>,
    nesting: usize,
    findings: Findings,
    has_errors: bool,
}

impl Parser<'_> {
    fn tokens(&mut self) -> Result<(), Stop> {
        let text = self.source.text();
        let mut start = self.source.program_start();
        while let Some(first) = text[start..].chars().next() {
            let rest = &text[start..];
            let span = |length| Span::new(start, start + length);
            start += if first.is_whitespace() {
                first.len_utf8()
            } else if first == '#' {
                rest.find('\n').unwrap_or(rest.len())
            } else if first == '"' {
                self.string(rest, start)
            } else if let Some(bracket) = Bracket::ALL.into_iter().find(|kind| kind.opening() == first) {
                self.open(bracket, span(1))?;
                1
            } else if let Some(bracket) = Bracket::ALL.into_iter().find(|kind| kind.closing() == first) {
                self.close(bracket, span(1));
                1
            } else {
                let ends_word = |c: char| c.is_whitespace() || matches!(c, '(' | ')' | '[' | ']' | '{' | '}');
                let length = rest.find(ends_word).unwrap_or(rest.len());
                self.word(span(length));
                length
            };
        }
        Ok(())
    }

    /// Reads the string that `rest` starts with, and returns its length.
    fn string(&mut self, rest: &str, start: usize) -> usize {
        let bytes = rest.as_bytes();
        let is_end = |&at: &usize| bytes[at] == b'\n' || bytes[at] == b'"' && bytes[at - 1] != b'\\';
        let end = (1..bytes.len()).find(is_end).unwrap_or(bytes.len());
        if bytes.get(end) == Some(&b'"') {
            self.add(Syntax::String, Span::new(start, start + end + 1));
            return end + 1;
        }
        self.error(Span::new(start, start + 1), || {
            let error = Diagnostic::error("unclosed string").label("no `\"` on this line ends it");
            if rest[..end].contains("\\\"") { error.note("`\\\"` does not end a string") } else { error }
        });
        self.open
            .iter_mut()
            .rev()
            .take_while(|open| !open.is_excused)
            .for_each(|open| open.is_excused = true);
        end
    }

    fn word(&mut self, span: Span) {
        let word = self.source.slice(span);
        if !word.strip_prefix('-').unwrap_or(word).starts_with(|c: char| c.is_ascii_digit()) {
            let symbol = || Syntax::Symbol(self.names.intern(word));
            let syntax = Keyword::from_spelling(word).map_or_else(symbol, Syntax::Keyword);
            return self.add(syntax, span);
        }
        match Number::parse(word) {
            Ok(number) => self.add(Syntax::Number(number), span),
            Err(BadNumber::Malformed) => self.error(span, || {
                Diagnostic::error(format!("malformed number `{}`", abridged(word)))
                    .help("write a number as `12`, `-3` or `1.5`; a name cannot start with a digit")
            }),
            Err(BadNumber::OutOfRange) => self.error(span, || {
                Diagnostic::error(format!("the number `{}` is out of range", abridged(word)))
                    .note("integers and doubles have 64 bits")
            }),
        }
    }

    fn open(&mut self, bracket: Bracket, span: Span) -> Result<(), Stop> {
        let recovers = self.top_level == TopLevel::Unfinished;
        let before = &self.source.text()[..span.start as usize];
        if recovers && bracket == Bracket::Instruction && before.ends_with('\n') {
            self.abandon(0, span.start - 1);
        }
        if self.open.len() == MAX_NESTING {
            return if recovers { Ok(()) } else { Err(Stop::too_nested().at(self.source, span)) };
        }
        self.open.push(Open { bracket, span, first: self.loose.len(), is_excused: false });
        self.nesting = self.nesting.max(self.open.len());
        Ok(())
    }

    /// Ends all but the outermost `kept` of the open lists at the offset `end`.
    fn abandon(&mut self, kept: usize, end: u32) {
        for open in self.open.split_off(kept).into_iter().rev() {
            let members = self.gather(open.first);
            self.add(Syntax::List(open.bracket, members), Span { end, ..open.span });
        }
    }

    fn close(&mut self, bracket: Bracket, span: Span) {
        if self.top_level == TopLevel::Unfinished {
            let Some(partner) = self.open.iter().rposition(|open| open.bracket == bracket) else { return };
            self.abandon(partner + 1, span.start);
        }
        let closing = bracket.closing();
        let Some(open) = self.open.pop() else {
            return self.error(span, || {
                Diagnostic::error(format!("unmatched `{closing}`")).label("no bracket is open here")
            });
        };
        // A wrong bracket still closes the list, so that one typo gives one error.
        if open.bracket != bracket && !open.is_excused {
            let source = self.source;
            self.error(open.span, || {
                Diagnostic::error(format!("`{}` is closed by `{closing}`", open.bracket.opening()))
                    .label(format!("this needs a `{}`", open.bracket.closing()))
                    .related(source.place(span), "but this comes first")
            });
        }
        let members = self.gather(open.first);
        self.add(Syntax::List(open.bracket, members), open.span.to(span));
    }

    fn gather(&mut self, first: usize) -> Members {
        let start = self.nodes.len() as u32;
        self.nodes.extend(self.loose.drain(first..));
        Members { start, end: self.nodes.len() as u32 }
    }

    fn add(&mut self, syntax: Syntax, span: Span) {
        let is_instruction = matches!(syntax, Syntax::List(Bracket::Instruction, _));
        if self.open.is_empty() && !is_instruction && self.top_level == TopLevel::InstructionLists {
            let text = self.source.slice(span);
            self.error(span, || {
                Diagnostic::error(format!("`{}` is not an instruction list", abridged(text)))
                    .help("only `( )` lists may stand at the top level, and a comment starts with `#`")
            });
        }
        self.loose.push(Node { syntax, span });
    }

    fn error(&mut self, span: Span, diagnostic: impl FnOnce() -> Diagnostic) {
        self.has_errors = true;
        let source = self.source;
        self.findings.add(|| curly_quote_hint(diagnostic().at(source.place(span))));
    }

    fn finish(mut self) -> Result<File, Rejection> {
        if self.top_level == TopLevel::Unfinished {
            self.abandon(0, self.source.text().len() as u32);
            self.has_errors = false;
        }
        let is_unfinished = !self.has_errors;
        for Open { bracket, span, .. } in
            std::mem::take(&mut self.open).iter().filter(|open| !open.is_excused)
        {
            self.error(*span, || {
                Diagnostic::error(format!("unclosed `{}`", bracket.opening()))
                    .label(format!("no `{}` closes this", bracket.closing()))
            });
        }
        if self.has_errors {
            let diagnostics = self.findings.into_sorted();
            return Err(Rejection { cause: Cause::Program, diagnostics, is_unfinished });
        }
        let top_level = self.gather(0);
        Ok(File { source: Arc::clone(self.source), nodes: self.nodes, top_level, nesting: self.nesting })
    }
}
