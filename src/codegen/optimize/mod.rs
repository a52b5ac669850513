//! Optimises a finished function: our own passes, for what Cranelift's optimiser leaves undone, and that
//! optimiser.
//!
//! The passes run in this order. Code that is not hot skips most of them, since they would take longer than
//! it does.
//!
//! | pass | runs on | what it does |
//! |---|---|---|
//! | [`cleanup`] | all code | removes dead code and redundant block parameters, and merges straight-line blocks |
//! | [`equality`] | all code | proves two keys equal, so that a load reuses the last access to its table |
//! | [`counting`] | loops | does many iterations of a counting loop in one step: sums, products, quotients |
//! | [`threading`] | hot code | duplicates a block whose test one of its predecessors decides, as Ska's `else` does |
//! | [`versioning`] | loops | gives a loop a copy with no slow paths, and hoists loads and guards out of that |
//! | [`numbering`] | hot code | shares repeated expressions, and a division between a quotient and a remainder |
//! | [`signs`] | loops | tests the sign of a dividend that is negative only if it has wrapped |
//! | [`ranges`] | hot code | finds an interval for each integer, and folds the tests that the intervals decide |
//! | [`division`] | hot code | uses those intervals to make divisions unsigned, or multiplications |
//! | [`if_convert`] | hot code | turns cheap branches into selects |
//! | [`layout`] | all code | orders the blocks so that loops fall through |
//! | `cranelift` | hot code | Cranelift's optimiser: folds constants, and shares and hoists expressions |
//! | [`schedule`] | loops | sinks what only cold code needs, and merges what that optimiser duplicated |
//! | [`moves`] | loops | spares the register allocator two kinds of move |
//!
//! `cleanup` runs again after each pass from `equality` to `if_convert` that has changed something.
//!
//! No pass is needed for correctness, and none needs another. A pass may assume only that the function has no
//! value aliases and no unreachable blocks, which [`cleanup::normalize`] ensures even if `cleanup` is
//! skipped.
//!
//! # Switches for developers
//!
//! Two environment variables apply to all generated code, in any build. Each takes names from the table with
//! commas between them, or `all`.
//!
//! | variable | effect |
//! |---|---|
//! | `ESOJIT_SKIP_PASSES` | the passes do not run |
//! | `ESOJIT_PRINT_PASSES` | each function goes to standard error before the first of the passes, and after each |
//!
//! Each pass has its tests in `tests/passes/NAME.clif`.

mod cleanup;
mod counting;
mod division;
mod duplication;
mod edges;
mod equality;
mod if_convert;
mod layout;
mod moves;
mod numbering;
mod pass;
mod ranges;
mod schedule;
mod signs;
mod switches;
mod threading;
mod versioning;

use std::mem;

use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::ir::{Function, Inst};
use cranelift_codegen::isa::{self, OwnedTargetIsa, TargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use cranelift_codegen::{CodegenResult, Context};
use esojit_runtime::{ProcessHost, Stop};

use cleanup::Cleanup;
use pass::Pass;
pub use pass::{NAMES, PassSet};
pub(crate) use switches::Switches;

/// `isa` with Cranelift's optimiser turned on. A module's own has it off, or it would run again after our
/// last pass.
pub(super) fn optimizing(isa: &dyn TargetIsa) -> OwnedTargetIsa {
    let mut flags = settings::builder();
    for (name, value) in
        [("opt_level", "speed"), ("enable_verifier", &isa.flags().enable_verifier().to_string())]
    {
        flags.set(name, value).expect("Cranelift has this setting");
    }
    isa::Builder::from_target_isa(isa)
        .finish(settings::Flags::new(flags))
        .expect("the target has been built once")
}

/// What a translator knows of the function that it has built.
#[derive(Default)]
pub(super) struct Notes {
    /// Whether any of it may run often.
    pub is_hot: bool,
    pub has_loops: bool,
    /// The branches for [`equality`] to decide.
    pub questions: Vec<Inst>,
}

/// Runs the passes that are not `skipped` on a function, as if it were hot and had loops. `questions` are the
/// branches for `equality` to decide.
pub fn optimize(
    context: &mut Context,
    questions: Vec<Inst>,
    skipped: PassSet,
    isa: &dyn TargetIsa,
) -> Result<(), Stop> {
    let (name, notes) = (context.func.name.to_string(), Notes { is_hot: true, has_loops: true, questions });
    let mut passes = PassManager::new(&name, notes, skipped)?;
    passes.simplify(&mut context.func, &mut { usize::MAX });
    passes.rewrite(context, &*optimizing(isa)).map_err(|error| super::failure(error.into()))
}

/// Takes one function through the passes.
pub(super) struct PassManager<'a> {
    name: &'a str,
    notes: Notes,
    skipped: PassSet,
    printed: PassSet,
    has_printed: bool,
}

impl<'a> PassManager<'a> {
    /// It skips `skipped`, and whatever the environment names.
    pub fn new(name: &'a str, notes: Notes, skipped: PassSet) -> Result<Self, Stop> {
        let Switches { skipped: always_skipped, printed } = Switches::get()?;
        Ok(Self { name, notes, skipped: skipped.union(always_skipped), printed, has_printed: false })
    }

    /// Runs the passes that come before Cranelift's optimiser. Versioning may add as many instructions as there are
    /// `copies`, and takes them from those.
    pub fn simplify(&mut self, function: &mut Function, copies: &mut usize) {
        let cleanup: Cleanup =
            if self.skipped.contains(Pass::Cleanup) { cleanup::normalize } else { cleanup::run };
        let questions = mem::take(&mut self.notes.questions);
        self.clean_up(function);
        self.run(Pass::Equality, function, |it| equality::run(it, questions, cleanup));
        if self.notes.has_loops {
            self.run(Pass::Counting, function, |it| counting::run(it, cleanup));
        }
        if self.notes.is_hot {
            self.run(Pass::Threading, function, |it| threading::run(it, cleanup));
            if self.notes.has_loops {
                self.run(Pass::Versioning, function, |it| versioning::run(it, copies, cleanup));
            }
            self.run(Pass::Numbering, function, numbering::run);
            if self.notes.has_loops {
                self.run(Pass::Signs, function, signs::run);
            }
            let needs_intervals =
                !(self.skipped.contains(Pass::Ranges) && self.skipped.contains(Pass::Division));
            let (rewrites, divisions) =
                if needs_intervals { ranges::analyze(function) } else { Default::default() };
            let has_changed = [
                self.run(Pass::Ranges, function, |it| ranges::run(it, rewrites)),
                self.run(Pass::Division, function, |it| division::run(it, divisions)),
            ];
            if has_changed.contains(&Some(true)) {
                self.clean_up(function);
            }
            if self.run(Pass::IfConvert, function, if_convert::run) == Some(true) {
                self.clean_up(function);
            }
        }
        self.run(Pass::Layout, function, layout::run);
    }

    /// Runs Cranelift's optimiser for `isa`, and the passes after it.
    pub fn rewrite(&mut self, context: &mut Context, isa: &dyn TargetIsa) -> CodegenResult<()> {
        if self.notes.is_hot && self.begin(Pass::Cranelift, &context.func) {
            context.optimize(isa, &mut ControlPlane::default())?;
            self.print("after", Pass::Cranelift, &context.func);
        }
        if self.notes.has_loops {
            let (graph, tree) = edges::dominators(&context.func);
            self.run(Pass::Schedule, &mut context.func, |it| schedule::run(it, &graph, &tree));
            self.run(Pass::Moves, &mut context.func, |it| moves::run(it, &tree));
        }
        Ok(())
    }

    fn clean_up(&mut self, function: &mut Function) {
        self.run(Pass::Cleanup, function, cleanup::run).unwrap_or_else(|| cleanup::normalize(function));
    }

    /// Does the `work` of `pass`, unless that is skipped.
    fn run<T>(
        &mut self,
        pass: Pass,
        function: &mut Function,
        work: impl FnOnce(&mut Function) -> T,
    ) -> Option<T> {
        let result = self.begin(pass, function).then(|| work(function))?;
        self.print("after", pass, function);
        Some(result)
    }

    /// Returns whether `pass` is to run. If it is the first to be printed, this prints its input.
    fn begin(&mut self, pass: Pass, function: &Function) -> bool {
        let runs = !self.skipped.contains(pass);
        if runs && !self.has_printed {
            self.print("before", pass, function);
        }
        runs
    }

    fn print(&mut self, when: &str, pass: Pass, function: &Function) {
        if self.printed.contains(pass) {
            self.has_printed = true;
            let text = format!("; {} {when} {}\n{function}\n", self.name, NAMES[pass as usize]);
            // A closed standard error is no reason to stop the program.
            let _ = ProcessHost::try_write_error(&text);
        }
    }
}
