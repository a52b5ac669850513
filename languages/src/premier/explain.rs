//! The file's code in plain words, a token to a line.

use esojit_runtime::counted;

use super::syntax::{Kind, Lexer, Script, SourceMap, Token};
use super::value::{Chars, quoted};
use crate::base::inspect::Explanation;

pub(super) fn explain(script: &Script) -> Vec<Explanation> {
    let (code, source_map): (Vec<char>, _) = (script.code().collect(), SourceMap::of_file(script));
    let (code, mut lexer, mut lines) = (Chars::Wide(&code), Lexer::default(), Vec::new());
    if let Some((span, count)) = script.count {
        let words = format!("the code is the next {}", counted(count, "line"));
        lines.push(Explanation { span, depth: 0, words });
    }
    let line = |token: Token, depth| Explanation {
        words: words(&token, code),
        span: source_map.span(token.range),
        depth,
    };
    while let Some(token) = lexer.next(code) {
        lines.push(line(token.clone(), 0));
        if token.kind == Kind::Map {
            lines.extend(token.parts(code).map(|part| line(part, 1)));
        }
    }
    if let Some(start) = lexer.unclosed() {
        let words = "nothing: the text is never closed, so it is dropped".to_owned();
        lines.push(Explanation { span: source_map.span(start..code.len()), depth: 0, words });
    }
    lines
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
