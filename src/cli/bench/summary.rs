//! All the programs in one table, a row to each: in plain text, or in Markdown.

use super::measure::Measurement;
use super::report::{Gain, times};
use crate::cli::console::duration;
use crate::cli::message::escape;

/// A file's name, and its results unless it failed.
type Row = (String, Option<Measurement>);

const HEADINGS: [&str; 5] = ["program", "interp run", "jit compile", "jit run", "speed-up"];

pub fn plain(rows: &[Row]) -> String {
    let lines = Vec::from_iter([HEADINGS.map(String::from)].into_iter().chain(rows.iter().map(cells)));
    let widths =
        [0, 1, 2, 3, 4].map(|at| lines.iter().map(|line| line[at].chars().count()).max().unwrap_or(0));
    let mut table = String::new();
    for line in &lines {
        // A width in a format string has a limit, which a file's name could pass.
        let gap = |at: usize| " ".repeat(widths[at] - line[at].chars().count());
        table += &format!("{}{}", line[0], gap(0));
        table.extend((1..line.len()).map(|at| format!("  {}{}", gap(at), line[at])));
        table += "\n";
    }
    table + &mean(rows)
}

pub fn markdown(rows: &[Row]) -> String {
    let mut table = format!("| {} |\n|---|--:|--:|--:|--:|\n", HEADINGS.join(" | "));
    for mut cells in rows.iter().map(cells) {
        cells[0] = as_markdown_text(&cells[0]);
        table += &format!("| {} |\n", cells.join(" | "));
    }
    table + &mean(rows)
}

fn as_markdown_text(text: &str) -> String {
    let is_markup = |c: char| c.is_ascii_punctuation() && !matches!(c, '/' | '.' | '-');
    text.chars().flat_map(|c| is_markup(c).then_some('\\').into_iter().chain([c])).collect()
}

fn cells((name, measurement): &Row) -> [String; 5] {
    let (name, none) = (escape(name).into_owned(), || "-".to_owned());
    let Some(measurement) = measurement else { return [name, none(), none(), none(), "failed".to_owned()] };
    let sign = if measurement.interpreter.is_ok() { "" } else { "> " };
    let jit = measurement.jit.as_ref();
    [
        name,
        format!("{sign}{}", duration(measurement.interpreted())),
        jit.map_or_else(none, |jit| duration(jit.compile.median())),
        jit.map_or_else(none, |jit| duration(jit.run.median())),
        Gain::of(measurement).map_or_else(none, |gain| times(gain.speedup, gain.is_lower_bound)),
    ]
}

/// What follows the table: the mean speed-up, if several programs have one.
fn mean(rows: &[Row]) -> String {
    let gains = Vec::from_iter(rows.iter().filter_map(|(_, measurement)| Gain::of(measurement.as_ref()?)));
    let count = gains.len();
    if count < 2 {
        return String::new();
    }
    let mean = (gains.iter().map(|gain| gain.speedup.ln()).sum::<f64>() / count as f64).exp();
    let mean = times(mean, gains.iter().any(|gain| gain.is_lower_bound));
    format!("\nspeed-up over {count} programs: {mean} (geometric mean)\n")
}
