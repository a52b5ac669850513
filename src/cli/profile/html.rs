//! The report as one page, which loads nothing and runs no script.

use std::fmt::Write;
use std::sync::Arc;

use esojit::tooling::Source;
use html_escape::encode_text;

use super::summary::{Row, Summary};
use crate::cli::console::duration;
use crate::cli::message::escape;

const STYLE: &str = include_str!("page.css");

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
    for (number, line) in (1..).zip(source.text().split_terminator('\n')) {
        let time = summary.time_on_line(source, number);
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
        let shown = Vec::from_iter(line.split('\t').map(escape)).join("\t");
        let _ = writeln!(page, "<td>{number}<td><code>{}</code>", encode_text(&shown));
    }
    *page += "</table>\n";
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
