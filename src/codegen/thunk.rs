//! Wrappers that call a helper and leave every register as it was.
//!
//! The register allocator does not know that a call is rare. On x86-64, where a C call spares only five
//! integer registers and no float ones, one cold call in a loop would move the loop's variables to the
//! stack. Other targets have registers enough.

use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Signature};
use cranelift_codegen::isa::CallConv;
use cranelift_module::FuncId;
use esojit_runtime::Stop;
use esojit_runtime::abi::helpers::Helper;
use esojit_runtime::abi::layout;
use target_lexicon::Architecture;

use super::Codegen;

impl Codegen<'_> {
    /// The wrapper of `helper`, on a target that needs one. It leaves the status in the run.
    pub(super) fn thunk(&mut self, helper: Helper) -> Option<FuncId> {
        if self.module.isa().triple().architecture != Architecture::X86_64 {
            return None;
        }
        if let Some(&(_, id)) = self.thunks.iter().find(|(other, _)| other.name == helper.name) {
            return Some(id);
        }
        let signature = Signature {
            returns: Vec::new(),
            call_conv: CallConv::PreserveAll,
            ..self.c_signature(2 + helper.parameters)
        };
        let id = self.declare(&format!("rarely.{}", helper.name), &signature).ok()?;
        self.thunks.push((helper, id));
        Some(id)
    }

    pub(super) fn define_thunks(&mut self) -> Result<(), Stop> {
        std::mem::take(&mut self.thunks).into_iter().try_for_each(|(helper, id)| {
            self.wrapper(id, |codegen, b, arguments| {
                let helper = codegen.helper(helper);
                let callee = codegen.import(helper, b.func);
                let call = b.ins().call(callee, &arguments);
                let status = b.inst_results(call)[0];
                b.ins().store(MemFlagsData::trusted(), status, arguments[0], layout::STATUS);
                b.ins().return_(&[]);
            })
        })
    }
}
