//! Splits code into tokens. Every text is valid code, and offsets count characters.
//!
//! When code is appended, a [`Lexer`] goes on from where it stopped. It rereads only the last token, and only
//! if the new characters could change it.

use std::ops::Range;

use esojit_runtime::Diagnostic;

use super::operator::Operator;
use crate::premier::value::Chars;

/// What a token does.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    /// A run of digits.
    Digits,
    /// `` `x ``, a letter that stands for a number, or one digit in `|...|`.
    Integer(u32),
    /// `'x` or `N`; a `'` with no character is the empty string.
    Character(Option<char>),
    /// A `` ` `` with no character.
    Nil,
    /// `"..."` or `[...]`.
    String,
    /// `|...|`.
    Map,
    /// A `"`, `[` or `|` among the characters of a `|...|`.
    Misplaced,
    Operator(Operator),
    /// A character that is no operator.
    Nothing,
}

impl Kind {
    /// What `c` does as a token of its own.
    #[inline]
    pub fn of(c: char) -> Self {
        match c {
            '0'..='9' => Self::Integer(c as u32 - '0' as u32),
            'U' => Self::Integer(10),
            'V' => Self::Integer(100),
            'W' => Self::Integer(1000),
            'X' => Self::Integer(16),
            'Y' => Self::Integer(64),
            'Z' => Self::Integer(128),
            'N' => Self::Character(Some('\n')),
            '\'' => Self::Character(None),
            '`' => Self::Nil,
            '"' | '[' | '|' => Self::Misplaced,
            _ => Operator::from_char(c).map_or(Self::Nothing, Self::Operator),
        }
    }
}

/// A token, or a whole `"..."`, `[...]` or `|...|`.
#[derive(Clone)]
pub(crate) struct Token {
    pub kind: Kind,
    pub range: Range<usize>,
}

impl Token {
    /// What lies between the brackets of a string or a map.
    pub fn inside(&self) -> Range<usize> {
        self.range.start + 1..self.range.end - 1
    }

    /// The characters of a map, each as a token of its own.
    pub fn parts<'a>(&self, code: Chars<'a>) -> impl Iterator<Item = Token> + use<'a> {
        let characters = self.inside().zip(code.slice(self.inside()).iter());
        characters.filter(|&(_, c)| c != '\n').map(|(at, c)| Token { kind: Kind::of(c), range: at..at + 1 })
    }

    /// Whether this is the last token, and appending to the code could change it.
    pub fn may_grow(&self, code: Chars<'_>) -> bool {
        self.range.end == code.len() && matches!(self.kind, Kind::Digits | Kind::Character(None) | Kind::Nil)
    }
}

/// A place in the code.
#[derive(Clone, Default)]
pub(crate) struct Lexer {
    position: usize,
    /// The offset of the bracket whose text is being collected, and how many closers it awaits.
    open: Option<(usize, usize)>,
}

impl Lexer {
    /// Goes back to the start of the token that was read last.
    pub fn unread(&mut self, token: &Token) {
        self.position = token.range.start;
    }

    /// Adjusts for `count` characters that have been prepended to the code.
    pub fn shift(&mut self, count: usize) {
        self.position += count;
        self.open = self.open.map(|(start, depth)| (start + count, depth));
    }

    /// The offset of the bracket that the end of the code left open.
    pub fn unclosed(&self) -> Option<usize> {
        self.open.map(|(start, _)| start)
    }

    /// The next token. White space is skipped, since it does nothing.
    #[inline]
    pub fn next(&mut self, code: Chars<'_>) -> Option<Token> {
        while self.open.is_none() {
            let start = self.position;
            let c = code.get(start)?;
            self.position += 1;
            let kind = match c {
                '0'..='9' => {
                    while code.get(self.position).is_some_and(|c| c.is_ascii_digit()) {
                        self.position += 1;
                    }
                    Kind::Digits
                }
                '\'' | '`' if let Some(quoted) = code.get(self.position).filter(|&c| c != '\n') => {
                    self.position += 1;
                    if c == '`' { Kind::Integer(quoted.into()) } else { Kind::Character(Some(quoted)) }
                }
                '"' | '[' | '|' => {
                    self.open = Some((start, 1));
                    break;
                }
                _ if c.is_whitespace() => continue,
                _ => Kind::of(c),
            };
            return Some(Token { kind, range: start..self.position });
        }
        self.collect(code)
    }

    fn collect(&mut self, code: Chars<'_>) -> Option<Token> {
        let (start, depth) = self.open.as_mut()?;
        let opener = code.get(*start)?;
        let closer = if opener == '[' { ']' } else { opener };
        while *depth > 0 {
            match code.get(self.position)? {
                // At the end of the code the quote stays unread: what it quotes may yet be appended.
                '\'' | '`' => self.position += code.get(self.position + 1).map(|_| 1)?,
                c if c == closer => *depth -= 1,
                c if c == opener => *depth += 1,
                _ => {}
            }
            self.position += 1;
        }
        let range = *start..self.position;
        self.open = None;
        Some(Token { kind: if opener == '|' { Kind::Map } else { Kind::String }, range })
    }
}

/// The error for a bracket among the characters of a `|...|`.
pub(crate) fn misplaced(bracket: char) -> Diagnostic {
    Diagnostic::error(format!("`{bracket}` cannot be used inside `|...|`"))
        .help("each character between the bars runs as a token of its own, so none can collect text")
}
