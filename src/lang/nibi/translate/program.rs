//! What the translator needs to know of the whole program, worked out once for a run.

use std::cell::RefCell;
use std::rc::Rc;

use esojit_languages::nibi::bytecode::{Code, Family, FlowGraph, Operand};
use esojit_languages::nibi::vm::Head;
use esojit_languages::nibi::vm::native::StackIndex;
use foldhash::HashMap;

/// The most that any function does with a variable of the top scope. Making a reference to it counts as a write. It
/// decides whether a call that is not inlined has to spill the variable, and to reload it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum GlobalUse {
    Unused,
    Read,
    Written,
}

pub(crate) struct ProgramInfo<'a> {
    pub code: &'a Code,
    /// The words of each constant.
    pub(super) constants: Vec<(Head, u64)>,
    /// For each register of the outermost frame, up to the last variable of the top scope.
    globals: Vec<GlobalUse>,
    /// The most registers that a function's frame has.
    pub(super) largest_frame: usize,
    /// For each instruction, the header of its function or file.
    headers: Vec<u32>,
    flows: RefCell<HashMap<u32, Rc<FlowGraph>>>,
}

impl<'a> ProgramInfo<'a> {
    pub fn new(code: &'a Code, constants: Vec<(Head, u64)>) -> Self {
        let mut globals = vec![GlobalUse::Unused; code.global_count()];
        for &op in &code.ops {
            let usage =
                if let Family::Get { .. } = op.family() { GlobalUse::Read } else { GlobalUse::Written };
            for operand in code.resolved_operands(op) {
                if let Operand::Global(global) = operand {
                    globals[global.index()] = globals[global.index()].max(usage);
                }
            }
        }
        let (mut headers, mut largest_frame) = (vec![0; code.ops.len()], 0);
        for (header, (_, frame)) in
            (1..code.ops.len() as u32).filter_map(|op| Some((op, code.signature(op)?)))
        {
            code.own_ops(code.extent(header)).for_each(|op| headers[op as usize] = header);
            largest_frame = largest_frame.max(frame);
        }
        Self { code, constants, globals, largest_frame, headers, flows: RefCell::default() }
    }

    pub(super) fn use_of(&self, register: StackIndex) -> GlobalUse {
        match register {
            StackIndex::Global(index) => {
                self.globals.get(index as usize).copied().unwrap_or(GlobalUse::Unused)
            }
            StackIndex::Local(_) => GlobalUse::Unused,
        }
    }

    /// The header of the function or file that `op` is in.
    pub fn header_of(&self, op: u32) -> u32 {
        self.headers[op as usize]
    }

    /// The loops and the liveness of the function or file at `header`.
    pub fn flow(&self, header: u32) -> Rc<FlowGraph> {
        self.flows
            .borrow_mut()
            .entry(header)
            .or_insert_with(|| FlowGraph::new(self.code, header).into())
            .clone()
    }
}
