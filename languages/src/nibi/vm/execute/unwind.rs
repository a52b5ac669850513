//! Takes an error to the `try` that catches it.

use esojit_runtime::Stop;

use super::operators::{callable, expect};
use super::variables::Variables;
use crate::nibi::bytecode::{Action, Demand};
use crate::nibi::syntax::Origin;
use crate::nibi::vm::fault::{Fault, Outcome, RunError};
use crate::nibi::vm::machine::Machine;
use crate::nibi::vm::stack::Position;
use crate::nibi::vm::value::View;

impl<'a> Machine<'a> {
    /// Goes on at the innermost `try`. With none, it returns the run's error and leaves the machine as it is,
    /// for a debugger to look at. The inner error means that there is no room for the message yet: once
    /// recovery has made some, the instruction will fail again.
    pub(super) fn raise(&mut self, error: RunError) -> Result<Outcome<()>, Stop> {
        let (error, origin) = self.deferred_error().unwrap_or((error, self.site(self.at).origin));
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
        Ok(text.map(|text| self.unwind(Some(View::String(text)))))
    }

    /// Unwinds every call, so that the next piece at the REPL finds each `$e` as it was.
    pub(super) fn unwind_all(&mut self) {
        self.unwind(None);
    }

    /// The earliest deferred check that fails. The language makes it before the failed instruction, so its
    /// error is the one to raise.
    fn deferred_error(&self) -> Option<(RunError, Origin)> {
        let (code, frame) = (self.image.code, self.stack.frame(self.at));
        let check = |index: Option<u32>| Some(&code.checks[index? as usize]);
        let latest_first =
            std::iter::successors(check(self.site(self.at).check), |later| check(later.earlier));
        let failures = latest_first.filter_map(|check| {
            let fault = match check.demand {
                Demand::Type(expected) => expect(expected, frame.get(check.register)).err(),
                Demand::Callable(arguments) => {
                    callable(frame.slot(check.register), arguments, self.image).err()
                }
            };
            match fault? {
                Fault::Error(error) => Some((error, check.origin)),
                _ => None,
            }
        });
        failures.last()
    }

    /// What the handlers of a frame do, innermost first.
    fn actions(&self, at: Position) -> impl Iterator<Item = Action> + use<'a> {
        let handlers = &self.image.code.handlers;
        let handler = |index: Option<u32>| Some(&handlers[index? as usize]);
        std::iter::successors(handler(self.site(at).handler), move |inner| handler(inner.outer))
            .map(|handler| handler.action)
    }

    /// Unwinds to the innermost `try` and gives it `message`, or with no message unwinds everything. Each
    /// `$e` on the way is put back.
    fn unwind(&mut self, message: Option<View>) {
        for (level, at) in self.stack.walk(self.at, self.image.code).enumerate() {
            let (frame, variables) =
                (self.stack.frame(at), Variables { image: self.image, stack: &self.stack, at });
            self.calls_left += u64::from(level > 0 && self.op(at).is_call());
            for action in self.actions(at) {
                match (action, message) {
                    (Action::Restore { lookup, saved }, _) => {
                        if let Ok(slot) = variables.own_slot(lookup) {
                            slot.set(frame.get(saved));
                        }
                    }
                    (Action::Catch { target, message: register }, Some(message)) => {
                        frame.set(register, message.into());
                        self.at = Position { op: target, ..at };
                        return;
                    }
                    (Action::Catch { .. }, None) => {}
                }
            }
        }
    }
}
