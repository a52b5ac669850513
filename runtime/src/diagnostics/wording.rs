//! Small pieces of messages: values made safe to show, counts, and names that were probably meant.

use std::borrow::Cow;
use std::fmt::{Display, Write};
use std::io;

/// The most characters of a value that a message shows.
const LONGEST_QUOTE: usize = 80;

/// Replaces the characters that could move the cursor or reorder text on a terminal with escapes.
pub fn escape(text: &str) -> Cow<'_, str> {
    let is_unsafe = |c: char| {
        c.is_control() || matches!(c, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}' | '\u{FEFF}')
    };
    if !text.contains(is_unsafe) {
        return Cow::Borrowed(text);
    }
    let mut escaped = String::new();
    for c in text.chars() {
        let _ = match c {
            '\n' | '\r' | '\t' => write!(escaped, "{}", c.escape_default()),
            c if !is_unsafe(c) => escaped.write_char(c),
            c if c.is_ascii() => write!(escaped, "\\x{:02x}", c as u32),
            c => write!(escaped, "\\u{:04x}", c as u32),
        };
    }
    Cow::Owned(escaped)
}

/// A byte string in double quotes, escaped, and cut short if it is long.
pub fn quote(bytes: &[u8]) -> String {
    let head = &bytes[..bytes.len().min(LONGEST_QUOTE * 4 + 4)];
    let mut pieces = head.utf8_chunks().flat_map(|chunk| {
        let valid = chunk.valid().chars().map(|c| match c {
            '"' | '\\' => format!("\\{c}"),
            c => escape(c.encode_utf8(&mut [0; 4])).into_owned(),
        });
        valid.chain(chunk.invalid().iter().map(|byte| format!("\\x{byte:02x}")))
    });
    let shown: String = pieces.by_ref().take(LONGEST_QUOTE).collect();
    match pieces.next() {
        None => format!("\"{shown}\""),
        Some(_) => format!("\"{shown}\"... ({} bytes)", bytes.len()),
    }
}

/// The start of a word of the source that may be very long.
pub fn excerpt(word: &str) -> Cow<'_, str> {
    word.char_indices()
        .nth(LONGEST_QUOTE)
        .map_or(word.into(), |(end, _)| format!("{}...", &word[..end]).into())
}

/// `1 slot`, `2 slots`.
pub fn counted(count: impl Display, noun: &str) -> String {
    let count = count.to_string();
    format!("{count} {noun}{}", if count == "1" { "" } else { "s" })
}

/// The candidate that `name` is most likely a misspelling of. Ties go to the first in alphabetical
/// order, so the order of `candidates` does not matter.
pub fn nearest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    // The distance takes time in the product of the lengths.
    if name.len() > LONGEST_QUOTE {
        return None;
    }
    let folded = name.to_ascii_lowercase();
    let length = name.chars().count();
    let tolerance = (length / 3).max(1).min(length.saturating_sub(1));
    candidates
        .into_iter()
        .filter(|&candidate| candidate != name && candidate.len().abs_diff(name.len()) <= tolerance * 4)
        .map(|candidate| (strsim::osa_distance(&folded, &candidate.to_ascii_lowercase()), candidate))
        .filter(|&(distance, _)| distance <= tolerance)
        .min()
        .map(|(_, candidate)| candidate)
}

/// The system's words for an error, without Rust's `(os error 2)` or Windows' full stop.
pub fn os_reason(error: &io::Error) -> String {
    let text = error.to_string();
    text.split(" (os error ").next().unwrap_or(&text).trim_end_matches('.').to_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quotes_any_bytes() {
        assert_eq!(quote(b"a\"\n\xff\x1b\xc2\x9b"), r#""a\"\n\xff\x1b\u009b""#);
        assert!(quote(&[b'x'; 1000]).ends_with("x\"... (1000 bytes)"));
    }

    #[test]
    fn suggests_only_close_names() {
        assert_eq!(nearest("outptu", ["input", "output"]), Some("output"));
        assert_eq!(nearest("x", ["y"]), None);
        assert_eq!(nearest("x", ["X"]), Some("X"));
        assert_eq!(nearest("banana", ["input", "output"]), None);
    }
}
