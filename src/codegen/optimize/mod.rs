//! Our own passes over a finished function, for what Cranelift's optimiser leaves undone. Most come before it,
//! and two after.

mod cleanup;
mod counting;
mod division;
mod edges;
mod equality;
mod if_convert;
mod layout;
mod moves;
mod ranges;
mod schedule;
mod threading;

use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::ir::{Function, Inst};
use cranelift_codegen::isa::{self, OwnedTargetIsa, TargetIsa};
use cranelift_codegen::loop_analysis::LoopAnalysis;
use cranelift_codegen::settings::{self, Configurable};
use cranelift_codegen::{CodegenResult, Context};

/// `isa` with Cranelift's optimiser turned on. A module's own has it off, or that would run again last.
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
    /// Whether any of it may run often. If not, optimising it would take longer than running it.
    pub is_hot: bool,
    pub has_loops: bool,
    /// The branches for [`equality`] to decide.
    pub questions: Vec<Inst>,
}

/// The passes before Cranelift's.
pub(super) fn simplify(function: &mut Function, notes: &mut Notes) {
    cleanup::run(function);
    equality::run(function, std::mem::take(&mut notes.questions));
    if notes.has_loops {
        counting::run(function);
        threading::run(function);
    }
    if notes.is_hot {
        for pass in [ranges::run, if_convert::run] {
            if pass(function) {
                cleanup::run(function);
            }
        }
    }
    layout::run(function);
}

/// Cranelift's optimiser for `isa`, and the passes after it.
pub(super) fn rewrite(context: &mut Context, notes: &Notes, isa: &dyn TargetIsa) -> CodegenResult<()> {
    if notes.is_hot {
        context.optimize(isa, &mut ControlPlane::default())?;
    }
    if notes.has_loops {
        let ((graph, tree), mut loops) = (edges::dominators(&context.func), LoopAnalysis::new());
        loops.compute(&context.func, &graph, &tree);
        schedule::run(&mut context.func, &graph, &tree, &loops);
        moves::run(&mut context.func, &tree);
    }
    Ok(())
}
