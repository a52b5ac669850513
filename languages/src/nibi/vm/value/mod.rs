//! Values, and the slots that hold them.
//!
//! A slot is a register, a variable of a scope object, a member of a list or a heap cell. The first two
//! may hold a *reference*, and then stand for the cell that it names; the last two never do, so one step
//! always reaches a value. A variable moves into a heap cell when it is first shared. A member of a list or
//! of a record never moves out: a reference to it is the header and a number that pushes do not change.

pub(super) mod arena;
mod head;
mod list;
mod scope;

use std::cell::Cell;
use std::hint::{black_box, cold_path};
use std::marker::PhantomData;
use std::mem::offset_of;

use crate::nibi::bytecode::{Reg, Type};
use crate::nibi::syntax::Number;
use arena::Gc;
pub use head::{Head, Tag};
pub(super) use list::{List, MOST_MEMBERS, Member};
pub use list::{Nature, Sharing};
pub(super) use scope::{BYTES_PER_NAME, Directory, Scope, chain};

pub(super) type Slot = Cell<Value>;

/// The characters of a string or a symbol, or the printed form of an unevaluated list. They never change.
pub(super) type Text = String;

/// Two plain words, so that a value moves in two registers and one comparison tests its type.
#[derive(Clone, Copy)]
#[repr(C)]
pub(crate) struct Value {
    head: Head,
    /// A number's bits, or an object's address. It has 64 bits on every target.
    body: u64,
    /// The body may be a [`Gc`], so a value must stay on its thread too.
    _not_send: PhantomData<*const ()>,
}

// The fast path finds a register by its offset in bytes.
const _: () = assert!(size_of::<Slot>() == Reg::BYTES);

/// A value, decoded for matching on.
#[derive(Clone, Copy)]
pub(crate) enum View {
    Number(Number),
    Nil,
    String(Gc<Text>),
    Symbol(Gc<Text>),
    /// An unevaluated `( )` or `{ }` inside a `[ ]` list: its printed form, and how many members it has.
    Form(Gc<Text>, u32),
    /// The scope that it was defined in, and the index of its header. In register 0 of a running call, the
    /// index is that of the calling instruction.
    Function(Option<Gc<Scope>>, u32),
    List(Gc<List>),
    Environment(Gc<Scope>),
    /// What a variable holds while its name is not bound.
    Unbound,
    Cell(Gc<Slot>),
    Member(Member),
}

impl Default for Value {
    fn default() -> Self {
        Self::NIL
    }
}

impl From<View> for Value {
    #[inline(always)]
    fn from(view: View) -> Self {
        match view {
            View::Number(Number::Integer(integer)) => Self::integer(integer),
            View::Number(Number::Double(double)) => Self::double(double),
            View::Nil => Self::NIL,
            View::String(text) => Self::new(Tag::String, 0, text.address()),
            View::Symbol(text) => Self::new(Tag::Symbol, 0, text.address()),
            View::Form(text, count) => Self::new(Tag::Form, count, text.address()),
            View::Function(scope, header) => Self::new(Tag::Function, header, scope.map_or(0, Gc::address)),
            View::List(list) => Self::new(Tag::List, 0, list.address()),
            View::Environment(scope) => Self::new(Tag::Environment, 0, scope.address()),
            View::Unbound => Self::UNBOUND,
            View::Cell(cell) => Self::new(Tag::Cell, 0, cell.address()),
            View::Member(Member { list, number }) => Self::new(Tag::Member, number, list.address()),
        }
    }
}

impl Value {
    /// The offset of the body, for compiled code.
    pub const BODY: i32 = offset_of!(Self, body) as i32;

    pub const NIL: Self = Self::new(Tag::Nil, 0, 0);
    pub const UNBOUND: Self = Self::new(Tag::Unbound, 0, 0);

    #[inline(always)]
    const fn new(tag: Tag, number: u32, body: u64) -> Self {
        Self { head: Head::new(tag, number), body, _not_send: PhantomData }
    }

    /// # Safety
    /// The words must be those of a value, whose object is alive.
    #[inline(always)]
    pub unsafe fn from_words(head: Head, body: u64) -> Self {
        Self { head, body, _not_send: PhantomData }
    }

    #[inline(always)]
    pub fn words(self) -> (Head, u64) {
        (self.head, self.body)
    }

    /// A string or symbol literal. All literals with the same characters must share one `text`.
    pub fn interned(text: Gc<Text>, is_symbol: bool) -> Self {
        Self::new(if is_symbol { Tag::Symbol } else { Tag::String }, Head::INTERNED, text.address())
    }

    #[inline(always)]
    pub fn integer(integer: i64) -> Self {
        Self::new(Tag::Integer, 0, integer as u64)
    }

    #[inline(always)]
    pub fn double(double: f64) -> Self {
        Self::new(Tag::Double, 0, double.to_bits())
    }

    #[inline(always)]
    pub fn truth(is_true: bool) -> Self {
        Self::integer(is_true.into())
    }

    /// The value in `slot`, loaded a word at a time. It was stored that way, and one wide load would defeat the
    /// processor's store forwarding.
    #[inline(always)]
    pub fn load_by_words(slot: &Slot) -> Self {
        let head = slot.get().head;
        black_box(());
        Self { head, ..slot.get() }
    }

    /// Whether a value made by [`Self::truth`] is true.
    #[inline(always)]
    pub fn is_one(self) -> bool {
        self.body != 0
    }

    #[inline(always)]
    fn is(self, tag: Tag) -> bool {
        self.head.tag() == tag
    }

    /// The number beside the tag, which for a function is an index into the code.
    #[inline(always)]
    pub fn number(self) -> u32 {
        self.head.number()
    }

    #[inline(always)]
    pub fn view(self) -> View {
        // SAFETY: the body is an address of the type that `from` stores under the tag.
        unsafe {
            match self.head.tag() {
                Tag::Integer => View::Number(Number::Integer(self.body as i64)),
                Tag::Double => View::Number(Number::Double(f64::from_bits(self.body))),
                Tag::Nil => View::Nil,
                Tag::String => View::String(Gc::at(self.body)),
                Tag::Symbol => View::Symbol(Gc::at(self.body)),
                Tag::Form => View::Form(Gc::at(self.body), self.number()),
                Tag::Function => View::Function(self.scope_unchecked(), self.number()),
                Tag::List => View::List(Gc::at(self.body)),
                Tag::Environment => View::Environment(Gc::at(self.body)),
                Tag::Unbound => View::Unbound,
                Tag::Cell => View::Cell(Gc::at(self.body)),
                Tag::Member => View::Member(Member { list: Gc::at(self.body), number: self.number() }),
            }
        }
    }

    #[inline(always)]
    pub fn as_integer(self) -> Option<i64> {
        self.is(Tag::Integer).then_some(self.body as i64)
    }

    #[inline(always)]
    pub fn as_integers(a: Self, b: Self) -> Option<(i64, i64)> {
        // An integer's head is all zeros.
        (a.head.bits() | b.head.bits() == 0).then_some((a.body as i64, b.body as i64))
    }

    #[inline(always)]
    pub fn is_number(self) -> bool {
        self.head.tag() <= Tag::Double
    }

    #[inline(always)]
    pub fn has_type(self, expected: Type) -> bool {
        match expected {
            Type::Number => self.is_number(),
            Type::Integer => self.is(Tag::Integer),
            Type::String => self.is(Tag::String),
            Type::List => self.is(Tag::List),
            Type::Function => self.is(Tag::Function),
            Type::Environment => self.is(Tag::Environment),
        }
    }

    /// This value, or the one that it refers to, if that `fits`. `fits` must reject every reference.
    #[inline(always)]
    pub fn read_if(self, fits: impl Fn(Self) -> bool) -> Option<Self> {
        if fits(self) {
            return Some(self);
        }
        cold_path();
        Some(self.referent()?.get()).filter(|&value| fits(value))
    }

    #[inline(always)]
    pub fn read_integer(self) -> Option<i64> {
        Some(self.read_if(|value| value.is(Tag::Integer))?.body as i64)
    }

    #[inline(always)]
    pub fn read_list(self) -> Option<Gc<List>> {
        // SAFETY: the body of a list is the address of one.
        self.read_if(Self::is_list).map(|list| unsafe { Gc::at(list.body) })
    }

    #[inline(always)]
    pub fn read_environment(self) -> Option<Gc<Scope>> {
        // SAFETY: the body of an environment is the address of a scope.
        self.read_if(|value| value.is(Tag::Environment))
            .map(|environment| unsafe { Gc::at(environment.body) })
    }

    /// The header of a list or an environment.
    #[inline(always)]
    pub fn header(self) -> Option<Gc<List>> {
        // SAFETY: the body of either is the address of a header.
        (self.is(Tag::List) || self.is(Tag::Environment)).then(|| unsafe { Gc::at(self.body) })
    }

    /// The characters of a string or a symbol.
    #[inline(always)]
    pub fn as_text<'a>(self) -> Option<&'a Text> {
        // SAFETY: the body of either is the address of a text.
        (self.is(Tag::String) || self.is(Tag::Symbol)).then(|| unsafe { Gc::<Text>::at(self.body) }.get())
    }

    /// What `len` gives for a list, a string or a symbol.
    #[inline(always)]
    pub fn stored_length(self) -> Option<Self> {
        let length = if self.is_list() { self.read_list()?.get().len() } else { self.as_text()?.len() };
        Some(Self::integer(length as i64))
    }

    #[inline(always)]
    pub fn as_double(self) -> Option<f64> {
        self.is(Tag::Double).then_some(f64::from_bits(self.body))
    }

    #[inline(always)]
    pub fn is_list(self) -> bool {
        self.is(Tag::List)
    }

    /// The index of the header, if this is a function.
    #[inline(always)]
    pub fn as_function(self) -> Option<u32> {
        self.is(Tag::Function).then_some(self.number())
    }

    /// The scope of a function or an environment. A function of the top scope may have none.
    #[inline(always)]
    pub fn scope(self) -> Option<Gc<Scope>> {
        // SAFETY: the tag has just been tested.
        (self.is(Tag::Function) || self.is(Tag::Environment)).then(|| unsafe { self.scope_unchecked() })?
    }

    /// # Safety
    /// The value must be a function or an environment.
    #[inline(always)]
    pub unsafe fn scope_unchecked(self) -> Option<Gc<Scope>> {
        // SAFETY: the body of either is a scope's address or zero.
        (self.body != 0).then(|| unsafe { Gc::at(self.body) })
    }

    /// Whether a bitwise copy of this value is a full copy.
    #[inline(always)]
    pub fn is_plain(self) -> bool {
        self.head.tag() < Tag::List
    }

    #[inline(always)]
    pub fn is_unbound(self) -> bool {
        self.is(Tag::Unbound)
    }

    #[inline(always)]
    pub fn is_member(self) -> bool {
        self.is(Tag::Member)
    }

    #[inline(always)]
    pub fn is_reference(self) -> bool {
        self.head.tag() >= Tag::Cell
    }

    /// The cell that a reference names.
    #[inline(always)]
    pub fn referent<'a>(self) -> Option<&'a Slot> {
        if !self.is_reference() {
            return None;
        }
        // SAFETY: the body is an address of the type that the tag says, and a member's number is a
        // `Member`'s.
        Some(unsafe {
            match self.is_member() {
                true => Member { list: Gc::at(self.body), number: self.number() }.slot(),
                false => Gc::<Slot>::at(self.body).get(),
            }
        })
    }

    /// The value itself, or the one that a reference names.
    #[inline(always)]
    pub fn read(self) -> Self {
        self.referent().map_or(self, Cell::get)
    }
}

/// The cell that a slot stands for.
#[inline(always)]
pub(super) fn cell_of(slot: &Slot) -> &Slot {
    if slot.get().is_reference() {
        cold_path();
        slot.get().referent().unwrap_or(slot)
    } else {
        slot
    }
}

/// `slot`, unless it is a variable whose name is not bound.
#[inline(always)]
pub(super) fn bound(slot: &Slot) -> Option<&Slot> {
    (!slot.get().is_unbound()).then_some(slot)
}
