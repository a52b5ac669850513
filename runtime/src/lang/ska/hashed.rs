//! The cells of computed keys that are in no table. As in a table, a cell is its value plus a bias, but here it may be 0.
//!
//! A short key is two words. Generated code probes for those itself, so their hash table is ours: open
//! addressing, linear probing, and never more than half full.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::HashTable;

use super::vector::Vector;
use crate::allocation::fallible;
use crate::diagnostics::Stop;
use crate::limits::Memory;
use crate::sys;

/// The longest key that fits in two words with its length.
pub const LONGEST_SHORT_KEY: usize = 15;

/// What the last byte of a short key's words holds beyond its length. Older objects add 1, and expect a cell with no
/// bias. So their probes find nothing, and they call a helper.
const LENGTH_TAG: u64 = 0x20;

const FIRST_BUCKETS: usize = 8;
/// What a long key costs beyond its bytes: the allocator's header and its share of the hash table.
const LONG_OVERHEAD: usize = 72;

/// A short key and its value.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct Bucket {
    /// The key's bytes, little-endian, with its length and [`LENGTH_TAG`] in the last. Zeros if it is vacant.
    pub(crate) words: [u64; 2],
    pub(crate) value: i64,
}

impl Bucket {
    fn is_vacant(&self) -> bool {
        self.words[1] == 0
    }

    fn key(&self) -> Vec<u8> {
        let bytes = self.words.map(u64::to_le_bytes).concat();
        bytes[..usize::from(bytes[LONGEST_SHORT_KEY]) - LENGTH_TAG as usize].to_vec()
    }
}

/// The words of a key of at most [`LONGEST_SHORT_KEY`] bytes.
#[inline(always)]
pub fn key_words(key: &[u8]) -> [u64; 2] {
    // The bytes may have just been stored one by one, which would stall a wider load.
    let word = |bytes: &[u8]| bytes.iter().rfold(0, |word, &byte| word << 8 | u64::from(byte));
    let (first, rest) = key.split_at(key.len().min(8));
    [word(first), word(rest) | (key.len() as u64 + LENGTH_TAG) << 56]
}

/// A hash table from keys to values.
#[repr(C)]
pub struct Hashed {
    /// Their number is a power of two.
    pub(crate) buckets: Vector<Bucket>,
    pub(crate) seeds: [u64; 2],
    short_keys: usize,
    long: Box<LongKeys>,
}

#[derive(Default)]
struct LongKeys {
    entries: HashTable<(Box<[u8]>, i64)>,
    hasher: RandomState,
}

impl Hashed {
    pub(super) fn new() -> Self {
        let (mut buckets, long) = (Vector::default(), Box::<LongKeys>::default());
        buckets.edit(|buckets| buckets.resize(FIRST_BUCKETS, Bucket::default()));
        Self { buckets, seeds: [0, 1].map(|number| long.hasher.hash_one(number)), short_keys: 0, long }
    }

    /// Empties a table that has never grown, and says whether this is one.
    pub(super) fn clear(&mut self) -> bool {
        let is_small = self.buckets.len() == FIRST_BUCKETS && self.long.entries.capacity() == 0;
        if is_small {
            self.buckets.fill(Bucket::default());
            self.short_keys = 0;
        }
        is_small
    }

    pub(super) fn is_empty(&self) -> bool {
        self.short_keys == 0 && self.long.entries.is_empty()
    }

    /// Where the probing for `words` starts. Generated code works this out too.
    #[inline(always)]
    fn home(&self, words: [u64; 2]) -> usize {
        let fold = |a: u64, b: u64| {
            let product = u128::from(a) * u128::from(b);
            product as u64 ^ (product >> 64) as u64
        };
        let mixed = fold(words[0] ^ self.seeds[0], words[1] ^ self.seeds[1]);
        fold(mixed, self.seeds[0]) as usize & (self.buckets.len() - 1)
    }

    #[inline(always)]
    fn after(&self, bucket: usize) -> usize {
        (bucket + 1) & (self.buckets.len() - 1)
    }

    /// The bucket that has `words`, or else the vacant one where they would go.
    #[inline(always)]
    fn probe(&self, words: [u64; 2]) -> Result<usize, usize> {
        let mut at = self.home(words);
        loop {
            match &self.buckets[at] {
                bucket if bucket.words[0] == words[0] && bucket.words[1] == words[1] => return Ok(at),
                bucket if bucket.is_vacant() => return Err(at),
                _ => at = self.after(at),
            }
        }
    }

    #[inline(always)]
    pub(crate) fn get_mut(&mut self, key: &[u8]) -> Option<&mut i64> {
        if key.len() > LONGEST_SHORT_KEY {
            return self.long.get_mut(key);
        }
        self.get_short(key_words(key))
    }

    /// The same, for the short key that is the first `len` bytes of `head`.
    #[inline(always)]
    pub(crate) fn get_prefix(&mut self, head: u128, len: usize) -> Option<&mut i64> {
        let bytes = head & !(u128::MAX << (8 * len));
        self.get_short([bytes as u64, (bytes >> 64) as u64 | (len as u64 + LENGTH_TAG) << 56])
    }

    #[inline(always)]
    fn get_short(&mut self, words: [u64; 2]) -> Option<&mut i64> {
        self.probe(words).ok().map(|at| &mut self.buckets[at].value)
    }

    #[inline(always)]
    pub(super) fn get(&self, key: &[u8]) -> Option<i64> {
        if key.len() > LONGEST_SHORT_KEY {
            return self.long.get(key);
        }
        self.probe(key_words(key)).ok().map(|at| self.buckets[at].value)
    }

    /// Adds a key that is not there.
    pub(super) fn insert(&mut self, key: &[u8], value: i64, memory: &Memory) -> Result<(), Stop> {
        if key.len() > LONGEST_SHORT_KEY {
            return self.long.insert(key, value, memory);
        }
        if 2 * self.short_keys >= self.buckets.len() {
            self.grow(memory)?;
        }
        self.place(Bucket { words: key_words(key), value });
        self.short_keys += 1;
        Ok(())
    }

    #[inline]
    fn place(&mut self, bucket: Bucket) {
        let (Ok(at) | Err(at)) = self.probe(bucket.words);
        self.buckets[at] = bucket;
    }

    #[cold]
    fn grow(&mut self, memory: &Memory) -> Result<(), Stop> {
        let (mut larger, len) = (Vector::default(), 2 * self.buckets.len());
        memory.charge(size_of_val(&self.buckets[..]))?;
        larger
            .edit(|larger| fallible(|| larger.try_reserve_exact(len)))
            .map_err(|_| Stop::out_of_memory())?;
        larger.edit(|larger| {
            sys::prefer_huge_pages(larger.spare_capacity_mut());
            larger.resize(len, Bucket::default());
        });
        let old = std::mem::replace(&mut self.buckets, larger);
        old.iter().filter(|bucket| !bucket.is_vacant()).for_each(|&bucket| self.place(bucket));
        Ok(())
    }

    pub(super) fn remove(&mut self, key: &[u8], memory: &Memory) -> Option<i64> {
        if key.len() > LONGEST_SHORT_KEY {
            return self.long.remove(key, memory);
        }
        let mut at = self.probe(key_words(key)).ok()?;
        let value = std::mem::take(&mut self.buckets[at]).value;
        self.short_keys -= 1;
        // The keys after the gap may have been probed past it.
        loop {
            at = self.after(at);
            match std::mem::take(&mut self.buckets[at]) {
                bucket if bucket.is_vacant() => return Some(value),
                bucket => self.place(bucket),
            }
        }
    }

    pub(super) fn entries(&self) -> impl Iterator<Item = (Vec<u8>, i64)> {
        let short = self.buckets.iter().filter(|bucket| !bucket.is_vacant());
        let long = self.long.entries.iter().map(|(key, value)| (key.to_vec(), *value));
        short.map(|bucket| (bucket.key(), bucket.value)).chain(long)
    }
}

impl LongKeys {
    #[inline(never)]
    fn get(&self, key: &[u8]) -> Option<i64> {
        self.entries.find(self.hasher.hash_one(key), |(other, _)| **other == *key).map(|&(_, value)| value)
    }

    #[inline(never)]
    fn get_mut(&mut self, key: &[u8]) -> Option<&mut i64> {
        self.entries.find_mut(self.hasher.hash_one(key), |(other, _)| **other == *key).map(|(_, value)| value)
    }

    fn insert(&mut self, key: &[u8], value: i64, memory: &Memory) -> Result<(), Stop> {
        memory.charge(key.len() + LONG_OVERHEAD)?;
        let (mut copy, hash) = (Vec::new(), |(key, _): &(Box<[u8]>, i64)| self.hasher.hash_one(&**key));
        if fallible(|| {
            copy.try_reserve_exact(key.len()).is_err() || self.entries.try_reserve(1, hash).is_err()
        }) {
            return Err(Stop::out_of_memory());
        }
        copy.extend_from_slice(key);
        let entry = (copy.into_boxed_slice(), value);
        self.entries.insert_unique(hash(&entry), entry, hash);
        Ok(())
    }

    fn remove(&mut self, key: &[u8], memory: &Memory) -> Option<i64> {
        let entry = self.entries.find_entry(self.hasher.hash_one(key), |(other, _)| **other == *key).ok()?;
        memory.release(key.len() + LONG_OVERHEAD);
        Some(entry.remove().0.1)
    }
}
