//! Shows a program's cases as they are judged, for a person or as JSON, and counts them.

use std::fmt::Write;
use std::io;

use anstream::{AutoStream, ColorChoice};
use clap::builder::styling::{AnsiColor, Style};
use esojit::{Error, Format};
use indicatif::ProgressBar;
use serde_json::json;
use similar::ChangeTag;

use super::difference::{Difference, Row};
use super::judge::{Judgement, Verdict};
use crate::cli::console;
use crate::cli::message::{counted, escape};

const GOOD: Style = AnsiColor::Green.on_default();
const BAD: Style = AnsiColor::Red.on_default();

/// The account of one program.
pub struct Report {
    program: String,
    program_bytes: u64,
    /// `None` for JSON, and else the format of errors.
    format: Option<Format>,
    names_engines: bool,
    is_coloured: bool,
    progress: ProgressBar,
    passed: usize,
    written: usize,
    pub failed: usize,
}

impl Report {
    pub fn new(
        program: String,
        program_bytes: u64,
        cases: usize,
        format: Option<Format>,
        names_engines: bool,
    ) -> Self {
        let progress = console::progress_bar(&program);
        progress.set_length(cases as u64);
        progress.force_draw();
        let is_coloured = AutoStream::choice(&io::stdout()) != ColorChoice::Never;
        Self {
            program,
            program_bytes,
            format,
            names_engines,
            is_coloured,
            progress,
            passed: 0,
            written: 0,
            failed: 0,
        }
    }

    /// Counts the case called `name`, and shows it if it has failed or the report is JSON.
    pub fn add(&mut self, name: Option<&str>, judgement: &Judgement) -> Result<(), Error> {
        self.count(judgement);
        match self.format {
            None => self.progress.suspend(|| console::print(self.json(name, judgement))),
            Some(_) if judgement.has_passed() => Ok(()),
            Some(format) => self.progress.suspend(|| {
                console::print(self.failure(name, judgement))?;
                self.show_error(judgement, format)
            }),
        }
    }

    /// Fails all the cases of a program that could not start. A person is shown the error once.
    pub fn fail_all<'a>(
        &mut self,
        mut names: impl Iterator<Item = Option<&'a str>>,
        judgement: &Judgement,
    ) -> Result<(), Error> {
        let Some(format) = self.format else { return names.try_for_each(|name| self.add(name, judgement)) };
        self.failed += names.count();
        self.progress.suspend(|| self.show_error(judgement, format))
    }

    /// Ends with the counts and the program's size, and then `remark`.
    pub fn finish(&self, remark: &str) -> Result<(), Error> {
        self.progress.finish_and_clear();
        if self.format.is_none() {
            return Ok(());
        }
        let Self { program, passed, written, failed, .. } = self;
        let written = if *written > 0 { format!(", {written} written") } else { String::new() };
        let counts = format!("{passed} passed, {failed} failed{written}");
        let counts = self.paint(if *failed == 0 { GOOD } else { BAD }.bold(), &counts);
        let size = counted(self.program_bytes, "byte");
        console::print(format!("{}: {counts}; {size}{}\n", escape(program), escape(remark)))
    }

    fn count(&mut self, judgement: &Judgement) {
        *match judgement.verdict {
            Verdict::Passed => &mut self.passed,
            Verdict::Blessed(_) => &mut self.written,
            _ => &mut self.failed,
        } += 1;
        if !judgement.has_passed() {
            self.progress.set_message(format!("{} failed", self.failed));
        }
        self.progress.inc(1);
    }

    fn show_error(&self, judgement: &Judgement, format: Format) -> Result<(), Error> {
        judgement.outcome.error.as_ref().map_or(Ok(()), |error| console::eprint(&error.render(format)))
    }

    fn failure(&self, name: Option<&str>, Judgement { verdict, outcome, engine, .. }: &Judgement) -> String {
        let engine =
            engine.filter(|_| self.names_engines).map(|name| format!(" on {name}")).unwrap_or_default();
        let reason = match verdict {
            Verdict::WrongOutput(difference) => {
                let stopped = if outcome.status == 0 { "" } else { ", and stopped for printing too much" };
                format!("wrong output at line {}{stopped}{}", difference.line, self.rows(difference))
            }
            Verdict::BadCase => "the case cannot be run".to_owned(),
            _ if outcome.error.is_none() => format!("the program ended with status {}", outcome.status),
            _ => outcome.name.replace('-', " ").replace("runtime", "run-time"),
        };
        format!(
            "{} {}{engine}: {reason}\n",
            self.paint(BAD.bold(), "FAIL"),
            escape(name.unwrap_or(&self.program))
        )
    }

    fn rows(&self, Difference { rows, is_cut, .. }: &Difference) -> String {
        let width = rows.iter().map(|row| row.number.to_string().len()).max().unwrap_or(0);
        let mut text = format!(" ({}, {})", self.paint(GOOD, "- expected"), self.paint(BAD, "+ printed"));
        for Row { tag, number, text: line } in rows {
            let style = match tag {
                ChangeTag::Equal => Style::new(),
                ChangeTag::Delete => GOOD,
                ChangeTag::Insert => BAD,
            };
            let _ = write!(text, "\n  {}", self.paint(style, &format!("{number:width$} {tag} {line}")));
        }
        text + if *is_cut { "\n  ..." } else { "" }
    }

    fn paint(&self, style: Style, text: &str) -> String {
        if self.is_coloured { format!("{style}{text}{style:#}") } else { text.to_owned() }
    }

    fn json(&self, name: Option<&str>, judgement: &Judgement) -> String {
        let (verdict, difference) = match &judgement.verdict {
            Verdict::Passed => ("passed", None),
            Verdict::Blessed(_) => ("written", None),
            Verdict::WrongOutput(difference) => ("wrong-output", Some(difference)),
            Verdict::Failed => ("failed", None),
            Verdict::BadCase => ("bad-case", None),
        };
        let mut object = judgement.outcome.json();
        object["program"] = json!(self.program);
        object["program_bytes"] = json!(self.program_bytes);
        object["case"] = json!(name);
        object["passed"] = json!(judgement.has_passed());
        object["verdict"] = json!(verdict);
        object["engine"] = json!(judgement.engine);
        object["line"] = json!(difference.map(|difference| difference.line));
        object["seconds"] = json!(judgement.time.as_secs_f64());
        format!("{object}\n")
    }
}
