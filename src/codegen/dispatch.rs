//! Translates one switch of a computed jump.

use cranelift_codegen::ir::{Block, InstBuilder, Value};
use cranelift_frontend::Switch;
use esojit_languages::analysis::Dispatch;

use super::Builder;

impl Builder<'_, '_> {
    /// Ends the current block with `dispatch` on `number`, and goes on in a cold block for the numbers
    /// that have no case.
    pub fn dispatch(
        &mut self,
        dispatch: Dispatch,
        number: Value,
        cases: impl IntoIterator<Item = (u32, Block)>,
    ) {
        let mut switch = Switch::new();
        cases
            .into_iter()
            .for_each(|(target, block)| switch.set_entry((target >> dispatch.shift).into(), block));
        let otherwise = self.cold_block();
        let key = self.ins().ushr_imm_u(number, i64::from(dispatch.shift));
        switch.emit(self, key, otherwise);
        self.enter(otherwise);
    }
}
