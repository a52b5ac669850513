//! The instructions of the register bytecode.
//!
//! A call has a window of registers. Register 0 holds the function, and through it the scope that it was
//! defined in; the arguments follow; the result replaces register 0. A register either is a cell itself
//! or holds a reference to one, and an instruction that wants a value reads through the reference.
//!
//! The VM's fast path checks no register and no jump. The compiler keeps every register inside the frame that
//! the function's [`Op::Function`] declares, and ends every path with an instruction that leaves the
//! function.
//!
//! An instruction that fails has changed nothing, so it can be run again once memory has been freed.

use crate::nibi::resolve::End;
use crate::nibi::syntax::{FileId, Name, Operator};

/// A register, as its offset in bytes from the start of the frame.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Reg(u32);

impl Reg {
    pub const BYTES: usize = 16;
    pub const FUNCTION: Self = Self(0);

    /// The register `count` places further up. It never wraps, since a frame's size is counted with it.
    #[inline]
    pub fn plus(self, count: usize) -> Self {
        let offset =
            count.checked_mul(Self::BYTES).and_then(|bytes| self.0.checked_add(bytes.try_into().ok()?));
        Self(offset.expect("a frame is smaller than 4 GiB"))
    }

    /// How many registers come before this one.
    #[inline(always)]
    pub fn index(self) -> usize {
        self.offset() / Self::BYTES
    }

    #[inline(always)]
    pub fn offset(self) -> usize {
        self.0 as usize
    }
}

/// What happens to a list or an environment on its way from one place to another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Transfer {
    /// Nothing, because it is only read or is already a copy.
    Keep,
    Copy,
    /// It is moved if the register holds it directly, since nothing reads that register again. Otherwise it is copied.
    Take,
    /// It is moved even out of the cell that a reference names, since that is overwritten next.
    Steal,
}

/// What a reference to a member is for, which decides what making it does to the list or the record.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Intent {
    /// It is only read, and nothing that could reach the member is written while it lasts. This does nothing.
    Read,
    /// A number is stored through it, before anything is copied. This thaws the list.
    Write,
    /// Anything else. This thaws the list and pins it.
    Pin,
}

/// A type that an argument must have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Type {
    Number,
    Integer,
    String,
    List,
    Function,
    Environment,
}

/// Where a result goes: into the cell that the register stands for if `through`, else over the register.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C, packed)]
pub struct Dst {
    pub through: bool,
    pub register: Reg,
}

impl From<Reg> for Dst {
    fn from(register: Reg) -> Self {
        Self { through: false, register }
    }
}

/// The operands of an operator. `B` is a register or a small integer.
#[derive(Clone, Copy, Debug)]
#[repr(C, packed)]
pub struct Binary<B: Copy> {
    pub operator: Operator,
    pub dst: Dst,
    pub a: Reg,
    pub b: B,
}

/// The operands of a test that jumps by `offset` instructions if its result is `when`.
#[derive(Clone, Copy, Debug)]
#[repr(C, packed)]
pub struct Branch<B: Copy> {
    pub operator: Operator,
    pub when: bool,
    pub a: Reg,
    pub b: B,
    pub offset: i32,
}

/// The step of a counting loop, which adds `by` to `counter`. If both are integers, it also does the test
/// that follows: it jumps back while the counter has not reached `limit`, or with `inclusive` has not passed
/// it.
#[derive(Clone, Copy, Debug)]
#[repr(C, packed)]
pub struct Count<B: Copy> {
    pub inclusive: bool,
    pub by: i16,
    pub counter: Reg,
    pub limit: B,
    pub offset: i32,
}

/// The operands of `at`.
#[derive(Clone, Copy, Debug)]
#[repr(C, packed)]
pub struct Indexing<B: Copy> {
    pub dst: Dst,
    pub list: Reg,
    pub index: B,
}

/// A slot of the scope that is `hops` parents out from the one that a register holds.
#[derive(Clone, Copy, Debug)]
#[repr(C, packed)]
pub struct Scoped {
    pub hops: u16,
    pub scope: Reg,
    pub slot: u32,
}

/// An instruction. A `Get` loads a value that is only to be read, and a `Share` loads a reference to its
/// cell.
#[derive(Clone, Copy, Debug)]
#[repr(u8, align(16))]
#[rustfmt::skip]
pub enum Op {
    Nil { dst: Dst },
    Integer { dst: Dst, value: i64 },
    Double { dst: Dst, value: f64 },
    Constant { transfer: Transfer, dst: Dst, index: u32 },
    /// An empty list, with room for this many members.
    NewList { room: u8, dst: Dst },
    /// Copies a register as it is, reference or not.
    Alias { dst: Reg, src: Reg },
    Move { transfer: Transfer, dst: Dst, src: Reg },
    Share { dst: Reg, src: Reg },
    /// As `Alias` for a plain value, and else as `Share`, so that a function does not take the list for its own.
    Lend { dst: Reg, src: Reg },
    Unbind { dst: Reg },
    /// Checks the type of a value, and takes it out of its cell.
    Expect { expected: Type, dst: Reg, src: Reg },
    ExpectNumber { dst: Reg, src: Reg },

    GetGlobal { dst: Reg, global: Reg },
    ShareGlobal { dst: Reg, global: Reg },
    SetGlobal { transfer: Transfer, global: Reg, src: Reg },
    GetScoped { variable: Scoped, dst: Reg },
    ShareScoped { variable: Scoped, dst: Reg },
    SetScoped { transfer: Transfer, variable: Scoped, src: Reg },
    BindScoped { variable: Scoped, src: Reg },
    GetMember { dst: Reg, environment: Reg, name: Name },
    ShareMember { intent: Intent, dst: Reg, environment: Reg, name: Name },
    /// These two are for a variable of the same frame that may be unbound.
    GetUnsure { dst: Reg, src: Reg },
    ShareUnsure { dst: Reg, src: Reg },
    OpenScope { dst: Reg, parent: Reg, layout: u32 },
    /// Ends the body of an environment that is a record.
    CloseRecord { scope: Reg },

    Add(Binary<Reg>),
    AddSmall(Binary<i32>),
    Subtract(Binary<Reg>),
    SubtractSmall(Binary<i32>),
    Multiply(Binary<Reg>),
    MultiplySmall(Binary<i32>),
    Divide(Binary<Reg>),
    DivideSmall(Binary<i32>),
    Remainder(Binary<Reg>),
    RemainderSmall(Binary<i32>),
    Equal(Binary<Reg>),
    EqualSmall(Binary<i32>),
    /// These two are for the operators that have no instruction of their own.
    Operate(Binary<Reg>),
    OperateSmall(Binary<i32>),
    Len { dst: Dst, src: Reg },

    Jump { offset: i32 },
    JumpTrue { when: bool, src: Reg, offset: i32 },
    JumpLess(Branch<Reg>),
    JumpLessSmall(Branch<i32>),
    JumpAtMost(Branch<Reg>),
    JumpAtMostSmall(Branch<i32>),
    JumpGreater(Branch<Reg>),
    JumpGreaterSmall(Branch<i32>),
    JumpAtLeast(Branch<Reg>),
    JumpAtLeastSmall(Branch<i32>),
    JumpEqual(Branch<Reg>),
    JumpEqualSmall(Branch<i32>),
    JumpAnd(Branch<Reg>),
    JumpAndSmall(Branch<i32>),
    JumpOr(Branch<Reg>),
    JumpOrSmall(Branch<i32>),
    CountUp(Count<Reg>),
    CountUpSmall(Count<i32>),
    CountDown(Count<Reg>),
    CountDownSmall(Count<i32>),
    /// Checks the list, and puts its length and an index of 0 into `state`.
    StartIter { state: Reg, list: Reg },
    /// If there is another member, puts its cell into the register after `state`, and jumps.
    NextMember { intent: Intent, state: Reg, list: Reg, offset: i32 },

    GetAt(Indexing<Reg>),
    GetAtSmall(Indexing<i32>),
    CopyAt(Indexing<Reg>),
    CopyAtSmall(Indexing<i32>),
    ShareAt(Intent, Indexing<Reg>),
    ShareAtSmall(Intent, Indexing<i32>),
    SetAt { transfer: Transfer, list: Reg, index: Reg, src: Reg },
    Push { end: End, transfer: Transfer, list: Reg, src: Reg },

    /// Makes a function of the code that follows, and jumps over it.
    Closure { dst: Reg, scope: Reg, offset: i32 },
    /// The header of a function or a file, which is read and never run.
    Function { parameters: u32, frame: Reg, name: Name },
    /// Checks the function and the count of arguments before the arguments run, and reads the function out of
    /// its cell.
    ExpectCallable { function: Reg, arguments: u32 },
    Call { function: Reg, arguments: u32 },
    /// Calls the function of the top scope whose header is `offset` away. Its register need not be set.
    CallDirectly { function: Reg, offset: i32 },
    /// Runs a file that was compiled on its own, in a frame that starts with the scope in `scope`.
    Import { scope: Reg, file: FileId },
    Return { src: Reg },
    Cold(Cold),
}

const _: () = assert!(size_of::<Op>() == 16);

/// Instructions that have no fast path. Each is either rare in hot code, or does so much work that a second
/// dispatch does not matter.
#[derive(Clone, Copy, Debug)]
#[rustfmt::skip]
pub enum Cold {
    /// These two try each address of a lookup.
    Get { dst: Reg, lookup: u32 },
    Share { dst: Reg, lookup: u32 },
    /// Replaces `value` with the list.
    Spawn { value: Reg, size: Reg },
    Print { src: Reg },
    /// Replaces the first of `count` pairs of a name and a value with the text of `dbg-var`.
    Describe { first: Reg, count: u32 },
    SetDebugging { src: Reg },
    JumpUnlessDebugging { offset: i32 },
    Throw { src: Reg },
    /// Raises an error that the compiler found, by its index in the table of failures.
    Fail { index: u32 },
    Drop { lookup: u32 },
    /// These two write and read a variable's own slot, without following a reference. The lookup has one address.
    Bind { lookup: u32, src: Reg },
    Save { dst: Reg, lookup: u32 },
    /// Jumps if the file has started to run, and notes that it has.
    Once { file: FileId, offset: i32 },
    /// Goes on after the import.
    EndFile,
    /// A `<-` in an imported file. It puts the cell in the import's register, and resumes two instructions
    /// after the import, where the importer returns that cell.
    ReturnFromFile { src: Reg },
    /// A step for the observer, on the line that has the number `line` among those of all files. The next `rest`
    /// instructions are steps on that line too. `trail` keeps the step with which the frame came onto its line.
    Observe { rest: u16, trail: Reg, line: u32 },
    /// A `<-` outside any function.
    Exit,
    /// The end of the code that a run started with.
    End { src: Reg },
}

impl Op {
    pub fn is_call(&self) -> bool {
        matches!(self, Self::Call { .. } | Self::CallDirectly { .. })
    }

    /// Sets how far a jump goes.
    pub(crate) fn set_jump_offset(&mut self, distance: i32) {
        match self {
            Self::Jump { offset }
            | Self::JumpTrue { offset, .. }
            | Self::NextMember { offset, .. }
            | Self::Closure { offset, .. }
            | Self::Cold(Cold::Once { offset, .. } | Cold::JumpUnlessDebugging { offset }) => {
                *offset = distance
            }
            Self::JumpLess(branch)
            | Self::JumpAtMost(branch)
            | Self::JumpGreater(branch)
            | Self::JumpAtLeast(branch)
            | Self::JumpEqual(branch)
            | Self::JumpAnd(branch)
            | Self::JumpOr(branch) => branch.offset = distance,
            Self::JumpLessSmall(branch)
            | Self::JumpAtMostSmall(branch)
            | Self::JumpGreaterSmall(branch)
            | Self::JumpAtLeastSmall(branch)
            | Self::JumpEqualSmall(branch)
            | Self::JumpAndSmall(branch)
            | Self::JumpOrSmall(branch) => branch.offset = distance,
            _ => unreachable!("only jumps have an offset"),
        }
    }
}
