//! The report for a terminal.

use std::fmt::Write;

use super::summary::{Row, Summary};
use crate::cli::console::duration;

/// The length of a bar for the whole time, in characters.
const BAR_WIDTH: usize = 20;

pub fn render(summary: &Summary) -> String {
    let mut text = format!("{}: {}\n", summary.file, summary.overview());
    for table in &summary.tables {
        let width = table.rows.iter().map(|row| row.name.chars().count()).max().unwrap_or(0).min(60);
        let _ = writeln!(text, "\n{}", table.title);
        for Row { time, name, quote } in &table.rows {
            let (share, time) = (summary.share(*time), duration(*time));
            let row = format!(
                "{:6.1}% {time:>8}  {:BAR_WIDTH$}  {name:width$}  {quote}",
                100.0 * share,
                bar(share)
            );
            let _ = writeln!(text, "{}", row.trim_end());
        }
    }
    for (index, (region, exits)) in summary.regions().into_iter().enumerate() {
        let _ = writeln!(text, "{}  {region}", if index == 0 { "\ncompiled during the run\n" } else { "" });
        text.extend(exits.iter().map(|exit| format!("    {exit}\n")));
    }
    text
}

fn bar(share: f64) -> String {
    let eighths = (share * (8 * BAR_WIDTH) as f64).round().max(1.0) as usize;
    "█".repeat(eighths / 8) + ["", "▏", "▎", "▍", "▌", "▋", "▊", "▉"][eighths % 8]
}
