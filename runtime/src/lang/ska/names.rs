//! The program's literals and the names of its functions. Each has a slot, which is never removed.
//! Constant names reach theirs by number, and computed ones by hashing.

use std::hash::BuildHasher;
use std::ptr::NonNull;

use hashbrown::HashTable;

use super::{READABLE, Text};
use crate::allocation::fallible;
use crate::diagnostics::{Diagnostic, Stop, nearest, quote};
use crate::limits::Memory;

/// The number of a slot.
pub type Name = u32;

/// What a name costs beyond its slot and its bytes: the allocator's header and the hash table's share.
const OVERHEAD: usize = 48;

/// The longest name that is its own digest.
const LONGEST_PACKED: usize = 7;

/// What is known under one name.
#[repr(C)]
pub struct Slot {
    pub(crate) value: i64,
    pub(crate) is_stored: u32,
    /// One more than the function's number, or 0.
    pub(crate) function: u32,
    /// It is padded with zeros to [`READABLE`] bytes.
    pub(crate) spelling: NonNull<u8>,
    len: usize,
}

impl Slot {
    /// The value under the name, if one has been stored and it is here rather than in a table.
    #[inline]
    pub fn value(&self) -> Option<i64> {
        (self.is_stored != 0).then_some(self.value)
    }

    /// The number of the function, if one has been defined.
    #[inline]
    pub fn function(&self) -> Option<u32> {
        self.function.checked_sub(1)
    }

    /// The name itself.
    #[inline]
    pub fn spelling(&self) -> &[u8] {
        // SAFETY: the slot owns these bytes.
        unsafe { NonNull::slice_from_raw_parts(self.spelling, self.len).as_ref() }
    }
}

impl Drop for Slot {
    fn drop(&mut self) {
        let padded = NonNull::slice_from_raw_parts(self.spelling, self.len.max(READABLE));
        // SAFETY: the bytes were leaked from a box of this length.
        drop(unsafe { Box::from_raw(padded.as_ptr()) });
    }
}

/// The table of names.
#[repr(C)]
pub struct Names {
    /// The start of `slots`, for generated code. It moves when a name is added.
    pub(crate) first: *mut Slot,
    slots: Vec<Slot>,
    index: Box<Index>,
}

#[derive(Default)]
struct Index {
    /// Each name, with its [`Names::digest`].
    by_spelling: HashTable<(u64, Name)>,
    hasher: foldhash::fast::RandomState,
    likely_keys: Vec<Name>,
}

impl Names {
    pub(super) fn new() -> Self {
        let mut slots = Vec::new();
        Self { first: slots.as_mut_ptr(), slots, index: Box::default() }
    }

    /// Forgets all but the spellings, and says whether those are few enough to keep for another run.
    pub(super) fn clear(&mut self) -> bool {
        const MOST_BYTES: usize = 64 << 10;
        self.index.likely_keys.clear();
        let mut bytes = 0;
        for slot in &mut self.slots {
            (slot.value, slot.is_stored, slot.function) = (0, 0, 0);
            bytes += size_of::<Slot>() + slot.len + OVERHEAD;
        }
        bytes <= MOST_BYTES
    }

    /// Every slot, by number.
    #[inline]
    pub fn slots(&self) -> &[Slot] {
        &self.slots
    }

    #[inline]
    pub(crate) fn spelling(&self, name: Name) -> &[u8] {
        self.slots[name as usize].spelling()
    }

    /// The start and the length of that, for a string to borrow. The pointer may read the padding too.
    #[inline]
    pub(super) fn raw_spelling(&self, name: Name) -> (*const u8, usize) {
        let slot = &self.slots[name as usize];
        (slot.spelling.as_ptr(), slot.len)
    }

    /// The name that is spelled `bytes`, which is added if it is new.
    #[inline]
    pub(super) fn intern(&mut self, bytes: &[u8], memory: &Memory) -> Result<Name, Stop> {
        self.find(bytes).map_or_else(|| self.add(bytes, memory), Ok)
    }

    #[inline(always)]
    pub(super) fn value_mut(&mut self, name: Name) -> Option<&mut i64> {
        let slot = &mut self.slots[name as usize];
        (slot.is_stored != 0).then_some(&mut slot.value)
    }

    pub(super) fn set_value(&mut self, name: Name, value: i64) {
        let slot = &mut self.slots[name as usize];
        (slot.value, slot.is_stored) = (value, 1);
    }

    pub(super) fn take_value(&mut self, name: Name) -> Option<i64> {
        let slot = &mut self.slots[name as usize];
        (std::mem::take(&mut slot.is_stored) != 0).then_some(slot.value)
    }

    pub(crate) fn set_likely_keys(&mut self, keys: impl Iterator<Item = Name>) {
        self.index.likely_keys = keys.collect();
    }

    pub(super) fn likely_keys(&self) -> impl Iterator<Item = &[u8]> {
        self.index.likely_keys.iter().map(|&key| self.spelling(key))
    }

    /// The names whose slots hold a value, with it.
    pub fn entries(&self) -> impl Iterator<Item = (Vec<u8>, i64)> {
        self.slots.iter().filter_map(|slot| slot.value().map(|value| (slot.spelling().to_vec(), value)))
    }

    /// `q`: the number of the function to call.
    #[inline(always)]
    pub(crate) fn function(&self, name: &Text) -> Result<u32, Stop> {
        self.slot(name).and_then(Slot::function).ok_or_else(|| self.undefined(name.bytes()))
    }

    /// `{`
    pub(crate) fn define(&mut self, name: &Text, function: u32, memory: &Memory) -> Result<(), Stop> {
        let name = self.name_of(name, memory)?;
        self.define_name(name, function)
    }

    pub(crate) fn define_name(&mut self, name: Name, function: u32) -> Result<(), Stop> {
        let slot = &mut self.slots[name as usize];
        if slot.function != 0 {
            return Err(defined_twice(slot.spelling()));
        }
        slot.function = function + 1;
        Ok(())
    }

    #[inline(always)]
    fn existing(&self, text: &Text) -> Option<Name> {
        match text.name() {
            None => self.find(text.bytes()),
            known => known,
        }
    }

    #[inline(always)]
    fn slot(&self, text: &Text) -> Option<&Slot> {
        self.existing(text).map(|name| &self.slots[name as usize])
    }

    #[inline(always)]
    fn name_of(&mut self, text: &Text, memory: &Memory) -> Result<Name, Stop> {
        self.existing(text).map_or_else(|| self.add(text.bytes(), memory), Ok)
    }

    /// A word that only equal names share, if they are short; a hash, if they are long.
    #[inline(always)]
    fn digest(&self, bytes: &[u8]) -> u64 {
        if bytes.len() > LONGEST_PACKED {
            return self.index.hasher.hash_one(bytes) | 1 << 63;
        }
        // The bytes may have just been stored one by one, which would stall a wider load.
        bytes.iter().fold(1, |word, &byte| word << 8 | u64::from(byte))
    }

    #[inline(always)]
    pub(super) fn find(&self, bytes: &[u8]) -> Option<Name> {
        if bytes.len() > LONGEST_PACKED {
            return self.find_long(bytes);
        }
        let digest = self.digest(bytes);
        self.index
            .by_spelling
            .find(self.index.hasher.hash_one(digest), |&(other, _)| other == digest)
            .map(|&(_, name)| name)
    }

    #[inline(never)]
    fn find_long(&self, bytes: &[u8]) -> Option<Name> {
        let digest = self.digest(bytes);
        let is_it = |&(other, name): &(u64, Name)| other == digest && self.spelling(name) == bytes;
        self.index.by_spelling.find(self.index.hasher.hash_one(digest), is_it).map(|&(_, name)| name)
    }

    #[cold]
    #[inline(never)]
    fn add(&mut self, bytes: &[u8], memory: &Memory) -> Result<Name, Stop> {
        let name = Name::try_from(self.slots.len()).map_err(|_| Stop::out_of_memory())?;
        memory.reserve(&mut self.slots, 1)?;
        self.first = self.slots.as_mut_ptr();
        memory.charge(bytes.len() + OVERHEAD)?;
        let entry = (self.digest(bytes), name);
        let rehash = |&(digest, _): &(u64, Name)| self.index.hasher.hash_one(digest);
        let mut copy = Vec::new();
        if fallible(|| copy.try_reserve_exact(bytes.len().max(READABLE))).is_err()
            || fallible(|| self.index.by_spelling.try_reserve(1, rehash)).is_err()
        {
            return Err(Stop::out_of_memory());
        }
        self.index.by_spelling.insert_unique(rehash(&entry), entry, rehash);
        copy.extend_from_slice(bytes);
        copy.resize(bytes.len().max(READABLE), 0);
        let spelling = NonNull::from(Box::leak(copy.into_boxed_slice())).cast();
        self.slots.push(Slot { value: 0, is_stored: 0, function: 0, spelling, len: bytes.len() });
        Ok(name)
    }

    #[cold]
    pub(crate) fn undefined(&self, name: &[u8]) -> Stop {
        let functions = self.slots.iter().filter(|slot| slot.function().is_some());
        let candidates = functions.filter_map(|slot| str::from_utf8(slot.spelling()).ok());
        Diagnostic::error(format!("no function named {} has been defined", quote(name)))
            .label("`q` takes its name from the source string")
            .suggest(str::from_utf8(name).ok().and_then(|name| nearest(name, candidates)))
            .into()
    }
}

#[cold]
fn defined_twice(name: &[u8]) -> Stop {
    Diagnostic::error(format!("a function named {} is already defined", quote(name)))
        .note("a definition runs each time that it is reached, and takes its name from the dest string")
        .into()
}
