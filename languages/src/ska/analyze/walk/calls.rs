//! Definitions and calls. A call by a literal is direct or inlined, and one by a template is a switch
//! over the literals that it can be.

use std::rc::Rc;

use esojit_runtime::ska::{Name, Slot};
use smallvec::{SmallVec, smallvec};

use super::{Ending, Kind, Point, Walker};
use crate::analysis::Call;
use crate::ska::ir::facts::Facts;
use crate::ska::ir::template::{Content, TemplateId};
use crate::ska::ir::{Callee, Exit, Instr, Simple};
use crate::ska::syntax::Side;
use crate::ska::syntax::outline::Resolution;

/// The most functions that one switch tells apart.
const MOST_CASES: usize = 256;

impl Walker<'_, '_, '_, '_> {
    pub(super) fn define(&mut self, function: u32) {
        let name = if let Content::Literal(name) = self.string(Side::Dest) { Some(name) } else { None };
        let program = self.analyzer.program;
        match name {
            None => self.read_string(Side::Dest),
            Some(name) if program.outline().likely_function(name) == Some(function) => {
                self.analyzer.name_info.defined.insert(&mut self.facts.defined, name);
            }
            Some(_) => {}
        }
        self.emit(Instr::Define(function, name));
        self.point.position = program.code.functions[function as usize].end + 1;
    }

    /// The function that `name` stands for, if that is certain once any emitted test has passed.
    fn resolve(&mut self, name: Name) -> Resolution {
        let (outline, name_info) = (self.analyzer.program.outline(), &mut *self.analyzer.name_info);
        let by_facts =
            outline.likely_function(name).filter(|_| name_info.defined.contains(self.facts.defined, name));
        if let Some(function) = by_facts.or(name_info.slot(name).and_then(Slot::function)) {
            return Resolution::Only(function);
        }
        if let Resolution::Only(_) = outline.meaning(name) {
            name_info.defined.insert(&mut self.facts.defined, name);
            self.simple(Simple::RequireDefined(name));
        }
        outline.meaning(name)
    }

    /// Picks among the functions whose names match `template`, unless there are too many. Each successor
    /// runs the call at `position` again, knowing more.
    fn switch(&mut self, position: u32, template: TemplateId) -> Option<Ending> {
        let (program, pattern) = (self.analyzer.program, self.analyzer.name_info.templates.get(template));
        let pairs =
            |name: Name| pattern.iter().map(|byte| byte.known()).zip(&program.literals[name as usize]);
        let matches = |&name: &Name| {
            program.literals[name as usize].len() == pattern.len()
                && pairs(name).all(|(known, &byte)| known.is_none_or(|known| known == byte))
        };
        let mut names =
            Vec::from_iter(program.outline().function_names().filter(matches).take(MOST_CASES + 1));
        if names.len() > MOST_CASES {
            return None;
        }
        names.sort_unstable();
        let computed_bytes = |&name: &Name| {
            pairs(name)
                .filter(|(known, _)| known.is_none())
                .rfold(0, |word, (_, &byte)| word << 8 | u64::from(byte))
        };
        let exit = Exit::Switch(template, names.iter().map(computed_bytes).collect());

        let point = |kind| Point { position, kind, ..self.point };
        let case = |name| {
            let strings = [Content::Literal(name), self.string(Side::Dest)];
            (point(Kind::Case(name)), Facts { strings, ..self.facts })
        };
        let mut edges = SmallVec::from_iter(names.into_iter().map(case));
        edges.push((point(Kind::NoCase), self.facts));
        self.use_string(Side::Source);
        Some((exit, edges))
    }

    /// `has_switched` says that a switch has just found the name to be none of its cases.
    pub(super) fn call(&mut self, position: u32, is_tail: bool, has_switched: bool) -> Ending {
        let meaning = match self.string(Side::Source) {
            Content::Literal(name) => self.resolve(name),
            _ if has_switched && !self.analyzer.program.outline().has_computed_definitions => {
                Resolution::Never
            }
            Content::Template(template) if !has_switched => match self.switch(position, template) {
                Some(ending) => return ending,
                None => Resolution::Unknown,
            },
            _ => Resolution::Unknown,
        };
        let callee = match meaning {
            Resolution::Only(function) => Callee::Function(function),
            Resolution::Unknown => {
                self.read_string(Side::Source);
                Callee::Computed
            }
            Resolution::Never => {
                self.read_string(Side::Source);
                return (Exit::Undefined, smallvec![]);
            }
        };
        let context = self.point.context;
        let depth = self.analyzer.inliner.contexts[context as usize].depth + u32::from(!is_tail);
        let checks_depth = self.facts.depth_left < depth;
        self.facts.depth_left = self.facts.depth_left.max(depth);

        let mut unfinished = self.analyzer.inliner.contexts[context as usize].unfinished.clone();
        if !is_tail {
            let esojit_runtime::Call { span, name, .. } =
                self.analyzer.program.code.call_at(position as usize);
            unfinished = Some(Rc::new(Call { span, name, outer: unfinished }));
        }
        if let Callee::Function(function) = callee {
            let inliner = &mut self.analyzer.inliner;
            let inlined = if is_tail {
                inliner.tail_call(context, function).then_some(context)
            } else {
                inliner.call(context, position, function, &unfinished)
            };
            if let Some(context) = inlined {
                if checks_depth {
                    self.simple(Simple::RequireDepth(depth));
                }
                let start = self.analyzer.program.code.functions[function as usize].start;
                return self.jump(Point::at(context, start));
            }
        }
        if is_tail && context == 0 && self.analyzer.is_function {
            return (Exit::TailCall(callee), smallvec![]);
        }
        let after = Facts { depth_left: self.facts.depth_left, ..self.facts.lasting() };
        (Exit::Call { callee, depth, checks_depth, unfinished }, smallvec![(self.point, after)])
    }
}
