//! Premier for an editor. It has no names, so its two symbols are the code and the data, and their mentions
//! are the operators that read or change them.
//!
//! A `[...]` that the next operator adds to the code is read as code too.

use std::ops::Range;
use std::sync::Arc;

use esojit_runtime::{Source, Span, counted};

use super::explain::words;
use super::syntax::{Kind, Lexer, Operator, Script, SourceMap, Token};
use super::value::Chars;
use crate::base::index::{Class, Guide, Index, Role, Suggestions, SymbolTable, span_at, span_in};

/// Each level of code in brackets is lexed once more, so levels beyond this many are left as strings.
const DEEPEST: usize = 8;

struct Listing {
    script: Script,
    code: Vec<char>,
    /// In order, with no overlap.
    entries: Vec<Entry>,
    spans: Vec<Span>,
}

enum Entry {
    Token(Token),
    /// A text that is popped at once.
    Comment(Token),
    /// One bracket of a map, or of a text that becomes code.
    Bracket(Token),
    /// An unclosed `"` with all that follows it, or an unclosed `[` or `|` alone.
    Dropped,
}

pub(super) fn index(source: &Arc<Source>) -> Index {
    let script = Script::new(source);
    let (code, source_map) = (Vec::from_iter(script.code()), SourceMap::of_file(&script));
    let mut listed = Vec::new();
    list(Chars::Wide(&code), 0..code.len(), 0, &mut listed);
    let (spans, entries): (Vec<_>, Vec<_>) =
        listed.into_iter().map(|(range, entry)| (source_map.span(range), entry)).unzip();
    let data = span_in(source.text(), script.data());

    let mut highlights = vec![(Span::new(0, source.program_start()), Class::Comment)];
    highlights.extend(script.count.map(|(span, _)| (span, Class::Number)));
    highlights.extend(spans.iter().copied().zip(entries.iter().map(Entry::class)));
    highlights.push((data, Class::String));

    let mut table = SymbolTable::new();
    let all_code = if code.is_empty() { script.first_line() } else { source_map.span(0..code.len()) };
    let parts = [("code", Class::Function, all_code), ("data", Class::Variable, data)];
    let [code_symbol, data_symbol] = parts.map(|(name, class, extent)| {
        let symbol = table.intern(name, class, || name.to_owned());
        table.outline(symbol, extent);
        table.mention(symbol, Role::Definition, source.place(Span { end: extent.start, ..extent }));
        symbol
    });
    table.mention(data_symbol, Role::Shortcut, source.place(data));
    for (entry, &span) in entries.iter().zip(&spans) {
        use Operator::*;
        let Entry::Token(Token { kind: Kind::Operator(operator), .. }) = entry else { continue };
        let symbol = match operator {
            Code | SetCode | AppendCode | PrependCode | StackToCode => code_symbol,
            Data | SetData | AppendData | StackToData | LineToData | InputToData | Pointer | Left | Right => {
                data_symbol
            }
            _ => continue,
        };
        table.mention(symbol, Role::Use, source.place(span));
    }
    Index::new(highlights, table, Listing { script, code, entries, spans })
}

/// Lists the part `within` of the code, which lies in `depth` brackets.
fn list(code: Chars<'_>, within: Range<usize>, depth: usize, out: &mut Vec<(Range<usize>, Entry)>) {
    let (mut lexer, part) = (Lexer::default(), code.slice(0..within.end));
    lexer.shift(within.start);
    let mut tokens = std::iter::from_fn(|| lexer.next(part)).peekable();
    while let Some(token) = tokens.next() {
        let Range { start, end } = token.range;
        let user = match tokens.peek().filter(|_| token.kind == Kind::String && code.get(start) == Some('['))
        {
            Some(Token { kind: Kind::Operator(operator), .. }) => Some(*operator),
            _ => None,
        };
        let is_code = depth < DEEPEST
            && matches!(user, Some(Operator::SetCode | Operator::AppendCode | Operator::PrependCode));
        if is_code || token.kind == Kind::Map {
            out.push((start..start + 1, Entry::Bracket(token.clone())));
            if is_code {
                list(code, token.inside(), depth + 1, out);
            } else {
                out.extend(token.parts(code).map(|part| (part.range.clone(), Entry::Token(part))));
            }
            out.push((end - 1..end, Entry::Bracket(token)));
        } else if user == Some(Operator::Pop) {
            out.push((start..tokens.next().map_or(end, |pop| pop.range.end), Entry::Comment(token)));
        } else {
            out.push((start..end, Entry::Token(token)));
        }
    }
    let Some(start) = lexer.unclosed() else { return };
    // What follows an open bracket is most likely code that was there before it was typed.
    let end = if depth < DEEPEST && code.get(start) != Some('"') { start + 1 } else { within.end };
    out.push((start..end, Entry::Dropped));
    list(code, end..within.end, depth + 1, out);
}

impl Entry {
    fn class(&self) -> Class {
        match self {
            Self::Token(token) => class(token.kind),
            Self::Comment(_) => Class::Comment,
            Self::Bracket(_) => Class::Keyword,
            Self::Dropped => Class::String,
        }
    }
}

fn class(kind: Kind) -> Class {
    use Operator::*;
    match kind {
        Kind::Digits | Kind::Integer(_) | Kind::Nil => Class::Number,
        Kind::Character(_) | Kind::String => Class::String,
        Kind::Map | Kind::Misplaced => Class::Keyword,
        Kind::Operator(SetCode | AppendCode | PrependCode | StackToCode | Left | Right | Exit) => {
            Class::Keyword
        }
        Kind::Operator(Pointer | Code | Data | SetData | AppendData | StackToData) => Class::Variable,
        Kind::Operator(
            Silence | Print | PrintLine | Put | ReadLine | LineToData | InputToData | Wait | Dump,
        ) => Class::Builtin,
        Kind::Operator(_) => Class::Operator,
        Kind::Nothing => Class::Comment,
    }
}

impl Listing {
    fn data(&self) -> Span {
        span_in(self.script.source.text(), self.script.data())
    }
}

impl Guide for Listing {
    fn hover(&self, _: &Index, offset: u32) -> Option<(Span, String)> {
        if let Some((span, count)) =
            self.script.count.filter(|(span, _)| (span.start..=span.end).contains(&offset))
        {
            return Some((span, format!("the code is the next {}", counted(count, "line"))));
        }
        if let Some(before) = offset.checked_sub(self.data().start)
            && let Some((before, rest)) = self.script.data().split_at_checked(before as usize)
            && let Some(c) = rest.chars().next()
        {
            let words =
                format!("data: a step starts with this character when i is {}", before.chars().count());
            return Some((Span { start: offset, end: offset + c.len_utf8() as u32 }, words));
        }
        let (number, code) = (span_at(&self.spans, offset)?, Chars::Wide(&self.code));
        let words = match &self.entries[number] {
            Entry::Bracket(token) if token.kind == Kind::String => {
                "push the text in these brackets, which the next operator makes code".to_owned()
            }
            Entry::Token(token) | Entry::Bracket(token) => words(token, code),
            Entry::Comment(token) => format!("{}, and discard it, as a comment", words(token, code)),
            Entry::Dropped => "nothing: the text is never closed, so it is dropped".to_owned(),
        };
        Some((self.spans[number], words))
    }

    fn complete(&self, _: &Index, offset: u32) -> Suggestions {
        let is_in_text = span_at(&self.spans, offset).is_some_and(|number| {
            let Span { start, end } = self.spans[number];
            start < offset
                && offset < end
                && matches!(self.entries[number].class(), Class::String | Class::Comment)
        });
        let data = self.data();
        let is_in_data =
            offset >= data.start && self.script.source.text()[..data.start as usize].ends_with('\n');
        if is_in_text || is_in_data && data.start < data.end {
            return Suggestions::default();
        }
        let choice = |c: char| {
            let token = Token { kind: Kind::of(c), range: 0..1 };
            let is_offered =
                matches!(token.kind, Kind::Operator(_)) || c.is_alphabetic() && token.kind != Kind::Nothing;
            is_offered.then(|| (c.to_string(), class(token.kind), words(&token, Chars::Wide(&[c]))))
        };
        Suggestions { start: offset, choices: ('!'..='~').filter_map(choice).collect() }
    }
}
