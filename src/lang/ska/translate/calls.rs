//! Calls that were not inlined.

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{FuncRef, InstBuilder, SigRef, Value};
use esojit_languages::analysis::Calls;
use esojit_languages::ska::ir::{Block, Callee, Sides};
use esojit_languages::ska::syntax::Side;
use esojit_runtime::abi::helpers;
use esojit_runtime::abi::layout::SKA_DEPTH_LEFT as DEPTH_LEFT;

use super::views::view_registers;
use super::{ACC, COUNTER, Translator};
use crate::codegen::Area;

enum Target {
    Direct(FuncRef),
    Indirect(SigRef, Value),
}

impl Translator<'_, '_, '_> {
    /// A call with no `nesting` is a tail call.
    pub(super) fn call(
        &mut self,
        block: &Block,
        callee: Callee,
        nesting: Option<(u32, bool)>,
        unfinished: &Calls,
    ) {
        let target = match callee {
            Callee::Function(function) => Target::Direct(self.b.function(self.shared.ids[&function])),
            Callee::Computed => self.find_function(),
        };
        let (depth, checks_depth) = nesting.unwrap_or_default();
        if checks_depth {
            self.require_depth(depth);
        }
        self.pass_strings(block, self.needs_of(callee));
        let [acc, counter, left] = [ACC, COUNTER, DEPTH_LEFT].map(|register| self.b.get(register));
        let arguments = [self.b.run, acc, counter, self.b.ins().iadd_imm_s(left, -i64::from(depth))];
        let call = match (target, nesting) {
            (Target::Direct(function), Some(_)) => self.b.ins().call(function, &arguments),
            (Target::Direct(function), None) => self.b.ins().return_call(function, &arguments),
            (Target::Indirect(signature, address), Some(_)) => {
                self.b.ins().call_indirect(signature, address, &arguments)
            }
            (Target::Indirect(signature, address), None) => {
                self.b.ins().return_call_indirect(signature, address, &arguments)
            }
        };
        if let [status, acc] = *self.b.inst_results(call) {
            self.b.set_calls(unfinished);
            self.b.stop_unless_zero(status);
            self.b.set_calls(&block.calls);
            self.b.set(ACC, acc);
            self.b.unspill(COUNTER);
            let returned = self.shared.analysis.live_across_calls.returns;
            let sides = Side::BOTH.into_iter().filter(|&side| returned[side as usize]);
            sides.flat_map(view_registers).for_each(|register| self.b.unspill(register));
            self.is_crossed = false;
            self.b.reload_cursors();
            self.scalars.reload(self.b);
            self.forwarding.forget(self.b);
            self.found = None;
        }
    }

    /// The strings that `callee` may need.
    pub(super) fn needs_of(&self, callee: Callee) -> Sides {
        let analysis = self.shared.analysis;
        match callee {
            Callee::Function(function) => {
                let graph = &analysis.functions[&function];
                graph.nodes[graph.entry].block.needs
            }
            Callee::Computed => analysis.live_across_calls.calls,
        }
    }

    /// Passes the strings that a callee or a caller `needs`, through the run.
    pub(super) fn pass_strings(&mut self, block: &Block, needs: Sides) {
        for side in Side::BOTH.into_iter().filter(|&side| needs[side as usize]) {
            self.materialize(side, block.facts.strings[side as usize]);
            view_registers(side).into_iter().for_each(|register| self.b.spill(register));
        }
        if needs != [false; 2] {
            self.set_crossed(false);
        }
    }

    fn find_function(&mut self) -> Target {
        let source = self.update_text(Side::Source);
        self.b.call(helpers::SKA_FIND_FUNCTION, &[source]);
        let table = self.b.address_of(self.shared.table.expect("a plan with a computed call has a table"));
        let number = self.b.result(I64);
        let offset = self.b.ins().ishl_imm_u(number, 3);
        let entry = self.b.ins().iadd(table, offset);
        Target::Indirect(
            self.b.import_signature(self.shared.of_functions().signature()),
            self.b.load(I64, Area::Words, entry, 0),
        )
    }
}
