//! The members of environments. Where the profile has seen one layout, a member is at a fixed index behind a guard.
//! Elsewhere its index comes from the VM's cache, which is probed in line.

use cranelift_codegen::ir::InstBuilder;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I32, I64};
use esojit_languages::nibi::bytecode::{Intent, Reg};
use esojit_languages::nibi::syntax::Name;
use esojit_languages::nibi::vm::native::{CachedMember, helpers, layout};
use esojit_languages::nibi::vm::{Nature, Role};
use std::mem::offset_of;

use super::Translator;
use super::cache::Effects;
use super::cells::Location;
use super::kind::{Kind, Typed};
use super::memory::{Container, SlotAddress};
use super::registers::Content;
use crate::codegen::Area;

/// An environment, and where one of its members is.
#[derive(Clone, Copy)]
struct Found {
    scope: Typed,
    index: Typed,
    /// `None` if the layout is not known.
    is_record: Option<bool>,
}

impl Translator<'_, '_, '_> {
    fn find_member(&mut self, environment: Reg, name: Name) -> Option<Found> {
        let scope = self.read_as(environment, Role::First, Kind::ENVIRONMENT)?;
        let (own, seen) = (self.half_field(scope, layout::LAYOUT, Effects::NONE), self.seen(Role::First));
        let usual = seen.detail().filter(|_| Kind::of_value(seen) == Kind::ENVIRONMENT);
        let known = self.known_field(scope, layout::LAYOUT);
        let Some(only) = known.or(usual) else {
            return Some(Found { scope, index: self.probe(scope, own, name)?, is_record: None });
        };
        let shape = &self.unit.program.code.layouts[only as usize];
        let Some(&index) = shape.members.get(&name) else { return self.deoptimize() };
        let since = if known.is_some() { scope.since } else { self.assume_bits(own, only) };
        let index = self.integer_constant(index.into());
        Some(Found { scope: Typed { since, ..scope }, index, is_record: Some(shape.is_record) })
    }

    /// The index of `name` in a scope that has the layout `own`.
    fn probe(&mut self, scope: Typed, own: Typed, name: Name) -> Option<Typed> {
        const _: () = assert!(offset_of!(CachedMember, layout) == 0 && offset_of!(CachedMember, name) == 4);
        let place = self.b.ins().iadd_imm_u(own.body, i64::from(CachedMember::start(name)));
        let place = self.b.ins().band_imm_u(place, i64::from(CachedMember::COUNT - 1));
        let (store, offset) =
            (self.vm_store(), self.b.ins().imul_imm_u(place, size_of::<CachedMember>() as i64));
        let entry = self.b.ins().iadd(store, offset);
        let key = self.b.load(I64, Area::Machine, entry, layout::MEMBER_CACHE);
        let wanted = self.b.ins().bor_imm_u(own.body, i64::from(name.0) << 32);
        let is_hit = self.b.ins().icmp(IntCC::Equal, key, wanted);
        let index = self.b.load(
            I32,
            Area::Machine,
            entry,
            layout::MEMBER_CACHE + offset_of!(CachedMember, slot) as i32,
        );
        let index = self.b.ins().uextend(I64, index);
        let index = self.integer(index);
        self.usually(is_hit, index, |this| {
            let name = this.word(name.0.into());
            this.call_helper(helpers::FIND_MEMBER, &[scope.body, name]);
            this.helper_result(Kind::INTEGER)
        })
    }

    fn slot_of_member(&mut self, Found { scope, index, is_record }: Found) -> SlotAddress {
        let slot = match self.constant_bits(index) {
            Some(index) => self.slot_of(scope, index as u32),
            None => {
                let first = self.field(scope, layout::FIRST, Effects::THAWS);
                SlotAddress::at(self.offset_by(first.body, index.body), Container::Scope(None))
            }
        };
        if is_record == Some(true) { SlotAddress { container: Container::Field, ..slot } } else { slot }
    }

    pub(super) fn member(&mut self, environment: Reg, name: Name) -> Option<SlotAddress> {
        let found = self.find_member(environment, name)?;
        Some(self.slot_of_member(found))
    }

    pub(super) fn share_member(
        &mut self,
        intent: Intent,
        dst: Reg,
        environment: Reg,
        name: Name,
    ) -> Option<()> {
        let found = self.find_member(environment, name)?;
        let mut share = |this: &mut Self, is_record| {
            let found = Found { is_record: Some(is_record), ..found };
            if is_record {
                return this.share_field(found, intent);
            }
            let slot = this.slot_of_member(found);
            match this.share(Location::SlotAddress(slot))? {
                Content::Held { value, .. } => Some(value),
                _ => unreachable!("only a register is borrowed"),
            }
        };
        let reference = match found.is_record {
            Some(is_record) => share(self, is_record)?,
            None => {
                let nature = self.b.load(I8, Area::Cells, found.scope.body, layout::NATURE);
                let is_record = self.b.ins().icmp_imm_u(IntCC::Equal, nature, Nature::Record as i64);
                self.either_value(is_record, &mut share)?
            }
        };
        self.define(self.place(dst), reference);
        Some(())
    }

    /// A reference to a member of a record, which is like one to a list's unless the slot holds a reference already.
    fn share_field(&mut self, found: Found, intent: Intent) -> Option<Typed> {
        self.open(found.scope, intent, self.seen(Role::First));
        let slot = self.slot_of_member(found);
        let held = self.bound(Location::SlotAddress(slot), self.seen(Role::Found))?;
        let mut refer = |this: &mut Self, is_value| {
            let pushes = this.integer_constant(0);
            Some(if is_value { this.reference(found.scope, found.index, pushes, slot) } else { held })
        };
        if held.kind != Kind::Any {
            return refer(self, held.kind.is_value());
        }
        let is_value = self.is_kind(held.head, Kind::Value);
        self.either_value(is_value, &mut refer)
    }
}
