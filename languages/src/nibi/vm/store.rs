//! The state that outlasts a machine.

use foldhash::HashMap;

use super::fault::Outcome;
use super::heap::Heap;
use super::image::Image;
use super::member_cache::MemberCache;
use super::value::arena::Gc;
use super::value::{Scope, Text, Value, View};
use crate::nibi::resolve::Constant;

/// A program's data. At the REPL it lasts from one piece to the next. Dropping it frees no object: see
/// [`owner`](super::owner).
#[derive(Default)]
pub(super) struct Store {
    pub heap: Heap,
    pub constants: Vec<Value>,
    /// The texts of the constant strings and symbols. Each key borrows from its text, which is never collected.
    interned: HashMap<&'static str, Gc<Text>>,
    /// The top scope, where variables are found by name.
    pub top: Option<Gc<Scope>>,
    /// For each file, whether it has started to run.
    pub is_started: Vec<bool>,
    pub is_debugging: bool,
    pub members: MemberCache,
}

impl Store {
    /// Makes the constants and tables for the code that has been compiled since the last call. They are not
    /// the program's own data, so they do not count against the memory limit.
    pub fn load_new_code(&mut self, Image { files, code }: Image<'_>) -> Outcome<()> {
        self.is_started.resize(files.count() as usize, false);
        self.heap.uncharged(|heap| {
            for constant in &code.literals.constants[self.constants.len()..] {
                let value = match constant {
                    Constant::Number(number) => View::Number(*number).into(),
                    Constant::String(text) | Constant::Symbol(text) => {
                        let shared = match self.interned.get(text.as_str()) {
                            Some(&shared) => shared,
                            None => heap.text(text.clone())?,
                        };
                        self.interned.insert(shared.get(), shared);
                        Value::interned(shared, matches!(constant, Constant::Symbol(_)))
                    }
                    Constant::Form(text, count) => View::Form(heap.text(text.clone())?, *count).into(),
                    Constant::List(members) => {
                        let list = heap.list(members.len())?;
                        list.get().extend(members.iter().map(|&member| self.constants[member as usize]));
                        list.value()
                    }
                };
                self.constants.push(value);
            }
            if self.top.is_none() && code.finds_by_name() {
                self.top = Some(heap.open_scope(None, 0, code)?);
            }
            Ok(())
        })
    }
}
