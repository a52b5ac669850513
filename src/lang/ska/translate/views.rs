//! The string registers as variables.
//!
//! A string's *view* is its address, its length, and its *room*: the length up to which it may grow where it is. So `b`
//! and `t` write nothing to memory, and what a block does not use of a view costs nothing. The machine's two texts
//! lend their buffers to the registers, and are brought up to date only for a helper.
//!
//! A view is meaningful only while it is *live*: from the instruction that sets it to the last that needs it.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use esojit_languages::ska::ir::template::Content;
use esojit_languages::ska::ir::{Callee, Exit, Node, Sides};
use esojit_languages::ska::syntax::Side;
use esojit_runtime::abi::helpers::Helper;
use esojit_runtime::abi::layout;
use esojit_runtime::ska::UNNAMED;

use super::{FIRST_VIEW, Translator};
use crate::codegen::{Area, Builder};

const TEXTS: [i32; 2] = [layout::SOURCE_TEXT, layout::DEST_TEXT];

#[derive(Clone, Copy)]
pub(super) struct View {
    pub start: Value,
    pub len: Value,
    /// It is signed, and negative for no room.
    pub room: Value,
    /// How many bytes are known to be in the register's own buffer, so that `k` overwrites them after one test. It may be
    /// too few.
    pub writable: Value,
}

/// The registers of the view of `side`.
pub(super) fn view_registers(side: Side) -> [usize; 4] {
    [0, 1, 2, 3].map(|field| FIRST_VIEW + 4 * side as usize + field)
}

/// The fields of the view of the machine's text at `offset`.
fn view_of_text(b: &mut Builder<'_, '_>, offset: i32) -> [Value; 4] {
    let (machine, unnamed) = (b.machine(), b.int(UNNAMED as i64));
    let [start, len, tag] = [layout::TEXT_START, layout::TEXT_LEN, layout::TEXT_TAG]
        .map(|field| b.load(I64, Area::Text, machine, offset + field));
    [start, len, b.ins().isub(unnamed, tag), b.int(0)]
}

/// Gives the spilled registers the interpreter's strings, for a region to start from.
pub(super) fn take_over(b: &mut Builder<'_, '_>) {
    for side in Side::BOTH {
        for (value, register) in view_of_text(b, TEXTS[side as usize]).into_iter().zip(view_registers(side)) {
            b.store(Area::Run, value, b.run, layout::REGISTERS + 8 * register as i32);
        }
    }
}

impl Translator<'_, '_, '_> {
    /// The views that are live before each instruction of `node`, and then before its exit.
    pub(super) fn live_views(&self, node: &Node) -> Vec<Sides> {
        let (block, across_calls) = (&node.block, self.shared.analysis.live_across_calls);
        let mut at_exit = Side::BOTH.map(|side| {
            let is_needed = |&next: &usize| self.part.graph.nodes[next].block.needs[side as usize];
            block.facts.strings[side as usize] == Content::Unknown
                && match block.exit {
                    Exit::Call { callee, .. } | Exit::TailCall(callee) => {
                        self.needs_of(callee)[side as usize]
                    }
                    Exit::Return => across_calls.returns[side as usize],
                    Exit::Resume(_) => true,
                    _ => node.successors.iter().any(is_needed),
                }
        });
        at_exit[Side::Source as usize] |=
            matches!(block.exit, Exit::Undefined) || block.exit.callee() == Some(Callee::Computed);
        let mut live = vec![at_exit; block.instrs.len() + 1];
        for (position, (instr, _)) in block.instrs.iter().enumerate().rev() {
            live[position] = instr.strings_before(live[position + 1]);
        }
        live
    }

    pub(super) fn view(&mut self, side: Side) -> View {
        let [start, len, room, writable] = view_registers(side).map(|register| self.b.get(register));
        View { start, len, room, writable }
    }

    pub(super) fn set_view(&mut self, side: Side, View { start, len, room, writable }: View) {
        view_registers(side)
            .into_iter()
            .zip([start, len, room, writable])
            .for_each(|(to, value)| self.b.set(to, value));
    }

    /// `t`
    pub(super) fn swap_views(&mut self) {
        let [source, dest] = Side::BOTH.map(|side| self.view(side));
        self.set_view(Side::Source, dest);
        self.set_view(Side::Dest, source);
        self.is_crossed = !self.is_crossed;
    }

    /// The offset in the machine of the text whose buffer is that of `side`.
    fn text_offset(&self, side: Side) -> i32 {
        TEXTS[side as usize ^ usize::from(self.is_crossed)]
    }

    /// Swaps the two texts' buffers if they are not crossed as `wanted`.
    pub(super) fn set_crossed(&mut self, wanted: bool) {
        if std::mem::replace(&mut self.is_crossed, wanted) == wanted {
            return;
        }
        let machine = self.b.machine();
        for field in [layout::TEXT_BUFFER, layout::TEXT_CAPACITY] {
            let [first, second] = TEXTS.map(|text| self.b.load(I64, Area::Text, machine, text + field));
            self.b.store(Area::Text, second, machine, TEXTS[0] + field);
            self.b.store(Area::Text, first, machine, TEXTS[1] + field);
        }
    }

    /// The view of `len` bytes in the register's own buffer.
    pub(super) fn own_view(&mut self, side: Side, len: Value) -> View {
        let (machine, text) = (self.b.machine(), self.text_offset(side));
        let [start, room] = [layout::TEXT_BUFFER, layout::TEXT_CAPACITY]
            .map(|field| self.b.load(I64, Area::Text, machine, text + field));
        View { start, len, room, writable: len }
    }

    /// Jumps to `miss` if the string in `side` is still needed, and lies at `start`.
    pub(super) fn require_not_at(&mut self, side: Side, start: Value, miss: Block) {
        if self.live_after[side as usize] || self.live[side as usize] {
            let other = self.view(side).start;
            let is_elsewhere = self.b.ins().icmp(IntCC::NotEqual, other, start);
            self.b.guard(is_elsewhere, miss);
        }
    }

    pub(super) fn text_address(&mut self, side: Side) -> Value {
        let (machine, offset) = (self.b.machine(), self.text_offset(side));
        self.b.ins().iadd_imm_s(machine, i64::from(offset))
    }

    /// Brings the text of `side` up to date, and returns its address. One whose view is not live becomes empty.
    pub(super) fn update_text(&mut self, side: Side) -> Value {
        let (machine, text) = (self.b.machine(), self.text_offset(side));
        let fields = if self.live[side as usize] {
            let (View { start, len, room, .. }, unnamed) = (self.view(side), self.b.int(UNNAMED as i64));
            vec![start, len, self.b.ins().isub(unnamed, room)]
        } else {
            // Any address but null will do.
            vec![machine, self.b.int(0)]
        };
        for (value, field) in fields.into_iter().zip([layout::TEXT_START, layout::TEXT_LEN, layout::TEXT_TAG])
        {
            self.b.store(Area::Text, value, machine, text + field);
        }
        self.text_address(side)
    }

    pub(super) fn reload_view(&mut self, side: Side) {
        let offset = self.text_offset(side);
        let [start, len, room, writable] = view_of_text(self.b, offset);
        self.set_view(side, View { start, len, room, writable });
    }

    /// Calls a helper that takes both texts and then `arguments`, and that may change either.
    pub(super) fn call_on_texts(&mut self, helper: Helper, arguments: &[Value]) {
        let texts = Side::BOTH.map(|side| self.update_text(side));
        self.b.call(helper, &[&texts, arguments].concat());
        for side in Side::BOTH {
            if self.live[side as usize] || self.live_after[side as usize] {
                self.reload_view(side);
            }
        }
    }
}
