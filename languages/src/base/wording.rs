//! Puts a program's own text into messages.

use esojit_runtime::escape;

/// Source text on one line, safe for a terminal, and cut to at most `width` of its characters.
pub fn abridged(text: &str, width: usize) -> String {
    let line = text.char_indices().take(width + 1).take_while(|&(_, c)| c != '\n');
    let (count, end) = line.fold((0, 0), |(count, _), (offset, c)| (count + 1, offset + c.len_utf8()));
    if end == text.len() && count <= width {
        return escape(text).into_owned();
    }
    let kept: String = text[..end].chars().take(width.saturating_sub(3)).collect();
    format!("{}...", escape(kept.trim_end()))
}
