//! Compiles plans into this process's memory.
//!
//! Pages are writable while code is put in them and executable afterwards, never both. A plan's memory is one
//! reservation, since calls reach only 2 GiB, and it is freed with the plan's code, where Cranelift's module would
//! leak it.

mod arena;
mod perf_map;
#[cfg(windows)]
mod unwind;

use std::mem::{self, ManuallyDrop};
use std::ops::Range;
use std::sync::Arc;
use std::time::Instant;

use cranelift_jit::{JITBuilder, JITModule};
use esojit_languages::analysis::Poll;
use esojit_runtime::abi::{self, Entry, helpers};
use esojit_runtime::{Mark, Run, Source, Stop};

use super::Stats;
use super::target::{Purpose, Target};
use crate::codegen::Journal;
use crate::codegen::optimize::PassSet;
use crate::codegen::{Codegen, Compiler, KnownLimits, Plan, Policy, Record, failure};
use arena::Arena;
pub(crate) use arena::denial;

/// Owns a module's memory, which a [`JITModule`] alone would leak.
struct Owner(ManuallyDrop<JITModule>);

impl Drop for Owner {
    fn drop(&mut self) {
        // SAFETY: the module is not used again, and code runs only while its `Code` is borrowed.
        unsafe { ManuallyDrop::take(&mut self.0).free_memory() };
    }
}

/// A plan's machine code.
struct Code {
    /// It points into the module, and so is dropped first.
    #[cfg(windows)]
    _unwind: unwind::FunctionTable,
    _owner: Owner,
    entry: Entry,
    bytes_per_call: u64,
    size: usize,
    /// As in [`Journal::code`]. It is empty unless the code is for a profiled run.
    locations: Vec<(Range<usize>, Option<u32>)>,
}

// SAFETY: the module is touched only to drop it, and generated code keeps all its state in the run.
unsafe impl Sync for Code {}

fn compile(plan: &dyn Plan, limits: KnownLimits, skipped: PassSet, poll: Poll<'_>) -> Result<Code, Stop> {
    perf_map::check()?;
    let isa = Target::new(None, true)?.isa(Purpose::Jit)?;
    let mut builder = JITBuilder::with_isa(isa, cranelift_module::default_libcall_names());
    let helpers = helpers::ALL.iter().chain(plan.helpers());
    builder.symbols(helpers.map(|helper| (abi::symbol(helper.name), helper.address)));
    // Calls and references to data reach only 2 GiB. Pages that were mapped one by one could end up on either
    // side of another run's stack. So all come from one reservation, whose size is a generous guess.
    let reserved =
        plan.weight().saturating_mul(256).saturating_add(plan.data_size() + (1 << 20)).min(i32::MAX as usize);
    builder.memory_provider(Box::new(Arena::reserve(reserved)?));

    let mut owner = Owner(ManuallyDrop::new(JITModule::new(builder)));
    let mut codegen = Codegen::new(&mut *owner.0, limits, poll);
    codegen.skipped_passes = skipped;
    codegen.marks_source = limits.is_profiled;
    codegen.records = (limits.is_profiled || cfg!(windows)).then(Vec::new);
    let ((id, bytes_per_call), size) = (codegen.translate(plan)?, codegen.code_size);
    let records = codegen.records.unwrap_or_default();
    #[cfg(windows)]
    let description = unwind::Description::define(&mut owner.0)?;
    owner.0.finalize_definitions().map_err(failure)?;
    // SAFETY: a plan's result is a function of this type.
    let entry = unsafe { mem::transmute::<*const u8, Entry>(owner.0.get_finalized_function(id)) };
    let locations = records
        .iter()
        .filter(|_| limits.is_profiled)
        .flat_map(|record| locations(record, owner.0.get_finalized_function(record.id).addr()))
        .collect();
    Ok(Code {
        #[cfg(windows)]
        // SAFETY: the module has been finalised, and goes into the same `Code`.
        _unwind: unsafe { description.register(&owner.0, &records)? },
        _owner: owner, entry, bytes_per_call, size, locations })
}

/// The address ranges of the function at `base`, each with its location. The prologue counts as the first operation.
fn locations(record: &Record, base: usize) -> impl Iterator<Item = (Range<usize>, Option<u32>)> {
    let start = move |index: usize| match record.locations.get(index) {
        _ if index == 0 => base,
        run => base + run.map_or(record.size, |&(offset, _)| offset) as usize,
    };
    let location = |index: usize| record.locations.get(index).map(|&(_, location)| location);
    (0..record.locations.len().max(1)).map(move |index| (start(index)..start(index + 1), location(index)))
}

/// The machine code of a whole program.
pub(crate) struct Whole(Box<Code>);

impl Whole {
    /// Compiles the result of [`Native::plan`](crate::lang::Native::plan).
    pub fn compile(
        plan: &dyn Plan,
        limits: KnownLimits,
        skipped: PassSet,
        poll: Poll<'_>,
    ) -> Result<Self, Stop> {
        compile(plan, limits, skipped, poll).map(Box::new).map(Self)
    }

    pub fn run(&self, run: &mut Run<'_>, source: &Arc<Source>, stats: &mut Stats) -> Result<(), Stop> {
        stats.code_size += self.0.size;
        // SAFETY: the code is that of a whole program, and it lives for as long as `self` does.
        unsafe { run.execute(self.0.entry, self.0.bytes_per_call, source) }
    }

    pub fn run_profiled(
        mut self,
        run: &mut Run<'_>,
        source: &Arc<Source>,
        journal: &mut Journal,
    ) -> Result<(), Stop> {
        journal.code.append(&mut self.0.locations);
        self.run(run, source, &mut Stats::default())
    }
}

/// Compiles the hot regions of one run, and keeps their code alive.
pub(crate) struct Regions<'a> {
    policy: Policy,
    code: Vec<Code>,
    stats: &'a mut Stats,
    journal: Option<&'a mut Journal>,
}

impl<'a> Regions<'a> {
    pub fn new(policy: Policy, stats: &'a mut Stats) -> Self {
        Self { policy, code: Vec::new(), stats, journal: None }
    }

    pub fn profiled(policy: Policy, stats: &'a mut Stats, journal: &'a mut Journal) -> Self {
        Self { journal: Some(journal), ..Self::new(policy, stats) }
    }
}

impl Compiler for Regions<'_> {
    fn policy(&self) -> Policy {
        self.policy
    }

    fn compile(&mut self, plan: &dyn Plan, run: &Run<'_>) -> Result<Entry, Stop> {
        let start = Instant::now();
        let limits = if self.journal.is_some() { KnownLimits::of_profile } else { KnownLimits::of };
        run.mark(Mark::Compiling);
        let code = compile(plan, limits(run.limits()), self.policy.skipped_passes, &|| run.poll());
        self.stats.compile_time += start.elapsed();
        let code = self.code.push_mut(code?);
        self.stats.code_size += code.size;
        self.journal.iter_mut().for_each(|journal| journal.code.append(&mut code.locations));
        Ok(code.entry)
    }

    fn count_exit(&mut self) {
        self.stats.exits += 1;
    }

    fn journal(&mut self) -> Option<&mut Journal> {
        self.journal.as_deref_mut()
    }
}
