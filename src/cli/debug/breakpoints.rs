//! Breakpoints. Each is moved to an operation that exists, so that it can be hit.

use std::fmt;
use std::sync::Arc;

use esojit::Error;
use esojit::tooling::{Place, Source, Span};

use super::files::File;
use super::request::Target;
use crate::cli::message::{Message, escape, mistake};

/// A place to stop at.
pub struct Breakpoint {
    pub number: usize,
    /// The operation, or the first one on the line.
    place: Place,
    /// The line, if arriving anywhere on it counts.
    line: Option<Span>,
}

/// The breakpoints, in the order of their numbers, which are never used twice.
#[derive(Default)]
pub struct Breakpoints {
    all: Vec<Breakpoint>,
    last_number: usize,
}

impl Breakpoints {
    /// Adds a breakpoint at `target`, which is on `line` of `file`, or at the next operation after it.
    pub fn add(&mut self, file: &File, line: Span, target: &Target) -> Result<&Breakpoint, Error> {
        let source = &file.source;
        let operation = match target.column {
            None => file.operation_from(line.start),
            Some(column) => {
                let offset = source.slice(line).char_indices().nth(column - 1);
                let offset = offset.map_or(line.end, |(offset, _)| line.start + offset as u32);
                file.operation_around(offset, line).or_else(|| file.operation_from(offset))
            }
        };
        let operation = operation
            .ok_or_else(|| mistake(Message::error("there is no operation at or after that place")))?;
        let place = source.place(operation.span);
        let line = source.line(place.line_and_column().0).filter(|_| target.column.is_none());
        self.last_number += 1;
        Ok(self.all.push_mut(Breakpoint { number: self.last_number, place, line }))
    }

    /// Removes the breakpoint with this number, or all of them.
    pub fn delete(&mut self, number: Option<usize>) -> Result<(), Error> {
        let before = self.all.len();
        self.all.retain(|breakpoint| number.is_some_and(|number| breakpoint.number != number));
        match number {
            Some(number) if self.all.len() == before => Err(mistake(
                Message::error(format!("there is no breakpoint {number}")).help("`break` lists them"),
            )),
            _ => Ok(()),
        }
    }

    pub fn all(&self) -> &[Breakpoint] {
        &self.all
    }

    /// The breakpoint that stops the operation at `span`, which may or may not be arriving at its line.
    pub fn hit(&self, source: &Arc<Source>, span: Span, is_arriving: bool) -> Option<&Breakpoint> {
        self.in_file(source).find(|breakpoint| match breakpoint.line {
            Some(line) => is_arriving && (line.start..=line.end).contains(&span.start),
            None => breakpoint.place.span.start == span.start,
        })
    }

    /// Whether a breakpoint stands on line `number`.
    pub fn marks(&self, source: &Arc<Source>, number: usize) -> bool {
        self.in_file(source).any(|breakpoint| breakpoint.place.line_and_column().0 == number)
    }

    fn in_file(&self, source: &Arc<Source>) -> impl Iterator<Item = &Breakpoint> {
        self.all.iter().filter(move |breakpoint| Arc::ptr_eq(&breakpoint.place.source, source))
    }
}

impl fmt::Display for Breakpoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { number, place, line } = self;
        match line {
            None => write!(f, "breakpoint {number} at {place}"),
            Some(_) => write!(
                f,
                "breakpoint {number} at {}:{}",
                escape(place.source.name()),
                place.line_and_column().0
            ),
        }
    }
}
