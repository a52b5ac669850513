//! Which places a rename has to change together, and what forbids it.

use std::collections::BTreeMap;
use std::sync::Arc;

use esojit_runtime::{Source, Span};
use foldhash::{HashMap, HashSet};

use super::Program;
use super::classes::{Aliases, Member, Naming};
use super::survey::Binding;
use crate::base::rename::{Group, Namesakes};
use crate::nibi::resolve::{ScopeKind, UseId, VariableId};
use crate::nibi::syntax::{
    Keyword, MAIN_FILE, Name, Names, Origin, Syntax, TopLevel, abridged, check_form, parse,
};

/// Checks that `name` can be bound anywhere.
pub(super) fn check_name(name: &str) -> Result<(), String> {
    let file = parse(&Source::new("", format!(" {name}")), &mut Names::default(), TopLevel::Anything).ok();
    let node = file.and_then(|file| file.nodes.first().copied());
    let problem = match node.filter(|node| node.span.range().len() == name.len()).map(|node| node.syntax) {
        Some(Syntax::Keyword(_)) => "is a keyword",
        Some(Syntax::Symbol(_)) if name.starts_with('$') => "starts with `$`, which is reserved",
        Some(Syntax::Symbol(_)) if !name.contains(char::is_control) => return Ok(()),
        _ => "is not a name",
    };
    Err(format!("`{}` {problem}", abridged(name)))
}

impl Program {
    pub(super) fn name_around(&self, offset: u32) -> Result<(Span, String), String> {
        let file = self.files.get(MAIN_FILE);
        let mut words =
            file.nodes.iter().filter(|it| matches!(it.syntax, Syntax::Symbol(_) | Syntax::Keyword(_)));
        let word = words.find(|node| (node.span.start..=node.span.end).contains(&offset));
        let span = word.ok_or("there is no name here")?.span;
        check_name(file.source.slice(span)).map(|()| (span, file.source.slice(span).to_owned()))
    }

    pub(super) fn group(&self, old: &str, new: Option<&str>) -> Namesakes {
        let sources = (0..self.files.count()).map(|id| Arc::clone(&self.files.get(id).source)).collect();
        let flaw = (!self.survey.is_whole).then(|| "the program is nested too deeply to follow".to_owned());
        let groups = self.files.names.get(old).map(|name| {
            let mut renamer =
                Renamer { program: self, naming: Naming::of(self), old: name, groups: BTreeMap::new() };
            renamer.collect();
            let mut flow = Aliases::of(self, &renamer.naming);
            renamer.forbid_printed(&mut flow);
            if self.survey.scopes.uses.iter().any(|mention| mention.name == Name::ERROR) {
                renamer.forbid_quoted_in_errors(flow);
            }
            if new.is_some_and(|new| new.starts_with('_') != old.starts_with('_')) {
                for origin in renamer.members(name).map(|member| member.origin).collect::<Vec<_>>() {
                    renamer.forbid_at(origin, "a `_` decides whether an accessor may use it");
                }
            }
            if let Some(new) = new.and_then(|new| self.files.names.get(new)).filter(|&new| new != name) {
                renamer.forbid_clashes(new);
            }
            renamer.groups.into_values().collect()
        });
        Namesakes { groups: groups.unwrap_or_default(), sources, flaw: flaw.or_else(|| self.failed_import()) }
    }

    fn failed_import(&self) -> Option<String> {
        (0..self.files.count()).map(|id| self.files.get(id)).find_map(|file| {
            let forms = file.nodes.iter().filter_map(|node| file.keyword_form(node));
            forms.filter(|form| form.0 == Keyword::Import).flat_map(|form| form.1).find_map(|node| {
                let stop = self.files.import(file.string(node)?).as_ref().err()?;
                Some(format!("{}, at {}", stop.diagnostic().message, file.source.place(node.span)))
            })
        })
    }
}

struct Renamer<'a> {
    program: &'a Program,
    naming: Naming,
    old: Name,
    /// By class.
    groups: BTreeMap<usize, Group>,
}

impl<'a> Renamer<'a> {
    fn uses(&self, name: Name) -> Vec<(UseId, Origin)> {
        let uses = self.program.survey.scopes.uses.iter().enumerate();
        uses.filter(|(_, mention)| mention.name == name).map(|(id, mention)| (id, mention.origin)).collect()
    }

    fn members(&self, name: Name) -> impl Iterator<Item = &Member> {
        self.naming.members.iter().filter(move |member| member.name == name)
    }

    fn variables(&self, name: Name) -> Vec<VariableId> {
        let variables = &self.program.survey.scopes.variables;
        (0..variables.len()).filter(|&id| variables[id].name == name).collect()
    }

    /// The group of a variable or a node.
    fn group(&mut self, item: usize) -> &mut Group {
        self.groups.entry(self.naming.sets.find(item)).or_default()
    }

    fn forbid(&mut self, item: usize, origin: Origin, reason: &str) {
        let place = self.program.files.place(origin);
        self.group(item).forbid(&place, reason);
    }

    fn forbid_at(&mut self, origin: Origin, reason: &str) {
        self.forbid(self.naming.number(origin), origin, reason);
    }

    fn collect(&mut self) {
        let Program { files, survey, .. } = self.program;
        let bindings =
            survey.bindings.iter().filter(|it| survey.scopes.variables[it.variable].name == self.old);
        let mut origins = Vec::from_iter(bindings.map(|binding| (binding.name, true)));
        origins.extend(self.uses(self.old).into_iter().map(|(_, origin)| (origin, false)));
        origins.extend(self.members(self.old).map(|member| (member.origin, false)));
        for (origin, is_definition) in origins {
            let group = self.group(self.naming.number(origin));
            group.places.push(files.place(origin));
            group.is_defined |= is_definition;
        }
    }

    /// The functions and environments that have the old name in their printed form.
    fn named_values(&self) -> impl Iterator<Item = &'a Binding> + use<'a> {
        let (survey, old) = (&self.program.survey, self.old);
        survey
            .bindings
            .iter()
            .filter(move |it| it.opens.is_some() && survey.scopes.variables[it.variable].name == old)
    }

    fn forbid_printed(&mut self, Aliases { sets, printed, .. }: &mut Aliases) {
        let printed = HashMap::from_iter(printed.iter().map(|&(item, origin)| (sets.find(item), origin)));
        for &Binding { variable, .. } in self.named_values() {
            if let Some(&origin) = printed.get(&sets.find(variable)) {
                self.forbid(
                    variable,
                    origin,
                    "its value, which prints as its name, may be printed or compared",
                );
            }
        }
        for id in 0..self.program.files.count() {
            let file = self.program.files.get(id);
            let forms = file.nodes.iter().filter_map(|node| file.keyword_form(node));
            for node in forms.filter(|form| form.0 == Keyword::DbgVar).flat_map(|form| form.1) {
                if matches!(node.syntax, Syntax::Symbol(name) if name == self.old) {
                    self.forbid_at(
                        Origin { file: id, span: node.span, keyword: None },
                        "`dbg-var` shows the name",
                    );
                }
            }
        }
    }

    /// For a program that reads `$e`.
    fn forbid_quoted_in_errors(&mut self, Aliases { mut sets, mut described, signatures, .. }: Aliases) {
        const REASON: &str = "the program reads `$e`, which would have the name in it after an error";
        let (files, scopes, is_exact) =
            (&self.program.files, &self.program.survey.scopes, self.naming.is_exact);
        let unsure = self.uses(self.old).into_iter().filter(|&(id, _)| !is_exact || !scopes.uses[id].is_sure);
        let mut origins = Vec::from_iter(unsure.map(|(_, origin)| origin));
        let may_fail = |member: &&Member| {
            let variable = member.environment.and_then(|scope| scopes.variable(scope, member.name));
            !is_exact
                || files.names.spelling(member.name).starts_with('_')
                || !variable.is_some_and(|it| scopes.stays_bound(it))
        };
        origins.extend(self.members(self.old).filter(may_fail).map(|member| member.origin));
        for id in 0..files.count() {
            let file = files.get(id);
            for node in &file.nodes {
                if let Some((keyword, arguments)) = file.keyword_form(node)
                    && check_form(file, keyword, arguments, node.span).is_err()
                {
                    let place = file.source.place(node.span);
                    let is_quoted = |group: &&mut Group| {
                        let mut here = group.places.iter().filter(|it| Arc::ptr_eq(&it.source, &file.source));
                        here.any(|it| node.span.range().contains(&(it.span.start as usize)))
                    };
                    self.groups.values_mut().filter(is_quoted).for_each(|group| group.forbid(&place, REASON));
                }
            }
        }
        described.extend(self.naming.members.iter().filter(may_fail).map(|it| self.naming.number(it.holder)));
        let described = HashSet::from_iter(described.into_iter().map(|item| sets.find(item)));
        for binding in self.named_values() {
            let class = sets.find(binding.variable);
            if described.contains(&class)
                || binding.keyword == Keyword::Env && signatures.contains_key(&class)
            {
                origins.push(binding.name);
            }
        }
        origins.into_iter().for_each(|origin| self.forbid_at(origin, REASON));
    }

    /// The variables called `name` that a use could come to first, if it had that name.
    fn rivals(&self, id: UseId, name: Name) -> impl Iterator<Item = VariableId> + use<'a> {
        let scopes = &self.program.survey.scopes;
        let mention = &scopes.uses[id];
        // A scope has a higher number than those around it.
        let own = mention.candidates.first().filter(|_| mention.is_sure);
        let outermost = own.map_or(0, |&variable| scopes.variables[variable].scope);
        scopes.visible(mention.scope, name).take_while(move |&it| scopes.variables[it].scope >= outermost)
    }

    fn forbid_clashes(&mut self, new: Name) {
        let (program, scopes) = (self.program, &self.program.survey.scopes);
        let shown = abridged(program.files.names.spelling(new));
        let taken = format!("`{shown}` is bound already");
        let (captured, captures) = (
            format!("a use of it could come to mean the other `{shown}`"),
            format!("a use of another `{shown}` could come to mean it"),
        );
        let (variables, new_uses) = (self.variables(self.old), self.uses(new));
        for &variable in &variables {
            if let Some(other) = scopes.variable(scopes.variables[variable].scope, new) {
                self.forbid(variable, program.binding(other).name, &taken);
            }
        }
        for (id, origin) in self.uses(self.old) {
            if self.rivals(id, new).next().is_some() {
                self.forbid_at(origin, &captured);
            }
        }
        for &(id, origin) in &new_uses {
            self.rivals(id, self.old).for_each(|variable| self.forbid(variable, origin, &captures));
        }

        let could_find = |member: &&Member| match member.environment {
            Some(scope) => scopes.variable(scope, new).is_some(),
            None => scopes.members.contains_key(&new),
        };
        for origin in self.members(self.old).filter(could_find).map(|it| it.origin).collect::<Vec<_>>() {
            self.forbid_at(origin, &captured);
        }
        let asked = HashMap::from_iter(self.members(new).map(|member| (member.environment, member.origin)));
        for &variable in &variables {
            let scope = scopes.variables[variable].scope;
            if let (ScopeKind::Env(_), Some(&origin)) =
                (scopes.scopes[scope].kind, asked.get(&Some(scope)).or(asked.get(&None)))
            {
                self.forbid(variable, origin, &captures);
            }
        }

        let bound = self.variables(new).first().map(|&variable| program.binding(variable).name);
        let anywhere = bound.or(new_uses.first().map(|it| it.1)).or(asked.values().next().copied());
        if let Some(origin) = anywhere.filter(|_| !self.naming.is_exact) {
            let reason = format!("an import may or may not run, and the program has a `{shown}` already");
            self.groups.values_mut().for_each(|group| group.forbid(&program.files.place(origin), &reason));
        }
    }
}
