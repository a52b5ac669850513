//! A sequence of instructions, fused into typed register code on machine integers and inline strings.
//!
//! Literals and stack shuffles cost nothing, and types are checked once, on entry. A superinstruction changes
//! the stack only when all of it has succeeded, so after a failure its instructions can run instead.

use std::cell::Cell;
use std::ops::Range;

use crate::premier::value::{Arithmetic, InlineString, Value, character, cut};
use crate::premier::vm::stack::overwrite;

/// How many values a superinstruction can name.
pub(crate) const REGISTERS: u8 = 64;
/// The registers that hold the data pointer and the data's length.
pub(crate) const POINTER: u8 = 0;
pub(crate) const DATA_LENGTH: u8 = 1;
/// Input n and the result of operation n each have a fixed register. If the destination were an operand, the
/// address of each store would depend on a load, and the processor would hold back the loads after it.
pub(crate) const INPUTS: Range<u8> = 2..12;
pub(crate) const RESULTS: Range<u8> = 12..40;
/// The registers that never change.
pub(crate) const CONSTANTS: Range<u8> = 40..REGISTERS;

/// What a register holds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Type {
    Integer,
    String,
}

/// An operator on known types.
#[derive(Clone, Copy)]
pub(crate) enum Calculation {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    DivideByPowerOfTwo,
    RemainderByPowerOfTwo,
    Equal,
    Unequal,
    Character,
    EqualStrings,
    UnequalStrings,
    Join,
    Repeat,
    Reverse,
    Successor,
    First,
    Rest,
    CodePoint,
    Length,
}

/// A calculation and the registers of its arguments. One that has a single argument ignores `right`.
#[derive(Clone, Copy)]
pub(crate) struct Operation {
    pub calculation: Calculation,
    pub left: u8,
    pub right: u8,
}

/// Register code that does what some instructions do.
pub(crate) struct Superinstruction {
    /// How many instructions it stands for.
    pub length: usize,
    /// Whether an `I` is among them.
    pub silences: bool,
    /// What is popped, top first.
    pub inputs: Vec<Type>,
    pub operations: Vec<Operation>,
    /// The registers that are pushed, bottom first.
    pub outputs: Vec<(Type, u8)>,
    integers: [Cell<i64>; REGISTERS as usize],
    strings: [Cell<InlineString>; REGISTERS as usize],
}

impl Superinstruction {
    /// An empty superinstruction.
    pub fn new() -> Self {
        Self {
            length: 0,
            silences: false,
            inputs: Vec::new(),
            operations: Vec::new(),
            outputs: Vec::new(),
            integers: [const { Cell::new(0) }; _],
            strings: [const { Cell::new(InlineString::EMPTY) }; _],
        }
    }

    #[inline(always)]
    pub fn integer(&self, register: u8) -> &Cell<i64> {
        &self.integers[usize::from(register % REGISTERS)]
    }

    #[inline(always)]
    fn string(&self, register: u8) -> &Cell<InlineString> {
        &self.strings[usize::from(register % REGISTERS)]
    }

    /// Puts `value` in `register` if it fits one, and returns its type.
    #[inline(always)]
    pub fn load(&self, register: u8, value: &Value) -> Option<Type> {
        match *value {
            Value::Int(n) => {
                self.integer(register).set(n);
                Some(Type::Integer)
            }
            Value::Inline(s) => {
                self.string(register).set(s);
                Some(Type::String)
            }
            Value::Nil | Value::Shared(_) | Value::Big(_) => None,
        }
    }

    /// Runs on a stack of `len` values in `slots`, and returns its new height. `None` means that
    /// nothing was done.
    #[inline(never)]
    pub fn evaluate(&self, slots: &mut [Value], len: usize, pointer: i64, data_len: usize) -> Option<usize> {
        let base = len.checked_sub(self.inputs.len())?;
        let popped = slots.get(base..len)?.iter().rev();
        for ((value, wanted), register) in popped.zip(&self.inputs).zip(INPUTS.start..) {
            match (wanted, value) {
                (Type::Integer, Value::Int(n)) => self.integer(register).set(*n),
                (Type::String, Value::Inline(s)) => self.string(register).set(*s),
                _ => return None,
            }
        }
        self.integer(POINTER).set(pointer);
        self.integer(DATA_LENGTH).set(data_len as i64);
        for (operation, result) in self.operations.iter().zip(RESULTS.start..) {
            self.perform(operation, result)?;
        }
        let len = base + self.outputs.len();
        for (slot, &output) in slots.get_mut(base..len)?.iter_mut().zip(&self.outputs) {
            match output {
                (Type::Integer, register) => overwrite(slot, Value::Int(self.integer(register).get())),
                (Type::String, register) => overwrite(slot, Value::Inline(self.string(register).get())),
            }
        }
        Some(len)
    }

    /// Does one operation and returns the type of its result, unless that would not fit a register.
    #[inline(always)]
    pub fn perform(&self, operation: &Operation, result: u8) -> Option<Type> {
        let Operation { calculation, left, right } = *operation;
        let (x, y) = (self.integer(left).get(), self.integer(right).get());
        let (s, t) = (self.string(left), self.string(right));
        let integer = |n: i64| self.load(result, &Value::Int(n));
        let string = |s: InlineString| self.load(result, &Value::Inline(s));
        match calculation {
            Calculation::Add => integer(Arithmetic::Add.on_words(x, y)?),
            Calculation::Subtract => integer(Arithmetic::Subtract.on_words(x, y)?),
            Calculation::Multiply => integer(Arithmetic::Multiply.on_words(x, y)?),
            Calculation::Divide => integer(Arithmetic::Divide.on_words(x, y)?),
            Calculation::Remainder => integer(Arithmetic::Remainder.on_words(x, y)?),
            Calculation::DivideByPowerOfTwo => integer(x >> y.trailing_zeros()),
            Calculation::RemainderByPowerOfTwo => integer(x & (y - 1)),
            Calculation::Equal => integer((x == y).into()),
            Calculation::Unequal => integer((x != y).into()),
            Calculation::Character => string(InlineString::from_char(character(x)?)),
            Calculation::EqualStrings => integer((s == t).into()),
            Calculation::UnequalStrings => integer((s != t).into()),
            Calculation::Join => string(s.get().join(t.get())?),
            Calculation::Repeat => string(s.get().repeat(y)?),
            Calculation::Reverse => string(s.get().reversed()),
            Calculation::Successor => string(s.get().simple_successor()?),
            Calculation::First => string(s.get().slice(0..cut(s.get().len(), y))),
            Calculation::Rest => string(s.get().slice(cut(s.get().len(), y)..s.get().len())),
            Calculation::CodePoint => integer(s.get().first()?.into()),
            Calculation::Length => integer(s.get().len() as i64),
        }
    }
}
