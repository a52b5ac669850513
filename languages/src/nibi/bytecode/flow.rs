//! The control flow of one function or file: its extent, its loops, and its live registers.
//!
//! Every jump goes forward, but for the one that ends each loop. A loop starts with a jump over its body to its
//! test.

use std::iter::successors;
use std::ops::Range;

use foldhash::HashMap;

use super::code::{Action, Code};
use super::family::Family;
use super::op::{Cold, Op, Reg};
use super::operands::Operand;

/// A bit set of registers, from [`FlowGraph::first_tracked`] up. Those that it has no bit for count as always live.
type Registers = u128;

/// The loops and the live registers of one function or file.
pub struct FlowGraph {
    /// Its instructions, with those of the functions inside it.
    pub range: Range<u32>,
    /// How many registers its frame has.
    pub frame: usize,
    /// Register 0 and the top scope's variables come before this one, and are always live.
    pub first_tracked: usize,
    /// The last instruction of each loop, by the first of its body.
    loop_ends: HashMap<u32, u32>,
    /// The live registers before each instruction.
    live: Vec<Registers>,
}

/// The registers that an instruction reads and overwrites, and where it may go next.
struct UseDef {
    op: u32,
    uses: Registers,
    defs: Registers,
    successors: [Option<u32>; 2],
    /// The innermost `try` that its error would go to, and the register that gets the message.
    catch: Option<(u32, Registers)>,
}

impl Code {
    /// Whether variables are found by name, and not by an address that was resolved ahead.
    pub fn finds_by_name(&self) -> bool {
        self.layouts[0].size.is_none()
    }

    /// The count of parameters, and of the frame's registers, if `header` is a function's or a file's.
    pub fn signature(&self, header: u32) -> Option<(u32, usize)> {
        match self.ops[header as usize] {
            Op::Function { parameters, frame, .. } => Some((parameters, frame.index())),
            _ => None,
        }
    }

    /// The instructions after `header`, in a program that was compiled as one piece.
    pub fn extent(&self, header: u32) -> Range<u32> {
        match header.checked_sub(1).map(|before| (before, self.ops[before as usize])) {
            Some((closure, Op::Closure { offset, .. })) => header + 1..closure.wrapping_add_signed(offset),
            _ => header + 1..self.ops.len() as u32,
        }
    }

    /// The instructions of `range`, without those of the functions that it defines.
    pub fn own_ops(&self, range: Range<u32>) -> impl Iterator<Item = u32> {
        let next = |&op: &u32| match *self.ops.get(op as usize)? {
            Op::Closure { offset, .. } => Some(op.wrapping_add_signed(offset)),
            _ => Some(op + 1),
        };
        successors(Some(range.start), next).take_while(move |&op| op < range.end)
    }

    /// How many registers of the outermost frame are register 0 and the top scope's variables.
    pub fn global_count(&self) -> usize {
        1 + self.layouts[0].names.len()
    }

    /// The operands of `op`, with each lookup replaced by its addresses.
    pub fn resolved_operands(&self, op: Op) -> impl Iterator<Item = Operand> {
        op.operands().into_iter().flat_map(|operand| match operand {
            Operand::Lookup(lookup) => self.addresses(lookup).collect(),
            _ => vec![operand],
        })
    }

    fn addresses(&self, lookup: u32) -> impl Iterator<Item = Operand> {
        self.lookups[lookup as usize].addresses.iter().map(|&address| address.into())
    }
}

impl FlowGraph {
    pub fn new(code: &Code, header: u32) -> Self {
        let (range, frame) = (code.extent(header), code.signature(header).map_or(0, |(_, frame)| frame));
        let first_tracked = if code.files.contains(&header) { code.global_count() } else { 1 };
        let live = vec![0; range.len() + 1];
        let mut flow =
            Self { range: range.clone(), frame, first_tracked, loop_ends: HashMap::default(), live };
        let instructions = Vec::from_iter(code.own_ops(range).map(|op| flow.use_def(code, op)));
        for instruction in &instructions {
            flow.loop_ends.extend(
                instruction.successors[1].filter(|&to| to <= instruction.op).map(|to| (to, instruction.op)),
            );
        }
        while flow.propagate(&instructions) {}
        flow
    }

    /// The last instruction of the loop whose body starts at `op`, if one does.
    pub fn loop_end(&self, op: u32) -> Option<u32> {
        self.loop_ends.get(&op).copied()
    }

    /// Whether the VM may read `register` before it overwrites it, from `op` on.
    pub fn is_live(&self, op: u32, register: usize) -> bool {
        let bit = self.bit(register);
        bit == 0 || self.before(op) & bit != 0
    }

    fn before(&self, op: u32) -> Registers {
        self.live[(op - self.range.start) as usize]
    }

    fn bit(&self, register: usize) -> Registers {
        let position = register.checked_sub(self.first_tracked);
        position.and_then(|position| Registers::checked_shl(1, position as u32)).unwrap_or(0)
    }

    fn bits(&self, operand: Operand) -> Registers {
        match operand {
            Operand::Register(register) | Operand::Through(register) => self.bit(register.index()),
            Operand::Scoped(variable) => self.bit({ variable.scope }.index()),
            Operand::Window(first, more) => {
                (0..=more as usize).fold(0, |bits, place| bits | self.bit(first.index() + place))
            }
            _ => 0,
        }
    }

    /// One backward pass. Returns whether it changed anything.
    fn propagate(&mut self, instructions: &[UseDef]) -> bool {
        let mut has_changed = false;
        for instruction in instructions.iter().rev() {
            let after =
                instruction.successors.iter().flatten().fold(0, |live, &next| live | self.before(next));
            let caught = instruction.catch.map_or(0, |(target, message)| self.before(target) & !message);
            let live = after & !instruction.defs | instruction.uses | caught;
            has_changed |=
                std::mem::replace(&mut self.live[(instruction.op - self.range.start) as usize], live) != live;
        }
        has_changed
    }

    fn use_def(&self, code: &Code, index: u32) -> UseDef {
        let (op, site) = (code.ops[index as usize], &code.sites[index as usize]);
        let mut operands = Vec::from_iter(code.resolved_operands(op));
        let jump = operands.iter().find_map(|&operand| match operand {
            Operand::Jump(offset) if !op.is_count() => Some(index.wrapping_add_signed(offset)),
            _ => None,
        });
        let overwritten = match op {
            Op::NextMember { state, .. } => {
                operands[0] = state.into();
                Some(state.plus(1))
            }
            Op::CallDirectly { function, offset } => {
                let parameters = code.signature(index.wrapping_add_signed(offset)).map_or(0, |it| it.0);
                operands = Vec::from_iter((1..=parameters).map(|place| function.plus(place as usize).into()));
                Some(function)
            }
            _ => destination(op).inspect(|_| _ = operands.remove(0)),
        };

        // An error reads the registers of the deferred checks, and those that its handlers need.
        let check = |index: Option<u32>| Some(&code.checks[index? as usize]);
        operands.extend(
            successors(check(site.check), |later| check(later.earlier)).map(|it| Operand::from(it.register)),
        );
        let (handler, mut catch) = (|index: Option<u32>| Some(&code.handlers[index? as usize]), None);
        for handler in successors(handler(site.handler), |inner| handler(inner.outer)) {
            match handler.action {
                Action::Restore { lookup, saved } => {
                    operands.extend(code.addresses(lookup).chain([saved.into()]))
                }
                Action::Catch { target, message } => {
                    catch = Some((target, self.bit(message.index())));
                    break;
                }
            }
        }

        let is_terminator = matches!(
            op,
            Op::Jump { .. }
                | Op::Closure { .. }
                | Op::Return { .. }
                | Op::Cold(Cold::Throw { .. } | Cold::Fail { .. } | Cold::Exit | Cold::End { .. })
        );
        UseDef {
            op: index,
            uses: operands.into_iter().fold(0, |bits, operand| bits | self.bits(operand)),
            defs: overwritten.map_or(0, |register| self.bit(register.index())),
            successors: [(!is_terminator).then_some(index + 1), jump],
            catch,
        }
    }
}

/// The first operand of `op`, if it is a register that is written and not read.
fn destination(op: Op) -> Option<Reg> {
    match op.family() {
        Family::Binary { dst, .. }
        | Family::At { dst, .. }
        | Family::Single(
            Op::Nil { dst }
            | Op::Integer { dst, .. }
            | Op::Double { dst, .. }
            | Op::Constant { dst, .. }
            | Op::NewList { dst, .. }
            | Op::Move { dst, .. }
            | Op::Len { dst, .. },
        ) => (!dst.through).then_some(dst.register),
        Family::Get { dst, .. }
        | Family::Share { dst, .. }
        | Family::Single(
            Op::Alias { dst, .. }
            | Op::Unbind { dst }
            | Op::Expect { dst, .. }
            | Op::ExpectNumber { dst, .. }
            | Op::OpenScope { dst, .. }
            | Op::StartIter { state: dst, .. }
            | Op::Closure { dst, .. }
            | Op::Cold(Cold::Save { dst, .. }),
        ) => Some(dst),
        Family::Branch { .. } | Family::Set { .. } | Family::Single(_) => None,
    }
}
