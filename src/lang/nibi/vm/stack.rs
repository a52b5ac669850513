//! The stack of registers, and places in it and in the code.
//!
//! Neither is checked here. A frame is entered only once the stack has room for the size in its header,
//! and the compiler keeps the frame's registers below that size and its jumps inside its code.
//!
//! While a call runs, the function in its register 0 has the index of the calling instruction in place of
//! its header's. That instruction says where the caller's frame starts, so calls need no other record.

use std::hint::{cold_path, unreachable_unchecked};

use esojit_runtime::{Run, Stop};

use super::pool::Gc;
use super::value::{Scope, Slot, Value, View, cell_of};
use crate::lang::nibi::bytecode::{Code, Dst, Op, Reg};

/// How many registers are added beyond those that a call needs.
const SPARE: usize = 1024;

/// The registers of one call.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Frame(*const Slot);

impl Frame {
    /// The slot may be used until the stack grows.
    #[inline(always)]
    pub fn slot<'a>(self, register: Reg) -> &'a Slot {
        // SAFETY: the register is inside the frame, and the frame inside the stack.
        unsafe { &*self.0.byte_add(register.offset()) }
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
        let slot = self.slot(dst.register);
        if slot.get().is_reference() {
            cold_path();
            if dst.through {
                return cell_of(slot).set(value);
            }
        }
        slot.set(value);
    }

    /// The scope in a register that the compiler has given to a function or a scope object.
    #[inline(always)]
    pub fn scope(self, register: Reg) -> Option<Gc<Scope>> {
        // SAFETY: such a register holds a function or an environment.
        unsafe { self.get(register).scope() }
    }

    /// The header of the function in register 0, which is taken out of its cell, if it takes `arguments`.
    #[inline(always)]
    pub fn callee(self, arguments: u32, base: Base) -> Option<Cursor> {
        let function = self.get(Reg::FUNCTION).read_if(|value| value.as_function().is_some())?;
        self.set(Reg::FUNCTION, function);
        Some(base.cursor(function.number(), self)).filter(|header| header.header().0 == arguments)
    }

    /// The frame whose register 0 is `register` of this one.
    #[inline(always)]
    pub fn above(self, register: Reg) -> Self {
        Self(self.0.wrapping_byte_add(register.offset()))
    }
}

/// The second operand of an instruction: a register, or a small integer.
pub(super) trait Operand: Copy {
    fn fetch(self, frame: Frame) -> Value;
}

impl Operand for Reg {
    #[inline(always)]
    fn fetch(self, frame: Frame) -> Value {
        frame.get(self)
    }
}

impl Operand for i32 {
    #[inline(always)]
    fn fetch(self, _: Frame) -> Value {
        Value::integer(self.into())
    }
}

/// The address of the first instruction, which turns indices into places and back.
#[derive(Clone, Copy)]
pub(super) struct Base(*const Op);

impl Base {
    #[inline(always)]
    pub fn of(code: &Code) -> Self {
        Self(code.ops.as_ptr())
    }

    #[inline(always)]
    fn cursor(self, index: u32, frame: Frame) -> Cursor {
        Cursor { op: self.0.wrapping_add(index as usize), frame }
    }
}

/// An instruction, and the frame that it runs in.
#[derive(Clone, Copy)]
pub(super) struct Cursor {
    op: *const Op,
    pub frame: Frame,
}

impl Cursor {
    #[inline(always)]
    pub fn new(code: &Code, index: u32, frame: Frame) -> Self {
        Base::of(code).cursor(index, frame)
    }

    #[inline(always)]
    pub fn op<'a>(self) -> &'a Op {
        // SAFETY: no jump leaves the code, and each function ends in an instruction that leaves it.
        unsafe { &*self.op }
    }

    #[inline(always)]
    pub fn index(self, base: Base) -> u32 {
        ((self.op.addr() - base.0.addr()) / size_of::<Op>()) as u32
    }

    #[inline(always)]
    pub fn jump(&mut self, offset: i32) {
        self.op = self.op.wrapping_offset(offset as isize);
    }

    #[inline(always)]
    pub fn advance(&mut self) {
        self.jump(1);
    }

    /// The count of parameters and the size of the frame, if this is a function's or a file's header.
    #[inline(always)]
    pub fn header(self) -> (u32, Reg) {
        match *self.op() {
            Op::Function { parameters, frame, .. } => (parameters, frame),
            // SAFETY: function values, direct calls and the table of files hold only the places of headers.
            _ => unsafe { unreachable_unchecked() },
        }
    }

    /// The header that a direct call at this place names, with its frame given the top scope.
    #[inline(always)]
    pub fn direct_callee(mut self, function: Reg, offset: i32) -> Self {
        self.frame = self.frame.above(function);
        self.frame.set(Reg::FUNCTION, View::Function(None, 0).into());
        self.jump(offset);
        self
    }

    /// Goes on after `header`, whose frame has been given its function and its arguments.
    #[inline(always)]
    pub fn enter(&mut self, header: Self, base: Base) {
        let scope = header.frame.scope(Reg::FUNCTION);
        header.frame.set(Reg::FUNCTION, View::Function(scope, self.index(base)).into());
        *self = header;
        self.advance();
    }

    /// The call or the import that started this frame, which must not be the first.
    #[inline(always)]
    pub fn caller(self, base: Base) -> Self {
        let call = base.cursor(self.frame.get(Reg::FUNCTION).number(), self.frame);
        let start = match *call.op() {
            Op::Call { function, .. } | Op::CallDirectly { function, .. } => function,
            Op::Import { scope, .. } => scope,
            // SAFETY: only those instructions start a frame, and `enter` has noted which one did.
            _ => unsafe { unreachable_unchecked() },
        };
        Self { op: call.op, frame: Frame(self.frame.0.wrapping_byte_sub(start.offset())) }
    }
}

/// Every register holds something that the last collection kept, or that was made after it. So one that
/// has been set aside but not written yet is safe to mark.
#[derive(Default)]
pub(super) struct Stack {
    registers: Vec<Slot>,
    /// The address after the last register.
    end: usize,
}

impl Stack {
    /// Makes the outermost frame, for the code at `header`, with every register unbound.
    pub fn first_frame(&mut self, code: &Code, header: u32) -> Result<Frame, Stop> {
        let (_, size) = Cursor::new(code, header, self.bottom()).header();
        self.extend_to(size.offset() / Reg::BYTES)?;
        Ok(self.bottom())
    }

    /// The outermost frame, whose registers are the top scope's variables.
    #[inline(always)]
    pub fn bottom(&self) -> Frame {
        Frame(self.registers.as_ptr())
    }

    pub fn bytes(&self) -> usize {
        self.registers.len() * Reg::BYTES
    }

    #[inline(always)]
    pub fn has_room(&self, header: Cursor) -> bool {
        header.frame.above(header.header().1).0.addr() <= self.end
    }

    /// Makes room for the frame of `header`. The current `frame` moves with the stack.
    pub fn grow(&mut self, frame: &mut Frame, header: Cursor, run: &Run<'_>) -> Result<(), Stop> {
        let (start, needed) = (self.position(*frame), self.position(header.frame.above(header.header().1)));
        if (needed * Reg::BYTES) as u64 > run.limits().max_stack() {
            return Err(run.memory.refusal());
        }
        self.extend_to(needed)?;
        *frame = Frame(self.registers.as_ptr().wrapping_add(start));
        Ok(())
    }

    fn extend_to(&mut self, needed: usize) -> Result<(), Stop> {
        let added = needed + SPARE - self.registers.len();
        self.registers.try_reserve(added).map_err(|_| Stop::out_of_memory())?;
        self.registers.resize(needed + SPARE, Slot::new(Value::UNBOUND));
        self.end = self.registers.as_ptr_range().end.addr();
        Ok(())
    }

    fn position(&self, frame: Frame) -> usize {
        (frame.0.addr() - self.registers.as_ptr().addr()) / Reg::BYTES
    }

    /// Before a collection: clears the registers from `top` of `frame` on, and returns those in use.
    pub fn settle(&self, frame: Frame, top: Reg) -> &[Slot] {
        let (used, unused) = self.registers.split_at(self.position(frame.above(top)));
        unused.iter().for_each(|register| register.set(Value::UNBOUND));
        used
    }

    /// `innermost`, and then the call or the import that each frame is waiting at.
    pub fn walk<'a>(&self, innermost: Cursor, code: &'a Code) -> impl Iterator<Item = Cursor> + use<'a> {
        let bottom = self.bottom();
        std::iter::successors(Some(innermost), move |at| {
            (at.frame != bottom).then(|| at.caller(Base::of(code)))
        })
    }
}
