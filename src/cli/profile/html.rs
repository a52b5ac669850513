//! The report as one page, which loads nothing and runs no script.

use std::fmt::Write;
use std::sync::Arc;
use std::time::Duration;

use esojit::tooling::Source;
use html_escape::encode_text;

use super::summary::{Row, Summary};
use crate::cli::console::duration;
use crate::cli::message::{counted, escape};

const STYLE: &str = include_str!("page.css");

/// A longer stretch of lines that took no time is folded, but for [`CONTEXT`] lines at each end.
const MOST_COLD_LINES: usize = 100;
const CONTEXT: usize = 20;

/// The most characters that are shown of a line that took no time.
const LONGEST_COLD_LINE: usize = 500;

/// `sources` may name a file more than once.
pub fn render(summary: &Summary, sources: &[&Arc<Source>]) -> String {
    let (file, overview) = (encode_text(&summary.file), summary.overview());
    let mut page = format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
         <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\n\
         <meta name=\"viewport\" content=\"width=device-width\">\n\
         <title>Profile of {file}</title>\n<style>\n{STYLE}</style>\n<h1>{file}</h1>\n<p>{overview}</p>\n<main>\n<div>\n"
    );
    for (index, source) in sources.iter().enumerate() {
        if !sources[..index].iter().any(|earlier| Arc::ptr_eq(earlier, source)) {
            listing(&mut page, summary, source);
        }
    }
    page += "</div>\n<aside>\n";
    tables(&mut page, summary);
    regions(&mut page, summary);
    page + "</aside>\n</main>\n</html>\n"
}

fn listing(page: &mut String, summary: &Summary, source: &Arc<Source>) {
    let hottest = summary.most_on_a_line();
    let _ = writeln!(page, "<h2>{}</h2>\n<table class=\"source\">", encode_text(&escape(source.name())));
    let lines = || source.text().split_terminator('\n');
    let (count, mut numbered, mut first_cold) = (lines().count(), (1..).zip(lines()), 1);
    let mut show = |page: &mut String, skipped: usize, shown: usize| {
        for (number, line) in numbered.by_ref().skip(skipped).take(shown) {
            source_row(page, summary, number, line, summary.time_on_line(source, number), hottest);
        }
    };
    for warm in summary.warm_lines(source).filter(|&warm| warm <= count).chain([count + 1]) {
        let cold = warm - first_cold;
        if cold > MOST_COLD_LINES {
            let folded = cold - 2 * CONTEXT;
            show(page, 0, CONTEXT);
            let _ = writeln!(page, "<tr><td><td>⋮<td class=\"fold\">{folded} lines with no samples");
            show(page, folded, CONTEXT + 1);
        } else {
            show(page, 0, cold + 1);
        }
        first_cold = warm + 1;
    }
    *page += "</table>\n";
}

fn source_row(
    page: &mut String,
    summary: &Summary,
    number: usize,
    line: &str,
    time: Duration,
    hottest: Duration,
) {
    let _ = if time.is_zero() {
        write!(page, "<tr><td>")
    } else {
        // The root keeps a lukewarm line visible beside a very hot one.
        let heat = time.div_duration_f64(hottest).sqrt();
        write!(
            page,
            "<tr style=\"--heat: {heat:.2}\" title=\"{}\"><td>{:.1}%",
            duration(time),
            100.0 * summary.share(time)
        )
    };
    let cut = line.char_indices().nth(LONGEST_COLD_LINE).filter(|_| time.is_zero());
    let (line, rest) = line.split_at(cut.map_or(line.len(), |(at, _)| at));
    let shown = Vec::from_iter(line.split('\t').map(escape)).join("\t");
    let _ = write!(page, "<td>{number}<td><code>{}</code>", encode_text(&shown));
    if !rest.is_empty() {
        let _ = write!(
            page,
            " <span class=\"fold\">and {}</span>",
            counted(rest.chars().count(), "more character")
        );
    }
    page.push('\n');
}

fn tables(page: &mut String, summary: &Summary) {
    for table in &summary.tables {
        let _ = writeln!(page, "<h2>{}</h2>\n<table>", table.title);
        for Row { time, name, quote } in &table.rows {
            let (share, name, quote) = (summary.share(*time), encode_text(name), encode_text(quote));
            let _ = writeln!(
                page,
                "<tr><td>{:.1}%<td><meter value=\"{share:.3}\"></meter><td>{name}<td><code>{quote}</code>",
                100.0 * share
            );
        }
        *page += "</table>\n";
    }
}

fn regions(page: &mut String, summary: &Summary) {
    let regions = summary.regions();
    if !regions.is_empty() {
        *page += "<h2>compiled during the run</h2>\n<dl>\n";
        for (region, exits) in regions {
            let _ = writeln!(page, "<dt>{}", encode_text(&region));
            page.extend(exits.iter().map(|exit| format!("<dd>{}\n", encode_text(exit))));
        }
        *page += "</dl>\n";
    }
}
