//! The machine's state as a debugger or the REPL shows it.

use esojit_runtime::{Place, Stop, escape};

use super::format::{Printer, quoted};
use super::query::LONGEST_VALUE;
use super::viewpoint::{OpenScope, Viewpoint};
use crate::base::inspect::{CallStack, State};
use crate::nibi::resolve::ScopeKind;
use crate::nibi::syntax::{Name, abridged};
use crate::nibi::vm::image::Image;
use crate::nibi::vm::store::Store;
use crate::nibi::vm::value::{Slot, Value, View, chain};

/// How many variables a summary has, and how many characters of each value.
const SUMMARY: (usize, usize) = (6, 24);

/// The most characters of a value in the details, and as the result of a piece.
const LONGEST_DETAIL: usize = 200;
const LONGEST_RESULT: usize = 4000;

const MOST_CALLS: usize = 32;

impl Viewpoint<'_> {
    fn calls(&self) -> String {
        let (machine, image) = (self.machine, self.machine.image);
        let frames = || machine.stack.walk(self.at, image.code);
        let calls = frames().zip(frames().skip(1)).take(MOST_CALLS).map(|(callee, caller)| {
            let place = image.files.place(machine.site(caller).origin);
            match image.code.function_at(callee.op).filter(|_| machine.op(caller).is_call()) {
                Some(name) => format!("{}, called at {place}", shown(image.spelling(name))),
                None => format!("the file imported at {place}"),
            }
        });
        let rest = (self.depth > MOST_CALLS).then(|| format!("... {} in all", self.depth));
        lines(calls.chain(rest))
    }
}

impl CallStack for Viewpoint<'_> {
    fn is_arriving(&self) -> bool {
        self.is_arriving
    }

    fn depth(&self) -> usize {
        self.depth
    }

    fn frame(&self, level: usize) -> Option<(Place, Box<dyn State + '_>)> {
        let frame = self.outward().nth(level)?;
        Some((self.machine.image.files.place(self.machine.site(frame.at).origin), Box::new(frame)))
    }
}

impl State for Viewpoint<'_> {
    /// The innermost and newest variables. A function that is bound to its own name is left out.
    fn summary(&self) -> String {
        let (image, (count, length)) = (self.machine.image, SUMMARY);
        let is_worth_showing = |&(name, slot): &(Name, &Slot)| {
            slot.get().as_function().is_none_or(|header| image.signature(header).0 != image.spelling(name))
        };
        let mut variables = self
            .scopes()
            .into_iter()
            .flat_map(|scope| scope.bound(image).rev())
            .filter(is_worth_showing)
            .map(|(name, slot)| {
                format!("{}={}", shown(image.spelling(name)), escape(&quoted(image, slot.get(), length)))
            });
        let mut words: Vec<_> = variables.by_ref().take(count).collect();
        words.extend(variables.next().map(|_| "...".into()));
        words.insert(0, format!("depth={}", self.depth));
        words.join(" ")
    }

    fn value(&self, expression: &str) -> Result<String, Stop> {
        Ok(escape(&quoted(self.machine.image, self.query(expression)?, LONGEST_VALUE)).into_owned())
    }

    fn members(&self, expression: &str) -> Option<String> {
        let environment = self.query(expression).ok()?.read_environment()?;
        Some(variables(self.machine.image, OpenScope::Named(environment.get())))
    }

    fn call_stack(&self) -> Option<&dyn CallStack> {
        Some(self)
    }

    fn details(&self) -> Vec<(String, String)> {
        let mut parts = scopes(self.machine.image, self.scopes());
        parts.push(("calls".into(), self.calls()));
        parts.push(self.machine.store.debugging());
        parts
    }
}

impl Store {
    /// The state between pieces.
    pub fn details(&self, image: Image<'_>) -> Vec<(String, String)> {
        let mut parts = scopes(image, chain(self.top).map(OpenScope::Named).collect());
        parts.push(self.debugging());
        parts
    }

    /// The names that are bound between pieces, and the public members of the environments among them.
    pub fn names<'a>(&self, image: Image<'a>) -> Vec<&'a str> {
        let mut names = Vec::new();
        for (name, slot) in chain(self.top).flat_map(|scope| scope.bound(image.code)) {
            names.push(image.spelling(name));
            let members =
                slot.get().read_environment().into_iter().flat_map(|scope| scope.get().bound(image.code));
            names.extend(members.map(|(name, _)| image.spelling(name)).filter(|name| !name.starts_with('_')));
        }
        names
    }

    fn debugging(&self) -> (String, String) {
        ("debugging".into(), if self.is_debugging { "on" } else { "off" }.into())
    }
}

/// A heading and the variables, for each scope.
fn scopes<'m>(image: Image<'m>, open: Vec<OpenScope<'m>>) -> Vec<(String, String)> {
    let part = |scope: OpenScope<'m>| {
        let owner = match scope.kind(image) {
            ScopeKind::Top => "top".into(),
            ScopeKind::Call(name) => format!("fn {}", shown(image.spelling(name))),
            ScopeKind::Env(name) => format!("env {}", shown(image.spelling(name))),
            ScopeKind::If => "?".into(),
            ScopeKind::Loop => "loop".into(),
            ScopeKind::Iter => "iter".into(),
        };
        (format!("{owner} scope"), variables(image, scope))
    };
    open.into_iter().map(part).collect()
}

/// A line for each variable of `scope`.
fn variables<'m>(image: Image<'m>, scope: OpenScope<'m>) -> String {
    lines(scope.bound(image).map(|(name, slot)| {
        format!("{} = {}", shown(image.spelling(name)), escape(&quoted(image, slot.get(), LONGEST_DETAIL)))
    }))
}

/// The value of a piece as the REPL shows it, unless it is nil.
pub(crate) fn result(image: Image<'_>, value: Value) -> Option<String> {
    let text = Printer::new(image, value).abridged(LONGEST_RESULT);
    let text = text.split('\n').map(escape).collect::<Vec<_>>().join("\n");
    (!matches!(value.view(), View::Nil)).then_some(text)
}

fn shown(name: &str) -> String {
    escape(&abridged(name)).into_owned()
}

fn lines(lines: impl Iterator<Item = String>) -> String {
    let text = lines.collect::<Vec<_>>().join("\n");
    if text.is_empty() { "none".into() } else { text }
}
