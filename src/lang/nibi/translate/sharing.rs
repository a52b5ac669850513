//! Copying, moving, thawing and pinning lists and records, by the rules of the VM's heap.
//!
//! Only a collection unpins a list, and none happens while compiled code runs. So a pin is made once, in front of as
//! many loops as it can be. That a list is not shared holds until the next copy of anything.
//!
//! None of this changes what the program sees, so the VM may repeat it after an exit.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I8;
use cranelift_codegen::ir::{InstBuilder, Value};
use esojit_languages::nibi::bytecode::{Intent, Reg, Transfer};
use esojit_languages::nibi::vm::native::{helpers, layout};
use esojit_languages::nibi::vm::{Role, Seen, Sharing, Tag};

use super::Translator;
use super::cache::{Dependencies, Effects, Key, Risk};
use super::kind::{Kind, Typed};
use crate::codegen::Area;

impl Translator<'_, '_, '_> {
    fn is_writable(&mut self, header: Typed) -> Value {
        let sharing = self.b.load(I8, Area::Cells, header.body, layout::SHARING);
        self.b.ins().icmp_imm_u(IntCC::NotEqual, sharing, Sharing::Shared as i64)
    }

    fn pin(&mut self, header: Typed) -> Typed {
        let pinned = self.b.ins().iconst(I8, Sharing::Pinned as i64);
        self.b.store(Area::Cells, pinned, header.body, layout::SHARING);
        header
    }

    /// Gets a list or a record ready for a write, or for a reference to a member. If the profile has not `seen` a
    /// shared one here, that is a guard.
    pub(super) fn open(&mut self, header: Typed, intent: Intent, seen: Seen) {
        let (pinned, writable) = (Key::Pinned(header.body), Key::Writable(header.body));
        if intent == Intent::Read || self.cached(pinned).is_some() {
            return;
        }
        let inputs = Dependencies::of(&[header]).risking(Risk::Type);
        match (self.cached(writable), intent) {
            (Some(_), _) => {}
            (None, _) if seen.has_sharing(Sharing::Shared) => self.thaw(header),
            (None, Intent::Pin) => {
                self.reuse_or_hoist(pinned, inputs, |this| {
                    let is_writable = this.is_writable(header);
                    this.guard(is_writable);
                    this.pin(header)
                });
                return;
            }
            (None, _) => {
                _ = self.assume(writable, inputs.reading(Effects::FREEZES), |this| this.is_writable(header))
            }
        }
        if intent == Intent::Pin {
            self.pin(header);
            self.add_to_cache(pinned, header, Effects::NONE);
        }
    }

    fn thaw(&mut self, header: Typed) {
        let (is_writable, shared, ready) =
            (self.is_writable(header), self.b.cold_block(), self.b.sibling_block());
        self.b.ins().brif(is_writable, ready, &[], shared, &[]);
        self.b.switch_to_block(shared);
        self.call_helper(helpers::THAW, &[header.body]);
        self.b.ins().jump(ready, &[]);
        self.b.switch_to_block(ready);
        self.invalidate(Effects::THAWS);
        self.add_to_cache(Key::Writable(header.body), header, Effects::FREEZES);
    }

    fn is_known_plain(&self, value: Typed) -> bool {
        value.kind.tag().map_or_else(|| self.cached(Key::Plain(value.head)).is_some(), |tag| tag < Tag::List)
    }

    /// 1 if `held` is a reference, or a list or an environment that is pinned, and else 0.
    fn is_pinned(&mut self, held: Typed) -> Value {
        let (header, has_header) = match held.kind.tag() {
            Some(Tag::List | Tag::Environment) => (held.body, self.b.ins().iconst(I8, 1)),
            Some(tag) => return self.b.ins().iconst(I8, i64::from(tag >= Tag::Cell)),
            None => {
                let [is_list, is_environment] =
                    [Kind::LIST, Kind::ENVIRONMENT].map(|kind| self.is_kind(held.head, kind));
                let has_header = self.b.ins().bor(is_list, is_environment);
                // The context is as long as a header, and what is read from it does not count.
                (self.b.ins().select(has_header, held.body, self.bases.context), has_header)
            }
        };
        const _: () =
            assert!(Sharing::Unique as u8 | Sharing::Shared as u8 == 2 && Sharing::Pinned as u8 == 1);
        let sharing = self.b.load(I8, Area::Cells, header, layout::SHARING);
        let is_pinned = self.b.ins().band(sharing, has_header);
        if held.kind != Kind::Any {
            return is_pinned;
        }
        let is_reference = self.compare_tag(IntCC::UnsignedGreaterThanOrEqual, held.head, Tag::Cell);
        self.b.ins().bor(is_pinned, is_reference)
    }

    /// Notes that `held` is now a member of something that is not shared: what contains something pinned is pinned.
    pub(super) fn adopt(&mut self, header: Typed, held: Typed) {
        if self.is_known_plain(held) || self.cached(Key::Pinned(header.body)).is_some() {
            return;
        }
        let (own, inner) = (self.b.load(I8, Area::Cells, header.body, layout::SHARING), self.is_pinned(held));
        let sharing = self.b.ins().bor(own, inner);
        self.b.store(Area::Cells, sharing, header.body, layout::SHARING);
    }

    /// The value of `src`, ready to store: copied, unless `transfer` lets it be moved.
    pub(super) fn transfer(&mut self, src: Reg, transfer: Transfer) -> Option<Typed> {
        let (value, seen, place) = (self.read(src, Role::First)?, self.seen(Role::First), self.place(src));
        let has_header = value.kind.tag().map_or(seen.has_header(), |tag| tag >= Tag::List);
        let moved = match transfer {
            Transfer::Keep => return Some(value),
            Transfer::Steal if has_header => value,
            Transfer::Take if has_header && self.borrow_through(place).is_none() => match self.kind_in(place)
            {
                Kind::CELL | Kind::Member => return self.copy(value, seen),
                Kind::Any => self.raw(place, Kind::Any),
                _ => value,
            },
            _ => return self.copy(value, seen),
        };
        let is_pinned = self.is_pinned(moved);
        let can_move = self.b.ins().icmp_imm_u(IntCC::Equal, is_pinned, 0);
        let is_rare = !seen.has_sharing(Sharing::Pinned) && moved.kind != Kind::Any;
        self.either_value(can_move, &mut |this, can_move| {
            if !can_move && is_rare {
                this.b.current_block().into_iter().for_each(|block| this.b.set_cold_block(block));
            }
            if can_move { Some(value) } else { this.copy(value, seen) }
        })
    }

    /// A copy of `value`.
    pub(super) fn copy(&mut self, value: Typed, seen: Seen) -> Option<Typed> {
        let by_helper = |this: &mut Self| {
            this.invalidate(Effects::FREEZES);
            this.apply(helpers::COPY, value, &[], value.kind)
        };
        match value.kind.tag() {
            Some(tag) if tag < Tag::List => Some(value),
            Some(_) => Some(by_helper(self)),
            None if seen.has_header() => {
                let is_plain = self.compare_tag(IntCC::UnsignedLessThan, value.head, Tag::List);
                self.either_value(is_plain, &mut |this, is_plain| {
                    Some(if is_plain { value } else { by_helper(this) })
                })
            }
            None => Some(self.assume_plain(value)),
        }
    }

    /// `value`, guarded to be neither a list nor an environment.
    pub(super) fn assume_plain(&mut self, value: Typed) -> Typed {
        self.assume(Key::Plain(value.head), Dependencies::of(&[value]).risking(Risk::Type), |this| {
            this.compare_tag(IntCC::UnsignedLessThan, value.head, Tag::List)
        });
        value
    }

    pub(super) fn spawn(&mut self, value: Reg, size: Reg) -> Option<()> {
        let (member, size) =
            (self.read(value, Role::First)?, self.read_as(size, Role::Second, Kind::INTEGER)?);
        let is_valid = self.b.ins().icmp_imm_s(IntCC::SignedGreaterThanOrEqual, size.body, 0);
        self.guard(is_valid);
        if !self.is_known_plain(member) {
            self.invalidate(Effects::FREEZES);
        }
        let list = self.apply(helpers::SPAWN, member, &[size.body], Kind::LIST);
        self.define(self.place(value), list);
        Some(())
    }
}
