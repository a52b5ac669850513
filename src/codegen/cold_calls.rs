//! Wrappers that call a helper and leave every register as it was.
//!
//! The register allocator does not know that a call is rare. On x86-64, where a C call spares only five
//! integer registers and no float ones, one cold call in a loop would move the loop's variables to the
//! stack, and so would arguments that have to be in particular registers. A wrapper takes them from the
//! run's scratch words, and leaves the status in the first. Other targets have registers enough.

use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Signature, Value};
use cranelift_codegen::isa::CallConv;
use cranelift_module::FuncId;
use esojit_runtime::Stop;
use esojit_runtime::abi::helpers::Helper;
use esojit_runtime::abi::layout;
use target_lexicon::Architecture;

use super::{Area, Builder, Codegen};

fn offsets() -> impl Iterator<Item = i32> {
    (layout::SCRATCH..layout::REGISTERS).step_by(8)
}

impl Builder<'_, '_> {
    pub(super) fn call_thunk(&mut self, thunk: FuncId, arguments: &[Value]) -> Value {
        let (thunk, run, site) = (self.function(thunk), self.run, self.site());
        // Each half is an immediate. Cranelift would hoist the whole word out of the loop, into a register.
        for (offset, half) in [(0, site as u32), (4, (site >> 32) as u32)] {
            let half = self.ins().iconst(I32, i64::from(half));
            self.store(Area::Run, half, run, layout::SCRATCH + offset);
        }
        for (offset, &argument) in offsets().skip(1).zip(arguments) {
            self.store(Area::Run, argument, run, offset);
        }
        self.ins().call(thunk, &[run]);
        self.load(I64, Area::Run, run, layout::SCRATCH)
    }
}

impl Codegen<'_> {
    /// The wrapper of `helper`, on a target that needs one.
    pub(super) fn thunk(&mut self, helper: Helper) -> Option<FuncId> {
        if self.module.isa().triple().architecture != Architecture::X86_64 {
            return None;
        }
        if let Some(&(_, id)) = self.thunks.iter().find(|(other, _)| other.name == helper.name) {
            return Some(id);
        }
        let signature =
            Signature { returns: Vec::new(), call_conv: CallConv::PreserveAll, ..self.c_signature(1) };
        let id = self.declare(&format!("rarely.{}", helper.name), &signature).ok()?;
        self.thunks.push((helper, id));
        Some(id)
    }

    pub(super) fn define_thunks(&mut self) -> Result<(), Stop> {
        std::mem::take(&mut self.thunks).into_iter().try_for_each(|(helper, id)| {
            self.wrapper(id, |codegen, b, mut arguments| {
                for offset in offsets().take(1 + helper.parameters) {
                    arguments.push(b.ins().load(I64, MemFlagsData::trusted(), arguments[0], offset));
                }
                let helper = codegen.helper(helper);
                let callee = codegen.import(helper, b.func);
                let call = b.ins().call(callee, &arguments);
                let status = b.inst_results(call)[0];
                b.ins().store(MemFlagsData::trusted(), status, arguments[0], layout::SCRATCH);
                b.ins().return_(&[]);
            })
        })
    }
}
