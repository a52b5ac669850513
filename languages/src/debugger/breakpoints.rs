//! Breakpoints and watches. A breakpoint is moved to an operation that exists, so that it can be hit.

use std::fmt;
use std::sync::Arc;

use esojit_runtime::{Diagnostic, Place, Source, Span, escape};

use super::condition::Condition;
use super::files::{File, Target};
use crate::base::inspect::{State, Step};
use crate::base::{Error, Format, abridged};

/// The most characters of a watched value that are shown.
const LONGEST_SHOWN: usize = 200;

/// A reason to stop.
pub struct Breakpoint {
    number: usize,
    trigger: Trigger,
}

enum Trigger {
    Arrival {
        /// The operation, or the first one on the line.
        place: Place,
        /// The line, if arriving anywhere on it counts.
        line: Option<Span>,
        condition: Option<Condition>,
    },
    /// A watch, with the last value that its expression had.
    Change { expression: String, value: Option<String> },
}

/// The breakpoints, in the order of their numbers, which are never used twice.
#[derive(Default)]
pub struct Breakpoints {
    all: Vec<Breakpoint>,
    last_number: usize,
}

impl Breakpoints {
    /// Adds a breakpoint at `target`, which is on `line` of `file`, or at the next operation after it.
    pub fn add(
        &mut self,
        file: &File,
        line: Span,
        target: &Target,
        condition: Option<Condition>,
    ) -> Result<&Breakpoint, Error> {
        let source = &file.source;
        let operation = match target.column {
            None => file.operation_from(line.start),
            Some(column) => {
                let offset = source.slice(line).char_indices().nth(column - 1);
                let offset = offset.map_or(line.end, |(offset, _)| line.start + offset as u32);
                file.operation_around(offset, line).or_else(|| file.operation_from(offset))
            }
        };
        let operation = operation.ok_or_else(|| {
            Error::mistake(Diagnostic::error("there is no operation at or after that place"))
        })?;
        let place = source.place(operation.span);
        let line = source.line(place.line_and_column().0).filter(|_| target.column.is_none());
        Ok(self.push(Trigger::Arrival { place, line, condition }))
    }

    /// Adds a watch on `expression`, which has `value` now.
    pub fn watch(&mut self, expression: String, value: Option<String>) -> &Breakpoint {
        self.push(Trigger::Change { expression, value })
    }

    fn push(&mut self, trigger: Trigger) -> &Breakpoint {
        self.last_number += 1;
        self.all.push_mut(Breakpoint { number: self.last_number, trigger })
    }

    /// Removes the breakpoint with this number, or all of them.
    pub fn delete(&mut self, number: Option<usize>) -> Result<(), Error> {
        let before = self.all.len();
        self.all.retain(|breakpoint| number.is_some_and(|number| breakpoint.number != number));
        match number {
            Some(number) if self.all.len() == before => Err(Error::mistake(
                Diagnostic::error(format!("there is no breakpoint {number}")).help("`break` lists them"),
            )),
            _ => Ok(()),
        }
    }

    pub fn all(&self) -> &[Breakpoint] {
        &self.all
    }

    /// Why the run should pause before `step`, if it should. `is_arriving` says that the step has just come onto its
    /// line, which is when a line's breakpoint stops. `previous` is the last operation, which a watch names as the
    /// cause of a change.
    pub fn check(&mut self, step: &Step<'_>, is_arriving: bool, previous: Option<&Place>) -> Option<String> {
        let (mut reasons, mut has_arrived) = (String::new(), false);
        for Breakpoint { number, trigger } in &mut self.all {
            match trigger {
                Trigger::Arrival { place, line, condition } if !has_arrived => {
                    let is_here = Arc::ptr_eq(&place.source, step.source)
                        && line.map_or(place.span.start == step.span.start, |line| {
                            is_arriving && (line.start..=line.end).contains(&step.span.start)
                        });
                    let holds =
                        || condition.as_ref().map_or(Ok(true), |condition| condition.holds(step.state));
                    let trouble = match is_here.then(holds) {
                        None | Some(Ok(false)) => continue,
                        Some(Ok(true)) => String::new(),
                        Some(Err(error)) => {
                            format!("its condition failed with an {}", error.render(Format::Short))
                        }
                    };
                    reasons += &format!("stopped at breakpoint {number}\n{trouble}");
                    has_arrived = true;
                }
                // An expression that has no value here, such as a name out of scope, has not changed.
                Trigger::Change { expression, value }
                    if let Some(new) =
                        step.state.value(expression).ok().filter(|new| value.as_ref() != Some(new)) =>
                {
                    let shown = |value: &str| abridged(value, LONGEST_SHOWN);
                    let old =
                        value.as_deref().map(|old| format!(", and was {}", shown(old))).unwrap_or_default();
                    let cause = previous.map(|place| format!(", after {place}")).unwrap_or_default();
                    reasons += &format!(
                        "stopped at watch {number}{cause}: {} is {}{old}\n",
                        escape(expression),
                        shown(&new)
                    );
                    *value = Some(new);
                }
                _ => {}
            }
        }
        Some(reasons).filter(|reasons| !reasons.is_empty())
    }

    /// Makes the watches start again from `state`.
    pub fn reset(&mut self, state: &dyn State) {
        for breakpoint in &mut self.all {
            if let Trigger::Change { expression, value } = &mut breakpoint.trigger {
                *value = state.value(expression).ok();
            }
        }
    }

    /// Whether a breakpoint stands on line `number`.
    pub fn marks(&self, source: &Arc<Source>, number: usize) -> bool {
        self.all.iter().any(|breakpoint| {
            matches!(&breakpoint.trigger, Trigger::Arrival { place, .. }
                if Arc::ptr_eq(&place.source, source) && place.line_and_column().0 == number)
        })
    }
}

impl fmt::Display for Breakpoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let number = self.number;
        match &self.trigger {
            Trigger::Change { expression, .. } => write!(f, "watch {number} on {}", escape(expression)),
            Trigger::Arrival { place, line, condition } => {
                match line {
                    None => write!(f, "breakpoint {number} at {place}"),
                    Some(_) => write!(
                        f,
                        "breakpoint {number} at {}:{}",
                        escape(place.source.name()),
                        place.line_and_column().0
                    ),
                }?;
                condition.iter().try_for_each(|condition| write!(f, " if {condition}"))
            }
        }
    }
}
