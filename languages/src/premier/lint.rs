//! What is certainly a mistake in the file's code.
//!
//! The first step runs that code from left to right, up to a `#` or an `e`, so what each token does there is
//! known. Dead text gets no warning if the program can read its code or add to it.

use esojit_runtime::Diagnostic;

use super::syntax::{Kind, Lexer, Needs, Operator, Script, SourceMap, Token, misplaced};
use super::value::Chars;
use crate::common::Findings;

pub(super) fn warnings(script: &Script) -> Vec<Diagnostic> {
    let code: Vec<char> = script.code().collect();
    let mut checker = Checker {
        code: Chars::Wide(&code),
        source_map: SourceMap::of_file(script),
        findings: Findings::default(),
        reads_code: false,
        extends_code: false,
    };
    if let Some((span, _)) =
        script.count.filter(|&(_, count)| count > 0 && code.is_empty() && script.data().is_empty())
    {
        checker.findings.add(|| {
            Diagnostic::warning("this number counts lines of code, but no code follows")
                .at(script.source.place(span))
                .help("to push the number, put another token on its line")
        });
    }
    checker.check_step();
    checker.findings.into_sorted()
}

struct Checker<'a> {
    code: Chars<'a>,
    source_map: SourceMap,
    findings: Findings,
    /// Whether a `P` has been seen.
    reads_code: bool,
    /// Whether an `a`, a `v` or a `T` has been seen.
    extends_code: bool,
}

impl Checker<'_> {
    fn check_step(&mut self) {
        let (mut lexer, mut previous) = (Lexer::default(), None);
        while let Some(token) = lexer.next(self.code) {
            self.check_token(&token, previous);
            match token.kind {
                Kind::Nothing => continue,
                Kind::Operator(last @ (Operator::SetCode | Operator::Exit)) => {
                    return self.check_unreachable(lexer, last);
                }
                Kind::Map => token.parts(self.code).for_each(|part| self.check_token(&part, None)),
                _ => {}
            }
            previous = Some(token.kind);
        }
        if let Some(start) = lexer.unclosed().filter(|_| !self.reads_code && !self.extends_code) {
            let opener = self.code.get(start).unwrap_or_default();
            self.findings.add(|| {
                Diagnostic::warning(format!(
                    "this `{opener}` is never closed, so the rest of the code is dropped"
                ))
                .at(self.source_map.place(start..start + 1))
                .note("a closer after `'` or a backtick does not count")
            });
        }
    }

    fn check_token(&mut self, token: &Token, previous: Option<Kind>) {
        let c = self.code.get(token.range.start).unwrap_or_default();
        let place = || self.source_map.place(token.range.clone());
        match token.kind {
            Kind::Operator(Operator::Code) => self.reads_code = true,
            Kind::Misplaced => self.findings.add(|| {
                let error = misplaced(c);
                Diagnostic { help: error.help, ..Diagnostic::warning(error.message).at(place()) }
            }),
            Kind::Nothing if matches!(c, '“' | '”' | '‘' | '’') => self.findings.add(|| {
                Diagnostic::warning(format!("the curly quote `{c}` does nothing"))
                    .at(place())
                    .help("a word processor may have put it in place of a straight `\"` or `'`")
            }),
            Kind::Operator(operator) => {
                self.extends_code |=
                    matches!(operator, Operator::AppendCode | Operator::StackToCode | Operator::PrependCode);
                let got = match (operator.needs(), previous) {
                    (Needs::String, Some(Kind::Digits | Kind::Integer(_))) => Needs::Integer,
                    (Needs::Integer, Some(Kind::Character(_) | Kind::String | Kind::Map)) => Needs::String,
                    _ => return,
                };
                self.findings.add(|| {
                    let (needs, got) = (operator.needs().words(), got.words());
                    Diagnostic::warning(format!("`{c}` will fail: it needs {needs} but follows {got}"))
                        .at(place())
                });
            }
            _ => {}
        }
    }

    fn check_unreachable(&mut self, mut lexer: Lexer, last: Operator) {
        let first = std::iter::from_fn(|| lexer.next(self.code)).find(|token| token.kind != Kind::Nothing);
        if let Some(first) = first.filter(|_| !self.reads_code) {
            self.findings.add(|| {
                Diagnostic::warning(format!("the code after `{}` never runs", last.symbol()))
                    .at(self.source_map.place(first.range.start..self.code.len()))
            });
        }
    }
}
