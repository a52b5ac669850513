//! Ska's memory. A stored key is in exactly one of three places:
//!
//! - the cell of a [`Table`], if compiled code has asked for a table of its family;
//! - else its slot in [`Names`], if it is a literal of the program;
//! - else the hash table.

use std::mem::MaybeUninit;

use super::hashed::Hashed;
use super::table::Admission;
use super::vector::Vector;
use super::{CELL_BIAS, Family, LONGEST_TEMPLATE, Names, Table, Text};
use crate::diagnostics::{Diagnostic, Stop, nearest, quote};
use crate::limits::Memory;

/// The values under all keys, and the names that literal keys share with functions.
#[repr(C)]
pub struct Keys {
    /// The literals and the functions.
    pub names: Names,
    /// A key that is of two of their families belongs to the first.
    pub(crate) tables: Vector<Table>,
    pub(crate) hashed: Hashed,
    generation: u32,
    /// Whether any table has moved since [`Self::describe`].
    has_moved: bool,
}

impl Keys {
    pub(super) fn new() -> Self {
        Self {
            names: Names::new(),
            tables: Vector::default(),
            hashed: Hashed::new(),
            generation: 0,
            has_moved: false,
        }
    }

    /// As [`Machine::clear`](super::Machine::clear).
    pub(super) fn clear(&mut self) -> bool {
        self.generation = 0;
        self.tables.capacity == 0 && self.hashed.clear() && self.names.clear()
    }

    /// `l`
    #[inline(always)]
    pub(crate) fn load(&mut self, key: &Text) -> Result<i64, Stop> {
        match key.name().and_then(|name| self.names.value_mut(name)) {
            Some(value) => Ok(*value),
            None => self.load_bytes(key.bytes()),
        }
    }

    /// `s`
    #[inline(always)]
    pub(crate) fn store(&mut self, key: &Text, value: i64, memory: &Memory) -> Result<(), Stop> {
        match key.name().and_then(|name| self.names.value_mut(name)) {
            Some(old) => *old = value,
            None => self.store_elsewhere(key, value, memory)?,
        }
        Ok(())
    }

    #[inline(never)]
    fn store_elsewhere(&mut self, key: &Text, value: i64, memory: &Memory) -> Result<(), Stop> {
        match key.name() {
            // A literal's first store, with nowhere else that it could be.
            Some(name) if self.tables.is_empty() && self.hashed.is_empty() => {
                self.names.set_value(name, value)
            }
            _ => self.store_bytes(key.bytes(), value, memory)?,
        }
        Ok(())
    }

    /// `l`, of the key that has the pattern of `table` and the digits in `word`.
    pub(crate) fn load_digits(&mut self, table: usize, word: u64) -> Result<i64, Stop> {
        self.with_key(table, word, Self::load_bytes)
    }

    /// `s`, likewise.
    pub(crate) fn store_digits(
        &mut self,
        table: usize,
        word: u64,
        value: i64,
        memory: &Memory,
    ) -> Result<(), Stop> {
        self.with_key(table, word, |keys, key| keys.store_bytes(key, value, memory))
    }

    #[inline]
    fn with_key<T>(&mut self, table: usize, word: u64, access: impl FnOnce(&mut Self, &[u8]) -> T) -> T {
        let (family, mut buffer) = (self.tables[table].family(), [0; LONGEST_TEMPLATE]);
        let key = &mut buffer[..family.pattern.len()];
        family.fill(key, word);
        access(self, key)
    }

    /// The table of `key`, and its index there.
    #[inline]
    fn locate(&self, key: &[u8]) -> Option<(usize, u64)> {
        self.tables.iter().enumerate().find_map(|(number, table)| Some((number, table.index_of(key)?)))
    }

    /// Sets the value of `key` if it is in the hash table or a slot, and says whether it is.
    #[inline(always)]
    fn replace_outside_tables(&mut self, key: &[u8], value: i64) -> bool {
        let hashed = self.hashed.get_mut(key).map(|cell| *cell = value.wrapping_add(CELL_BIAS));
        hashed.or_else(|| self.names.value_mut(self.names.find(key)?).map(|old| *old = value)).is_some()
    }

    fn remove_outside_tables(&mut self, key: &[u8], memory: &Memory) -> Option<i64> {
        let hashed = self.hashed.remove(key, memory).map(|cell| cell.wrapping_sub(CELL_BIAS));
        hashed.or_else(|| self.names.take_value(self.names.find(key)?))
    }

    fn insert_outside_tables(&mut self, key: &[u8], value: i64, memory: &Memory) -> Result<(), Stop> {
        match self.names.find(key) {
            Some(name) => self.names.set_value(name, value),
            None => self.hashed.insert(key, value.wrapping_add(CELL_BIAS), memory)?,
        }
        Ok(())
    }

    /// The value of `key`, wherever that is.
    #[inline(always)]
    pub fn get(&self, key: &[u8]) -> Option<i64> {
        let in_table = self.locate(key).and_then(|(table, index)| self.tables[table].get(index));
        in_table
            .or_else(|| Some(self.hashed.get(key)?.wrapping_sub(CELL_BIAS)))
            .or_else(|| self.names.slots()[self.names.find(key)? as usize].value())
    }

    #[inline(never)]
    fn load_bytes(&mut self, key: &[u8]) -> Result<i64, Stop> {
        self.get(key).ok_or_else(|| self.never_stored(key))
    }

    #[inline(never)]
    fn store_bytes(&mut self, key: &[u8], value: i64, memory: &Memory) -> Result<(), Stop> {
        let place = self.locate(key);
        if let Some((table, index)) = place.filter(|&(table, index)| self.tables[table].has_cell(index)) {
            if self.tables[table].may_be_stray(index) {
                self.remove_outside_tables(key, memory);
            }
            let fits = self.tables[table].set(index, value);
            return if fits { Ok(()) } else { self.insert_outside_tables(key, value, memory) };
        }
        if self.replace_outside_tables(key, value) {
            return Ok(());
        }
        let Some((table, index)) = place else { return self.insert_outside_tables(key, value, memory) };
        let (earlier, rest) = self.tables.split_at_mut(table);
        let strays = match rest[0].admit(key, index, earlier, memory) {
            Admission::Refused => return self.insert_outside_tables(key, value, memory),
            Admission::Granted => Vec::new(),
            Admission::WithStrays(indices) => {
                indices.filter_map(|index| self.tables[table].key_at(index)).collect()
            }
            Admission::Grown { has_strays } => {
                self.has_moved = true;
                if has_strays { self.strays(table) } else { Vec::new() }
            }
        };
        self.store_again(strays, memory)?;
        self.store_bytes(key, value, memory)
    }

    /// The keys of the family of `table` that are stored outside it.
    fn strays(&self, table: usize) -> Vec<Vec<u8>> {
        let keys = self.names.entries().chain(self.hashed.entries()).map(|(key, _)| key);
        let table = &self.tables[table];
        let mut strays = Vec::from_iter(keys.filter(|key| table.index_of(key).is_some()));
        strays.sort_by_cached_key(|key| table.index_of(key));
        strays
    }

    /// Gives those of `keys` that are stored outside the tables another chance to be in one.
    fn store_again(&mut self, keys: Vec<Vec<u8>>, memory: &Memory) -> Result<(), Stop> {
        let removed =
            keys.into_iter().filter_map(|key| Some((self.remove_outside_tables(&key, memory)?, key)));
        Vec::from_iter(removed).into_iter().try_for_each(|(value, key)| self.store_bytes(&key, value, memory))
    }

    /// The tables, by number.
    pub fn tables(&self) -> &[Table] {
        &self.tables
    }

    /// How often the tables have been replaced. Compiled code holds for one generation only.
    pub fn generation(&self) -> u64 {
        self.generation.into()
    }

    /// Brings the tables' *descriptors* up to date, which are in `words`, one after another.
    ///
    /// The first word of each is the address of its cells. A table that can grow then has a word for each axis: the
    /// extent of its window in the low half, and its first number in the high half.
    #[inline]
    pub(crate) fn describe(&mut self, words: &mut [MaybeUninit<u64>]) {
        if std::mem::take(&mut self.has_moved) {
            let descriptors = self.tables.iter().flat_map(Table::descriptor);
            words.iter_mut().zip(descriptors).for_each(|(word, value)| _ = word.write(value));
        }
    }

    /// As [`Machine::set_families`](super::Machine::set_families).
    pub(crate) fn set_families(&mut self, families: &[Family], memory: &Memory) -> Result<(), Stop> {
        if self.tables.iter().map(Table::family).eq(families) {
            return Ok(());
        }
        (self.generation, self.has_moved) = (self.generation + 1, true);
        let (mut old, mut added) = (self.tables.edit(std::mem::take), Vec::new());
        for (number, family) in families.iter().enumerate() {
            // A table that shares keys is made again, since which of them are its own may have changed.
            let is_alone = |others: &mut dyn Iterator<Item = &Family>| {
                others.filter(|it| it.overlaps(family)).count() == 1
            };
            let can_keep = is_alone(&mut families.iter()) && is_alone(&mut old.iter().map(Table::family));
            let kept = old
                .iter()
                .position(|table| can_keep && table.family() == family)
                .map(|at| old.swap_remove(at));
            added.extend(kept.is_none().then_some(number));
            let table = kept.map_or_else(|| Table::new(family.clone(), &self.names), Ok)?;
            self.tables.edit(|tables| tables.push(table));
        }
        added.into_iter().try_for_each(|table| self.store_again(self.strays(table), memory))?;
        old.into_iter().try_for_each(|table| {
            memory.release(table.counted_bytes());
            table.entries().try_for_each(|(key, value)| self.store_bytes(&key, value, memory))
        })
    }

    /// Every stored key with its value, the literals first.
    pub fn entries(&self) -> impl Iterator<Item = (Vec<u8>, i64)> {
        self.names.entries().chain(self.computed_entries())
    }

    /// The stored keys that are not in slots, in no particular order.
    pub fn computed_entries(&self) -> impl Iterator<Item = (Vec<u8>, i64)> {
        let hashed = self.hashed.entries().map(|(key, cell)| (key, cell.wrapping_sub(CELL_BIAS)));
        hashed.chain(self.tables.iter().flat_map(Table::entries))
    }

    #[cold]
    pub(crate) fn never_stored(&self, key: &[u8]) -> Stop {
        let suggestion = str::from_utf8(key).ok().and_then(|key| {
            let candidates =
                self.entries().map(|(other, _)| other).chain(self.names.likely_keys().map(<[u8]>::to_vec));
            let candidates = candidates.filter_map(|other| String::from_utf8(other).ok());
            candidates.fold(None, |best: Option<String>, other| {
                nearest(key, best.as_deref().into_iter().chain([&*other])).map(str::to_owned)
            })
        });
        Diagnostic::error(format!("nothing has been stored under the key {}", quote(key)))
            .label("`l` takes its key from the source string")
            .suggest(suggestion.as_deref())
            .into()
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;
    use crate::lang::ska::{Digit, FIXED_CELLS};

    /// The keys of `a` and then `len` bytes, of which the first `digits` differ.
    fn family(len: usize, digits: u8) -> Family {
        let pattern = (0..len).map(|at| (at >= digits.into()).then_some(0));
        Family {
            pattern: [Some(b'a')].into_iter().chain(pattern).collect(),
            digits: (1..=digits)
                .map(|position| Digit { position, zero: 0, radix: 256, ends_axis: false })
                .collect(),
        }
    }

    /// The same, with an axis ending at each of the bytes `ends`.
    fn grid(len: usize, digits: u8, ends: &[u8]) -> Family {
        let mut family = family(len, digits);
        family.digits.iter_mut().for_each(|digit| digit.ends_axis = ends.contains(&digit.position));
        family
    }

    fn key(len: usize, index: u64) -> Vec<u8> {
        [b'a'].into_iter().chain(u128::from(index).to_le_bytes().into_iter().take(len)).collect()
    }

    #[test]
    fn a_key_keeps_its_value_wherever_it_moves() {
        for (len, limit) in [(4, u64::MAX), (16, u64::MAX), (4, 12 << 20)] {
            let (mut keys, memory, mut model) = (Keys::new(), Memory::new(limit), BTreeMap::new());
            (0..40).for_each(|index| _ = keys.names.intern(&key(len, index * 9001), &memory));
            let mut seed = 1u64;
            for round in 0..60_000 {
                seed = seed * 48271 % 0x7fff_ffff;
                if round % 10_000 == 5000 {
                    let shapes = [(1, &[][..]), (2, &[1]), (4, &[]), (3, &[1, 2]), (4, &[2]), (4, &[1])];
                    let (digits, ends) = shapes[round / 10_000];
                    keys.set_families(&[grid(len, digits, ends)], &memory).unwrap();
                }
                let index = [seed % 300, seed % 40 * 9001, seed % 600_000, (3 << 20) + seed % 9000, seed];
                let (key, value) =
                    (key(len, index[round % 5]), [seed as i64, 0, -CELL_BIAS][seed as usize % 7 % 3]);
                if let Some(&old) = model.get(&key) {
                    assert_eq!(keys.load_bytes(&key).unwrap(), old);
                }
                keys.store_bytes(&key, value, &memory).unwrap();
                model.insert(key, value);
            }
            assert_eq!(keys.entries().count(), model.len());
            assert_eq!(BTreeMap::from_iter(keys.entries()), model);
        }
    }

    fn bytes_per_key(indices: impl Iterator<Item = u64>) -> usize {
        let (mut keys, memory) = (Keys::new(), Memory::new(1 << 30));
        keys.set_families(&[family(4, 4)], &memory).unwrap();
        let count = indices.map(|index| keys.store_digits(0, index, 7, &memory).unwrap()).count();
        ((1 << 30) - memory.available()) / count
    }

    #[test]
    fn dense_keys_cost_a_word_each_and_scattered_ones_no_page() {
        assert_eq!(bytes_per_key(0..1_000_000), 8);
        assert_eq!(bytes_per_key((0..1_000_000).rev()), 8);
        assert!(bytes_per_key((0..100_000).map(|number| number * 2_654_435_761 % (1 << 26))) < 100);
    }

    #[test]
    fn rows_fit_their_keys_in_any_order() {
        let bytes_per_key = |ends, count: u64, index: &dyn Fn(u64) -> u64| {
            let (mut keys, memory) = (Keys::new(), Memory::new(1 << 30));
            keys.set_families(&[grid(4, 4, ends)], &memory).unwrap();
            (0..count)
                .for_each(|number| keys.store_digits(0, index(number), number as i64, &memory).unwrap());
            assert!((0..count).all(|number| keys.load_digits(0, index(number)).unwrap() == number as i64));
            assert!(keys.hashed.entries().count() < 1000);
            ((1 << 30) - memory.available()) as u64 / count
        };
        assert!(bytes_per_key(&[1], 520_000, &|number| 97 + number % 26 + number / 26 * 256) <= 10);
        assert!(bytes_per_key(&[2], 490_000, &|number| number % 700 + number / 700 * 65_536) <= 12);
        assert!(bytes_per_key(&[2], 490_000, &|number| number / 700 + number % 700 * 65_536) <= 12);
        let cube = |number: u64| [1, 20, 400, 8000].iter().fold(0, |word, by| word << 8 | (number / by % 20));
        assert!(bytes_per_key(&[1, 2, 3], 160_000, &|number| cube(number * 7919 % 160_000)) <= 40);
    }

    #[test]
    fn a_table_grows_for_keys_that_cluster_and_for_no_others() {
        let cells_after = |index: fn(u64) -> u64| {
            let (mut keys, memory) = (Keys::new(), Memory::new(1 << 40));
            keys.set_families(&[family(4, 4)], &memory).unwrap();
            (0..200_000).for_each(|number| keys.store_digits(0, index(number), 7, &memory).unwrap());
            keys.tables[0].cells.len() as u64
        };
        assert_eq!(cells_after(|number| number * 2_654_435_761 % (1 << 28)), FIXED_CELLS);
        // A grid that is filled by columns, and an array that is filled in no order.
        assert!(cells_after(|number| number % 400 * 65_536 + number / 400) > 399 * 65_536);
        assert!(cells_after(|number| number * 2_654_435_761 % (1 << 20)) >= 1 << 20);
    }
}
