//! Wording that syntax errors, run-time errors and warnings share, so that they give the same advice.

use std::borrow::Cow;

use esojit_runtime::{Diagnostic, counted, nearest};

use super::keyword::Keyword;

/// The most characters of source text that a message repeats.
const LONGEST: usize = 60;

/// How far from an error a curly quote on its line is still taken for the cause, in characters.
const QUOTE_REACH: usize = 200;

/// Words of later Nibi, each with what to write here.
const LATER_WORDS: [(&str, &str); 16] = [
    ("if", "write `(? condition then else)`"),
    ("use", "write `(import \"file.nibi\")`"),
    ("macro", "write a function with `fn`"),
    ("dict", "use an `env`, or a list of pairs"),
    ("exit", "`(<-)` outside any function ends the program"),
    ("nop", "write `()`"),
    ("true", "write `1`"),
    ("false", "write `0`"),
    ("nil", "write `()`"),
    ("alias", "pass the cell to a function"),
    ("eval", "data cannot be run"),
    ("quote", "the members of a data list are not evaluated"),
    ("|>>", "build a shorter list"),
    ("<<|", "build a shorter list"),
    ("io::print", "write `put`"),
    ("io::println", "write `putln`"),
];

/// Words of other languages, with what to write here.
const FOREIGN_WORDS: [(&[&str], &str); 20] = [
    (&["!=", "/=", "<>", "~="], "did you mean `neq`?"),
    (&["==", "eq?", "equal", "equal?"], "did you mean `eq`?"),
    (&["="], "`eq` compares, `:=` binds a new name, and `set` changes one"),
    (
        &["let", "var", "def", "define", "defvar"],
        "`(:= name value)` binds a name, and `fn` defines a function",
    ),
    (&["set!", "setq", "setf"], "did you mean `set`?"),
    (&["+=", "-=", "*=", "++", "--"], "write `(set n (+ n 1))`"),
    (&["defun", "defn", "lambda", "function", "func"], "write `(fn name [parameters] body)`"),
    (&["while"], "write `(loop [] condition [] body)`"),
    (&["for", "foreach"], "write `(loop init condition step body)`, or `(iter list name body)`"),
    (&["return"], "write `(<- value)`"),
    (&["break", "continue"], "`<-` leaves the function, through any loop in it"),
    (&["cond", "when", "else"], "write `(? condition then else)`"),
    (&["begin", "progn", "do"], "a body with several statements is a `[ ]` list"),
    (&["print", "display", "write", "princ"], "`put` prints, and `putln` also ends the line"),
    (&["println", "puts", "newline"], "did you mean `putln`?"),
    (&["&&", "||", "!"], "the logical operators are `and`, `or` and `not`"),
    (&["mod", "rem"], "did you mean `%`?"),
    (&["length", "size"], "did you mean `len`?"),
    (&["nth", "car", "first"], "write `(at list index)`"),
    (&["push", "append", "cons"], "`(|< value list)` pushes at the back, and `>|` at the front"),
];

/// The start of `text`, if it is long or has several lines.
pub(crate) fn abridged(text: &str) -> Cow<'_, str> {
    match text.char_indices().enumerate().find(|&(count, (_, c))| count == LONGEST || c == '\n') {
        Some((_, (end, _))) => format!("{}...", &text[..end]).into(),
        None => text.into(),
    }
}

pub(crate) fn wrong_argument_count(function: &str, parameters: u32, given: u32) -> String {
    format!("`{}` takes {}, but was given {given}", abridged(function), counted(parameters, "argument"))
}

fn is_curly_quote(c: char) -> bool {
    matches!(c, '\u{2018}'..='\u{201F}')
}

const CURLY_QUOTES: &str =
    "curly quotes, as a word processor writes them, do not make a string: use a plain `\"`";

/// Names curly quotes as the likely cause, if the diagnostic's line has some.
pub(crate) fn curly_quote_hint(diagnostic: Diagnostic) -> Diagnostic {
    fn has_one(text: impl Iterator<Item = char>) -> bool {
        text.take(QUOTE_REACH).take_while(|&c| c != '\n').any(is_curly_quote)
    }
    let is_near = diagnostic.place.as_ref().is_some_and(|place| {
        let (before, after) = place.source.text().split_at(place.span.start as usize);
        has_one(before.chars().rev()) || has_one(after.chars())
    });
    if is_near { diagnostic.help(CURLY_QUOTES) } else { diagnostic }
}

/// Adds the best advice there is about the unbound `name`, given the names that are `bound`.
pub(crate) fn unbound_hint<'a>(
    diagnostic: Diagnostic,
    name: &str,
    bound: impl Iterator<Item = &'a str>,
) -> Diagnostic {
    if name.contains(is_curly_quote) {
        diagnostic.help(CURLY_QUOTES)
    } else if let Some((_, advice)) = LATER_WORDS.iter().find(|&&(word, _)| word == name) {
        diagnostic.help(format!("`{name}` is from later Nibi, and this is the May 2023 dialect: {advice}"))
    } else if name.contains("::") {
        diagnostic.help("modules such as `io::` are from later Nibi, and this is the May 2023 dialect")
    } else if name == "$e" {
        diagnostic.help("`$e` is bound only while a `try` recovers, in the scope where the `try` stands")
    } else {
        match (nearest(name, bound), FOREIGN_WORDS.iter().find(|(words, _)| words.contains(&name))) {
            (None, Some(&(_, advice))) => diagnostic.help(advice),
            (guess, _) => diagnostic.suggest(guess.or_else(|| nearest(name, Keyword::spellings()))),
        }
    }
}
