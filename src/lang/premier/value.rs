//! Values: nil, integers and strings.
//!
//! A value is two words, and only `Long` and `Big` own memory. An integer that fits an `i64` is always
//! an `Int`.

use std::rc::Rc;

use esojit_runtime::{Run, Stop, quote};

use super::chars::Chars;
use super::heap::Heap;
use super::integer::Big;
use super::long::Long;
use super::short::Short;
use super::text::Text;

/// The most digits of an integer, and the most characters of a string, that a message looks at.
const LONGEST_SHOWN: usize = 80;

/// What the stack holds.
#[derive(Clone, Default)]
pub(super) enum Value {
    #[default]
    Nil,
    Int(i64),
    Short(Short),
    Long(Long),
    Big(Rc<Big>),
}

impl From<Text> for Value {
    #[inline]
    fn from(text: Text) -> Self {
        match text {
            Text::Short(short) => Self::Short(short),
            Text::Long(long) => Self::Long(long),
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
pub(super) fn character(n: i64) -> Option<char> {
    char::from_u32(n.try_into().ok()?)
}

impl Value {
    /// The characters of a string.
    #[inline]
    pub fn chars(&self) -> Option<Chars<'_>> {
        match self {
            Self::Short(short) => Some(short.chars()),
            Self::Long(long) => Some(long.chars()),
            Self::Nil | Self::Int(_) | Self::Big(_) => None,
        }
    }

    /// The string that this is, or else the value back.
    #[inline]
    pub fn into_text(self) -> Result<Text, Self> {
        match self {
            Self::Short(short) => Ok(Text::Short(short)),
            Self::Long(long) => Ok(Text::Long(long)),
            other => Err(other),
        }
    }

    /// An integer, clamped to the range of an `i64`.
    #[inline]
    pub fn clamped(&self) -> Option<i64> {
        match self {
            Self::Int(n) => Some(*n),
            Self::Big(big) => Some(if big.is_negative() { i64::MIN } else { i64::MAX }),
            Self::Nil | Self::Short(_) | Self::Long(_) => None,
        }
    }

    /// The character that an integer is the code point of.
    #[inline]
    pub fn character(&self) -> Option<char> {
        character(self.clamped()?)
    }

    /// Lends `work` the printed form.
    #[inline]
    pub fn with_printed<T>(
        &self,
        heap: &Heap,
        work: impl FnOnce(Chars<'_>) -> Result<T, Stop>,
    ) -> Result<T, Stop> {
        let (mut digits, many_digits);
        work(match self {
            Self::Nil => Chars::Ascii(&[]),
            Self::Short(short) => short.chars(),
            Self::Long(long) => long.chars(),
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
            Self::Short(short) => short.print(heap.run),
            Self::Long(long) => long.chars().print(heap.run),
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
            Self::Short(short) => quoted(short.chars()),
            Self::Long(long) => quoted(long.chars()),
        }
    }

    /// [`Self::shown`], after the name of its type.
    pub fn described(&self) -> String {
        match self {
            Self::Nil => self.shown(),
            Self::Int(_) | Self::Big(_) => format!("the integer {}", self.shown()),
            Self::Short(_) | Self::Long(_) => format!("the string {}", self.shown()),
        }
    }
}

#[inline(never)]
pub(super) fn print_integer(n: i64, run: &mut Run<'_>) -> Result<(), Stop> {
    match n {
        0..=9 => run.write_byte(b'0' + n as u8),
        _ => run.write_integer(n),
    }
}

/// A string in double quotes, escaped, and cut short if it is long.
pub(super) fn quoted(chars: Chars<'_>) -> String {
    let head = quote(chars.iter().take(LONGEST_SHOWN).collect::<String>().as_bytes());
    if chars.len() > LONGEST_SHOWN { format!("{head}... ({} characters)", chars.len()) } else { head }
}
