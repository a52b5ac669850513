//! Pris's input and output, which follow JavaScript's rules for numbers and UTF-16.
//!
//! The language's output buffer is never stored. Text is printed as it is appended, and the run's
//! trailer holds what the buffer would still add if the program ended now.

use crate::diagnostics::{Diagnostic, Stop};
use crate::run::Run;

/// The trailer while the buffer holds text. The trailer is 0 while the buffer is empty, and greater than this
/// while a high surrogate waits for its low one.
pub const LINE_IS_OPEN: u64 = b'\n' as u64;

/// U+FFFD and a newline. The waiting surrogate is kept in the top 16 bits, past the trailer's end.
const SURROGATE_WAITS: u64 = u64::from_le_bytes(*b"\xEF\xBF\xBD\n\0\0\0\0");

/// Every whole number up to this size is a float, so integer arithmetic gives the same results.
pub const LARGEST_WHOLE: i64 = 1 << 53;

/// `number` as an integer, if that stands for it exactly. -0 has no such integer.
#[inline]
pub fn whole(number: f64) -> Option<i64> {
    let integer = number as i64;
    ((integer as f64).to_bits() == number.to_bits() && integer.unsigned_abs() <= LARGEST_WHOLE as u64)
        .then_some(integer)
}

/// Whether `number` is neither 0 nor NaN.
#[inline]
pub fn is_true(number: f64) -> bool {
    number.abs() > 0.0
}

/// `number` as JavaScript prints it.
pub fn format_number(number: f64) -> String {
    ryu_js::Buffer::new().format(number).to_owned()
}

/// The UTF-16 code unit that mode 3 makes of `number`.
#[inline]
pub fn code_unit(number: f64) -> u16 {
    // The remainder is exact, but slow.
    if number.abs() < LARGEST_WHOLE as f64 { number as i64 as u16 } else { (number % 65536.0) as i64 as u16 }
}

/// The command that a jump to `target` reaches, among `count`; `count` itself ends the program.
#[inline]
pub fn jump_target(target: f64, count: usize) -> Result<usize, Stop> {
    let command = target as u32;
    if target.is_nan() || target >= count as f64 {
        Ok(count)
    } else if f64::from(command) == target {
        Ok(command as usize)
    } else {
        Err(bad_jump(target, count))
    }
}

#[cold]
fn bad_jump(target: f64, count: usize) -> Stop {
    let fault = if target < 0.0 { "negative" } else { "not a whole number" };
    Diagnostic::error(format!("cannot jump to command {}", format_number(target)))
        .label(format!("the target, in the unfocused register, is {fault}"))
        .note(format!("the commands are numbered from 0 to {}", count.saturating_sub(1)))
        .into()
}

/// Mode 3.
#[inline]
pub fn append_unit(run: &mut Run<'_>, unit: u16) -> Result<(), Stop> {
    let waiting = (run.trailer() >> 48) as u16;
    if let Some(Ok(pair)) = char::decode_utf16([waiting, unit]).next().filter(|_| waiting != 0) {
        run.set_trailer(LINE_IS_OPEN);
        return run.write_char(pair);
    }
    open_line(run)?;
    if (0xD800..0xDC00).contains(&unit) {
        run.set_trailer(SURROGATE_WAITS | u64::from(unit) << 48);
        return Ok(());
    }
    run.write_char(char::from_u32(unit.into()).unwrap_or(char::REPLACEMENT_CHARACTER))
}

/// Mode 4.
#[inline]
pub fn append_number(run: &mut Run<'_>, number: f64) -> Result<(), Stop> {
    open_line(run)?;
    match whole(number) {
        Some(integer) => run.write_integer(integer),
        None => run.write(ryu_js::Buffer::new().format(number).as_bytes()),
    }
}

/// Mode 14.
#[inline]
pub fn end_line(run: &mut Run<'_>) -> Result<(), Stop> {
    open_line(run)?;
    run.set_trailer(0);
    run.write_byte(b'\n')
}

/// Prepares to append something that does not complete a surrogate pair.
#[inline]
pub fn open_line(run: &mut Run<'_>) -> Result<(), Stop> {
    let surrogate_waits = run.trailer() > LINE_IS_OPEN;
    run.set_trailer(LINE_IS_OPEN);
    if surrogate_waits { run.write_char(char::REPLACEMENT_CHARACTER) } else { Ok(()) }
}

/// Mode 1.
pub fn read_unit(run: &mut Run<'_>) -> Result<f64, Stop> {
    run.with_line(|line| match *line {
        [byte @ 0..0x80, ..] => byte.into(),
        _ => String::from_utf8_lossy(&line[..line.len().min(4)])
            .encode_utf16()
            .next()
            .map_or(f64::NAN, f64::from),
    })
}

/// Mode 2.
pub fn read_number(run: &mut Run<'_>) -> Result<f64, Stop> {
    run.with_line(|line| str::from_utf8(line).map_or(f64::NAN, parse_number))
}

/// JavaScript's `Number(text)`.
fn parse_number(text: &str) -> f64 {
    let text = text.trim_matches(|c: char| c.is_whitespace() && c != '\u{85}' || c == '\u{FEFF}');
    let is_decimal = |byte: u8| byte.is_ascii_digit() || b"+-.eE".contains(&byte);
    let number = match text.as_bytes() {
        [] => Some(0.0),
        b"Infinity" | b"+Infinity" => Some(f64::INFINITY),
        b"-Infinity" => Some(f64::NEG_INFINITY),
        [b'0', b'x' | b'X', _, ..] => parse_digits(&text[2..], 4),
        [b'0', b'o' | b'O', _, ..] => parse_digits(&text[2..], 3),
        [b'0', b'b' | b'B', _, ..] => parse_digits(&text[2..], 1),
        _ => text.parse().ok().filter(|_| text.bytes().all(is_decimal)),
    };
    number.unwrap_or(f64::NAN)
}

/// Any number of digits of `bits` bits each, rounded once.
fn parse_digits(digits: &str, bits: u32) -> Option<f64> {
    let (mut leading, mut scale) = (0u128, 1.0);
    for digit in digits.chars() {
        let digit = u128::from(digit.to_digit(1 << bits)?);
        if leading >> 100 == 0 {
            leading = leading << bits | digit;
        } else {
            // Far below the float's last bit, a digit can only break a tie.
            leading |= u128::from(digit != 0);
            scale *= f64::from(1 << bits);
        }
    }
    Some(leading as f64 * scale)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_parse_as_in_javascript() {
        let numbers = [
            ("\u{a0}1e3\u{feff}", 1e3),
            ("5.", 5.0),
            ("-.5", -0.5),
            ("0B11", 3.0),
            ("0o17", 15.0),
            ("010", 10.0),
        ];
        for (text, number) in numbers {
            assert_eq!(parse_number(text), number, "{text}");
        }
        for text in ["0x", "-0x1", "0x+1", "0b2", "1e", ".", "nan", "infinity", "1 2", "\u{85}1", "+-1"] {
            assert!(parse_number(text).is_nan(), "{text}");
        }
    }

    #[test]
    fn long_hexadecimal_rounds_once() {
        let above_a_tie = format!("0x20000000000001{}1", "0".repeat(24));
        assert_eq!(parse_number(&above_a_tie), 9007199254740994.0 * 2f64.powi(100));
        assert_eq!(parse_number(&format!("0x1{}", "0".repeat(300))), f64::INFINITY);
    }

    #[test]
    fn code_units_wrap() {
        let units = [
            (-1.5, 65535),
            (65601.9, 65),
            (9007199254740994.0, 2),
            (1e300, 0),
            (f64::NAN, 0),
            (f64::INFINITY, 0),
        ];
        for (number, unit) in units {
            assert_eq!(code_unit(number), unit, "{number}");
        }
    }
}
