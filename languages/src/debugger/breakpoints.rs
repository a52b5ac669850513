//! Breakpoints and watches. A breakpoint is moved to an operation that exists, so that it can be hit.

use std::fmt;
use std::sync::Arc;

use esojit_runtime::{Diagnostic, Place, Source, Span, escape};

use super::condition::Condition;
use super::edits::follow_line;
use super::files::{Anchor, Files, Target};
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
        spot: Spot,
        condition: Option<Condition>,
    },
    /// A watch, with the last value that its expression had.
    Change {
        expression: String,
        value: Option<String>,
    },
}

/// The operations that a breakpoint stands on.
enum Spot {
    Operation(Place),
    /// A whole line, on which arriving anywhere counts.
    Line(Place),
    /// The first operation of each function that has this name.
    Function(String, Vec<Place>),
}

impl Spot {
    /// A place with no operation moves on to the next. It is in the file of `current`, unless it names one.
    fn find(files: &Files, anchor: &Anchor, current: Option<&Place>) -> Result<Self, Error> {
        let target = match anchor {
            Anchor::Function(name) => return Ok(Self::Function(name.clone(), files.entries(name)?)),
            Anchor::Place(target) => target,
        };
        let (file, line) = files.find(target, current)?;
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
        Ok(line.map_or(Self::Operation(place), |line| Self::Line(source.place(line))))
    }

    /// The same spot in `files`, which have been read again and may have been edited.
    fn follow(&self, files: &Files) -> Result<Self, Error> {
        let place = match self {
            Self::Function(name, _) => return Ok(Self::Function(name.clone(), files.entries(name)?)),
            Self::Operation(place) | Self::Line(place) => place,
        };
        let (old, new) = (&place.source, &files.named(place.source.name())?.source);
        let (old_line, column) = place.line_and_column();
        let line = follow_line(old.text(), new.text(), old_line);
        let indent = |source: &Source, line| {
            source
                .line(line)
                .map_or(0, |span| source.slice(span).chars().take_while(|c| c.is_whitespace()).count())
        };
        let column = (column + indent(new, line)).saturating_sub(indent(old, old_line)).max(1);
        let column = matches!(self, Self::Operation(_)).then_some(column);
        Self::find(files, &Anchor::Place(Target { file: Some(new.name().to_owned()), line, column }), None)
    }

    fn places(&self) -> &[Place] {
        match self {
            Self::Operation(place) | Self::Line(place) => std::slice::from_ref(place),
            Self::Function(_, entries) => entries,
        }
    }

    /// The offsets in its file, both ends included, at which a step on `place` starts.
    fn extent(&self, place: &Place) -> Span {
        if let Self::Line(_) = self { place.span } else { Span { end: place.span.start, ..place.span } }
    }

    fn is_reached(&self, step: &Step<'_>, is_arriving: bool) -> bool {
        let has_step = |place: &Place| {
            let Span { start, end } = self.extent(place);
            Arc::ptr_eq(&place.source, step.source) && (start..=end).contains(&step.span.start)
        };
        (is_arriving || !matches!(self, Self::Line(_))) && self.places().iter().any(has_step)
    }
}

/// The breakpoints, in the order of their numbers, which are never used twice.
#[derive(Default)]
pub struct Breakpoints {
    all: Vec<Breakpoint>,
    last_number: usize,
}

impl Breakpoints {
    /// Adds a breakpoint. A place is in the file of `current`, unless it names one.
    pub fn add(
        &mut self,
        files: &Files,
        anchor: &Anchor,
        current: Option<&Place>,
        condition: Option<Condition>,
    ) -> Result<&Breakpoint, Error> {
        Ok(self.push(Trigger::Arrival { spot: Spot::find(files, anchor, current)?, condition }))
    }

    /// Carries the breakpoints over to `files`, which have been read again. Returns a line for each that has moved, or
    /// that is deleted because its place is gone.
    pub(super) fn follow(&mut self, files: &Files) -> String {
        let mut news = String::new();
        self.all.retain_mut(|breakpoint| {
            let before = breakpoint.to_string();
            let Trigger::Arrival { spot, .. } = &mut breakpoint.trigger else { return true };
            let Ok(followed) = spot.follow(files) else {
                news += &format!("deleted {before}: its place is gone\n");
                return false;
            };
            *spot = followed;
            if breakpoint.to_string() != before {
                news += &format!("moved: {breakpoint}\n");
            }
            true
        });
        news
    }

    fn spots(&self) -> impl Iterator<Item = &Spot> {
        self.all.iter().filter_map(|breakpoint| match &breakpoint.trigger {
            Trigger::Arrival { spot, .. } => Some(spot),
            Trigger::Change { .. } => None,
        })
    }

    /// Where a step must start to hit a breakpoint. `None` if any step may, because there is a watch.
    pub(super) fn places(&self) -> Option<Vec<Place>> {
        let places = self
            .spots()
            .flat_map(|spot| spot.places().iter().map(|place| place.source.place(spot.extent(place))));
        (self.spots().count() == self.all.len()).then(|| places.collect())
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
                Trigger::Arrival { spot, condition } if !has_arrived => {
                    let is_here = spot.is_reached(step, is_arriving);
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
        let mut places = self.spots().flat_map(Spot::places);
        places.any(|place| Arc::ptr_eq(&place.source, source) && place.line_and_column().0 == number)
    }
}

impl fmt::Display for Breakpoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let number = self.number;
        match &self.trigger {
            Trigger::Change { expression, .. } => write!(f, "watch {number} on {}", escape(expression)),
            Trigger::Arrival { spot, condition } => {
                write!(f, "breakpoint {number} ")?;
                match spot {
                    Spot::Operation(place) => write!(f, "at {place}"),
                    Spot::Line(place) => {
                        write!(f, "at {}:{}", escape(place.source.name()), place.line_and_column().0)
                    }
                    Spot::Function(name, entries) => {
                        let entries = Vec::from_iter(entries.iter().map(Place::to_string));
                        write!(f, "in {} at {}", escape(name), entries.join(", "))
                    }
                }?;
                condition.iter().try_for_each(|condition| write!(f, " if {condition}"))
            }
        }
    }
}
