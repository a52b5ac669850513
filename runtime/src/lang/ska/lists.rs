//! The list and the backup list. Every byte of capacity in them is charged to the run's memory.

use super::split::Patterns;
use super::vector::Vector;
use super::{Text, index};
use crate::diagnostics::{Diagnostic, Stop, counted};
use crate::lang::saturating_index;
use crate::limits::{LEAST_CAPACITY, Memory};
use crate::run::Run;

type List = Vector<Vector<u8>>;

/// The two lists of byte strings.
#[derive(Default)]
#[repr(C)]
pub struct Lists {
    pub(crate) list: List,
    backup: List,
    patterns: Patterns,
}

/// The least capacity of an item that has any, since the allocator would take that much anyway.
pub const SMALLEST_ITEM: usize = 24;

const LONGEST_KEPT_NAME: usize = 4096;

fn assign(item: &mut Vector<u8>, bytes: &[u8], memory: &Memory) -> Result<(), Stop> {
    item.edit(|item| {
        if bytes.len() > item.capacity() {
            memory.reserve(item, bytes.len().max(SMALLEST_ITEM) - item.len())?;
        }
        item.clear();
        item.extend_from_slice(bytes);
        Ok(())
    })
}

fn push(list: &mut List, bytes: &[u8], memory: &Memory) -> Result<(), Stop> {
    list.edit(|list| {
        let mut item = Vector::default();
        memory.reserve(list, 1)?;
        assign(&mut item, bytes, memory)?;
        list.push(item);
        Ok(())
    })
}

fn clear(list: &mut List, memory: &Memory) {
    memory.release(list.edit(|list| list.drain(..).map(|item| item.capacity).sum()));
}

impl Lists {
    /// Erases both lists. If the list held only the program's name, its memory is kept for [`Self::start_with`].
    pub(super) fn erase(&mut self) {
        let mut list = std::mem::take(self).list;
        if let (LEAST_CAPACITY, [item]) = (list.capacity, &mut list[..])
            && item.capacity <= LONGEST_KEPT_NAME
        {
            item.fill(0);
            self.list = list;
        }
    }

    /// Makes `name` the only item of a new or erased list. Room that was kept is charged as if it were new.
    pub(super) fn start_with(&mut self, name: &[u8], memory: &Memory) -> Result<(), Stop> {
        let capacity = name.len().max(SMALLEST_ITEM);
        let bytes = LEAST_CAPACITY * size_of::<Vector<u8>>() + capacity;
        match &mut self.list[..] {
            // Near the limit, a new list would be given less room.
            [item] if item.capacity == capacity && memory.available() >= 2 * bytes => {
                memory.charge(bytes)?;
                assign(item, name, memory)
            }
            _ => {
                self.list = List::default();
                self.push(name, memory)
            }
        }
    }

    /// The list.
    #[inline]
    pub fn list(&self) -> &[Vector<u8>] {
        &self.list
    }

    /// The backup list.
    pub fn backup(&self) -> &[Vector<u8>] {
        &self.backup
    }

    /// `b` in 33.
    #[inline]
    pub fn item_or_empty(&self, counter: i64) -> &[u8] {
        self.list.get(saturating_index(counter as u64)).map_or(&[], |item| item)
    }

    /// `b` in Ska.
    #[inline]
    pub fn item(&self, counter: i64) -> Result<&[u8], Stop> {
        self.list
            .get(saturating_index(counter as u64))
            .map(|item| &item[..])
            .ok_or_else(|| self.missing_item(counter))
    }

    #[cold]
    fn missing_item(&self, counter: i64) -> Stop {
        Diagnostic::error(format!(
            "item {counter} does not exist: the list has {}",
            counted(self.list.len(), "item")
        ))
        .note("the list starts as the program's name, item 0, and then its arguments")
        .into()
    }

    /// `f`
    pub fn set_item(&mut self, counter: i64, bytes: &[u8], memory: &Memory) -> Result<(), Stop> {
        let at = index(counter, "item")?;
        if let Some(beyond) = at.checked_sub(self.list.len()) {
            self.list.edit(|list| {
                memory
                    .reserve(list, beyond.saturating_add(1))
                    .map(|()| list.resize_with(at + 1, Vector::default))
            })?;
        }
        assign(&mut self.list[at], bytes, memory)
    }

    /// `f`, where either register may have been lent an item.
    pub(crate) fn replace_item(
        &mut self,
        counter: i64,
        registers: [&mut Text; 2],
        memory: &Memory,
    ) -> Result<(), Stop> {
        let ([source, dest], old) = (registers, self.item_or_empty(counter).as_ptr());
        for text in [&mut *source, dest].into_iter().filter(|text| text.start == old) {
            text.make_own(memory)?;
        }
        self.set_item(counter, source.bytes(), memory)
    }

    /// `y` in 33.
    pub fn push(&mut self, bytes: &[u8], memory: &Memory) -> Result<(), Stop> {
        push(&mut self.list, bytes, memory)
    }

    /// `u`
    #[inline]
    pub fn swap(&mut self) {
        std::mem::swap(&mut self.list, &mut self.backup);
    }

    /// `v`
    pub fn append_backup(&mut self, run: &Run<'_>) -> Result<(), Stop> {
        run.memory.check(self.backup.iter().map(|item| item.len() + size_of_val(item)).sum())?;
        self.backup
            .iter()
            .try_for_each(|item| run.poll().and_then(|()| push(&mut self.list, item, &run.memory)))
    }

    /// `Z`
    pub fn clear(&mut self, memory: &Memory) {
        clear(&mut self.list, memory);
    }

    /// `y` in Ska.
    pub fn split(&mut self, source: &[u8], pattern: &[u8], run: &Run<'_>) -> Result<(), Stop> {
        let mut pieces = self.patterns.split(source, pattern, &run.memory)?;
        clear(&mut self.list, &run.memory);
        pieces.try_for_each(|piece| {
            run.poll().and_then(|()| push(&mut self.list, piece.as_bytes(), &run.memory))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_erased_list_starts_as_a_new_one_does() {
        let start = |lists: &mut Lists, name: &str, limit| {
            let memory = Memory::new(limit);
            let is_started = lists.start_with(name.as_bytes(), &memory).is_ok();
            (is_started, memory.available(), Vec::from_iter(lists.list().iter().map(|item| item.to_vec())))
        };
        for name in ["p.33", "a name that is longer than the smallest item"] {
            for limit in 0..400 {
                let mut used = Lists::default();
                start(&mut used, "an earlier name", 1000);
                used.erase();
                assert_eq!(used.list()[0][..], [0; 15]);
                assert_eq!(start(&mut used, name, limit), start(&mut Lists::default(), name, limit));
            }
        }
    }
}
