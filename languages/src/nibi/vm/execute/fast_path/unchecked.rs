//! Registers and instructions by address, with no bounds checks. [`stack`](crate::nibi::vm::stack) has
//! the checked forms of the same operations.
//!
//! # Safety
//! Every `unsafe fn` here needs the contract of [`Machine::run_fast_path`](super::Machine::run_fast_path).
//! Its frame and cursor must be the running ones, and its registers and jumps must be operands of the
//! running instruction. What it returns may be used until the fast path stops.

use std::hint::{cold_path, unreachable_unchecked};

use crate::nibi::bytecode::{Code, Dst, Op, Reg, Scoped};
use crate::nibi::vm::stack::{Position, Stack, store};
use crate::nibi::vm::value::arena::Gc;
use crate::nibi::vm::value::{Scope, Slot, Value, View};

/// The registers of one call.
#[derive(Clone, Copy)]
pub(super) struct Frame(*const Slot);

impl Frame {
    /// The outermost frame, whose registers are the top scope's variables.
    #[inline(always)]
    pub fn bottom(stack: &Stack) -> Self {
        Self(stack.registers().as_ptr())
    }

    /// The frame whose register 0 is `register` of this one.
    #[inline(always)]
    pub fn above(self, register: Reg) -> Self {
        Self(self.0.wrapping_byte_add(register.offset()))
    }

    #[inline(always)]
    pub unsafe fn slot<'a>(self, register: Reg) -> &'a Slot {
        // SAFETY: the register is inside the frame, and the frame inside the stack.
        unsafe { &*self.0.byte_add(register.offset()) }
    }

    #[inline(always)]
    pub unsafe fn get(self, register: Reg) -> Value {
        // SAFETY: the caller has promised this.
        unsafe { self.slot(register) }.get()
    }

    #[inline(always)]
    pub unsafe fn set(self, register: Reg, value: Value) {
        // SAFETY: the caller has promised this.
        unsafe { self.slot(register) }.set(value);
    }

    #[inline(always)]
    pub unsafe fn store(self, dst: &Dst, value: Value) {
        // SAFETY: the caller has promised this.
        store(unsafe { self.slot(dst.register) }, dst, value);
    }

    /// The scope of the function or the scope object in `register`.
    #[inline(always)]
    pub unsafe fn scope(self, register: Reg) -> Option<Gc<Scope>> {
        // SAFETY: the compiler names only such registers as scopes.
        unsafe { self.get(register).scope_unchecked() }
    }

    #[inline(always)]
    pub unsafe fn scoped<'a>(self, variable: &Scoped) -> &'a Slot {
        // SAFETY: the compiler counted the scopes, and laid out the slots of the one that it names.
        unsafe {
            let (mut scope, mut hops) = (self.scope(variable.scope), variable.hops);
            while hops > 0 {
                cold_path();
                (scope, hops) = (scope.unwrap_unchecked().get().parent.get(), hops - 1);
            }
            scope.unwrap_unchecked().get().slots().get_unchecked(variable.slot as usize)
        }
    }

    /// Reads the function in register 0 out of its cell. Returns its header, if it takes `arguments`.
    #[inline(always)]
    pub unsafe fn callee(self, arguments: u32, base: Base) -> Option<Cursor> {
        // SAFETY: register 0 is the call's operand, and a function value holds the index of a header.
        unsafe {
            let function = self.get(Reg::FUNCTION).read_if(|value| value.as_function().is_some())?;
            self.set(Reg::FUNCTION, function);
            Some(base.cursor(function.number(), self)).filter(|header| header.header().0 == arguments)
        }
    }
}

/// The second operand of an instruction: a register, or a small integer.
pub(super) trait Fetch: Copy {
    unsafe fn fetch(self, frame: Frame) -> Value;
}

impl Fetch for Reg {
    #[inline(always)]
    unsafe fn fetch(self, frame: Frame) -> Value {
        // SAFETY: the caller has promised this.
        unsafe { frame.get(self) }
    }
}

impl Fetch for i32 {
    #[inline(always)]
    unsafe fn fetch(self, _: Frame) -> Value {
        Value::integer(self.into())
    }
}

/// The address of the first instruction, which turns indices into addresses and back.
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

/// A [`Position`] as addresses.
#[derive(Clone, Copy)]
pub(super) struct Cursor {
    op: *const Op,
    pub frame: Frame,
}

impl Cursor {
    #[inline(always)]
    pub fn new(at: Position, base: Base, bottom: Frame) -> Self {
        base.cursor(at.op, Frame(bottom.0.wrapping_add(at.frame)))
    }

    #[inline(always)]
    pub fn position(self, base: Base, bottom: Frame) -> Position {
        Position { op: self.index(base), frame: (self.frame.0.addr() - bottom.0.addr()) / size_of::<Slot>() }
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
    pub unsafe fn op<'a>(self) -> &'a Op {
        // SAFETY: no jump leaves the code, and no function runs past its end.
        unsafe { &*self.op }
    }

    /// The count of parameters and the size of the frame. The cursor must be at a function's header.
    #[inline(always)]
    unsafe fn header(self) -> (u32, Reg) {
        // SAFETY: the caller has promised this.
        unsafe {
            let Op::Function { parameters, frame, .. } = *self.op() else { unreachable_unchecked() };
            (parameters, frame)
        }
    }

    /// Whether the stack has room for the frame of the function whose header this is.
    #[inline(always)]
    pub unsafe fn fits(self, stack: &Stack) -> bool {
        // SAFETY: the caller has promised this.
        let (_, size) = unsafe { self.header() };
        // The frame starts inside the stack, so this cannot wrap. Adding its size to its address could.
        size.offset() <= stack.end_address() - self.frame.0.addr()
    }

    /// The header that a direct call here names. Its frame is given a function of the top scope.
    #[inline(always)]
    pub unsafe fn direct_callee(mut self, function: Reg, offset: i32) -> Self {
        self.frame = self.frame.above(function);
        // SAFETY: the callee's register 0 is the call's operand.
        unsafe { self.frame.set(Reg::FUNCTION, View::Function(None, 0).into()) };
        self.jump(offset);
        self
    }

    /// Starts the function at `header`, whose frame has been given the function and its arguments.
    #[inline(always)]
    pub unsafe fn enter(&mut self, header: Self, base: Base) {
        // SAFETY: the callee's register 0 holds a function.
        unsafe {
            let scope = header.frame.scope(Reg::FUNCTION);
            header.frame.set(Reg::FUNCTION, View::Function(scope, self.index(base)).into());
        }
        *self = header;
        self.jump(1);
    }

    /// The call that started this frame, which must be a function's.
    #[inline(always)]
    pub unsafe fn caller(self, base: Base) -> Self {
        // SAFETY: `enter` has left the index of that call in register 0.
        unsafe {
            let call = base.cursor(self.frame.get(Reg::FUNCTION).number(), self.frame);
            let (Op::Call { function, .. } | Op::CallDirectly { function, .. }) = *call.op() else {
                unreachable_unchecked()
            };
            Self { op: call.op, frame: Frame(self.frame.0.wrapping_byte_sub(function.offset())) }
        }
    }
}
