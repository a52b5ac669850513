//! Errors in words: the message that `$e` holds, and for an uncaught error also its place, advice and call
//! chain.

use esojit_runtime::{CallChain, Diagnostic, Stop, counted, nearest};

use super::format::{Printer, described};
use crate::nibi::bytecode::{Layout, Reg, Type};
use crate::nibi::resolve::ScopeKind;
use crate::nibi::syntax::{
    Keyword, Lookup, Name, Origin, abridged, skipped_import_hint, unbound_hint, wrong_argument_count,
};
use crate::nibi::vm::fault::RunError;
use crate::nibi::vm::machine::Machine;
use crate::nibi::vm::value::{Value, View, chain};

/// The most characters of a thrown message that are reported.
const LONGEST_MESSAGE: usize = 2000;

impl<'a> Machine<'a> {
    pub(crate) fn message(&self, error: RunError, origin: Origin) -> String {
        let image = self.image;
        match error {
            RunError::Thrown(text) => {
                Printer::new(image, View::String(text).into()).abridged(LONGEST_MESSAGE)
            }
            RunError::Static(index) => {
                image.code.literals.failures[index as usize].diagnostic().message.clone()
            }
            RunError::Mismatch(expected, value) => self.mismatch(expected, value, origin),
            RunError::DivisionByZero => "Division by zero".into(),
            RunError::Unbound => format!("the name `{}` is not bound", abridged(self.text(origin))),
            RunError::NoMember(scope, name) => {
                let environment = described(image, View::Environment(scope).into());
                format!("{environment} has no member `{}`", abridged(image.spelling(name)))
            }
            RunError::OutOfRange { index, length } => {
                format!("the index {index} is out of range for a list of {}", counted(length, "member"))
            }
            RunError::NegativeSize(size) => format!("`<|>` needs a size of at least 0, but was given {size}"),
            RunError::ArgumentCount { header, given } => {
                let (name, parameters) = image.signature(header);
                wrong_argument_count(name, parameters, given)
            }
        }
    }

    fn mismatch(&self, expected: Type, value: Value, origin: Origin) -> String {
        let (wanted, otherwise) = match expected {
            Type::Number => ("a number", "this"),
            Type::Integer => ("an integer", "this"),
            Type::String => ("a string", "this"),
            Type::List => ("a list", "this"),
            Type::Function => ("a function", "a call"),
            Type::Environment => ("an environment", "an accessor"),
        };
        let user = origin.keyword.map_or(otherwise.into(), |keyword| format!("`{}`", keyword.spelling()));
        format!("{user} needs {wanted}, but was given {}", described(self.image, value))
    }

    fn text(&self, origin: Origin) -> &'a str {
        self.image.files.get(origin.file).source.slice(origin.span)
    }

    /// The diagnostic for an error that no `try` catches.
    pub(crate) fn report_error(&self, error: RunError, origin: Origin) -> Stop {
        let image = self.image;
        let plain = Diagnostic::error(self.message(error, origin)).at(image.files.place(origin));
        let diagnostic = match error {
            RunError::Static(index) => image.code.literals.failures[index as usize].diagnostic().clone(),
            RunError::Thrown(_) if origin.keyword == Some(Keyword::Assert) => {
                plain.label("this assertion failed")
            }
            RunError::Thrown(_) => plain.label("no `try` catches this"),
            RunError::Unbound => unbound_hint(
                plain,
                self.text(origin),
                self.names_in_reach().into_iter().map(|name| image.spelling(name)),
            ),
            RunError::NoMember(scope, name) => {
                let members = scope.get().bound(image.code).map(|(name, _)| image.spelling(name));
                plain
                    .suggest(nearest(image.spelling(name), members.filter(|member| !member.starts_with('_'))))
            }
            RunError::Mismatch(_, value) if matches!(value.view(), View::Symbol(_) | View::Form(..)) => plain
                .note("the members of a `[ ]` list are not evaluated")
                .help("add a computed member with `|<`"),
            RunError::ArgumentCount { header, .. } => {
                plain.related(image.files.place(image.code.sites[header as usize].origin), "defined here")
            }
            _ => plain,
        };
        self.report_stop(self.blame_import(diagnostic, error, origin).into())
    }

    /// Adds that an import was skipped, if that is why a name or a member is missing.
    fn blame_import(&self, diagnostic: Diagnostic, error: RunError, origin: Origin) -> Diagnostic {
        let (files, layouts) = (self.image.files, &self.image.code.layouts);
        let (name, lookup) = match error {
            RunError::Unbound if let Some(name) = files.names.get(self.text(origin)) => {
                (name, Lookup::Around(origin))
            }
            RunError::NoMember(scope, name)
                if let ScopeKind::Env(own) = layouts[scope.get().layout() as usize].kind =>
            {
                (name, Lookup::Member(own))
            }
            _ => return diagnostic,
        };
        skipped_import_hint(diagnostic, files, name, lookup, |file| self.store.is_started[file as usize])
    }

    /// Gives `stop` the current place, unless it has one, and the calls that led there.
    pub(crate) fn report_stop(&self, stop: Stop) -> Stop {
        if !stop.has_calls() {
            return stop;
        }
        let place = self.image.files.place(self.site(self.at).origin);
        let mut stop = stop.at(&place.source, place.span);
        self.add_calls(stop.diagnostic_mut());
        stop
    }

    fn add_calls(&self, diagnostic: &mut Diagnostic) {
        let frames = || self.stack.walk(self.at, self.image.code);
        let mut chain = CallChain::default();
        for (callee, caller) in
            frames().zip(frames().skip(1)).filter(|&(_, caller)| self.op(caller).is_call())
        {
            let origin = self.site(caller).origin;
            chain.push((origin.file, origin.span, self.image.code.function_at(callee.op)));
        }
        chain.show(diagnostic, |(file, span, name)| {
            let name = name.map(|name| abridged(self.image.spelling(name)).into_owned());
            (self.image.files.get(file).source.place(span), name)
        });
    }

    /// The names that are bound now. Resolved code does not record that for its inner scopes, so there this
    /// gives every name that the scope can bind.
    fn names_in_reach(&self) -> Vec<Name> {
        let code = self.image.code;
        let named = chain(self.innermost_scope(self.at)).filter(|scope| scope.directory.is_some());
        let named = named.flat_map(|scope| scope.bound(code)).map(|(name, _)| name);
        let is_resolved = |layout: &&Layout| {
            layout.size.is_some() && (layout.kind != ScopeKind::Top || self.store.top.is_none())
        };
        let is_unbound = |layout: &Layout, index: usize| {
            layout.kind == ScopeKind::Top
                && self.stack.globals().get(Reg::FUNCTION.plus(1 + index)).is_unbound()
        };
        let names = code.layouts_at(self.at.op).filter(is_resolved).flat_map(|layout| {
            layout.names.iter().enumerate().filter(move |&(index, _)| !is_unbound(layout, index))
        });
        names.map(|(_, &name)| name).chain(named).collect()
    }
}
