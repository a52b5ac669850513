//! The state that outlasts a machine.

use super::fault::Outcome;
use super::heap::Heap;
use super::image::Image;
use super::member_cache::MemberCache;
use super::pool::Gc;
use super::value::{Scope, Slot, Value, View};
use crate::lang::nibi::resolve::Constant;

/// A program's data. At the REPL it lasts from one piece to the next.
#[derive(Default)]
pub(crate) struct Store {
    pub(super) heap: Heap,
    pub(super) constants: Vec<Value>,
    /// The top scope, where variables are found by name.
    pub(super) top: Option<Gc<Scope>>,
    /// For each file, whether it has started to run.
    pub(super) is_started: Vec<bool>,
    pub(super) is_debugging: bool,
    pub(super) members: MemberCache,
}

impl Store {
    /// Makes the constants and tables for the code that has been compiled since the last call. They are not
    /// the program's own data, so they do not count against the memory limit.
    pub(super) fn catch_up(&mut self, Image { files, code }: Image<'_>) -> Outcome<()> {
        self.is_started.resize(files.count() as usize, false);
        self.members.cover(files.names.count());
        self.heap.uncounted(|heap| {
            for constant in &code.literals.constants[self.constants.len()..] {
                let value = match constant {
                    Constant::Number(number) => View::Number(*number),
                    Constant::String(text) => View::String(heap.text(text.clone())?),
                    Constant::Symbol(text) => View::Symbol(heap.text(text.clone())?),
                    Constant::Form(text, count) => View::Form(heap.text(text.clone())?, *count),
                    Constant::List(members) => {
                        let mut slots = heap.slots(members.len())?;
                        slots
                            .extend(members.iter().map(|&member| Slot::new(self.constants[member as usize])));
                        View::List(heap.list(slots)?)
                    }
                };
                self.constants.push(value.into());
            }
            if self.top.is_none() && code.layouts[0].size.is_none() {
                self.top = Some(heap.open_scope(None, 0, code)?);
            }
            Ok(())
        })
    }
}
