//! Takes an error to the `try` that catches it.

use esojit_runtime::{Run, Stop};

use super::Machine;
use super::fault::{Fault, RunError};
use super::operators::{callable, expect};
use super::stack::Cursor;
use super::value::View;
use crate::lang::nibi::bytecode::{Action, Demand};
use crate::lang::nibi::syntax::Origin;

impl<'a> Machine<'a> {
    /// Goes on at the innermost `try`. With none, the machine stays as it is, for a debugger to look at.
    pub(super) fn raise(&mut self, error: RunError, run: &Run<'_>) -> Result<(), Stop> {
        let (error, origin) = self.overdue_error().unwrap_or((error, self.site(self.at).origin));
        let is_catch = |action: Action| matches!(action, Action::Catch { .. });
        if !self.stack.walk(self.at, self.image.code).any(|at| self.actions(at).any(is_catch)) {
            return Err(self.report_error(error, origin));
        }
        let text = match error {
            RunError::Thrown(text) => Ok(text),
            _ => {
                let message = self.message(error, origin);
                self.store.heap.prepare().and_then(|()| self.store.heap.text(message))
            }
        };
        match text {
            Ok(text) => self.unwind(Some(View::String(text))),
            // Once there is room for the message, the instruction will fail again.
            Err(fault) => self.recover(fault, run)?,
        }
        Ok(())
    }

    /// Leaves every call, for the sake of what is run next in the same store.
    pub(super) fn abandon(&mut self) {
        self.unwind(None);
    }

    /// The first of the checks that were put off to fail. The language would not have got past it.
    fn overdue_error(&self) -> Option<(RunError, Origin)> {
        let (code, frame) = (self.image.code, self.at.frame);
        let check = |index: Option<u32>| Some(&code.checks[index? as usize]);
        let latest_first =
            std::iter::successors(check(self.site(self.at).check), |later| check(later.earlier));
        let failures = latest_first.filter_map(|check| {
            let fault = match check.demand {
                Demand::Type(expected) => expect(expected, frame.get(check.register)).err(),
                Demand::Callable(arguments) => callable(frame.above(check.register), arguments, code).err(),
            };
            match fault? {
                Fault::Error(error) => Some((error, check.origin)),
                _ => None,
            }
        });
        failures.last()
    }

    /// What the handlers of a frame do, innermost first.
    fn actions(&self, at: Cursor) -> impl Iterator<Item = Action> + use<'a> {
        let handlers = &self.image.code.handlers;
        let handler = |index: Option<u32>| Some(&handlers[index? as usize]);
        std::iter::successors(handler(self.site(at).handler), move |inner| handler(inner.outer))
            .map(|handler| handler.action)
    }

    /// Puts each `$e` back on the way out, as far as a `try` if there is a `message` to give it.
    fn unwind(&mut self, message: Option<View>) {
        let code = self.image.code;
        for (level, at) in self.stack.walk(self.at, code).enumerate() {
            self.calls_left += u64::from(level > 0 && at.op().is_call());
            for action in self.actions(at) {
                match (action, message) {
                    (Action::Restore { lookup, saved }, _) => {
                        self.own_slot(at.frame, lookup).inspect(|slot| slot.set(at.frame.get(saved)));
                    }
                    (Action::Catch { target, message: register }, Some(message)) => {
                        at.frame.set(register, message.into());
                        self.at = Cursor::new(code, target, at.frame);
                        return;
                    }
                    (Action::Catch { .. }, None) => {}
                }
            }
        }
    }
}
