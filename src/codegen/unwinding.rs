//! Error propagation, and the backtraces in Ska's errors.
//!
//! Nothing records a call while it runs. Each block knows the inlined calls that it is inside. A stop leaves the
//! function through a chain of cold blocks, one for each of those and for the real call that failed, and each tells
//! the runtime its call's place. A run with no error never reaches them. An interpreter that entered the code then
//! adds its own calls. A tail call has replaced its caller on every engine, so none shows it.

use std::rc::Rc;

use cranelift_codegen::ir::{Block, InstBuilder, SourceLoc};
use esojit_languages::analysis::{Call, Calls};
use esojit_runtime::abi::{self, helpers};
use foldhash::HashMap;

use super::Builder;

/// One function's blocks for passing on a stop.
#[derive(Default)]
pub(super) struct Unwinding {
    current: Calls,
    /// By the address of the innermost call, which `ways_out` keeps alive.
    blocks: HashMap<Option<*const Call>, Block>,
    ways_out: Vec<(Calls, Block)>,
}

impl Builder<'_, '_> {
    /// Names the calls that the next instructions are inside.
    pub fn set_calls(&mut self, calls: &Calls) {
        self.unwinding.current.clone_from(calls);
    }

    /// The block that passes on a stop from here.
    pub(super) fn stopped(&mut self) -> Block {
        let calls = self.unwinding.current.clone();
        let key = calls.as_ref().map(Rc::as_ptr);
        self.unwinding.blocks.get(&key).copied().unwrap_or_else(|| {
            let block = self.cold_block();
            self.unwinding.blocks.insert(key, block);
            self.unwinding.ways_out.push((calls, block));
            block
        })
    }

    /// Fills those blocks. The function has `returned` results after its status.
    pub(super) fn define_unwinding(&mut self, returned: usize) {
        let mut next = 0;
        while let Some((calls, block)) = self.unwinding.ways_out.get(next).cloned() {
            next += 1;
            self.switch_to_block(block);
            if let Some(call) = calls {
                self.at(call.span);
                let name = self.int(abi::site(call.name) as i64);
                self.call_directly(helpers::LEAVE_CALL, &[name]);
                self.set_calls(&call.outer);
                let outer = self.stopped();
                self.ins().jump(outer, &[]);
            } else {
                self.set_srcloc(SourceLoc::default());
                let status = self.int(abi::STOPPED as i64);
                self.ins().return_(&vec![status; 1 + returned]);
            }
        }
    }
}
