//! Wrappers that call a helper and leave every register as it was.
//!
//! The register allocator does not know that a call is rare. On x86-64, where a C call spares only five
//! integer registers and no float ones, one cold call in a loop would move the loop's variables to the
//! stack, and so would arguments that have to be in particular registers. A wrapper takes them from the
//! run's scratch words, and leaves the status in the first. Other targets have registers enough.
//!
//! A *stub* is called in the same way, on every target. It tries something quicker before it calls the helper.

use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Signature, Value};
use cranelift_codegen::isa::CallConv;
use cranelift_module::FuncId;
use esojit_runtime::Stop;
use esojit_runtime::abi::helpers::Helper;
use esojit_runtime::abi::layout;
use target_lexicon::Architecture;

use super::{Area, Builder, Codegen, Convention};

/// Where the site and the arguments go. They may run on into the spilled registers, which hold nothing in the middle of
/// a function.
fn offsets() -> impl Iterator<Item = i32> {
    (layout::SCRATCH..layout::MARK).step_by(8)
}

impl Builder<'_, '_> {
    pub(super) fn call_thunk(&mut self, thunk: FuncId, arguments: &[Value]) -> Value {
        let (thunk, run, site) = (self.function(thunk), self.run, self.site());
        // Each half is an immediate. Cranelift would hoist the whole word out of the loop, into a register.
        for (offset, half) in [(0, site as u32), (4, (site >> 32) as u32)] {
            let half = self.ins().iconst(I32, i64::from(half));
            self.store(Area::Run, half, run, layout::SCRATCH + offset);
        }
        self.store_arguments(arguments);
        self.call_for_operation(thunk, &[run]);
        self.load(I64, Area::Run, run, layout::SCRATCH)
    }

    fn store_arguments(&mut self, arguments: &[Value]) {
        for (offset, &argument) in offsets().skip(1).zip(arguments) {
            self.store(Area::Run, argument, self.run, offset);
        }
    }

    /// Declares a stub, which is to be defined once this function has been.
    pub fn declare_stub(&mut self, name: &str) -> FuncId {
        self.codegen.declare_stub(name)
    }

    /// Calls a stub, and stops if its helper fails.
    pub fn call_stub(&mut self, stub: FuncId, arguments: &[Value]) {
        let status = self.call_thunk(stub, arguments);
        self.stop_unless_zero(status);
    }

    pub fn stub_argument(&mut self, index: usize) -> Value {
        self.load(I64, Area::Run, self.run, layout::SCRATCH + 8 * (1 + index as i32))
    }

    /// Ends a stub as if its helper had succeeded, and given `result`.
    pub fn return_from_stub(&mut self, result: Option<Value>) {
        let (run, status) = (self.run, self.int(0));
        result.into_iter().for_each(|result| self.store(Area::Run, result, run, layout::RESULT));
        self.store(Area::Run, status, run, layout::SCRATCH);
        self.ins().return_(&[]);
    }

    /// Calls `helper` for the stub's own site, and leaves its status as the stub's.
    pub fn pass_on_to(&mut self, helper: Helper, arguments: &[Value]) {
        self.store_arguments(arguments);
        let thunk = self.codegen.declare_thunk(helper);
        let (thunk, run) = (self.function(thunk), self.run);
        self.ins().call(thunk, &[run]);
    }
}

impl Codegen<'_> {
    fn needs_thunks(&self) -> bool {
        self.module.isa().triple().architecture == Architecture::X86_64
    }

    /// The wrapper of `helper`, on a target that needs one.
    pub(super) fn thunk(&mut self, helper: Helper) -> Option<FuncId> {
        self.needs_thunks().then(|| self.declare_thunk(helper))
    }

    fn declare_thunk(&mut self, helper: Helper) -> FuncId {
        let known = self.thunks.iter().find(|(other, _)| other.name == helper.name).map(|&(_, id)| id);
        known.unwrap_or_else(|| {
            let id = self.declare_stub(helper.name);
            self.thunks.push_mut((helper, id)).1
        })
    }

    fn declare_stub(&mut self, name: &str) -> FuncId {
        let mut signature = Signature { returns: Vec::new(), ..self.c_signature(1) };
        if self.needs_thunks() {
            signature.call_conv = CallConv::PreserveAll;
        }
        self.declare(&format!("rarely.{name}"), &signature)
            .expect("all that has this name has this signature")
    }

    /// Defines the stub `id`, which returns where `build` leaves off.
    pub fn stub(&mut self, id: FuncId, build: impl FnOnce(&mut Builder<'_, '_>)) -> Result<(), Stop> {
        self.function(id, Convention::root(&[]), |b| {
            b.set_hot(true);
            build(b);
            b.ins().return_(&[]);
        })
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
