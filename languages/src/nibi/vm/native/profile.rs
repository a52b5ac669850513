//! Type feedback: what each instruction has been seen to work on. Compiled code speculates on it.
//!
//! The VM records it only for short stretches, by single-stepping. Observations are added and never removed.

use foldhash::HashSet;

use crate::nibi::bytecode::{Address, Cold, Dst, Family, Op, Reg, Second, Variable};
use crate::nibi::vm::execute::operators::truncated;
use crate::nibi::vm::execute::variables::Variables;
use crate::nibi::vm::machine::Machine;
use crate::nibi::vm::value::{Head, Sharing, Slot, Tag, Value, View};

/// Which of an instruction's inputs a value is.
#[derive(Clone, Copy)]
pub enum Role {
    First,
    Second,
    /// The variable or the member that it finds.
    Found,
    /// The old content of the slot that it writes.
    Target,
}

/// A set of up to `N` values. Adding more makes it overflow, and it then stands for any value.
///
/// Unused places hold a filler and not `None`. Optimised code may compare an `Option`'s payload before its tag,
/// which valgrind reports as a use of uninitialised memory.
#[derive(Clone, Copy)]
struct SmallSet<T, const N: usize> {
    values: [T; N],
    /// `N + 1` for too many.
    count: usize,
}

impl<T: Copy + PartialEq, const N: usize> SmallSet<T, N> {
    const fn none(filler: T) -> Self {
        Self { values: [filler; N], count: 0 }
    }

    const fn many(filler: T) -> Self {
        Self { values: [filler; N], count: N + 1 }
    }

    /// Returns whether that has changed the set.
    #[inline(always)]
    fn add(&mut self, value: T) -> bool {
        let is_new = self.count <= N && !self.values.iter().take(self.count).any(|&old| old == value);
        if is_new {
            if let Some(place) = self.values.get_mut(self.count) {
                *place = value;
            }
            self.count += 1;
        }
        is_new
    }

    /// The values, or none if the set has overflowed.
    fn all(self) -> impl Iterator<Item = T> {
        self.values.into_iter().take(if self.count > N { 0 } else { self.count })
    }

    fn only(self) -> Option<T> {
        let mut all = self.all();
        all.next().filter(|_| all.next().is_none())
    }
}

/// The contents of one slot, over all the times that it was looked at.
#[derive(Clone, Copy)]
pub struct Seen {
    /// The tags in the slot itself, a bit each.
    held: u16,
    /// This field and those below describe the value, read through any reference.
    tags: u16,
    head: SmallSet<Head, 4>,
    detail: SmallSet<u64, 1>,
    has_minus_one: bool,
    /// The states of sharing of the lists and environments, a bit each.
    sharing: u8,
}

const fn bit(tag: Tag) -> u16 {
    1 << tag as u8
}

const NIL: Head = Head::new(Tag::Nil, 0);

impl Default for Seen {
    fn default() -> Self {
        Self {
            held: 0,
            tags: 0,
            head: SmallSet::none(NIL),
            detail: SmallSet::none(0),
            has_minus_one: false,
            sharing: 0,
        }
    }
}

impl Seen {
    pub const ANYTHING: Self = Self {
        held: u16::MAX,
        tags: u16::MAX,
        head: SmallSet::many(NIL),
        detail: SmallSet::many(0),
        has_minus_one: true,
        sharing: u8::MAX,
    };

    /// Returns whether anything about it was new.
    #[inline(always)]
    fn add(&mut self, held: Value) -> bool {
        let (value, before) = (held.read(), (self.held, self.tags, self.sharing, self.has_minus_one));
        let (head, body) = value.words();
        self.held |= bit(held.words().0.tag());
        self.tags |= bit(head.tag());
        self.sharing |= value.header().map_or(0, |header| 1 << header.get().sharing.get() as u8);
        let has_new_detail = match value.view() {
            View::Number(number) => {
                self.has_minus_one |= truncated(number) == -1;
                self.detail.add(body)
            }
            View::Environment(scope) => self.detail.add(scope.get().layout().into()),
            // Two different details make the set overflow.
            _ => self.detail.add(0) | self.detail.add(1),
        };
        self.head.add(head)
            | has_new_detail
            | (before != (self.held, self.tags, self.sharing, self.has_minus_one))
    }

    /// The same values, as if no reference had led to them.
    pub fn directly(self) -> Self {
        Self { held: self.tags & (bit(Tag::Cell) - 1), ..self }
    }

    /// As if the values that were in cells had also been seen in the slot itself, and the lists had been shared.
    pub fn widened(self) -> Self {
        Self {
            held: if self.has_held(Tag::Cell) { self.held | self.directly().held } else { self.held },
            sharing: if self.has_header() { u8::MAX } else { 0 },
            ..self
        }
    }

    pub fn is_empty(&self) -> bool {
        self.held == 0
    }

    /// Whether the slot has held a reference with this tag.
    pub fn has_held(&self, tag: Tag) -> bool {
        self.held & bit(tag) != 0
    }

    /// Whether the slot has held anything but a reference.
    pub fn has_held_directly(&self) -> bool {
        self.held & (bit(Tag::Cell) - 1) != 0
    }

    pub fn has(&self, tag: Tag) -> bool {
        self.tags & bit(tag) != 0
    }

    /// Whether every value had one of `tags`.
    pub fn has_only(&self, tags: &[Tag]) -> bool {
        tags.iter().fold(self.tags, |others, &tag| others & !bit(tag)) == 0
    }

    /// Whether a number has been -1 as an integer, which is a special case for division.
    pub fn has_minus_one(&self) -> bool {
        self.has_minus_one
    }

    /// Whether any value was a list or an environment.
    pub fn has_header(&self) -> bool {
        self.sharing != 0
    }

    /// Whether one of those was in this state.
    pub fn has_sharing(&self, sharing: Sharing) -> bool {
        self.sharing & 1 << sharing as u8 != 0
    }

    /// The head, if every value had the same.
    pub fn head(&self) -> Option<Head> {
        self.head.only()
    }

    /// The heads, if there have been at most four.
    pub fn heads(&self) -> impl Iterator<Item = Head> + use<> {
        self.head.all()
    }

    /// The bits of a number or the layout of an environment, if every value had the same.
    pub fn detail(&self) -> Option<u64> {
        self.head().and(self.detail.only())
    }
}

struct Record {
    family: Family,
    visits: u32,
    seen: [Seen; 4],
}

impl Record {
    #[cold]
    fn new(op: Op) -> Box<Self> {
        Box::new(Self { family: op.family(), visits: 0, seen: Default::default() })
    }
}

pub struct Profile {
    /// For each instruction.
    records: Vec<Option<Box<Record>>>,
    recursive: HashSet<u32>,
    version: u64,
}

impl Profile {
    pub fn new(instructions: usize) -> Self {
        Self {
            records: std::iter::repeat_with(|| None).take(instructions).collect(),
            recursive: HashSet::default(),
            version: 0,
        }
    }

    /// A number that changes whenever something new is seen.
    pub fn version(&self) -> u64 {
        self.version
    }

    pub fn visits(&self, op: u32) -> u32 {
        self.records.get(op as usize).and_then(Option::as_ref).map_or(0, |record| record.visits)
    }

    pub fn seen(&self, op: u32, role: Role) -> Seen {
        self.records[op as usize].as_ref().map_or_else(Seen::default, |record| record.seen[role as usize])
    }

    /// Whether the function at `header` has been seen to lead to a call of itself.
    pub fn is_recursive(&self, header: u32) -> bool {
        self.recursive.contains(&header)
    }

    /// Records the call that has just started, by comparing its function with those of the nearest callers.
    pub(in crate::nibi::vm) fn record_call(&mut self, machine: &Machine<'_>) {
        const LONGEST_CYCLE: usize = 4;
        let (code, header) = (machine.image.code, machine.at.op - 1);
        let mut callers = machine.stack.walk(machine.at, code).skip(1).take(LONGEST_CYCLE);
        if callers.any(|caller| code.extent(header).contains(&caller.op)) {
            self.recursive.insert(header);
        }
    }

    /// Records the instruction that `machine` is about to run.
    pub(in crate::nibi::vm) fn record(&mut self, machine: &Machine<'_>) {
        let variables = Variables { image: machine.image, stack: &machine.stack, at: machine.at };
        // A counting loop's step usually skips the test that follows it, so that test is recorded here too.
        for op in machine.at.op..machine.at.op + 1 + u32::from(machine.op(machine.at).is_count()) {
            let record = self.records[op as usize]
                .get_or_insert_with(|| Record::new(machine.image.code.ops[op as usize]));
            let (mut is_new, inputs) = (record.visits == 0, inputs(&record.family, variables));
            for (seen, input) in record.seen.iter_mut().zip(&inputs) {
                is_new |= input.is_some_and(|held| seen.add(held));
            }
            self.version += u64::from(is_new);
            record.visits = record.visits.saturating_add(1);
        }
    }
}

/// What an instruction is about to work on, by role.
#[inline(always)]
fn inputs(family: &Family, variables: Variables<'_>) -> [Option<Value>; 4] {
    let frame = variables.stack.frame(variables.at);
    let held = |register: Reg| Some(frame.get(register));
    let second = |operand| match operand {
        Second::Register(register) => held(register),
        Second::Small(integer) => Some(Value::integer(integer.into())),
    };
    let target = |dst: Dst| held(dst.register).filter(|_| dst.through);
    let member = |list: Reg, index: Option<Value>| {
        frame.get(list).read_list()?.get().member(index?.read_integer()?).map(Slot::get)
    };
    let at = |address: Address| variables.resolved(address).map(Slot::get);
    match *family {
        Family::Binary { dst, a, b, .. } => [held(a), second(b), None, target(dst)],
        Family::Branch { a, b, .. } => [held(a), second(b), None, None],
        Family::At { dst, list, index, .. } => {
            [held(list), second(index), member(list, second(index)), target(dst)]
        }
        Family::Get { variable, .. } | Family::Share { variable, .. } => match variable {
            Variable::At(address) => [None, None, at(address), None],
            Variable::Lookup(lookup) => [None, None, variables.look_up(lookup).ok().map(Slot::get), None],
            Variable::Member(environment, name) => {
                let scope = frame.get(environment).read_environment();
                let found = scope.and_then(|scope| scope.get().find(name, variables.image.code));
                [held(environment), None, found.map(Slot::get), None]
            }
        },
        Family::Set { address, src, .. } => [held(src), None, None, at(address)],
        Family::Single(op) => match op {
            Op::Nil { dst }
            | Op::Integer { dst, .. }
            | Op::Double { dst, .. }
            | Op::Constant { dst, .. }
            | Op::NewList { dst, .. } => [None, None, None, target(dst)],
            Op::Move { dst, src, .. } | Op::Len { dst, src } => [held(src), None, None, target(dst)],
            Op::SetAt { list, index, src, .. } => {
                [held(src), held(index), held(list), member(list, held(index))]
            }
            Op::Push { list: other, src, .. } | Op::Cold(Cold::Spawn { value: src, size: other }) => {
                [held(src), held(other), None, None]
            }
            Op::Alias { src, .. }
            | Op::Expect { src, .. }
            | Op::ExpectNumber { src, .. }
            | Op::BindScoped { src, .. }
            | Op::JumpTrue { src, .. }
            | Op::StartIter { list: src, .. }
            | Op::NextMember { list: src, .. }
            | Op::ExpectCallable { function: src, .. }
            | Op::Call { function: src, .. }
            | Op::Return { src }
            | Op::Cold(Cold::Print { src }) => [held(src), None, None, None],
            _ => [None; 4],
        },
    }
}
