//! Copies, which cost nothing until one side is written. Nothing here recurses.
//!
//! To the program every cell holds a tree of its own. Copying one *freezes* it: each list and record in it becomes
//! [`Sharing::Shared`], and the copy is one new header on the same buffer. Freezing stops at what is shared already,
//! so it costs no more than the writes since the last copy did.
//!
//! A write *thaws* each list on its way down from a variable: the list gets a buffer of its own, with a new header for
//! each list or record among its members. So no write reaches a header in a shared buffer.
//!
//! A reference is a way in that does not start at a variable. Making one that lasts therefore *pins* each list that it
//! is reached through, until a collection finds it dead. A pinned list is never frozen or moved. Its own level is
//! copied at once, and the reference stays with the original.
//!
//! An environment with functions is always pinned, and a list that holds a function of one is never frozen. So both
//! are copied at once too, and the copied functions can be pointed at the copied environments.

use std::hint::cold_path;
use std::iter::repeat;
use std::slice;

use smallvec::SmallVec;

use super::Heap;
use crate::nibi::bytecode::{Intent, Transfer};
use crate::nibi::resolve::End;
use crate::nibi::vm::fault::{Fault, Outcome};
use crate::nibi::vm::value::arena::Gc;
use crate::nibi::vm::value::{List, Nature, Scope, Sharing, Slot, Value, View};

/// A list or a record of up to this many plain values is copied at once, which costs less than sharing and thawing it.
const LONGEST_COPIED: usize = 8;

/// The value that `held` stands for, unless `transfer` requires a copy of it.
#[inline(always)]
pub(crate) fn try_transfer(held: Value, transfer: Transfer) -> Option<Value> {
    if held.is_plain() {
        return Some(held);
    }
    cold_path();
    let value = held.read();
    let needs_copy = |header: Gc<List>| match transfer {
        Transfer::Keep => false,
        Transfer::Copy => true,
        Transfer::Take if held.is_reference() => true,
        Transfer::Take | Transfer::Steal => header.get().is(Sharing::Pinned),
    };
    (!value.header().is_some_and(needs_copy)).then_some(value)
}

impl Heap {
    /// The value that `held` stands for, copied if `transfer` requires it.
    #[inline]
    pub fn transfer(&mut self, held: Value, transfer: Transfer) -> Outcome<Value> {
        try_transfer(held, transfer).map_or_else(|| self.copy(held.read()), Ok)
    }

    /// A list of `count` copies of `value`. Their outermost level is copied at once, since rows are made to be written.
    pub fn spawn(&mut self, value: Value, count: usize) -> Outcome<Value> {
        let list = self.list(count)?;
        if value.is_plain() {
            list.get().extend(repeat(value));
        }
        while list.get().len() < count {
            let (before, copy) = (self.used(), self.copy(value)?);
            copy.header().map_or(Ok(()), |header| self.open(header.get(), Intent::Write))?;
            list.get().try_push(End::Back, copy);
            if (self.used() - before).saturating_mul(count - list.get().len()) > self.available() {
                return Err(Fault::HeapFull);
            }
            self.poll()?;
        }
        Ok(list.value())
    }

    /// Gets a list ready for a write, or for a reference to a member.
    #[inline]
    pub fn open(&mut self, list: &List, intent: Intent) -> Outcome<()> {
        if list.try_open(intent).is_none() {
            self.rebuffer(list, End::Back, 0)?;
            list.try_open(intent);
        }
        Ok(())
    }

    /// Moves a list's members to a new buffer, with `added` more slots at one end. If it was shared, this thaws it.
    pub(super) fn rebuffer(&mut self, list: &List, end: End, added: usize) -> Outcome<()> {
        let buffer = self.buffer(list.capacity() + added)?;
        let successor = list.successor(buffer, if end == End::Front { added } else { 0 });
        successor.extend(list.members().iter().map(Slot::get));
        if list.is(Sharing::Shared) {
            for slot in successor.members() {
                if let Some(inner) = slot.get().header() {
                    slot.set(self.second_header(inner)?.value());
                }
            }
            list.sharing.set(Sharing::Unique);
        }
        list.move_to(successor);
        Ok(())
    }

    /// A copy of something that is frozen.
    #[inline(always)]
    fn second_header(&mut self, original: Gc<List>) -> Outcome<Gc<List>> {
        let header = original.get().share();
        match original.scope() {
            None => self.add(header),
            Some(record) => Ok(self.add(Scope::new(header, Nature::Record, record.get().layout()))?.header()),
        }
    }

    /// A new header and buffer, whose slots hold just what the original's do.
    #[inline(always)]
    fn duplicate(&mut self, original: Gc<List>) -> Outcome<Gc<List>> {
        let members = original.get().members();
        let copy = match original.scope().map(Gc::get) {
            None => self.list(members.len())?,
            Some(original) => {
                let (block, slots) = (self.allocate(Gc::<Scope>::BYTES)?, self.buffer(members.len())?);
                let mut scope = Scope::new(List::new(slots), original.nature(), original.layout());
                scope.parent.set(original.parent.get());
                if let Some(directory) = original.directory {
                    scope.directory = Some(self.directory(directory.get().clone())?);
                }
                block.fill(scope).header()
            }
        };
        copy.get().extend(members.iter().map(Value::load_by_words));
        Ok(copy)
    }

    #[inline(always)]
    pub fn copy(&mut self, value: Value) -> Outcome<Value> {
        let Some(header) = value.header() else { return Ok(value) };
        let (original, members) = (header.get(), header.get().members());
        let is_object = original.nature() == Nature::Object;
        let copy = if original.is(Sharing::Shared) {
            self.second_header(header)?
        } else if (members.len() <= LONGEST_COPIED || is_object)
            && members.iter().all(|member| member.get().is_plain())
        {
            let copy = self.duplicate(header)?;
            if is_object {
                redirect_functions(copy, |scope| {
                    copy.scope().filter(|_| scope.address() == header.address()).unwrap_or(scope)
                });
            }
            copy
        } else {
            self.freeze_and_copy(header)?
        };
        Ok(copy.value())
    }

    #[inline(never)]
    fn freeze_and_copy(&mut self, original: Gc<List>) -> Outcome<Gc<List>> {
        self.freeze(original.get())?;
        if original.get().is(Sharing::Shared) {
            return self.second_header(original);
        }
        let mut copier = Copier::default();
        let (copy, mut finished) = (copier.start(self, original)?, 0);
        while let Some(level) = copier.levels.get(finished).map(|level| level.get()) {
            self.poll()?;
            for slot in level.members().iter().filter(|slot| !slot.get().is_plain()) {
                let value = slot.get().read();
                slot.set(value.header().map_or(Ok(value), |inner| copier.start(self, inner).map(Gc::value))?);
            }
            finished += 1;
        }
        copier.redirect();
        Ok(copy)
    }

    /// Freezes each part of a tree that holds nothing pinned, from the leaves up.
    fn freeze(&self, root: &List) -> Outcome<()> {
        /// A list, its members that are still to be looked at, and whether it can be frozen so far.
        struct Visit<'a>(&'a List, slice::Iter<'a, Slot>, bool);
        fn start(list: &List) -> Visit<'_> {
            Visit(list, list.members().iter(), !list.is(Sharing::Pinned))
        }

        let (mut current, mut outer) = (start(root), SmallVec::<[Visit<'_>; 8]>::new());
        loop {
            let Visit(list, members, can_freeze) = &mut current;
            let Some(held) = members.map(Slot::get).find(|value| !value.is_number()) else {
                let is_frozen = *can_freeze;
                if is_frozen {
                    list.sharing.set(Sharing::Shared);
                }
                let Some(container) = outer.pop() else { return Ok(()) };
                current = Visit(container.0, container.1, container.2 && is_frozen);
                continue;
            };
            match held.read().header().map(Gc::get) {
                Some(inner) if inner.is(Sharing::Shared) => {}
                Some(inner) => {
                    self.poll()?;
                    outer.push(std::mem::replace(&mut current, start(inner)));
                }
                None => {
                    *can_freeze &= held.scope().is_none_or(|scope| scope.get().nature() != Nature::Object)
                }
            }
        }
    }
}

/// Copies the levels of a tree that could not be frozen.
#[derive(Default)]
struct Copier {
    /// The copy of each such level. At first its slots hold what the original's do.
    levels: SmallVec<[Gc<List>; 8]>,
    /// The address of each environment with functions, and its copy.
    objects: SmallVec<[(u64, Gc<Scope>); 2]>,
}

impl Copier {
    #[inline]
    fn start(&mut self, heap: &mut Heap, original: Gc<List>) -> Outcome<Gc<List>> {
        if original.get().is(Sharing::Shared) {
            return heap.second_header(original);
        }
        let copy = heap.duplicate(original)?;
        self.levels.push(copy);
        if let Some(object) = copy.scope().filter(|scope| scope.get().nature() == Nature::Object) {
            self.objects.push((original.address(), object));
        }
        Ok(copy)
    }

    /// Points the copy's functions and environments at the copies of their scopes, where those were copied too. Any
    /// level may contain one of those, so all are pinned.
    fn redirect(mut self) {
        if self.objects.is_empty() {
            return;
        }
        self.objects.sort_unstable_by_key(|object| object.0);
        let moved = |scope: Gc<Scope>| {
            let index = self.objects.binary_search_by_key(&scope.address(), |object| object.0);
            index.map_or(scope, |index| self.objects[index].1)
        };
        for level in &self.levels {
            level.get().sharing.set(Sharing::Pinned);
            redirect_functions(*level, moved);
        }
        self.objects.iter().for_each(|(_, copy)| copy.get().parent.update(|parent| parent.map(moved)));
    }
}

#[inline(always)]
fn redirect_functions(level: Gc<List>, moved: impl Fn(Gc<Scope>) -> Gc<Scope>) {
    for slot in level.get().members() {
        if let View::Function(scope, header) = slot.get().view() {
            slot.set(View::Function(scope.map(&moved), header).into());
        }
    }
}
