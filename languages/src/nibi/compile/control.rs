//! The forms that decide what runs next: branches, loops, `try` and `import`.

use super::operators::branch;
use super::{Compiler, Holds, Recovery, Want};
use crate::nibi::bytecode::{Action, Binary, Branch, Cold, Count, Dst, Handler, Intent, Op, Second, Type};
use crate::nibi::resolve::{Effects, Expr, Kind, Purpose, ScopeId, VariableId, append, is_only_read};
use crate::nibi::syntax::{FileId, Operator};

impl Compiler<'_> {
    pub(super) fn if_form(&mut self, scope: ScopeId, [condition, then, otherwise]: &[Expr; 3], want: Want) {
        self.scoped(scope, &[], |this| {
            let to_otherwise = this.jump_if(condition, false);
            this.expression(then, want);
            let is_idle = want == Want::Nothing && matches!(otherwise.kind, Kind::Number(_));
            let to_end = (!is_idle && want != Want::Return).then(|| this.emit(Op::Jump { offset: 0 }));
            this.patch_to_here(to_otherwise);
            this.expression(otherwise, want);
            to_end.into_iter().for_each(|jump| this.patch_to_here(jump));
        });
    }

    pub(super) fn loop_form(
        &mut self,
        scope: ScopeId,
        [init, condition, body, step]: &[Expr; 4],
        want: Want,
    ) {
        let result = (want != Want::Nothing).then(|| self.allocate());
        let body_want = result.map_or(Want::Nothing, Want::Cell);
        self.nil(body_want);
        self.scoped(scope, &[], |this| {
            this.expression(init, Want::Nothing);
            let to_test = this.emit(Op::Jump { offset: 0 });
            this.expression(body, body_want);
            this.expression(step, Want::Nothing);
            this.patch_to_here(to_test);
            let test = this.here();
            let again = this.jump_if(condition, true);
            this.patch_jump(again, to_test + 1);
            if again == test
                && let Some(count) = counting(this.code.ops[test as usize - 1], this.code.ops[test as usize])
            {
                this.code.ops[test as usize - 1] = count;
            }
        });
        result.into_iter().for_each(|result| self.deliver(result, Holds::Cell, want));
    }

    pub(super) fn iter_form(
        &mut self,
        scope: ScopeId,
        variable: VariableId,
        [list, body]: &[Expr; 2],
        want: Want,
    ) {
        let (intent, (list, holds)) = match list.kind {
            Kind::Constant(index)
                if want == Want::Nothing && !self.by_name && is_only_read(self.scopes, variable, body) =>
            {
                (Intent::Read, (self.table(index), Holds::Value))
            }
            _ => (self.lasting(list), self.resulting_list(list, Effects::Writes, want)),
        };
        let (state, member) = (self.allocate(), self.allocate());
        self.emit(Op::StartIter { state, list });
        if self.purpose == Purpose::Observer {
            self.emit(Op::Unbind { dst: member });
        }
        self.scoped(scope, &[(variable, member)], |this| {
            let to_next = this.emit(Op::Jump { offset: 0 });
            this.bind_to(variable, member);
            this.expression(body, Want::Nothing);
            this.patch_to_here(to_next);
            let again = this.emit(Op::NextMember { intent, state, list, offset: 0 });
            this.patch_jump(again, to_next + 1);
        });
        self.deliver(list, holds, want);
    }

    pub(super) fn try_form(&mut self, error: VariableId, [body, recover]: &[Expr; 2], want: Want) {
        let (saved, message) = (self.allocate(), self.allocate());
        let catch = self.handled(Action::Catch { target: 0, message }, body, want);
        let to_end = self.emit(Op::Jump { offset: 0 });
        self.code.handlers[catch as usize].action = Action::Catch { target: self.here(), message };

        let lookup = self.own_lookup(error);
        self.cold(Cold::Save { dst: saved, lookup });
        self.bind_to(error, message);
        // The result waits in a register until `$e` is back, since it may be going to `$e`.
        let recover_want = if want == Want::Nothing { want } else { Want::Cell(message) };
        self.frame.recoveries.push(Recovery { result: message, returns: Vec::new() });
        self.handled(Action::Restore { lookup, saved }, recover, recover_want);
        let returns = self.frame.recoveries.pop().map_or_else(Vec::new, |recovery| recovery.returns);
        if !returns.is_empty() {
            let stays = self.emit(Op::Jump { offset: 0 });
            returns.into_iter().for_each(|jump| self.patch_to_here(jump));
            self.bind_to(error, saved);
            self.emit_return(message);
            self.patch_to_here(stays);
        }
        self.bind_to(error, saved);
        self.deliver(message, Holds::Cell, want);
        self.patch_to_here(to_end);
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
        self.cold(Cold::Throw { src });
        self.patch_to_here(holds);
        self.nil(want);
    }

    pub(super) fn import(&mut self, file: FileId, lists: Option<&Expr>, want: Want) {
        let skip = self.cold(Cold::Once { file, offset: 0 });
        if let Some(lists) = lists {
            self.expression(lists, Want::Nothing);
        } else {
            let scope = self.allocate();
            self.emit(Op::Alias { dst: scope, src: self.innermost_object() });
            self.emit(Op::Import { scope, file });
            let ended = self.emit(Op::Jump { offset: 0 });
            self.emit_return(scope);
            self.patch_to_here(ended);
        }
        self.patch_to_here(skip);
        self.nil(want);
    }
}

/// Fuses a loop's step and test into one instruction, if the step adds a small constant to the variable that the test
/// compares.
fn counting(step: Op, test: Op) -> Option<Op> {
    fn fuse<B: Copy>(step: Binary<i32>, test: Branch<B>) -> Option<Count<B>> {
        let (Binary { operator, dst, a: counter, b }, Branch { when, a, b: limit, offset, .. }) =
            (step, test);
        // Adding 0 to the double -0.0 is not the same as subtracting it.
        let size = i16::try_from(b).ok().filter(|&size| size != 0)?;
        let by = if operator == Operator::Add { size } else { size.checked_neg()? };
        let inclusive = matches!(test.operator, Operator::AtMost | Operator::AtLeast);
        let is_counter = a == counter && dst == Dst { through: true, register: counter };
        (when && is_counter).then_some(Count { inclusive, by, counter, limit, offset: offset + 1 })
    }
    let (Op::AddSmall(step) | Op::SubtractSmall(step)) = step else { return None };
    match test {
        Op::JumpLess(test) | Op::JumpAtMost(test) => fuse(step, test).map(Op::CountUp),
        Op::JumpLessSmall(test) | Op::JumpAtMostSmall(test) => fuse(step, test).map(Op::CountUpSmall),
        Op::JumpGreater(test) | Op::JumpAtLeast(test) => fuse(step, test).map(Op::CountDown),
        Op::JumpGreaterSmall(test) | Op::JumpAtLeastSmall(test) => fuse(step, test).map(Op::CountDownSmall),
        _ => None,
    }
}
