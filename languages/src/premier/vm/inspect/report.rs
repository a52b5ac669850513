//! How a machine shows itself: in errors, for `D`, and to a debugger. Whatever is shown is cut short,
//! so that a report is cheap however large the state is.

use esojit_runtime::{Cause, Source, Span, Stop, counted, escape};

use crate::base::inspect::{State, part_named};
use crate::premier::syntax::{CHANGED_CODE, Origins};
use crate::premier::value::{Chars, Text, quoted};
use crate::premier::vm::machine::{Machine, character_at};
use crate::premier::vm::stack::Stack;

/// The most characters of the code or the data that are shown.
const LONGEST_TEXT: usize = 1000;
/// The most values of a stack that are shown, and the most on a line of a trace.
const MOST_VALUES: usize = 100;
const MOST_VALUES_IN_SUMMARY: usize = 8;

fn abridged(chars: Chars<'_>) -> String {
    let head: String = chars.iter().take(LONGEST_TEXT).collect();
    match chars.len() {
        0 => "(empty)".to_owned(),
        1..=LONGEST_TEXT => escape(&head).into_owned(),
        len => format!("{}... ({len} characters)", escape(&head)),
    }
}

/// The top of a stack, bottom first.
fn listed(stack: &Stack, most: usize) -> String {
    let hidden = stack.len.saturating_sub(most);
    let more = (hidden > 0).then(|| format!("... {}", counted(hidden, "more value")));
    let values = stack.values()[hidden..].iter().map(|value| value.shown());
    format!("[{}]", more.into_iter().chain(values).collect::<Vec<_>>().join(", "))
}

impl Machine<'_, '_> {
    /// Whether `code` is the same text as the file's code.
    pub fn is_original(&self, code: &Text) -> bool {
        code.chars().iter().eq(self.script.code())
    }

    /// Adds the step's number and a place to `stop`. The place is offset `at` of the `running` code, or else
    /// the code as a whole.
    #[cold]
    pub fn locate(&self, mut stop: Stop, running: &Text, at: Option<usize>) -> Stop {
        if !matches!(stop.cause(), Cause::Program | Cause::Limit(_) | Cause::Cancelled)
            || stop.diagnostic().place.is_some()
        {
            return stop;
        }
        let cause = stop.cause();
        let diagnostic = stop.diagnostic_mut();
        match cause {
            Cause::Program => diagnostic.message += &format!(", in step {}", self.step),
            _ => diagnostic.notes.push(format!("the program was in step {}", self.step.max(1))),
        }
        let in_file = at.filter(|_| self.is_original(running)).and_then(|at| self.script.spans().nth(at));
        if let (Some(at), None) = (at, in_file) {
            let upto = |end: usize| running.chars().slice(0..end.min(running.len())).iter();
            diagnostic.label = Some("the program has changed this code".to_owned());
            // The excerpt needs a copy of the code up to `at`, so it is left out if that would be large.
            if at < 1 << 20 {
                let source = Source::new(CHANGED_CODE, upto(at + LONGEST_TEXT).collect::<String>());
                let start = upto(at).map(char::len_utf8).sum();
                let span = Span::new(start, source.text().ceil_char_boundary(start + 1));
                diagnostic.related.push((source.place(span), "this was running".to_owned()));
                let origin = Origins::new(self.script).trace(running.chars()).nth(at).flatten();
                if let Some(span) = origin.and_then(|offset| self.script.spans().nth(offset as usize)) {
                    diagnostic
                        .related
                        .push((self.script.source.place(span), "it was written here".to_owned()));
                }
            }
        }
        if !self.is_original(&self.code) {
            diagnostic.notes.push(format!("the code is now: {}", abridged(self.code.chars())));
        }
        stop.at(&self.script.source, in_file.unwrap_or_else(|| self.script.first_line()))
    }

    /// Locates a stop that no one token caused.
    #[cold]
    pub fn locate_step(&self, stop: Stop) -> Stop {
        self.locate(stop, &self.code, None)
    }

    /// Runs the `D` at offset `at` of the code: writes the state to standard error, and waits for a key.
    #[cold]
    pub fn dump(&mut self, at: u32) -> Result<(), Stop> {
        let mut rows = self.details();
        rows.insert(2, ("code pointer".to_owned(), at.to_string()));
        let text: String = rows.iter().map(|(heading, text)| format!("{heading}: {text}\n")).collect();
        self.heap.run.write_error(&text)?;
        self.heap.run.wait_for_key().map(drop)
    }
}

impl State for Machine<'_, '_> {
    fn summary(&self) -> String {
        format!("step={} i={} stack={}", self.step, self.pointer, listed(&self.stack, MOST_VALUES_IN_SUMMARY))
    }

    fn value(&self, expression: &str) -> Result<String, Stop> {
        match (expression, self.stack.values().last()) {
            ("i", _) => Ok(self.pointer.to_string()),
            ("top", top) => Ok(top.map_or_else(|| "nothing".to_owned(), |top| top.shown())),
            _ => part_named(self, expression),
        }
    }

    fn is_starting_over(&self) -> bool {
        self.is_at_first_token
    }

    fn details(&self) -> Vec<(String, String)> {
        let pointer = match character_at(self.data.chars(), self.pointer) {
            Some(c) => format!("{} (at {})", self.pointer, quoted(Chars::Wide(&[c]))),
            None => self.pointer.to_string(),
        };
        let mut rows = vec![
            ("step", self.step.to_string()),
            ("code", abridged(self.code.chars())),
            ("data", abridged(self.data.chars())),
            ("data pointer", pointer),
            ("stack", listed(&self.stack, MOST_VALUES)),
        ];
        if let Some(argument) = &self.argument {
            rows.push(("argument of |...|", argument.shown()));
            rows.push(("stack outside |...|", listed(&self.other_stack, MOST_VALUES)));
        }
        rows.into_iter().map(|(heading, text)| (heading.to_owned(), text)).collect()
    }
}
