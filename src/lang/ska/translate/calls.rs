//! Calls that were not inlined.

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{FuncRef, InstBuilder, SigRef, Value};
use esojit_languages::analysis::Calls;
use esojit_languages::ska::ir::{Block, Callee};
use esojit_languages::ska::syntax::Side;
use esojit_runtime::abi::helpers;
use esojit_runtime::abi::layout::SKA_DEPTH_LEFT as DEPTH_LEFT;

use super::{ACC, COUNTER, DEST, SOURCE, Translator};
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
        let analysis = self.shared.analysis;
        let (target, needs) = match callee {
            Callee::Function(function) => {
                let graph = &analysis.functions[&function];
                (
                    Target::Direct(self.b.function(self.shared.ids[&function])),
                    graph.nodes[graph.entry].block.needs,
                )
            }
            Callee::Computed => (self.find_function(), analysis.live_across_calls.calls),
        };
        let (depth, checks_depth) = nesting.unwrap_or_default();
        if checks_depth {
            self.require_depth(depth);
        }
        self.pass_strings(block, needs);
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
            self.b.unspill(SOURCE);
            self.b.unspill(DEST);
            self.b.reload_cursors();
            self.reload_keys();
            Side::BOTH.into_iter().for_each(|side| self.reload_view(side));
        }
    }

    fn find_function(&mut self) -> Target {
        let source = self.b.get(SOURCE);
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
