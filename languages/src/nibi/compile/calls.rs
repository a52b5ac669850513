//! Functions: making them, calling them and returning from them.

use super::{Compiler, Exit, Holds, Want};
use crate::nibi::bytecode::{Cold, Demand, Op, Reg};
use crate::nibi::resolve::{ByValue, Effects, Escape, Expr, ScopeId, TOP_SCOPE, VariableId};

impl Compiler<'_> {
    pub(super) fn function(
        &mut self,
        variable: VariableId,
        scope: ScopeId,
        parameters: &[VariableId],
        body: &Expr,
        want: Want,
    ) {
        self.functions += 1;
        let dst = self.allocate();
        let closure = self.emit(Op::Closure { dst, scope: self.innermost_object(), offset: 0 });
        if self.scope == TOP_SCOPE {
            self.headers[variable] = Some(self.here());
        }
        self.framed(Exit::Function, self.scopes.variables[variable].name, parameters.len(), |this| {
            let arguments: Vec<_> =
                parameters.iter().map(|&parameter| (parameter, this.allocate())).collect();
            this.scoped(scope, &arguments, |this| {
                // If two parameters have the same name, the later wins. A parameter that lives in a register
                // needs no binding.
                for &(parameter, argument) in &arguments {
                    if this.by_name || this.scopes.variables[parameter].is_on_heap {
                        this.bind_to(parameter, argument);
                    }
                    if !this.is_consumed[parameter] {
                        this.forbid_moves(&[parameter]);
                    }
                }
                this.start_trail();
                this.expression(body, Want::Return);
            });
        });
        self.patch_to_here(closure);
        self.bind_to(variable, dst);
        self.deliver(dst, Holds::Fresh, want);
    }

    pub(super) fn call(&mut self, operands: &[Expr], want: Want) {
        let function = match want {
            Want::Value(dst) | Want::Cell(dst) if dst.plus(1) == self.frame.top => dst,
            _ => self.allocate(),
        };
        let (given, arguments) = (&operands[1..], operands.len() as u32 - 1);
        let pass = |this: &mut Self| {
            let outer = this.frame.arguments_from;
            this.frame.arguments_from = outer.or(Some(this.here()));
            let mut may_return_one = false;
            given.iter().for_each(|argument| may_return_one |= this.argument(argument, want));
            this.frame.arguments_from = outer;
            if may_return_one { Holds::Value } else { Holds::Cell }
        };
        let holds;
        if let Some(header) = self.sure_header(&operands[0], given.len()) {
            holds = pass(self);
            self.emit(Op::CallDirectly { function, offset: header.wrapping_sub(self.here()) as i32 });
        } else {
            self.expression(&operands[0], Want::Value(function));
            if given.iter().all(|argument| argument.effects == Effects::None) {
                holds = self.deferring(function, Demand::Callable(arguments), pass);
            } else {
                self.emit(Op::ExpectCallable { function, arguments });
                holds = pass(self);
            }
            self.emit(Op::Call { function, arguments });
        }
        self.frame.top = function.plus(1);
        self.deliver(function, holds, want);
    }

    /// Puts an argument in a new register. Returns whether it is passed by value to a function that may return it.
    fn argument(&mut self, argument: &Expr, want: Want) -> bool {
        let by_value = self.passed_by_value(argument, want);
        let is_consumed = by_value.is_some_and(|passed| self.is_consumed[passed.parameter]);
        if let Some(src) = self.sure_register(argument).filter(|_| by_value.is_none() || is_consumed) {
            let dst = self.allocate();
            self.within(argument, |this| {
                let op = this.emit(if is_consumed { Op::Lend { dst, src } } else { Op::Share { dst, src } });
                this.note_use(op, src);
            });
            return false;
        }
        self.temporary(argument, if by_value.is_some() { Want::Value } else { Want::Cell });
        by_value.is_some_and(|ByValue { parameter, escape }| {
            self.forbid_moves(&[parameter]);
            escape == Escape::Returned
        })
    }

    /// The header for a direct call: if `callee` can only be one function of the top scope, and that has `arguments`
    /// parameters.
    fn sure_header(&self, callee: &Expr, arguments: usize) -> Option<u32> {
        let id = callee.name()?;
        let (mention, parameters) = (&self.scopes.uses[id], self.scopes.parameters(id)?);
        self.headers[mention.candidates[0]].filter(|_| mention.is_sure && parameters.len() == arguments)
    }

    fn passed_by_value(&self, argument: &Expr, want: Want) -> Option<ByValue> {
        let id = argument.name()?;
        // If the function returns its argument and the caller needs that very cell, a copy will not do. The
        // exception is a local variable that is being returned, since its cell ends with this frame.
        let needs_cell = match want {
            Want::Nothing | Want::Value(_) | Want::Owned(_) => false,
            Want::Return => self.sure_register(argument).is_none(),
            Want::Cell(_) => true,
        };
        self.by_value[id].filter(|passed| passed.escape == Escape::Read || !needs_cell)
    }

    /// Returns the cell that `src` stands for.
    pub(super) fn emit_return(&mut self, src: Reg) {
        if let Some(mut recovery) = self.frame.recoveries.pop() {
            self.emit(Op::Alias { dst: recovery.result, src });
            recovery.returns.push(self.emit(Op::Jump { offset: 0 }));
            return self.frame.recoveries.push(recovery);
        }
        self.emit(match self.frame.exit {
            Exit::Function => Op::Return { src },
            Exit::File => Op::Cold(Cold::ReturnFromFile { src }),
            Exit::Program => Op::Cold(Cold::Exit),
        });
    }
}
