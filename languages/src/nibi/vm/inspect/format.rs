//! Values as text, a piece at a time. A list can nest deeper than the native stack allows, and its text can
//! be far larger than memory. So nothing here recurses, and only `throw` and `dbg-var` build a whole text.

use std::fmt::Write;
use std::slice;

use esojit_runtime::fallible;
use smallvec::SmallVec;

use crate::nibi::resolve::ScopeKind;
use crate::nibi::syntax::Number;
use crate::nibi::vm::fault::{Fault, Outcome};
use crate::nibi::vm::heap::Heap;
use crate::nibi::vm::image::Image;
use crate::nibi::vm::value::arena::Gc;
use crate::nibi::vm::value::{Scope, Slot, Text, Value, View};

/// The most characters of a value that an error message shows.
const LONGEST_DESCRIBED: usize = 60;

pub(crate) struct Printer<'a> {
    image: Image<'a>,
    next: Option<Value>,
    /// The members still to print of each list that is open.
    open: SmallVec<[slice::Iter<'a, Slot>; 4]>,
    digits: itoa::Buffer,
    scratch: String,
}

impl<'a> Printer<'a> {
    pub fn new(image: Image<'a>, value: Value) -> Self {
        let (digits, scratch) = (itoa::Buffer::new(), String::new());
        Self { image, next: Some(value), open: SmallVec::new(), digits, scratch }
    }

    pub fn next_piece(&mut self) -> Option<&str> {
        let Some(value) = self.next.take() else {
            self.next = self.open.last_mut()?.next().map(Slot::get);
            if self.next.is_none() {
                self.open.pop();
                return Some("]");
            }
            return Some(" ");
        };
        self.scratch.clear();
        // Writing to a string cannot fail.
        let _ = match value.read().view() {
            View::Number(Number::Integer(integer)) => return Some(self.digits.format(integer)),
            View::Nil | View::Unbound | View::Cell(_) | View::Member(..) => return Some("nil"),
            View::String(text) | View::Symbol(text) | View::Form(text, _) => return Some(text.get()),
            View::List(list) => {
                let mut members = list.get().members().iter();
                self.next = members.next().map(Slot::get);
                self.open.push(members);
                return Some("[");
            }
            View::Number(double) => write!(self.scratch, "{double}"),
            View::Function(_, header) => {
                write!(self.scratch, "<function:{}, type:LAMBDA_FUNCTION>", self.image.signature(header).0)
            }
            View::Environment(scope) => {
                environment_form(self.image, scope).iter().try_for_each(|part| self.scratch.write_str(part))
            }
        };
        Some(&self.scratch)
    }

    /// Gives `take` each piece, for as long as the run is not interrupted.
    #[inline]
    pub fn each(mut self, heap: &Heap, mut take: impl FnMut(&str) -> Outcome<()>) -> Outcome<()> {
        while let Some(piece) = self.next_piece() {
            take(piece)?;
            heap.poll()?;
        }
        Ok(())
    }

    /// The first `limit` characters, and `...` if there are more.
    pub fn abridged(mut self, limit: usize) -> String {
        let (mut text, mut room) = (String::new(), limit);
        while let Some(piece) = self.next_piece() {
            for c in piece.chars() {
                if room == 0 {
                    return text + "...";
                }
                text.push(c);
                room -= 1;
            }
        }
        text
    }

    /// Whether two printed forms are the same.
    pub fn matches(mut self, mut other: Self, heap: &Heap) -> Outcome<bool> {
        let mut theirs: &[u8] = &[];
        while let Some(piece) = self.next_piece() {
            let mut ours = piece.as_bytes();
            while !ours.is_empty() {
                if theirs.is_empty() {
                    let Some(piece) = other.next_piece() else { return Ok(false) };
                    theirs = piece.as_bytes();
                }
                let common = ours.len().min(theirs.len());
                if ours[..common] != theirs[..common] {
                    return Ok(false);
                }
                (ours, theirs) = (&ours[common..], &theirs[common..]);
            }
            heap.poll()?;
        }
        Ok(theirs.is_empty() && other.abridged(0).is_empty())
    }
}

/// The parts of an environment's printed form.
pub(crate) fn environment_form(image: Image<'_>, scope: Gc<Scope>) -> [&str; 3] {
    match image.code.layouts[scope.get().layout() as usize].kind {
        ScopeKind::Env(name) => ["<environment:", image.spelling(name), ">"],
        _ => unreachable!("only `env` makes a scope a value"),
    }
}

/// Part of a string that is being made.
pub(crate) enum Part<'a> {
    Literal(&'a str),
    Printed(Value),
}

/// A new string of `parts`. It is measured first, so one that is too large is never started.
pub(crate) fn join(image: Image<'_>, heap: &mut Heap, parts: &[Part<'_>]) -> Outcome<Gc<Text>> {
    let pieces = |heap: &Heap, take: &mut dyn FnMut(&str) -> Outcome<()>| {
        parts.iter().try_for_each(|part| match *part {
            Part::Literal(text) => take(text),
            Part::Printed(value) => Printer::new(image, value).each(heap, &mut *take),
        })
    };
    heap.prepare()?;
    let mut length = 0;
    pieces(heap, &mut |piece| {
        length += piece.len();
        if length > heap.available() { Err(Fault::HeapFull) } else { Ok(()) }
    })?;
    let mut text = String::new();
    fallible(|| text.try_reserve_exact(length)).map_err(|_| Fault::out_of_memory())?;
    pieces(heap, &mut |piece| {
        text.push_str(piece);
        Ok(())
    })?;
    heap.text(text)
}

/// The name of a value's type, as `dbg-var` gives it.
pub(crate) fn type_name(value: Value) -> &'static str {
    match value.read().view() {
        View::Number(Number::Integer(_)) => "INTEGER",
        View::Number(Number::Double(_)) => "DOUBLE",
        View::String(_) => "STRING",
        View::Symbol(_) => "SYMBOL",
        View::List(_) | View::Form(..) => "LIST",
        View::Function(..) => "FUNCTION",
        View::Environment(_) => "ENVIRONMENT",
        View::Nil | View::Unbound | View::Cell(_) | View::Member(..) => "NIL",
    }
}

/// The start of a value's printed form, in quotes if it is a string.
pub(super) fn quoted(image: Image<'_>, value: Value, limit: usize) -> String {
    let text = Printer::new(image, value).abridged(limit);
    if matches!(value.read().view(), View::String(_)) { format!("\"{text}\"") } else { text }
}

/// A value as an error message names it: `the string "two"`.
pub(super) fn described(image: Image<'_>, value: Value) -> String {
    let sort = match value.read().view() {
        View::Number(Number::Integer(_)) => "the integer ",
        View::Number(Number::Double(_)) => "the double ",
        View::String(_) => "the string ",
        View::Symbol(_) => "the inert symbol ",
        View::Form(..) => "the inert list ",
        View::List(_) => "the list ",
        _ => "",
    };
    format!("{sort}{}", quoted(image, value, LONGEST_DESCRIBED))
}
