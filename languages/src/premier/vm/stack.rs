//! The stack of values.
//!
//! The slots above the top are initialised and own no memory, so a push is a store and a pop of an
//! unboxed value is a decrement.

use std::mem;

use esojit_runtime::Stop;

use crate::premier::value::{Charge, Heap, Value};

/// Values, bottom first.
pub(crate) struct Stack {
    pub slots: Vec<Value>,
    /// How many slots are in use.
    pub len: usize,
    charge: Charge,
}

/// Stores into a slot that is known to own no memory, without looking at it.
#[inline(always)]
pub(crate) fn overwrite(slot: &mut Value, value: Value) {
    let old = mem::replace(slot, value);
    debug_assert!(!matches!(old, Value::Shared(_) | Value::Big(_)));
    mem::forget(old);
}

impl Stack {
    pub fn new(heap: &Heap) -> Result<Self, Stop> {
        Ok(Self { slots: Vec::new(), len: 0, charge: heap.charge(0)? })
    }

    #[inline]
    pub fn values(&self) -> &[Value] {
        &self.slots[..self.len]
    }

    #[inline]
    pub fn values_mut(&mut self) -> &mut [Value] {
        &mut self.slots[..self.len]
    }

    #[inline(always)]
    pub fn push(&mut self, value: Value, heap: &Heap) -> Result<(), Stop> {
        match self.slots.get_mut(self.len) {
            Some(slot) => overwrite(slot, value),
            None => self.add_slot(value, heap)?,
        }
        self.len += 1;
        Ok(())
    }

    #[inline(never)]
    fn add_slot(&mut self, value: Value, heap: &Heap) -> Result<(), Stop> {
        self.charge.push(&mut self.slots, value, heap)?;
        // Spare slots come a page at a time, so that unused capacity stays untouched.
        let spare = (4096 / size_of::<Value>()).min(self.slots.capacity() - self.slots.len());
        self.slots.resize_with(self.slots.len() + spare, Value::default);
        heap.run.poll()
    }

    /// The top value, or nil.
    #[inline(always)]
    pub fn pop(&mut self) -> Value {
        let Some(top) = self.slots.get_mut(self.len.wrapping_sub(1)) else { return Value::Nil };
        self.len -= 1;
        mem::take(top)
    }

    /// Pops the top value if `word` has a word for it. It must have none for a value that owns memory.
    #[inline(always)]
    pub fn pop_word(&mut self, word: impl FnOnce(&Value) -> Option<i64>) -> Option<i64> {
        word(self.slots.get(self.len.wrapping_sub(1))?).inspect(|_| self.len -= 1)
    }

    /// Pops two values, and returns them bottom first. If there is only one, it is the first and the second
    /// is nil.
    #[inline(always)]
    pub fn pop_two(&mut self) -> (Value, Value) {
        let second = if self.len >= 2 { self.pop() } else { Value::Nil };
        (self.pop(), second)
    }

    /// Rotates the top `count` values, or all if there are fewer, left by `distance`.
    #[inline(never)]
    pub fn rotate(&mut self, count: u64, distance: i64) {
        let count = count.min(self.len as u64) as usize;
        let distance = distance.checked_rem_euclid(count as i64).unwrap_or(0);
        self.slots[self.len - count..self.len].rotate_left(distance as usize);
    }

    #[inline]
    pub fn clear(&mut self) {
        self.values_mut().fill_with(Value::default);
        self.len = 0;
    }
}
