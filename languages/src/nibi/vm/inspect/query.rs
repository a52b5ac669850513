//! Evaluates an expression for the debugger. It works on the syntax and allocates nothing in the heap, so the
//! paused program cannot tell. That rules out calls, and every form that changes or builds something.

use esojit_runtime::{Diagnostic, Source, Stop};

use super::format::Printer;
use super::viewpoint::{OpenScope, Viewpoint};
use crate::nibi::resolve::with_stack_for;
use crate::nibi::syntax::{
    Bracket, File, Keyword, Names, Node, Number, Operator, Origin, Syntax, TopLevel, abridged, check_form,
    parse, unbound_hint,
};
use crate::nibi::vm::execute::operators::{self, environment, is_true, member, operate};
use crate::nibi::vm::fault::{Fault, Outcome};
use crate::nibi::vm::machine::Machine;
use crate::nibi::vm::value::{Slot, Value, View};

/// The most characters of a value that are printed. A watch misses any change beyond them.
pub(super) const LONGEST_VALUE: usize = 1 << 20;

impl Viewpoint<'_> {
    /// The value of `expression` in the innermost scope.
    pub(super) fn query(&self, expression: &str) -> Result<Value, Stop> {
        let file = parse(&Source::new("", expression), &mut Names::default(), TopLevel::Anything)
            .map_err(|mut rejection| without_place(rejection.diagnostics.swap_remove(0)))?;
        let [node] = file.members(file.top_level) else {
            return Err(Diagnostic::error("expected one expression")
                .help("a form goes in round brackets")
                .into());
        };
        let query = Query { machine: self.machine, scopes: self.scopes(), file: &file };
        // A watch is evaluated at every step, so a shallow expression avoids the cost of switching stacks.
        match file.nesting {
            ..=4 => query.evaluate(node),
            nesting => with_stack_for(nesting, || query.evaluate(node))?,
        }
    }
}

fn without_place(diagnostic: Diagnostic) -> Stop {
    Diagnostic { place: None, ..diagnostic }.into()
}

struct Query<'q, 'a> {
    machine: &'q Machine<'a>,
    scopes: Vec<OpenScope<'a>>,
    file: &'q File,
}

impl<'a> Query<'_, 'a> {
    fn evaluate(&self, node: &Node) -> Result<Value, Stop> {
        match node.syntax {
            Syntax::Number(number) => Ok(View::Number(number).into()),
            Syntax::Symbol(_) => self.variable(node),
            Syntax::List(Bracket::Accessor, members)
                if let [first, path @ ..] = self.file.members(members) =>
            {
                path.iter().try_fold(self.evaluate(first)?, |outer, member| {
                    let scope = OpenScope::Named(self.or_stop(environment(outer), None)?.get());
                    let missing = || format!("there is no member `{}`", abridged(self.text(member)));
                    self.find(scope, member).ok_or_else(|| Diagnostic::error(missing()).into())
                })
            }
            _ if let Some((keyword, arguments)) = self.file.keyword_form(node) => {
                check_form(self.file, keyword, arguments, node.span)
                    .map_err(|stop| without_place(stop.diagnostic().clone()))?;
                self.form(keyword, arguments).unwrap_or_else(|| Err(self.refusal(node)))
            }
            _ => Err(self.refusal(node)),
        }
    }

    /// `None` if the keyword is not one of those that only read.
    fn form(&self, keyword: Keyword, arguments: &[Node]) -> Option<Result<Value, Stop>> {
        let (image, heap) = (self.machine.image, &self.machine.store.heap);
        let argument = |index: usize| self.evaluate(&arguments[index]);
        let apply = |operator, a, b| self.or_stop(operate(operator, a, b, image, heap), Some(keyword));
        Some(match keyword {
            Keyword::Operator(operator)
                if operator.takes_anything()
                    && arguments.iter().any(|node| self.file.string(node).is_some()) =>
            {
                self.equals_literal(arguments)
                    .map(|is_equal| Value::truth(is_equal == (operator == Operator::Equal)))
            }
            Keyword::Operator(operator) => argument(0).and_then(|first| {
                (1..arguments.len()).try_fold(first, |result, next| apply(operator, result, argument(next)?))
            }),
            Keyword::Not => argument(0).and_then(|value| apply(Operator::Nor, value, Value::integer(0))),
            Keyword::BitNot => {
                argument(0).and_then(|value| apply(Operator::BitXor, value, Value::integer(-1)))
            }
            Keyword::Len => argument(0).and_then(|value| {
                let length = value.stored_length().map_or_else(|| operators::length(value, image, heap), Ok);
                self.or_stop(length, Some(keyword))
            }),
            Keyword::At => argument(0)
                .and_then(|held| self.or_stop(member(held, argument(1)?), Some(keyword)).map(Slot::get)),
            Keyword::If => argument(0).and_then(|condition| {
                let branch = if self.or_stop(is_true(condition), Some(keyword))? { 1 } else { 2 };
                arguments.get(branch).map_or(Ok(Value::integer(0)), |node| self.evaluate(node))
            }),
            _ => return None,
        })
    }

    /// `eq`, where a string literal is one of the two arguments. A literal has no object, so it is no [`Value`].
    fn equals_literal(&self, arguments: &[Node]) -> Result<bool, Stop> {
        let (image, heap) = (self.machine.image, &self.machine.store.heap);
        let printed = |value| Printer::new(image, value).abridged(LONGEST_VALUE);
        Ok(match [0, 1].map(|index| self.file.string(&arguments[index])) {
            [Some(first), Some(second)] => first == second,
            [Some(first), None] => first == printed(self.evaluate(&arguments[1])?),
            [None, second] => match (self.evaluate(&arguments[0])?, second.unwrap_or_default()) {
                (first, second) if first.is_number() => Number::parse(second).is_ok_and(|second| {
                    operate(Operator::Equal, first, View::Number(second).into(), image, heap)
                        .is_ok_and(Value::is_one)
                }),
                (first, second) => printed(first) == second,
            },
        })
    }

    fn variable(&self, node: &Node) -> Result<Value, Stop> {
        let (image, scopes) = (self.machine.image, || self.scopes.iter().copied());
        scopes().find_map(|scope| self.find(scope, node)).ok_or_else(|| {
            let error = Diagnostic::error(format!("the name `{}` is not bound", abridged(self.text(node))));
            let bound = scopes().flat_map(|scope| scope.bound(image)).map(|(name, _)| image.spelling(name));
            unbound_hint(error, self.text(node), bound).into()
        })
    }

    /// The value in `scope` itself of the name at `node`.
    fn find(&self, scope: OpenScope<'a>, node: &Node) -> Option<Value> {
        let image = self.machine.image;
        Some(scope.find(image.files.names.get(self.text(node))?, image)?.get().read())
    }

    fn text(&self, node: &Node) -> &str {
        self.file.source.slice(node.span)
    }

    fn refusal(&self, node: &Node) -> Stop {
        Diagnostic::error(format!("the debugger does not evaluate `{}`", abridged(self.text(node))))
            .help("it only reads: names, numbers, accessors, operators, `at`, `len` and `?`")
            .into()
    }

    fn or_stop<T>(&self, outcome: Outcome<T>, keyword: Option<Keyword>) -> Result<T, Stop> {
        outcome.map_err(|fault| match fault {
            Fault::Error(error) => {
                Diagnostic::error(self.machine.message(error, Origin { keyword, ..Origin::default() })).into()
            }
            _ => Diagnostic::error("interrupted").into(),
        })
    }
}
