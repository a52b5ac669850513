//! A Ska program's strings, keys and lists together, with the operations that an interpreter calls.
//!
//! A string may point to the bytes of a name or an item. So that it cannot outlive them, no part of a machine is
//! ever lent mutably outside this crate, where it could be swapped with another machine's:
//!
//! ```compile_fail,E0616
//! # use esojit_runtime::ska::Machine;
//! fn mix(a: &mut Machine, b: &mut Machine) {
//!     std::mem::swap(&mut a.source, &mut b.source);
//! }
//! ```
//!
//! ```compile_fail,E0616
//! # use esojit_runtime::ska::Machine;
//! fn mix(a: &mut Machine, b: &mut Machine) {
//!     std::mem::swap(&mut a.keys, &mut b.keys);
//! }
//! ```

use std::mem;

use super::list::FIRST_BYTES;
use super::{Family, Keys, Lists, Name, Strings, Text};
use crate::diagnostics::Stop;
use crate::limits::Memory;
use crate::run::Run;

/// Everything that a Ska program keeps in memory.
#[repr(C)]
pub struct Machine {
    /// The source string. While generated code runs, the two are out of date, and may be the other way round.
    pub(crate) source: Text,
    /// The destination string.
    pub(crate) dest: Text,
    /// The memory and the functions.
    pub(crate) keys: Keys,
    /// The list and the backup list.
    pub(crate) lists: Lists,
}

impl Machine {
    /// The state at the start of a program called `file`. Its distinct `literals` become the first
    /// names, in order.
    pub fn new<'a>(
        run: &Run<'_>,
        file: &[u8],
        literals: impl IntoIterator<Item = &'a [u8]>,
    ) -> Result<Self, Stop> {
        let mut machine =
            Self { source: Text::new(), dest: Text::new(), keys: Keys::new(), lists: Lists::new() };
        // The program's text is no part of its data.
        let uncounted = Memory::new(u64::MAX);
        literals
            .into_iter()
            .try_for_each(|literal| machine.keys.names.intern(literal, &uncounted).map(drop))?;
        machine.list_arguments(run, file)?;
        Ok(machine)
    }

    /// Gives a new or erased list its first items.
    pub(crate) fn list_arguments(&mut self, run: &Run<'_>, file: &[u8]) -> Result<(), Stop> {
        run.memory.charge(FIRST_BYTES)?;
        self.lists.push(file, &run.memory)?;
        run.arguments().iter().try_for_each(|item| self.lists.push(item, &run.memory))
    }

    /// Makes this like a new machine with the same names and an erased list. It is fit only to drop if this
    /// returns false, which it does if anything has grown.
    pub(crate) fn clear(&mut self) -> bool {
        let is_cleared = self.source.reset() && self.dest.reset() && self.keys.clear();
        self.lists.erase();
        is_cleared
    }

    /// The source string.
    #[inline(always)]
    pub fn source(&self) -> &Text {
        &self.source
    }

    /// The destination string.
    #[inline(always)]
    pub fn dest(&self) -> &Text {
        &self.dest
    }

    /// The memory and the functions.
    #[inline(always)]
    pub fn keys(&self) -> &Keys {
        &self.keys
    }

    /// The list and the backup list.
    #[inline(always)]
    pub fn lists(&self) -> &Lists {
        &self.lists
    }

    #[inline(always)]
    fn strings(&mut self) -> Strings<'_> {
        // SAFETY: they are of one machine.
        unsafe { Strings::new(&mut self.source, &mut self.dest, &mut self.lists) }
    }

    /// The name that is spelled `bytes`, which is added if it is new.
    pub fn intern(&mut self, bytes: &[u8], memory: &Memory) -> Result<Name, Stop> {
        self.keys.names.intern(bytes, memory)
    }

    /// Says which keys to suggest for a missing one even if they are not marked as stored.
    pub fn set_likely_keys(&mut self, keys: impl Iterator<Item = Name>) {
        self.keys.names.set_likely_keys(keys);
    }

    /// Makes the tables those of `families`, and moves each stored key to its new place.
    pub fn set_families(&mut self, families: &[Family], memory: &Memory) -> Result<(), Stop> {
        self.keys.set_families(families, memory)
    }

    /// A literal in double quotes.
    #[inline(always)]
    pub fn set_source(&mut self, name: Name) {
        // SAFETY: the names are dropped only with the string, and never free a spelling before that.
        unsafe { self.source.borrow(self.keys.names.raw_spelling(name), name.into()) };
    }

    /// A literal in single quotes.
    #[inline(always)]
    pub fn set_dest(&mut self, name: Name) {
        // SAFETY: as in `set_source`.
        unsafe { self.dest.borrow(self.keys.names.raw_spelling(name), name.into()) };
    }

    /// `t`
    #[inline(always)]
    pub fn swap_strings(&mut self) {
        mem::swap(&mut self.source, &mut self.dest);
    }

    /// `l`
    #[inline(always)]
    pub fn load(&mut self) -> Result<i64, Stop> {
        self.keys.load(&self.source)
    }

    /// `s`
    #[inline(always)]
    pub fn store(&mut self, value: i64, memory: &Memory) -> Result<(), Stop> {
        self.keys.store(&self.dest, value, memory)
    }

    /// `{`
    #[inline(always)]
    pub fn define(&mut self, function: u32, memory: &Memory) -> Result<(), Stop> {
        self.keys.names.define(&self.dest, function, memory)
    }

    /// `q`: the number of the function to call.
    #[inline(always)]
    pub fn callee(&self) -> Result<u32, Stop> {
        self.keys.names.function(&self.source)
    }

    /// `e`
    #[inline(always)]
    pub fn append(&mut self, memory: &Memory) -> Result<(), Stop> {
        self.strings().append(memory)
    }

    /// `k`
    #[inline(always)]
    pub fn set_byte(&mut self, counter: i64, byte: u8, memory: &Memory) -> Result<(), Stop> {
        match self.dest.own_byte(counter) {
            Some(old) => *old = byte,
            None => self.strings().set_byte(counter, byte, memory)?,
        }
        Ok(())
    }

    /// `I`
    #[inline(always)]
    pub fn read_line(&mut self, run: &mut Run<'_>) -> Result<(), Stop> {
        self.dest.read_line(run)
    }

    /// `b` in Ska.
    #[inline(always)]
    pub fn item(&mut self, counter: i64, memory: &Memory) -> Result<(), Stop> {
        self.strings().lend_existing_item(counter, memory)
    }

    /// `b` in 33.
    #[inline(always)]
    pub fn item_or_empty(&mut self, counter: i64, memory: &Memory) -> Result<(), Stop> {
        self.strings().lend_item(counter, memory).map(drop)
    }

    /// `f`
    #[inline(always)]
    pub fn set_item(&mut self, counter: i64, memory: &Memory) -> Result<(), Stop> {
        self.strings().set_item(counter, memory)
    }

    /// `y` in Ska.
    #[inline(always)]
    pub fn split(&mut self, run: &Run<'_>) -> Result<(), Stop> {
        self.strings().split(run)
    }

    /// `y` in 33.
    #[inline(always)]
    pub fn push(&mut self, memory: &Memory) -> Result<(), Stop> {
        self.strings().push(memory)
    }

    /// `u`
    #[inline(always)]
    pub fn swap_lists(&mut self) {
        self.lists.swap();
    }

    /// `v`
    pub fn append_backup(&mut self, run: &Run<'_>) -> Result<(), Stop> {
        self.strings().append_backup(run)
    }

    /// `Z`
    pub fn clear_list(&mut self, memory: &Memory) -> Result<(), Stop> {
        self.strings().clear_list(memory)
    }
}
