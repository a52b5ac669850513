//! The state of one run.

use esojit_runtime::{Run, Stop};

use super::image::Image;
use super::stack::{Position, Stack};
use super::store::Store;
use super::value::{Head, View};
use crate::nibi::bytecode::{Op, Reg, Site};
use crate::nibi::syntax::FileId;

/// One run of one file's code.
pub struct Machine<'a> {
    pub(super) image: Image<'a>,
    pub(super) store: &'a mut Store,
    pub(super) stack: Stack,
    /// The instruction that runs next, or that has failed.
    pub(super) at: Position,
    pub(super) max_depth: u64,
    /// How many more calls may start before one returns.
    pub(super) calls_left: u64,
}

impl<'a> Machine<'a> {
    /// A machine at the start of `file`. Any earlier run in `store` must have been of the same program.
    pub fn start(image: Image<'a>, store: &'a mut Store, file: FileId, run: &Run<'_>) -> Result<Self, Stop> {
        store.heap.limit = run.memory.available();
        store.heap.interrupt = run.interrupt().clone();
        store.catch_up(image).map_err(|_| Stop::out_of_memory())?;
        store.is_started[file as usize] = true;
        let header = image.code.files[file as usize];
        let mut stack = Stack::default();
        stack.grow(image.frame_size(header).index(), usize::MAX)?;
        stack.globals().set(Reg::FUNCTION, View::Function(store.top, header).into());
        let (at, max_depth) = (Position { op: header + 1, frame: 0 }, run.limits().max_depth);
        Ok(Self { image, store, stack, at, max_depth, calls_left: max_depth })
    }

    /// The instruction that runs next, and how many registers lie below its frame.
    pub fn position(&self) -> (u32, usize) {
        (self.at.op, self.at.frame)
    }

    /// The words of each of the code's constants. Their objects last as long as the store.
    pub fn constants(&self) -> Vec<(Head, u64)> {
        self.store.constants.iter().map(|constant| constant.words()).collect()
    }

    #[inline(always)]
    pub(super) fn op(&self, at: Position) -> &'a Op {
        &self.image.code.ops[at.op as usize]
    }

    pub(super) fn site(&self, at: Position) -> &'a Site {
        &self.image.code.sites[at.op as usize]
    }

    pub(super) fn depth(&self) -> usize {
        (self.max_depth - self.calls_left) as usize
    }
}
