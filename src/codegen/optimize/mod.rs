//! Our own passes over a finished function, for what Cranelift's optimiser leaves undone.

mod cleanup;
mod counting;
mod division;
mod edges;
mod layout;
mod ranges;

use cranelift_codegen::ir::Function;

pub(super) fn run(function: &mut Function) {
    cleanup::run(function);
    counting::run(function);
    if ranges::run(function) {
        cleanup::run(function);
    }
    layout::run(function);
}
