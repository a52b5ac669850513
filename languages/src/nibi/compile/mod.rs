//! From expressions to bytecode.
//!
//! Registers are allocated as a stack. Each expression is compiled for what its consumer [`Want`]s, so a
//! number is put in a heap cell, or a list copied, only where the program could tell the difference. A
//! variable that receives a result is written only by the expression's last instruction.

mod calls;
mod control;
mod data;
mod moves;
mod operators;
mod places;
mod program;
mod steps;
mod variables;

use super::bytecode::{Check, Code, Cold, Demand, Dst, Op, Reg, Site, Transfer};
use super::resolve::{ByValue, Expr, Kind, Purpose, ScopeId, Scopes, TOP_SCOPE, VariableId, append};
use super::syntax::{Name, Number, Origin};
use moves::Moves;
pub use program::Bytecode;

/// What the consumer of an expression needs from it.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Want {
    Nothing,
    /// Its cell, as the function's result.
    Return,
    /// Something to read before the next effect: a reference, or a value that may share a list with a
    /// variable.
    Value(Reg),
    /// Its cell: a reference, or a value that nothing else holds.
    Cell(Reg),
    /// A copy.
    Owned(Dst),
}

/// What kind of result an expression has left in a register.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Holds {
    /// The register is a variable's own.
    Variable,
    /// What [`Want::Value`] asks for.
    Value,
    /// What [`Want::Cell`] asks for.
    Cell,
    /// A value that was just made.
    Fresh,
}

/// What a `<-` returns from.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Exit {
    Function,
    File,
    Program,
}

/// The state of the function or file that is being compiled.
struct Frame {
    exit: Exit,
    header: u32,
    top: Reg,
    size: Reg,
    /// For each register up to the last that was allocated, its variable.
    variables: Vec<Option<VariableId>>,
    /// While arguments are being compiled, the first instruction of the outermost call's.
    arguments_from: Option<u32>,
    /// How many of the open scope objects belong to the code around it.
    outer_objects: usize,
    handler: Option<u32>,
    check: Option<u32>,
    /// The register in which its steps keep their trail.
    trail: Reg,
    /// The `try` forms whose second body is being compiled, outermost first.
    recoveries: Vec<Recovery>,
    /// Inside a loop, the numbers that were loaded before the outermost one.
    preloaded: Option<Vec<(Number, Reg)>>,
}

/// A `<-` in a `try`'s second body leaves by way of the code that puts `$e` back.
struct Recovery {
    result: Reg,
    /// The jumps to that code.
    returns: Vec<u32>,
}

impl Frame {
    fn new(exit: Exit, header: u32, outer_objects: usize) -> Self {
        let top = Reg::FUNCTION.plus(1);
        Self {
            exit,
            header,
            top,
            size: top,
            variables: Vec::new(),
            arguments_from: None,
            outer_objects,
            handler: None,
            check: None,
            trail: Reg::FUNCTION,
            recoveries: Vec::new(),
            preloaded: None,
        }
    }
}

struct Compiler<'a> {
    code: &'a mut Code,
    scopes: &'a Scopes,
    purpose: Purpose,
    by_name: bool,
    first_layout: u32,
    /// For each variable whose scope has been entered.
    storage: Vec<variables::Storage>,
    /// For each variable of the top scope, the header of the last function that was compiled for it.
    headers: Vec<Option<u32>>,
    /// For each use, whether it is an argument that can be passed by value.
    by_value: Vec<Option<ByValue>>,
    /// For each variable, whether it is copied whole, here or in a function that it is passed to.
    is_consumed: Vec<bool>,
    /// For each use, whether references into its value are only read, and end before any write.
    is_read_only: Vec<bool>,
    /// `None` if no copy may become a move.
    moves: Option<Moves>,
    /// How many functions have been compiled.
    functions: usize,
    /// The room for the empty list that comes next.
    room: u8,
    /// The register of each open scope that has an object, outermost first.
    objects: Vec<Reg>,
    frame: Frame,
    scope: ScopeId,
    origin: Origin,
}

impl Compiler<'_> {
    fn unit(&mut self, lists: &Expr, exit: Exit) -> u32 {
        self.origin = lists.origin;
        self.framed(exit, Name::ERROR, 0, |this| {
            match this.purpose {
                _ if this.by_name => {}
                Purpose::Repl => this.enter_shared_top(),
                Purpose::Run | Purpose::Observer => this.enter(TOP_SCOPE, &[]),
            }
            this.start_trail();
            if exit == Exit::File {
                this.expression(lists, Want::Nothing);
                this.cold(Cold::EndFile);
            } else {
                let src = this.operand(lists);
                this.cold(Cold::End { src });
            }
        })
    }

    /// Compiles code that has a frame of its own, and returns the index of its header.
    fn framed(&mut self, exit: Exit, name: Name, parameters: usize, body: impl FnOnce(&mut Self)) -> u32 {
        let inner = Frame::new(exit, self.here(), self.objects.len());
        let outer = std::mem::replace(&mut self.frame, inner);
        let header = self.emit(Op::Jump { offset: 0 });
        body(self);
        let frame = std::mem::replace(&mut self.frame, outer).size;
        self.code.ops[header as usize] = Op::Function { parameters: parameters as u32, frame, name };
        header
    }

    /// Runs `compile` at the place of `expr`, and then frees the registers that it has allocated.
    fn within(&mut self, expr: &Expr, compile: impl FnOnce(&mut Self)) {
        let (top, origin) = (self.frame.top, std::mem::replace(&mut self.origin, expr.origin));
        compile(self);
        (self.frame.top, self.origin) = (top, origin);
    }

    fn expression(&mut self, expr: &Expr, want: Want) {
        self.within(expr, |this| this.form(expr, want));
    }

    fn form(&mut self, expr: &Expr, want: Want) {
        match &expr.kind {
            Kind::Nil | Kind::Number(_) | Kind::Constant(_) if want == Want::Nothing => {}
            Kind::Nil => self.nil(want),
            Kind::Number(number) => self.fresh(want, |dst| load(*number, dst)),
            Kind::Constant(index) => self.constant(*index, want),
            Kind::Name(id) => self.name(*id, want),
            Kind::Member(environment, path) => {
                let intent = want.is_cell().then(|| self.lasting(expr));
                self.member(environment, path, intent, want);
            }
            Kind::Fail(index) => _ = self.cold(Cold::Fail { index: *index }),
            Kind::Sequence(steps) => self.sequence(steps, want),
            Kind::Observed(list) => {
                self.step(expr);
                self.expression(list, want);
            }
            Kind::Bind(variable, value) => self.bind(*variable, value, want),
            Kind::Set(operands) => self.set(operands, want),
            Kind::Drop(id) => self.drop(*id, want),
            Kind::Clone(value) => {
                let copy = self.owned(value);
                self.deliver(copy, Holds::Fresh, want);
            }
            Kind::Function { variable, scope, parameters, body } => {
                self.function(*variable, *scope, parameters, body, want);
            }
            Kind::Call(operands) => self.call(operands, want),
            Kind::Return(value) => self.expression(value, Want::Return),
            Kind::If(scope, operands) => self.if_form(*scope, operands, want),
            Kind::Loop(scope, operands) => {
                self.preloading(expr, |this| this.loop_form(*scope, operands, want))
            }
            Kind::Iter(scope, variable, operands) => {
                self.preloading(expr, |this| this.iter_form(*scope, *variable, operands, want));
            }
            Kind::At(operands) => {
                let intent = want.is_cell().then(|| self.lasting(expr));
                self.at(operands, intent, want);
            }
            Kind::Push(end, operands) => self.push(*end, operands, want),
            Kind::Spawn(operands) => self.spawn(operands, want),
            Kind::Len(operand) => {
                let src = self.operand(operand);
                self.fresh(want, |dst| Op::Len { dst, src });
            }
            Kind::Fold(operator, operands) => self.fold(*operator, operands, want),
            Kind::Print(value) => self.consume(value, |src| Cold::Print { src }, want),
            Kind::Env { variable, scope, body } => self.environment(*variable, *scope, body, want),
            Kind::Import(file, lists) => self.import(*file, lists.as_deref(), want),
            Kind::Try(variable, operands) => self.try_form(*variable, operands, want),
            Kind::Throw(message) => self.consume(message, |src| Cold::Throw { src }, Want::Nothing),
            Kind::Assert(operands) => self.assert(operands, want),
            Kind::SetDebugging(level) => self.consume(level, |src| Cold::SetDebugging { src }, want),
            Kind::IfDebugging(body) => {
                let skip = self.cold(Cold::JumpUnlessDebugging { offset: 0 });
                self.expression(body, Want::Nothing);
                self.patch_to_here(skip);
                self.nil(want);
            }
            Kind::Describe(operands) => self.describe(operands, want),
        }
    }

    fn sequence(&mut self, steps: &[Expr], want: Want) {
        let Some((last, others)) = steps.split_last() else { return self.nil(want) };
        for (index, step) in others.iter().enumerate() {
            let (start, following) = (self.here(), &steps[index + 1..]);
            self.room = self.room_for(step, following);
            self.expression(step, Want::Nothing);
            if self.is_overwritten(step, &following[0]) {
                self.steal_from(start);
            }
        }
        self.expression(last, want);
    }

    fn nil(&mut self, want: Want) {
        if want != Want::Nothing {
            self.fresh(want, |dst| Op::Nil { dst });
        }
    }

    /// Compiles a form that uses one value and gives nil.
    fn consume(&mut self, value: &Expr, op: impl FnOnce(Reg) -> Cold, want: Want) {
        let src = self.operand(value);
        self.cold(op(src));
        self.nil(want);
    }

    /// A register from which `expr` can be read until the next effect. It may be a variable's, so it must not
    /// be written.
    fn operand(&mut self, expr: &Expr) -> Reg {
        self.sure_register(expr)
            .or_else(|| self.preloaded(expr))
            .unwrap_or_else(|| self.temporary(expr, Want::Value))
    }

    /// A new register with a copy of `expr`.
    fn owned(&mut self, expr: &Expr) -> Reg {
        self.temporary(expr, |register| Want::Owned(register.into()))
    }

    /// For storing a copy of `expr` before the next effect: the register to read, and whether the store has
    /// to copy.
    fn source(&mut self, expr: &Expr) -> (Reg, Transfer) {
        match expr.unobserved().kind {
            Kind::Number(_) | Kind::Name(_) | Kind::Member(..) | Kind::At(_) => {
                (self.operand(expr), Transfer::Copy)
            }
            _ => (self.owned(expr), Transfer::Keep),
        }
    }

    fn temporary(&mut self, expr: &Expr, want: impl FnOnce(Reg) -> Want) -> Reg {
        let register = self.allocate();
        self.expression(expr, want(register));
        register
    }

    fn allocate(&mut self) -> Reg {
        let register = self.frame.top;
        self.frame.top = register.plus(1);
        self.frame.size = self.frame.size.max(self.frame.top);
        self.frame.variables.truncate(register.index());
        self.frame.variables.resize(register.index() + 1, None);
        register
    }

    /// Emits an instruction that makes a new value, with the wanted place as its destination.
    fn fresh(&mut self, want: Want, op: impl FnOnce(Dst) -> Op) {
        let dst = match want {
            Want::Nothing | Want::Return => self.allocate().into(),
            Want::Value(register) | Want::Cell(register) => register.into(),
            Want::Owned(dst) => dst,
        };
        self.emit(op(dst));
        if want == Want::Return {
            self.emit_return(dst.register);
        }
    }

    /// Loads an existing cell: by `share` if the consumer needs the cell itself, and else by `get`.
    fn existing(&mut self, want: Want, get: impl FnOnce(Reg) -> Op, share: impl FnOnce(Reg) -> Op) {
        let dst = match want {
            Want::Value(register) | Want::Cell(register) => register,
            Want::Nothing | Want::Return | Want::Owned(_) => self.allocate(),
        };
        let (op, holds) = if want.is_cell() { (share(dst), Holds::Cell) } else { (get(dst), Holds::Value) };
        self.emit(op);
        self.deliver(dst, holds, want);
    }

    /// Moves a result from `src` to where its consumer wants it.
    fn deliver(&mut self, src: Reg, holds: Holds, want: Want) {
        let op = match want {
            Want::Nothing => return,
            // A variable is returned without moving it to a heap cell, since its frame ends.
            Want::Return => return self.emit_return(src),
            Want::Cell(dst) if holds == Holds::Variable => Op::Share { dst, src },
            Want::Value(dst) | Want::Cell(dst) if dst == src => return,
            Want::Value(dst) | Want::Cell(dst) => Op::Alias { dst, src },
            Want::Owned(dst) => {
                let transfer = match holds {
                    Holds::Variable | Holds::Value => Transfer::Copy,
                    Holds::Cell => Transfer::Take,
                    Holds::Fresh => Transfer::Keep,
                };
                Op::Move { transfer, dst, src }
            }
        };
        self.emit(op);
    }

    /// Compiles arguments that have no effects, with a check of `register` deferred past them: see [`Check`].
    fn deferring<T>(&mut self, register: Reg, demand: Demand, compile: impl FnOnce(&mut Self) -> T) -> T {
        let (earlier, start) = (self.frame.check, self.here());
        let check = append(&mut self.code.checks, Check { register, demand, origin: self.origin, earlier });
        self.frame.check = Some(check);
        let compiled = compile(self);
        self.frame.check = earlier;
        if self.here() == start {
            self.code.checks.truncate(check as usize);
        }
        compiled
    }

    fn emit(&mut self, mut op: Op) -> u32 {
        if let Some((_, src)) = moves::copy_of(&mut op) {
            self.note_use(self.here(), src);
        }
        let Frame { top, handler, check, .. } = self.frame;
        self.code.sites.push(Site {
            origin: self.origin,
            top,
            layout: self.layout(self.scope),
            handler,
            check,
        });
        append(&mut self.code.ops, op)
    }

    fn cold(&mut self, op: Cold) -> u32 {
        self.emit(Op::Cold(op))
    }

    fn here(&self) -> u32 {
        self.code.ops.len() as u32
    }

    /// Makes `jump` lead to the next instruction that is emitted.
    fn patch_to_here(&mut self, jump: u32) {
        self.patch_jump(jump, self.here());
    }

    fn patch_jump(&mut self, jump: u32, target: u32) {
        self.code.ops[jump as usize].set_jump_offset(target.wrapping_sub(jump) as i32);
    }
}

impl Want {
    fn is_cell(self) -> bool {
        matches!(self, Self::Return | Self::Cell(_))
    }
}

fn load(number: Number, dst: Dst) -> Op {
    match number {
        Number::Integer(value) => Op::Integer { dst, value },
        Number::Double(value) => Op::Double { dst, value },
    }
}
