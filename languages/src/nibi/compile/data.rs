//! The forms that make and use lists and strings.

use super::{Compiler, Holds, Want};
use crate::nibi::bytecode::{Cold, Op, Reg, Transfer};
use crate::nibi::resolve::{Effects, End, Expr, Kind};

/// The room that a variable's empty list starts with, if no pushes follow at once.
const USUAL_ROOM: u8 = 4;

/// The most pushes that it is given room for.
const MOST_ROOM: usize = 12;

impl Compiler<'_> {
    pub(super) fn constant(&mut self, index: u32, want: Want) {
        match self.members_of(index) {
            Some([]) => {
                let room = std::mem::take(&mut self.room);
                self.fresh(want, |dst| Op::NewList { room, dst });
            }
            _ => self.fresh(want, |dst| Op::Constant { transfer: Transfer::Copy, dst, index }),
        }
    }

    /// If `step` binds a name to an empty list, the room for the pushes that `following` makes onto it.
    pub(super) fn room_for(&self, step: &Expr, following: &[Expr]) -> u8 {
        let Kind::Bind(variable, value) = &step.kind else { return 0 };
        if !matches!(value.kind, Kind::Constant(index) if self.members_of(index) == Some(&[])) {
            return 0;
        }
        let is_variable = |id: usize| self.scopes.uses[id].candidates.first() == Some(variable);
        let is_push = |step: &&Expr| matches!(&step.kind, Kind::Push(End::Back, operands) if operands[1].name().is_some_and(is_variable));
        match following.iter().take(MOST_ROOM).filter(is_push).count() {
            0 => USUAL_ROOM,
            pushes => pushes as u8,
        }
    }

    pub(super) fn push(&mut self, end: End, [value, list]: &[Expr; 2], want: Want) {
        let (src, transfer) = match list.effects {
            Effects::None => self.source(value),
            _ => (self.owned(value), Transfer::Keep),
        };
        let (list, holds) = self.resulting_list(list, Effects::None, want);
        self.emit(Op::Push { end, transfer, list, src });
        self.deliver(list, holds, want);
    }

    /// The [`Self::container`] of a list that is also the result of its form.
    pub(super) fn resulting_list(&mut self, list: &Expr, meanwhile: Effects, want: Want) -> (Reg, Holds) {
        match (self.sure_register(list), want) {
            (Some(register), _) => (register, Holds::Variable),
            (None, Want::Nothing) => {
                let intent = self.lasting(list);
                (self.container(list, meanwhile, intent), Holds::Value)
            }
            (None, _) => (self.temporary(list, Want::Cell), Holds::Cell),
        }
    }

    pub(super) fn spawn(&mut self, [value, size]: &[Expr; 2], want: Want) {
        let value = match size.effects {
            Effects::None => self.temporary(value, Want::Value),
            _ => self.owned(value),
        };
        let size = self.operand(size);
        self.cold(Cold::Spawn { value, size });
        self.deliver(value, Holds::Fresh, want);
    }

    pub(super) fn describe(&mut self, operands: &[Expr], want: Want) {
        let first = self.frame.top;
        operands.iter().for_each(|operand| _ = self.temporary(operand, Want::Value));
        self.cold(Cold::Describe { first, count: operands.len() as u32 / 2 });
        self.deliver(first, Holds::Fresh, want);
    }
}
