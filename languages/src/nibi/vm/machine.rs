//! The state of one run.

use esojit_runtime::{Run, Stop};

use super::image::Image;
use super::stack::{Position, Stack};
use super::store::Store;
use super::value::View;
use crate::nibi::bytecode::{Op, Reg, Site};
use crate::nibi::syntax::FileId;

/// One run of one file's code. Only an [`Execution`](super::Execution) can run it.
pub(super) struct Machine<'a> {
    pub image: Image<'a>,
    pub store: &'a mut Store,
    pub stack: Stack,
    /// The instruction that runs next, or that has failed.
    pub at: Position,
    pub max_depth: u64,
    /// How many more calls may start before one returns.
    pub calls_left: u64,
}

impl<'a> Machine<'a> {
    /// A machine at the start of `file`.
    pub fn start(image: Image<'a>, store: &'a mut Store, file: FileId, run: &Run<'_>) -> Result<Self, Stop> {
        store.heap.set_limit(run.memory.available());
        store.heap.interrupt = run.interrupt().clone();
        store.load_new_code(image).map_err(|_| Stop::out_of_memory())?;
        store.is_started[file as usize] = true;
        let header = image.code.files[file as usize];
        let mut stack = Stack::default();
        stack.grow(image.frame_size(header).index(), usize::MAX)?;
        stack.globals().set(Reg::FUNCTION, View::Function(store.top, header).into());
        let (at, max_depth) = (Position { op: header + 1, frame: 0 }, run.limits().max_depth);
        Ok(Self { image, store, stack, at, max_depth, calls_left: max_depth })
    }

    #[inline(always)]
    pub fn op(&self, at: Position) -> &'a Op {
        &self.image.code.ops[at.op as usize]
    }

    pub fn site(&self, at: Position) -> &'a Site {
        &self.image.code.sites[at.op as usize]
    }

    pub fn depth(&self) -> usize {
        (self.max_depth - self.calls_left) as usize
    }
}
