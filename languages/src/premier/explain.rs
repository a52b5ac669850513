//! The file's code in plain words, a token to a line. Under a literal that may become code are its own tokens.

use esojit_runtime::counted;

use super::syntax::{Kind, Literal, Script, SourceMap, Token, runnable};
use super::value::{Chars, quoted};
use crate::base::CompactSort;
use crate::base::inspect::Explanation;

pub(super) fn explain(script: &Script) -> Vec<Explanation> {
    let (code, source_map): (Vec<char>, _) = (script.code().collect(), SourceMap::of_file(script));
    let (code, mut lines) = (Chars::Wide(&code), Vec::new());
    if let Some((span, count)) = script.count {
        let words = format!("the code is the next {}", counted(count, "line"));
        lines.push(Explanation { span, depth: 0, words });
    }
    for literal in runnable(code) {
        list(&literal, code, &source_map, &mut lines);
    }
    lines.compact_sort_by_key(|line| line.span.start);
    lines
}

fn list(literal: &Literal, code: Chars<'_>, source_map: &SourceMap, lines: &mut Vec<Explanation>) {
    let ((mut lexer, code), depth) = (literal.lexer(code), literal.depth);
    let mut add =
        |range, depth, words| lines.push(Explanation { span: source_map.span(range), depth, words });
    while let Some(token) = lexer.next(code) {
        let start = token.range.start;
        if literal.has_hole(code, start) {
            lexer.next(code);
            add(start..start + 2, depth, "run what `%` has filled in here".to_owned());
            continue;
        }
        add(token.range.clone(), depth, words(&token, code));
        if token.kind == Kind::Map {
            token.parts(code).for_each(|part| add(part.range.clone(), depth + 1, words(&part, code)));
        }
    }
    // What a literal leaves open, the code that it is joined to may close.
    if let Some(start) = lexer.unclosed().filter(|_| depth == 0) {
        add(start..code.len(), 0, "nothing: the text is never closed, so it is dropped".to_owned());
    }
}

pub(super) fn words(token: &Token, code: Chars<'_>) -> String {
    match token.kind {
        Kind::Digits if token.range.len() > 40 => format!("push a number of {} digits", token.range.len()),
        Kind::Digits => format!("push {}", code.slice(token.range.clone()).iter().collect::<String>()),
        Kind::Integer(n) => format!("push {n}"),
        Kind::Character(c) => format!("push {}", quoted(Chars::Wide(c.as_slice()))),
        Kind::Nil => "push nil".to_owned(),
        Kind::String => format!("push {}", quoted(code.slice(token.inside()))),
        Kind::Map => "pop a value, run each of these on a copy of it, and push the results joined".to_owned(),
        Kind::Misplaced => "fail: no text can be collected inside `|...|`".to_owned(),
        Kind::Operator(operator) => operator.words().to_owned(),
        Kind::Nothing => "nothing".to_owned(),
    }
}
