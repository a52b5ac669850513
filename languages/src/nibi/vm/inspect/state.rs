//! The machine's state as a debugger or the REPL shows it. Their code finds variables by name, so every
//! scope that binds anything has an object.

use esojit_runtime::{Stop, escape};

use super::format::{Printer, quoted};
use crate::base::inspect::State;
use crate::nibi::resolve::ScopeKind;
use crate::nibi::syntax::{Name, abridged};
use crate::nibi::vm::image::Image;
use crate::nibi::vm::machine::Machine;
use crate::nibi::vm::store::Store;
use crate::nibi::vm::value::pool::Gc;
use crate::nibi::vm::value::{Scope, Slot, Value, View, chain};

/// How many variables a summary has, and how many characters of each value.
const SUMMARY: (usize, usize) = (6, 24);

/// The most characters of a value in the details, and as the result of a piece.
const LONGEST_DETAIL: usize = 200;
const LONGEST_RESULT: usize = 4000;

const MOST_CALLS: usize = 32;

impl Machine<'_> {
    pub(super) fn innermost_scope(&self) -> Option<Gc<Scope>> {
        self.stack.frame(self.at).scope(self.image.code.layouts[self.site(self.at).layout as usize].register)
    }

    fn calls(&self) -> String {
        let frames = || self.stack.walk(self.at, self.image.code);
        let calls = frames().zip(frames().skip(1)).take(MOST_CALLS).map(|(callee, caller)| {
            let place = self.image.files.place(self.site(caller).origin);
            match self.image.code.function_at(callee.op).filter(|_| self.op(caller).is_call()) {
                Some(name) => format!("{}, called at {place}", shown(self.image.spelling(name))),
                None => format!("the file imported at {place}"),
            }
        });
        let rest = (self.depth() > MOST_CALLS).then(|| format!("... {} in all", self.depth()));
        lines(calls.chain(rest))
    }
}

impl State for Machine<'_> {
    /// The innermost and newest variables. A function that is bound to its own name is left out.
    fn summary(&self) -> String {
        let (image, (count, length)) = (self.image, SUMMARY);
        let is_worth_showing = |&(name, slot): &(Name, &Slot)| {
            slot.get().as_function().is_none_or(|header| image.signature(header).0 != image.spelling(name))
        };
        let mut variables = chain(self.innermost_scope())
            .flat_map(|scope| scope.bound(image.code).rev())
            .filter(is_worth_showing)
            .map(|(name, slot)| {
                format!("{}={}", shown(image.spelling(name)), escape(&quoted(image, slot.get(), length)))
            });
        let mut words: Vec<_> = variables.by_ref().take(count).collect();
        words.extend(variables.next().map(|_| "...".into()));
        words.insert(0, format!("depth={}", self.depth()));
        words.join(" ")
    }

    fn value(&self, expression: &str) -> Result<String, Stop> {
        self.query(expression)
    }

    fn details(&self) -> Vec<(String, String)> {
        let mut parts = scopes(self.image, self.innermost_scope());
        parts.push(("calls".into(), self.calls()));
        parts.push(self.store.debugging());
        parts
    }
}

impl Store {
    /// The state between pieces.
    pub fn details(&self, image: Image<'_>) -> Vec<(String, String)> {
        let mut parts = scopes(image, self.top);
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

/// A heading and the variables, for `innermost` and each scope around it.
fn scopes(image: Image<'_>, innermost: Option<Gc<Scope>>) -> Vec<(String, String)> {
    let part = |scope: &Scope| {
        let owner = match image.code.layouts[scope.layout as usize].kind {
            ScopeKind::Top => "top".into(),
            ScopeKind::Call(name) => format!("fn {}", shown(image.spelling(name))),
            ScopeKind::Env(name) => format!("env {}", shown(image.spelling(name))),
            ScopeKind::If => "?".into(),
            ScopeKind::Loop => "loop".into(),
            ScopeKind::Iter => "iter".into(),
        };
        let variables = scope.bound(image.code).map(|(name, slot)| {
            format!(
                "{} = {}",
                shown(image.spelling(name)),
                escape(&quoted(image, slot.get(), LONGEST_DETAIL))
            )
        });
        (format!("{owner} scope"), lines(variables))
    };
    chain(innermost).map(part).collect()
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
