//! The shortcuts' work on the top of the stack.

use std::mem;

use super::integer::Arithmetic;
use super::stack::overwrite;
use super::value::Value;

/// The machine's stack, borrowed so that it can live in registers. `None` means that nothing was done.
pub(super) struct Top<'s> {
    pub slots: &'s mut [Value],
    pub len: usize,
}

impl Top<'_> {
    #[inline(always)]
    pub fn push(&mut self, value: impl FnOnce() -> Value) -> Option<()> {
        overwrite(self.slots.get_mut(self.len)?, value());
        self.len += 1;
        Some(())
    }

    #[inline(always)]
    pub fn last(&mut self) -> Option<&mut Value> {
        self.slots.get_mut(self.len.wrapping_sub(1))
    }

    #[inline(always)]
    fn last_two(&mut self) -> Option<&mut [Value; 2]> {
        self.slots.get_mut(..self.len)?.last_chunk_mut()
    }

    /// Replaces the top value. `result` must decline one that owns memory.
    #[inline(always)]
    pub fn unary(&mut self, result: impl FnOnce(&Value) -> Option<Value>) -> Option<()> {
        let a = self.last()?;
        overwrite(a, result(a)?);
        Some(())
    }

    /// Replaces the top two values with one. `result` must decline those that own memory.
    #[inline(always)]
    fn binary(&mut self, result: impl FnOnce(&Value, &Value) -> Option<Value>) -> Option<()> {
        let [a, b] = self.last_two()?;
        overwrite(a, result(a, b)?);
        self.len -= 1;
        Some(())
    }

    #[inline(always)]
    pub fn integer(&mut self, result: impl FnOnce(i64) -> Option<i64>) -> Option<()> {
        let Value::Int(n) = self.last()? else { return None };
        *n = result(*n)?;
        Some(())
    }

    #[inline(always)]
    pub fn arithmetic(&mut self, arithmetic: Arithmetic) -> Option<()> {
        self.binary(|a, b| unboxed_arithmetic(arithmetic, a, b))
    }

    #[inline(always)]
    pub fn multiply_by(&mut self, y: i64) -> Option<()> {
        self.unary(|a| unboxed_arithmetic(Arithmetic::Multiply, a, &Value::Int(y)))
    }

    #[inline(always)]
    pub fn compare(&mut self, wanted: bool) -> Option<()> {
        self.binary(|a, b| unboxed_comparison(wanted, a, b))
    }

    #[inline(always)]
    pub fn copy(&mut self, count: usize) -> Option<()> {
        let (below, above) = self.slots.split_at_mut_checked(self.len)?;
        let originals = below.get(self.len.checked_sub(count)?..)?;
        for (slot, value) in above.get_mut(..count)?.iter_mut().zip(originals) {
            overwrite(slot, value.clone());
        }
        self.len += count;
        Some(())
    }

    #[inline(always)]
    pub fn swap(&mut self) -> Option<()> {
        self.last_two().map(|pair| pass_along(pair.iter_mut()))
    }

    /// Rotates a few values by less than their number.
    #[inline(always)]
    pub fn rotate(&mut self, distance: i64) -> Option<()> {
        let (&mut Value::Int(count @ 2..=8), below) = self.slots.get_mut(..self.len)?.split_last_mut()?
        else {
            return None;
        };
        let start = below.len().checked_sub(count as usize).filter(|_| distance < count)?;
        let values = &mut below[start..];
        if distance == count - 1 {
            pass_along(values.iter_mut());
        } else {
            (0..distance).for_each(|_| pass_along(values.iter_mut().rev()));
        }
        self.len -= 1;
        Some(())
    }
}

/// Moves each value to the next slot, and the last to the first.
#[inline(always)]
fn pass_along<'v>(mut slots: impl Iterator<Item = &'v mut Value>) {
    if let Some(first) = slots.next() {
        let last = slots.fold(mem::take(first), |carried, slot| mem::replace(slot, carried));
        overwrite(first, last);
    }
}

#[inline(always)]
fn unboxed_arithmetic(arithmetic: Arithmetic, a: &Value, b: &Value) -> Option<Value> {
    match (a, b, arithmetic) {
        (Value::Int(x), Value::Int(y), _) => arithmetic.on_words(*x, *y).map(Value::Int),
        (Value::Short(s), Value::Short(t), Arithmetic::Add) => s.join(*t).map(Value::Short),
        (Value::Short(s), Value::Int(n), Arithmetic::Multiply) => s.repeat(*n).map(Value::Short),
        _ => None,
    }
}

#[inline(always)]
fn unboxed_comparison(wanted: bool, a: &Value, b: &Value) -> Option<Value> {
    let is_equal = match (a, b) {
        (Value::Int(x), Value::Int(y)) => x == y,
        (Value::Short(s), Value::Short(t)) => s == t,
        _ => return None,
    };
    Some(Value::Int((is_equal == wanted).into()))
}
