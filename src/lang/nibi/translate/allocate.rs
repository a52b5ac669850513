//! Making cells, lists and scopes in line, from the current hole of the heap's arena.
//!
//! What is stored in a new object is also put in the cache. So pushes into a new list need no tests, and reading the
//! object back needs no loads.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{InstBuilder, Value};
use esojit_languages::nibi::bytecode::Reg;
use esojit_languages::nibi::vm::native::{helpers, layout};
use esojit_languages::nibi::vm::{Head, Nature, Sharing, Tag};

use super::Translator;
use super::cache::{Effects, Key};
use super::kind::{Kind, Typed};
use super::memory::{Container, SlotAddress};
use crate::codegen::Area;

// A header is written as four words.
const _: () = assert!(
    layout::LIMIT == layout::LENGTH + 4
        && layout::FRONT_ROOM == layout::FRONT_PUSHES + 4
        && layout::SHARING == layout::LAYOUT + 4
        && layout::NATURE == layout::LAYOUT + 5
);

/// The most slots in a scope that is made in line.
const MOST_SLOTS: u32 = ((layout::LARGEST_SMALL - layout::SCOPE_BYTES) / layout::SLOT_BYTES) as u32;

impl Translator<'_, '_, '_> {
    /// A new object of `bytes`, with nothing in it. The VM may repeat this, so the snapshot stays.
    fn allocate(&mut self, tag: Tag, bytes: i32) -> Typed {
        let store = self.vm_store();
        let [start, end] =
            [layout::HOLE_START, layout::HOLE_END].map(|it| self.b.load(I64, Area::Machine, store, it));
        let needed = self.b.ins().iadd_imm_s(start, i64::from(bytes));
        let has_room = self.b.ins().icmp(IntCC::UnsignedLessThanOrEqual, needed, end);
        let (is_full, ready) = (self.b.cold_block(), self.b.sibling_block());
        self.b.ins().brif(has_room, ready, &[start.into()], is_full, &[]);

        self.b.switch_to_block(is_full);
        let size = self.word(bytes.into());
        self.call_helper(helpers::OPEN_HOLE, &[size]);
        let start = self.b.load(I64, Area::Machine, store, layout::HOLE_START);
        self.b.ins().jump(ready, &[start.into()]);

        let object = self.b.append_block_param(ready, I64);
        self.b.switch_to_block(ready);
        let rest = self.b.ins().iadd_imm_s(object, i64::from(bytes));
        self.b.store(Area::Machine, rest, store, layout::HOLE_START);
        self.tick();
        self.exact(Head::new(tag, 0), object)
    }

    /// A reference to a new cell that holds `value`.
    pub(super) fn new_cell(&mut self, value: Typed) -> Typed {
        let cell = self.allocate(Tag::Cell, layout::SLOT_BYTES);
        self.initialize(SlotAddress::at(cell, Container::Cell), value);
        cell
    }

    /// Writes a header whose buffer comes `bytes` after its start. Returns the address of that.
    fn write_header(
        &mut self,
        object: Typed,
        bytes: i32,
        [length, limit]: [u32; 2],
        last_word: u64,
    ) -> Typed {
        let first = self.b.ins().iadd_imm_s(object.body, i64::from(bytes));
        self.b.store(Area::Cells, first, object.body, layout::FIRST);
        let counts = u64::from(length) | u64::from(limit) << 32;
        for (offset, word) in
            [(layout::LENGTH, counts), (layout::FRONT_PUSHES, 0), (layout::LAYOUT, last_word)]
        {
            let word = self.word(word as i64);
            self.b.store(Area::Cells, word, object.body, offset);
        }
        self.add_to_cache(Key::Writable(object.body), object, Effects::FREEZES);
        self.integer(first)
    }

    fn remember_field(&mut self, object: Typed, offset: i32, number: u32, changed_by: Effects) {
        let number = self.integer_constant(number.into());
        self.add_to_cache(Key::Field(object.body, offset), number, changed_by);
    }

    pub(super) fn new_list(&mut self, room: u8) -> Typed {
        let list = self.allocate(Tag::List, layout::LIST_BYTES + i32::from(room) * layout::SLOT_BYTES);
        let first = self.write_header(list, layout::LIST_BYTES, [0, room.into()], 0);
        self.add_to_cache(Key::Allocated(list.body), list, Effects::NONE);
        self.add_to_cache(Key::Field(list.body, layout::FIRST), first, Effects::MOVES);
        self.remember_field(list, layout::LENGTH, 0, Effects::PUSHES);
        self.remember_field(list, layout::LIMIT, room.into(), Effects::PUSHES);
        list
    }

    /// Pushes at the back of a new list, if it is known to have room. Returns false otherwise.
    pub(super) fn push_onto_new(&mut self, list: Typed, value: Typed) -> bool {
        let [length, limit] = [layout::LENGTH, layout::LIMIT].map(|offset| self.known_field(list, offset));
        let length = length.filter(|&length| limit.is_some_and(|limit| length < limit));
        let Some((length, allocated)) = length.zip(self.cached(Key::Allocated(list.body))) else {
            return false;
        };
        let first = self.field(list, layout::FIRST, Effects::MOVES);
        let offset = length as i32 * layout::SLOT_BYTES;
        self.initialize(SlotAddress { base: first, offset, container: Container::Member }, value);

        let longer = self.word(length as i64 + 1);
        let longer = self.b.ins().ireduce(I32, longer);
        self.b.store(Area::Cells, longer, list.body, layout::LENGTH);
        self.clobber_length(list.body, allocated.since);
        self.remember_field(list, layout::LENGTH, length as u32 + 1, Effects::PUSHES);
        true
    }

    /// A field of a header, if it is a known constant.
    pub(super) fn known_field(&self, object: Typed, offset: i32) -> Option<u64> {
        self.constant_bits(self.cached(Key::Field(object.body, offset))?)
    }

    pub(super) fn open_scope(&mut self, dst: Reg, parent: Reg, index: u32) {
        let (parent, shape) = (self.scope(parent).body, &self.unit.program.code.layouts[index as usize]);
        let scope = match shape.size.filter(|&size| size <= MOST_SLOTS) {
            Some(size) => self.new_scope(parent, Nature::of(shape), index, size),
            None => {
                let index = self.word(index.into());
                self.call_helper(helpers::OPEN_SCOPE, &[parent, index]);
                self.helper_result(Kind::ENVIRONMENT)
            }
        };
        self.define(self.place(dst), scope);
    }

    fn new_scope(&mut self, parent: Value, nature: Nature, index: u32, size: u32) -> Typed {
        let scope = self.allocate(Tag::Environment, layout::SCOPE_BYTES + size as i32 * layout::SLOT_BYTES);
        let sharing = if nature == Nature::Record { Sharing::Unique } else { Sharing::Pinned };
        let last_word = u64::from(index) | (sharing as u64) << 32 | (nature as u64) << 40;
        let first = self.write_header(scope, layout::SCOPE_BYTES, [size, size], last_word);
        let [none, unbound] = [0, Tag::Unbound as i64].map(|word| self.word(word));
        self.b.store(Area::Cells, parent, scope.body, layout::PARENT);
        self.b.store(Area::Cells, none, scope.body, layout::DIRECTORY);
        (0..size as i32)
            .for_each(|slot| self.b.store(Area::Words, unbound, first.body, slot * layout::SLOT_BYTES));
        self.add_to_cache(Key::Field(scope.body, layout::FIRST), first, Effects::THAWS);
        self.remember_field(scope, layout::LAYOUT, index, Effects::NONE);
        scope
    }

    /// Does what the VM's `Scope::close` does. From here on the slots are reached as a record's.
    pub(super) fn close_record(&mut self, register: Reg) {
        let (record, code) = (self.scope(register), self.unit.program.code);
        let size = code.layouts[code.sites[self.op as usize].layout as usize].size;
        let Some(size) = size.filter(|&size| size <= MOST_SLOTS) else {
            return self.call_helper(helpers::CLOSE_RECORD, &[record.body]);
        };
        for index in 0..size {
            let slot = self.slot_of(record, index);
            let held = self.load(slot, Kind::Any);
            self.adopt(record, held);
            self.remember(SlotAddress { container: Container::Field, ..slot }, held);
        }
        let none = self.word(0);
        self.b.store(Area::Cells, none, record.body, layout::PARENT);
        self.state.snapshot = None;
    }
}
