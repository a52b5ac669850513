//! The variables of a paused machine, as one of its unfinished calls sees them.

use crate::nibi::bytecode::{Layout, Op};
use crate::nibi::resolve::ScopeKind;
use crate::nibi::syntax::Name;
use crate::nibi::vm::image::Image;
use crate::nibi::vm::machine::Machine;
use crate::nibi::vm::stack::{Frame, Position};
use crate::nibi::vm::value::arena::Gc;
use crate::nibi::vm::value::{Scope, Slot, bound, chain};

/// One frame of a machine whose code was compiled for an observer.
#[derive(Clone, Copy)]
pub(crate) struct Viewpoint<'m> {
    pub(super) machine: &'m Machine<'m>,
    pub(super) at: Position,
    pub(super) depth: usize,
    /// Whether the step that the machine is at has just come onto its line.
    pub(super) is_arriving: bool,
}

/// The variables of one open scope.
#[derive(Clone, Copy)]
pub(super) enum OpenScope<'m> {
    /// An object that knows its own names.
    Named(&'m Scope),
    Slots(&'m Layout, &'m [Slot]),
    Registers(&'m Layout, Frame<'m>),
}

impl<'m> Viewpoint<'m> {
    pub fn innermost(machine: &'m Machine<'m>, is_arriving: bool) -> Self {
        let own = Self { machine, at: machine.at, depth: machine.depth(), is_arriving };
        // A call that has failed to open its scope has no variables yet, so it is seen from its caller.
        match *machine.op(own.at) {
            Op::OpenScope { layout, .. }
                if matches!(machine.image.code.layouts[layout as usize].kind, ScopeKind::Call(_)) =>
            {
                own.outward().nth(1).unwrap_or(own)
            }
            _ => own,
        }
    }

    /// This frame, and then each that is waiting for a call.
    pub(super) fn outward(self) -> impl Iterator<Item = Self> {
        let frames = self.machine.stack.walk(self.at, self.machine.image.code);
        let callers = frames.skip(1).filter(move |&at| self.machine.op(at).is_call());
        let callers = callers.zip((0..self.depth).rev()).map(move |(at, depth)| Self { at, depth, ..self });
        std::iter::once(self).chain(callers)
    }

    /// The scopes in reach, innermost first, without those that can bind nothing.
    pub(super) fn scopes(self) -> Vec<OpenScope<'m>> {
        let Machine { image: Image { code, .. }, stack, .. } = self.machine;
        let mut objects = chain(self.machine.innermost_scope(self.at)).peekable();
        if code.finds_by_name() {
            return objects.map(OpenScope::Named).collect();
        }
        let open = |layout: &'m Layout| {
            let object =
                objects.next_if(|scope| std::ptr::eq(&code.layouts[scope.layout() as usize], layout));
            match (layout.kind, object) {
                (ScopeKind::Top, _) => Some(OpenScope::Registers(layout, stack.globals())),
                (ScopeKind::Env(_), Some(object)) => Some(OpenScope::Named(object)),
                _ if layout.names.is_empty() => None,
                (_, Some(object)) if layout.variables.is_empty() => {
                    Some(OpenScope::Slots(layout, object.slots()))
                }
                // The variables around a function are all in objects, so these are this frame's.
                _ => Some(OpenScope::Registers(layout, stack.frame(self.at))),
            }
        };
        code.layouts_at(self.at.op).filter_map(open).collect()
    }
}

impl<'m> OpenScope<'m> {
    pub fn kind(self, image: Image<'_>) -> ScopeKind {
        match self {
            Self::Named(scope) => image.code.layouts[scope.layout() as usize].kind,
            Self::Slots(layout, _) | Self::Registers(layout, _) => layout.kind,
        }
    }

    /// The names that are bound here, oldest first.
    pub fn bound(self, image: Image<'m>) -> Box<dyn DoubleEndedIterator<Item = (Name, &'m Slot)> + 'm> {
        let if_bound = |(&name, slot): (&Name, &'m Slot)| Some((name, bound(slot)?));
        match self {
            Self::Named(scope) => Box::new(scope.bound(image.code)),
            Self::Slots(layout, slots) => Box::new(layout.names.iter().zip(slots).filter_map(if_bound)),
            Self::Registers(layout, frame) => {
                let slots = layout.variables.iter().map(move |&register| frame.slot(register));
                Box::new(layout.names.iter().zip(slots).filter_map(if_bound))
            }
        }
    }

    /// The variable `name`, if it is bound here.
    pub fn find(self, name: Name, image: Image<'m>) -> Option<&'m Slot> {
        let index = |layout: &Layout| layout.names.iter().position(|&other| other == name);
        bound(match self {
            Self::Named(scope) => scope.find(name, image.code)?,
            Self::Slots(layout, slots) => slots.get(index(layout)?)?,
            Self::Registers(layout, frame) => frame.slot(*layout.variables.get(index(layout)?)?),
        })
    }
}

impl Machine<'_> {
    /// The innermost scope around `at` that has an object.
    pub(super) fn innermost_scope(&self, at: Position) -> Option<Gc<Scope>> {
        self.stack.frame(at).scope(self.image.code.layouts[self.site(at).layout as usize].register)
    }
}
