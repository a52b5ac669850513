//! Values: nil, integers and strings.
//!
//! A value is a tag and 64 bits. Machine integers and short strings are unboxed, so only `Shared` and `Big` own
//! memory. An integer that fits an `i64` is always an `Int`.
//!
//! [`inline_string`] and [`shared_string`] use `unsafe` to borrow characters from a word or from a shared buffer. Each
//! keeps its fields private, and its functions are sound for any arguments.

mod arithmetic;
mod bigint;
mod chars;
mod heap;
#[expect(unsafe_code)]
mod inline_string;
#[expect(unsafe_code)]
mod shared_string;
mod text;

use std::rc::Rc;

use esojit_runtime::{Run, Stop, quote};

pub(super) use arithmetic::{Arithmetic, as_count, parse_integer, residue};
use bigint::BigInt;
pub(super) use chars::{Chars, cut};
pub(super) use heap::{Charge, Heap};
pub(super) use inline_string::InlineString;
pub(super) use shared_string::End;
use shared_string::SharedString;
pub(super) use text::Text;

/// The most digits of an integer, and the most characters of a string, that a message looks at.
const LONGEST_SHOWN: usize = 80;

/// What the stack holds.
#[derive(Clone, Default)]
pub(crate) enum Value {
    #[default]
    Nil,
    Int(i64),
    Inline(InlineString),
    Shared(SharedString),
    Big(Rc<BigInt>),
}

impl From<Text> for Value {
    #[inline]
    fn from(text: Text) -> Self {
        match text {
            Text::Inline(inline) => Self::Inline(inline),
            Text::Shared(shared) => Self::Shared(shared),
        }
    }
}

impl PartialEq for Value {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Nil, Self::Nil) => true,
            (Self::Int(x), Self::Int(y)) => x == y,
            (Self::Big(x), Self::Big(y)) => x.value == y.value,
            _ => self.chars().is_some_and(|chars| Some(chars) == other.chars()),
        }
    }
}

/// The character whose code point is `n`.
#[inline]
pub(crate) fn character(n: i64) -> Option<char> {
    char::from_u32(n.try_into().ok()?)
}

impl Value {
    /// The characters of a string.
    #[inline]
    pub fn chars(&self) -> Option<Chars<'_>> {
        match self {
            Self::Inline(inline) => Some(inline.chars()),
            Self::Shared(shared) => Some(shared.chars()),
            Self::Nil | Self::Int(_) | Self::Big(_) => None,
        }
    }

    /// This value as a string, or else unchanged as the error.
    #[inline]
    pub fn into_text(self) -> Result<Text, Self> {
        match self {
            Self::Inline(inline) => Ok(Text::Inline(inline)),
            Self::Shared(shared) => Ok(Text::Shared(shared)),
            other => Err(other),
        }
    }

    /// An integer that fits an `i64`.
    #[inline]
    pub fn word(&self) -> Option<i64> {
        if let Self::Int(n) = *self { Some(n) } else { None }
    }

    /// A string that fits an [`InlineString`], whichever form it has.
    #[inline]
    pub fn short(&self) -> Option<InlineString> {
        match self {
            Self::Inline(inline) => Some(*inline),
            _ => InlineString::new(self.chars()?),
        }
    }

    /// An integer, clamped to the range of an `i64`.
    #[inline]
    pub fn clamped(&self) -> Option<i64> {
        match self {
            Self::Int(n) => Some(*n),
            Self::Big(big) => Some(if big.is_negative() { i64::MIN } else { i64::MAX }),
            Self::Nil | Self::Inline(_) | Self::Shared(_) => None,
        }
    }

    /// The character whose code point is this integer.
    #[inline]
    pub fn character(&self) -> Option<char> {
        character(self.clamped()?)
    }

    /// Calls `work` with the characters that printing this value gives.
    #[inline]
    pub fn with_printed<T>(
        &self,
        heap: &Heap,
        work: impl FnOnce(Chars<'_>) -> Result<T, Stop>,
    ) -> Result<T, Stop> {
        let (mut digits, many_digits);
        work(match self {
            Self::Nil => Chars::Ascii(&[]),
            Self::Inline(inline) => inline.chars(),
            Self::Shared(shared) => shared.chars(),
            Self::Int(n) => {
                digits = itoa::Buffer::new();
                Chars::Ascii(digits.format(*n).as_bytes())
            }
            Self::Big(big) => {
                many_digits = big.decimal(heap)?;
                Chars::Ascii(many_digits.as_bytes())
            }
        })
    }

    pub fn print(&self, heap: &mut Heap) -> Result<(), Stop> {
        match self {
            Self::Nil => Ok(()),
            Self::Int(n) => print_integer(*n, heap.run),
            Self::Inline(inline) => inline.print(heap.run),
            Self::Shared(shared) => shared.chars().print(heap.run),
            Self::Big(big) => {
                let digits = big.decimal(heap)?;
                heap.run.write(digits.as_bytes())
            }
        }
    }

    /// The value as a message shows it: escaped, and cut short if it is long.
    pub fn shown(&self) -> String {
        match self {
            Self::Nil => "nil".to_owned(),
            Self::Int(n) => n.to_string(),
            Self::Big(big) => big.abridged(LONGEST_SHOWN),
            Self::Inline(inline) => quoted(inline.chars()),
            Self::Shared(shared) => quoted(shared.chars()),
        }
    }

    /// [`Self::shown`], after the name of its type.
    pub fn described(&self) -> String {
        match self {
            Self::Nil => self.shown(),
            Self::Int(_) | Self::Big(_) => format!("the integer {}", self.shown()),
            Self::Inline(_) | Self::Shared(_) => format!("the string {}", self.shown()),
        }
    }
}

#[inline(never)]
pub(crate) fn print_integer(n: i64, run: &mut Run<'_>) -> Result<(), Stop> {
    match n {
        0..=9 => run.write_byte(b'0' + n as u8),
        _ => run.write_integer(n),
    }
}

/// A string in double quotes, escaped, and cut short if it is long.
pub(crate) fn quoted(chars: Chars<'_>) -> String {
    let head = quote(chars.iter().take(LONGEST_SHOWN).collect::<String>().as_bytes());
    if chars.len() > LONGEST_SHOWN { format!("{head}... ({} characters)", chars.len()) } else { head }
}
