//! A short account of how a program's output differs from the expected one, with unseen characters made visible.

use esojit::tooling::Rule;
use similar::{Algorithm, ChangeTag, capture_diff_slices};

/// How many lines of each side are compared, from the first that differs. It bounds the time on any output.
const COMPARED_LINES: usize = 200;

const MOST_ROWS: usize = 10;

/// The most characters that a row shows of its line.
const WIDTH: usize = 100;

/// How many bytes of a long line are shown before the first that differs.
const LEAD: usize = 30;

/// The first place where two texts differ, and the lines around it.
pub struct Difference {
    /// From 1.
    pub line: usize,
    pub rows: Vec<Row>,
    /// Whether there are more changes than the rows show.
    pub is_cut: bool,
}

/// A line that is in the expected text (`Delete`), the output (`Insert`), or both.
pub struct Row {
    pub tag: ChangeTag,
    /// Its number in the expected text, unless it is only in the output.
    pub number: usize,
    pub text: String,
}

impl Difference {
    pub fn new(rule: Rule, expected: &[u8], output: &[u8]) -> Self {
        let texts = [rule.read_file(expected), rule.read_output(output)].map(|mut text| {
            if rule == Rule::Lenient && text.last().is_some_and(|&last| last != b'\n') {
                text.to_mut().push(b'\n');
            }
            text
        });
        let same = &texts[0][..texts[0].iter().zip(texts[1].iter()).take_while(|(a, b)| a == b).count()];
        let line_start = |before: &[u8]| memchr::memrchr(b'\n', before).map_or(0, |end| end + 1);
        let (line, column) = (memchr::memchr_iter(b'\n', same).count(), same.len() - line_start(same));
        // One line of context comes first, if there is one.
        let (first, start) = match line_start(same) {
            0 => (0, 0),
            start => (line - 1, line_start(&same[..start - 1])),
        };
        let [old, new] = texts.each_ref().map(|text| {
            Vec::from_iter(text[start..].split_inclusive(|&byte| byte == b'\n').take(COMPARED_LINES))
        });
        let operations = capture_diff_slices(Algorithm::Myers, &old, &new);
        let mut rows = Vec::new();
        let mut is_cut = false;
        for operation in &operations {
            // Of a long run of changes, each side shows its start.
            let mut shown = [0; 3];
            for change in operation.iter_changes(&old, &new) {
                let (tag, index) =
                    (change.tag(), first + change.old_index().or(change.new_index()).unwrap_or(0));
                let most = if tag == ChangeTag::Equal { 1 } else { MOST_ROWS / 2 - 1 };
                shown[tag as usize] += 1;
                if shown[tag as usize] > most || rows.len() == MOST_ROWS {
                    is_cut |= tag != ChangeTag::Equal;
                    continue;
                }
                let skipped = if index == line && column > WIDTH - LEAD { column - LEAD } else { 0 };
                rows.push(Row { tag, number: index + 1, text: visible(change.value(), skipped) });
            }
        }
        Self { line: line + 1, rows, is_cut }
    }
}

/// `line`, without about `skipped` bytes of its start, in a form that differs whenever the bytes shown do.
fn visible(line: &[u8], skipped: usize) -> String {
    let (text, note) = match line.strip_suffix(b"\n") {
        Some([]) => (&[][..], "(a blank line)"),
        Some(text) => (text, ""),
        None => (line, " (no line break)"),
    };
    let is_inside_a_character = |at: &usize| text.get(*at).is_some_and(|byte| byte & 0xC0 == 0x80);
    let start = (0..=skipped.min(text.len())).rfind(|at| !is_inside_a_character(at)).unwrap_or(0);
    let spaces = text[start..].iter().rev().take_while(|&&byte| byte == b' ').count();
    let pieces = text[start..text.len() - spaces].utf8_chunks().flat_map(|chunk| {
        let valid = chunk.valid().chars().map(|c| match c {
            '"' | '\'' => c.to_string(),
            '·' => c.escape_unicode().to_string(),
            c => c.escape_debug().to_string(),
        });
        valid.chain(chunk.invalid().iter().map(|byte| format!("\\x{byte:02x}")))
    });
    let mut pieces = pieces.chain(std::iter::repeat_n("·".to_owned(), spaces));
    let shown: String = pieces.by_ref().take(WIDTH).collect();
    format!("{}{shown}{}", if start > 0 { "..." } else { "" }, pieces.next().map_or(note, |_| "..."))
}
