//! The forms that decide what runs next: calls, branches, loops, `try` and `import`.

use super::operators::{Second, branch};
use super::{Compiler, Exit, Holds, Want};
use crate::lang::nibi::bytecode::{Binary, Dst, Op, Rare, Reg, Type};
use crate::lang::nibi::code::{Action, Demand, Handler, append};
use crate::lang::nibi::files::FileId;
use crate::lang::nibi::keyword::Operator;
use crate::lang::nibi::scopes::{ScopeId, VariableId};
use crate::lang::nibi::tree::{Effects, Expr, Kind};

impl Compiler<'_> {
    pub(super) fn function(
        &mut self,
        variable: VariableId,
        scope: ScopeId,
        parameters: &[VariableId],
        body: &Expr,
        want: Want,
    ) {
        let dst = self.allocate();
        let closure = self.emit(Op::Closure { dst, scope: self.innermost_object(), offset: 0 });
        self.framed(Exit::Function, self.scopes.variables[variable].name, parameters.len(), |this| {
            let arguments: Vec<_> =
                parameters.iter().map(|&parameter| (parameter, this.allocate())).collect();
            this.scoped(scope, &arguments, |this| {
                // Of two parameters with one name the later wins, and a register variable is there already.
                for &(parameter, argument) in &arguments {
                    if this.by_name || this.scopes.variables[parameter].is_on_heap {
                        this.bind_to(parameter, argument);
                    }
                }
                this.expression(body, Want::Return);
            });
        });
        self.land(closure);
        self.bind_to(variable, dst);
        self.deliver(dst, Holds::Fresh, want);
    }

    pub(super) fn call(&mut self, operands: &[Expr], want: Want) {
        let function = match want {
            Want::Value(dst) | Want::Cell(dst) if dst.plus(1) == self.frame.top => dst,
            _ => self.allocate(),
        };
        self.expression(&operands[0], Want::Value(function));
        let (given, arguments) = (&operands[1..], operands.len() as u32 - 1);
        let pass =
            |this: &mut Self| given.iter().for_each(|argument| _ = this.temporary(argument, Want::Cell));
        if given.iter().all(|argument| argument.effects == Effects::None) {
            self.putting_off(function, Demand::Callable(arguments), pass);
        } else {
            self.emit(Op::ExpectCallable { function, arguments });
            pass(self);
        }
        self.emit(Op::Call { function, arguments });
        self.frame.top = function.plus(1);
        self.deliver(function, Holds::Cell, want);
    }

    /// Returns the cell that `src` stands for.
    pub(super) fn leave(&mut self, mut src: Reg) {
        let (mut next, result) = (self.frame.handler, src);
        while let Some(&Handler { action, outer }) = next.map(|index| &self.code.handlers[index as usize]) {
            if let Action::Restore { lookup, saved } = action {
                // The result may be in `$e`'s own register.
                if src == result {
                    src = self.allocate();
                    self.emit(Op::Alias { dst: src, src: result });
                }
                self.rare(Rare::Bind { lookup, src: saved });
            }
            next = outer;
        }
        self.emit(match self.frame.exit {
            Exit::Function => Op::Return { src },
            Exit::File => Op::Rare(Rare::ReturnFromFile { src }),
            Exit::Program => Op::Rare(Rare::Exit),
        });
    }

    pub(super) fn choose(&mut self, scope: ScopeId, [condition, then, otherwise]: &[Expr; 3], want: Want) {
        self.scoped(scope, &[], |this| {
            let to_otherwise = this.jump_if(condition, false);
            this.expression(then, want);
            let is_idle = want == Want::Nothing && matches!(otherwise.kind, Kind::Number(_));
            let to_end = (!is_idle && want != Want::Return).then(|| this.emit(Op::Jump { offset: 0 }));
            this.land(to_otherwise);
            this.expression(otherwise, want);
            to_end.into_iter().for_each(|jump| this.land(jump));
        });
    }

    pub(super) fn repeat(&mut self, scope: ScopeId, [init, condition, body, step]: &[Expr; 4], want: Want) {
        let result = (want != Want::Nothing).then(|| self.allocate());
        let body_want = result.map_or(Want::Nothing, Want::Cell);
        self.nil(body_want);
        self.scoped(scope, &[], |this| {
            this.expression(init, Want::Nothing);
            let to_test = this.emit(Op::Jump { offset: 0 });
            this.expression(body, body_want);
            this.expression(step, Want::Nothing);
            this.land(to_test);
            let test = this.here();
            let again = this.jump_if(condition, true);
            this.aim(again, to_test + 1);
            if again == test {
                this.fuse_count(test as usize);
            }
        });
        result.into_iter().for_each(|result| self.deliver(result, Holds::Cell, want));
    }

    /// If the test of a loop follows a step that adds 1 to what it tests, makes the step do both.
    fn fuse_count(&mut self, test: usize) {
        let Op::AddSmall(Binary { dst, a: counter, b: 1 }) = self.code.ops[test - 1] else { return };
        if dst != (Dst { through: true, register: counter }) {
            return;
        }
        let inclusive = matches!(self.code.ops[test], Op::JumpAtMost(_) | Op::JumpAtMostSmall(_));
        self.code.ops[test - 1] = match self.code.ops[test] {
            Op::JumpLess(test) | Op::JumpAtMost(test) if test.when && { test.a } == counter => {
                Op::Count { inclusive, counter, limit: test.b, offset: test.offset + 1 }
            }
            Op::JumpLessSmall(test) | Op::JumpAtMostSmall(test) if test.when && { test.a } == counter => {
                Op::CountSmall { inclusive, counter, limit: test.b, offset: test.offset + 1 }
            }
            _ => return,
        };
    }

    pub(super) fn iterate(
        &mut self,
        scope: ScopeId,
        variable: VariableId,
        [list, body]: &[Expr; 2],
        want: Want,
    ) {
        let (list, holds) = self.resulting_list(list, Effects::Writes, want);
        let (state, member) = (self.allocate(), self.allocate());
        self.emit(Op::StartIter { state, list });
        self.scoped(scope, &[(variable, member)], |this| {
            let to_next = this.emit(Op::Jump { offset: 0 });
            this.bind_to(variable, member);
            this.expression(body, Want::Nothing);
            this.land(to_next);
            let again = this.emit(Op::NextMember { state, list, offset: 0 });
            this.aim(again, to_next + 1);
        });
        self.deliver(list, holds, want);
    }

    pub(super) fn attempt(&mut self, error: VariableId, [body, recover]: &[Expr; 2], want: Want) {
        let (saved, message) = (self.allocate(), self.allocate());
        let catch = self.handled(Action::Catch { target: 0, message }, body, want);
        let to_end = self.emit(Op::Jump { offset: 0 });
        self.code.handlers[catch as usize].action = Action::Catch { target: self.here(), message };

        let lookup = self.own_lookup(error);
        self.rare(Rare::Save { dst: saved, lookup });
        self.bind_to(error, message);
        // The result waits in a register until `$e` is back, since it may be going to `$e`.
        let recover_want = if want == Want::Nothing { want } else { Want::Cell(message) };
        self.handled(Action::Restore { lookup, saved }, recover, recover_want);
        self.bind_to(error, saved);
        self.deliver(message, Holds::Cell, want);
        self.land(to_end);
    }

    /// Compiles `expr` under a new handler, and returns that.
    fn handled(&mut self, action: Action, expr: &Expr, want: Want) -> u32 {
        let outer = self.frame.handler;
        let handler = append(&mut self.code.handlers, Handler { action, outer });
        self.frame.handler = Some(handler);
        self.expression(expr, want);
        self.frame.handler = outer;
        handler
    }

    pub(super) fn assert(&mut self, [condition, message]: &[Expr; 2], want: Want) {
        let condition = self.checked(condition, Type::Integer);
        let holds = self.emit(branch(Operator::Equal, false, condition, Second::Small(0)));
        let src = self.checked(message, Type::String);
        self.rare(Rare::Throw { src });
        self.land(holds);
        self.nil(want);
    }

    pub(super) fn import(&mut self, file: FileId, lists: Option<&Expr>, want: Want) {
        let skip = self.rare(Rare::Once { file, offset: 0 });
        if let Some(lists) = lists {
            self.expression(lists, Want::Nothing);
        } else {
            let scope = self.allocate();
            self.emit(Op::Alias { dst: scope, src: self.innermost_object() });
            self.rare(Rare::Import { scope, file });
            let ended = self.emit(Op::Jump { offset: 0 });
            self.leave(scope);
            self.land(ended);
        }
        self.land(skip);
        self.nil(want);
    }
}
