//! The stack of registers, with every access checked.
//!
//! While a call runs, the function value in its register 0 holds the index of the calling instruction, in
//! place of the index of its header. That instruction says where the caller's frame starts, so calls need
//! no other record.

use std::hint::cold_path;

use esojit_runtime::{Stop, fallible};

use super::value::arena::Gc;
use super::value::{Scope, Slot, Value, cell_of, chain};
use crate::nibi::bytecode::{Code, Dst, Op, Reg, Scoped};

/// How many registers are added beyond those that a call needs.
const SPARE: usize = 1024;

/// An instruction, and the frame that it runs in.
#[derive(Clone, Copy)]
pub(super) struct Position {
    /// The instruction's index in the code.
    pub op: u32,
    /// The index of the frame's register 0 in the stack.
    pub frame: usize,
}

impl Position {
    #[inline(always)]
    pub fn jump(&mut self, offset: i32) {
        self.op = self.op.wrapping_add_signed(offset);
    }

    /// How many registers the stack needs for this frame to reach up to `top`.
    #[inline(always)]
    pub fn height(self, top: Reg) -> usize {
        self.frame + top.index()
    }
}

/// The registers of one call, and those above them.
#[derive(Clone, Copy)]
pub(super) struct Frame<'s>(&'s [Slot]);

impl<'s> Frame<'s> {
    #[inline(always)]
    pub fn slot(self, register: Reg) -> &'s Slot {
        &self.0[register.index()]
    }

    #[inline(always)]
    pub fn get(self, register: Reg) -> Value {
        self.slot(register).get()
    }

    #[inline(always)]
    pub fn set(self, register: Reg, value: Value) {
        self.slot(register).set(value);
    }

    #[inline(always)]
    pub fn store(self, dst: &Dst, value: Value) {
        store(self.slot(dst.register), dst, value);
    }

    /// The scope of the function or the scope object in `register`.
    #[inline(always)]
    pub fn scope(self, register: Reg) -> Option<Gc<Scope>> {
        self.get(register).scope()
    }

    #[inline(always)]
    pub fn scoped(self, variable: Scoped) -> &'s Slot {
        let scope = chain(self.scope(variable.scope)).nth(variable.hops.into());
        &scope.expect("the compiler counted the scopes").slots()[variable.slot as usize]
    }
}

/// Puts a result in `slot`, which is the register of `dst`. With `dst.through`, a reference there is followed.
#[inline(always)]
pub(super) fn store(slot: &Slot, dst: &Dst, value: Value) {
    if slot.get().is_reference() {
        cold_path();
        if dst.through {
            return cell_of(slot).set(value);
        }
    }
    slot.set(value);
}

/// The second operand of an instruction: a register, or a small integer.
pub(super) trait Fetch: Copy {
    fn fetch(self, frame: Frame<'_>) -> Value;
}

impl Fetch for Reg {
    #[inline(always)]
    fn fetch(self, frame: Frame<'_>) -> Value {
        frame.get(self)
    }
}

impl Fetch for i32 {
    #[inline(always)]
    fn fetch(self, _: Frame<'_>) -> Value {
        Value::integer(self.into())
    }
}

/// The registers of all frames.
///
/// No register holds a freed object, because a collection clears those that it does not mark. So a register
/// that has been allocated but not yet written is safe to mark.
#[derive(Default)]
pub(super) struct Stack {
    registers: Vec<Slot>,
    /// The address after the last register, so that a call can test for room with one comparison.
    end_address: usize,
}

impl Stack {
    #[inline(always)]
    pub fn registers(&self) -> &[Slot] {
        &self.registers
    }

    #[inline(always)]
    pub fn end_address(&self) -> usize {
        self.end_address
    }

    #[inline(always)]
    pub fn frame(&self, at: Position) -> Frame<'_> {
        Frame(&self.registers[at.frame..])
    }

    /// The outermost frame, whose registers are the top scope's variables.
    #[inline(always)]
    pub fn globals(&self) -> Frame<'_> {
        Frame(&self.registers)
    }

    /// Grows to `height` registers and some spare ones, but not beyond `most`. The new ones are unbound.
    pub fn grow(&mut self, height: usize, most: usize) -> Result<(), Stop> {
        let added = (height + SPARE).min(most).saturating_sub(self.registers.len());
        fallible(|| self.registers.try_reserve(added)).map_err(|_| Stop::out_of_memory())?;
        self.registers.resize(self.registers.len() + added, Slot::new(Value::UNBOUND));
        self.end_address = self.registers.as_ptr_range().end.addr();
        Ok(())
    }

    /// Before a collection: clears the registers from `height` up, and returns the rest, which are roots.
    pub fn roots(&self, height: usize) -> &[Slot] {
        let (used, unused) = self.registers.split_at(height);
        unused.iter().for_each(|register| register.set(Value::UNBOUND));
        used
    }

    /// The call or the import that started the frame of `at`, which must not be the outermost.
    pub fn caller(&self, at: Position, code: &Code) -> Position {
        let op = self.frame(at).get(Reg::FUNCTION).number();
        let start = match code.ops[op as usize] {
            Op::Call { function, .. } | Op::CallDirectly { function, .. } => function,
            Op::Import { scope, .. } => scope,
            _ => unreachable!("only calls and imports start a frame"),
        };
        Position { op, frame: at.frame - start.index() }
    }

    /// `innermost`, and then the call or the import that each frame is waiting at.
    pub fn walk(&self, innermost: Position, code: &Code) -> impl Iterator<Item = Position> {
        std::iter::successors(Some(innermost), move |&at| (at.frame > 0).then(|| self.caller(at, code)))
    }
}
