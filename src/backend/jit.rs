//! Compiles plans into this process's memory.
//!
//! Pages are writable while code is put in them and executable afterwards, never both.

use std::mem::{self, ManuallyDrop};
use std::time::{Duration, Instant};

use cranelift_jit::{ArenaMemoryProvider, JITBuilder, JITModule};
use esojit_runtime::abi::{self, Entry, helpers};
use esojit_runtime::{Run, Stop};

use super::target::{Purpose, Target};
use crate::analysis::Poll;
use crate::codegen::{Codegen, Compiler, KnownLimits, Plan, Policy, failure};

/// Owns a module's memory, which a [`JITModule`] alone would leak.
struct Owner(ManuallyDrop<JITModule>);

impl Drop for Owner {
    fn drop(&mut self) {
        // SAFETY: the module is not used again, and a run borrows the `Code` that it is running.
        unsafe { ManuallyDrop::take(&mut self.0).free_memory() };
    }
}

/// A plan's machine code.
pub(crate) struct Code {
    _owner: Owner,
    pub entry: Entry,
    pub bytes_per_call: u64,
    pub size: usize,
}

// SAFETY: the module is touched only to drop it, and generated code keeps all its state in the run.
unsafe impl Sync for Code {}

pub(crate) fn compile(plan: &dyn Plan, limits: KnownLimits, poll: Poll<'_>) -> Result<Code, Stop> {
    let isa = Target::new(None, true)?.isa(Purpose::Jit)?;
    let mut builder = JITBuilder::with_isa(isa, cranelift_module::default_libcall_names());
    builder.symbols(helpers::ALL.iter().map(|helper| (abi::symbol(helper.name), helper.address)));
    // Calls and references to data reach only 2 GiB. Pages that were mapped one by one could end up on
    // either side of another run's stack, so all are taken from one reservation, at a generous guess.
    let reserved =
        plan.weight().saturating_mul(256).saturating_add(plan.data_size() + (1 << 20)).min(i32::MAX as usize);
    builder.memory_provider(Box::new(
        ArenaMemoryProvider::new_with_size(reserved).map_err(|_| Stop::out_of_memory())?,
    ));

    let mut owner = Owner(ManuallyDrop::new(JITModule::new(builder)));
    let mut codegen = Codegen::new(&mut *owner.0, limits, poll);
    let ((id, bytes_per_call), size) = (codegen.translate(plan)?, codegen.code_size);
    owner.0.finalize_definitions().map_err(failure)?;
    // SAFETY: a plan's result is a function of this type.
    let entry = unsafe { mem::transmute::<*const u8, Entry>(owner.0.get_finalized_function(id)) };
    Ok(Code { _owner: owner, entry, bytes_per_call, size })
}

/// The hot regions of one run.
pub(crate) struct Regions {
    policy: Policy,
    code: Vec<Code>,
    pub compile_time: Duration,
}

impl Regions {
    pub fn new(policy: Policy) -> Self {
        Self { policy, code: Vec::new(), compile_time: Duration::ZERO }
    }

    pub fn code_size(&self) -> usize {
        self.code.iter().map(|code| code.size).sum()
    }
}

impl Compiler for Regions {
    fn policy(&self) -> Policy {
        self.policy
    }

    fn compile(&mut self, plan: &dyn Plan, run: &Run<'_>) -> Result<Entry, Stop> {
        let start = Instant::now();
        let code = compile(plan, KnownLimits::of(run.limits()), &|| run.poll());
        self.compile_time += start.elapsed();
        Ok(self.code.push_mut(code?).entry)
    }
}
