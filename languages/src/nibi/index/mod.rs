//! Nibi for an editor. Its symbols are the variables, of the imported files too, and those files.

mod classes;
mod edits;
mod environments;
mod guide;
mod rename;
mod survey;

use std::sync::Arc;

use esojit_runtime::{Source, Span};
use foldhash::HashMap;

use super::resolve::{ScopeId, ScopeKind, VariableId, with_deep_stack};
use super::syntax::{File, FileId, Files, Keyword, MAIN_FILE, Name, Origin, Syntax, TopLevel};
use crate::base::CompactSort;
use crate::base::imports::Importer;
use crate::base::index::{Class, Index, Role, SymbolTable};
use survey::{Binding, Survey, survey};

/// The most variables that one name is taken to mean, so that the index stays linear in the text.
const MOST_MEANINGS: usize = 64;

#[derive(PartialEq, Eq, Hash)]
enum Key {
    Variable(VariableId),
    File(FileId),
}

/// A program's files, and what is known of their names. A variable's symbol has the variable's own number.
struct Program {
    files: Files,
    survey: Survey,
    /// By variable, the first of the survey's bindings that binds it.
    first_bindings: Vec<usize>,
}

pub(super) fn index(source: &Arc<Source>, importer: &mut Importer) -> Index {
    let mut files = Files::default();
    // Guessing where lists end would misread a finished text whose bodies are not indented.
    if files.add(source, TopLevel::InstructionLists, importer).is_err() {
        let _always_accepted = files.add(source, TopLevel::Unfinished, importer);
    }
    let survey = with_deep_stack(&files, MAIN_FILE, || survey(&files)).unwrap_or_default();
    let mut first_bindings = vec![0; survey.scopes.variables.len()];
    for (number, binding) in survey.bindings.iter().enumerate().rev() {
        first_bindings[binding.variable] = number;
    }
    let program = Program { files, survey, first_bindings };

    let (mut table, mut classes) = (program.variables(), HashMap::default());
    program.for_each_mention(|origin, variable, role| {
        table.mention(variable, role, program.files.place(origin));
        if origin.file == MAIN_FILE {
            classes.entry(origin.span.start).or_insert(table.symbols[variable].class);
        }
    });
    for &(origin, file) in &program.survey.imports {
        let source = &program.files.get(file).source;
        let symbol = table.intern(Key::File(file), Class::Module, || source.name().to_owned());
        table.mention(symbol, Role::Definition, source.place(Span::default()));
        table.mention(symbol, Role::Use, program.files.place(origin));
    }
    Index::new(highlights(program.files.get(MAIN_FILE), &classes), table, program)
}

impl Program {
    fn binding(&self, variable: VariableId) -> &Binding {
        &self.survey.bindings[self.first_bindings[variable]]
    }

    /// A table with a symbol for each variable. The outline leaves out those that last only for a call or a loop.
    fn variables(&self) -> SymbolTable<Key> {
        let Survey { scopes, bindings, .. } = &self.survey;
        let owners: HashMap<_, _> =
            bindings.iter().filter_map(|binding| Some((binding.opens?, binding.variable))).collect();
        let mut table = SymbolTable::new();
        for (id, variable) in scopes.variables.iter().enumerate() {
            let (binding, scope) = (self.binding(id), scopes.scopes[variable.scope].kind);
            let class = match (binding.keyword, binding.opens, scope) {
                (Keyword::Fn, Some(_), _) => Class::Function,
                (Keyword::Fn, None, _) => Class::Parameter,
                (Keyword::Env, ..) => Class::Module,
                (.., ScopeKind::Env(_)) => Class::Member,
                _ => Class::Variable,
            };
            table.intern(Key::Variable(id), class, || self.files.names.spelling(variable.name).to_owned());
            table.symbols[id].container = owners.get(&variable.scope).copied();
            let is_lasting = binding.opens.is_some() || matches!(scope, ScopeKind::Top | ScopeKind::Env(_));
            if is_lasting && binding.name.file == MAIN_FILE {
                table.outline(id, binding.form.span);
            }
        }
        table
    }

    fn for_each_mention(&self, mut visit: impl FnMut(Origin, VariableId, Role)) {
        let Survey { scopes, bindings, accessors, .. } = &self.survey;
        bindings.iter().for_each(|binding| visit(binding.name, binding.variable, Role::Definition));
        for mention in &scopes.uses {
            let meanings = mention.candidates.iter().take(MOST_MEANINGS);
            meanings.for_each(|&variable| visit(mention.origin, variable, Role::Use));
        }
        for (first, members) in accessors {
            let mut meanings = scopes.uses[*first].candidates.to_vec();
            for &(name, origin) in members {
                meanings = self.members_named(self.environment(&meanings), name);
                meanings.iter().for_each(|&variable| visit(origin, variable, Role::Use));
            }
        }
    }

    /// The scope of the environment that a name holds, if it means one variable and `env` binds that.
    fn environment(&self, meanings: &[VariableId]) -> Option<ScopeId> {
        let &[only] = meanings else { return None };
        Some(self.binding(only)).filter(|binding| binding.keyword == Keyword::Env)?.opens
    }

    /// The member `name` of `environment`, or of every environment if that one is not known.
    fn members_named(&self, environment: Option<ScopeId>, name: Name) -> Vec<VariableId> {
        let scopes = &self.survey.scopes;
        match environment {
            Some(scope) => Vec::from_iter(scopes.variable(scope, name)),
            None => scopes.members.get(&name).into_iter().flatten().take(MOST_MEANINGS).copied().collect(),
        }
    }
}

/// `classes` has those of the names, by where they start.
fn highlights(file: &File, classes: &HashMap<u32, Class>) -> Vec<(Span, Class)> {
    let mut atoms = Vec::from_iter(file.nodes.iter().filter(|node| !matches!(node.syntax, Syntax::List(..))));
    atoms.compact_sort_by_key(|node| node.span.start);
    let (text, mut highlights, mut end) = (file.source.text(), Vec::new(), 0);
    for atom in atoms.into_iter().map(Some).chain([None]) {
        // The parser keeps neither comments nor unclosed strings, and both last to the end of their lines.
        let gap = &text[..atom.map_or(text.len(), |atom| atom.span.start as usize)];
        while let Some(start) = gap[end..].find(['#', '"']).map(|at| end + at) {
            end = gap[start..].find('\n').map_or(gap.len(), |at| start + at);
            let class = if gap[start..].starts_with('#') { Class::Comment } else { Class::String };
            highlights.push((Span::new(start, end), class));
        }
        let Some(atom) = atom else { break };
        let class = match atom.syntax {
            Syntax::Number(_) => Some(Class::Number),
            Syntax::String => Some(Class::String),
            Syntax::Keyword(keyword) => Some(keyword_class(keyword)),
            _ => classes.get(&atom.span.start).copied(),
        };
        highlights.extend(class.map(|class| (atom.span, class)));
        end = atom.span.end as usize;
    }
    highlights
}

fn keyword_class(keyword: Keyword) -> Class {
    use Keyword::*;
    match keyword {
        Operator(_) | Not | BitNot => Class::Operator,
        Clone | At | PushFront | PushBack | Spawn | Len | Put | Putln | DbgOut | DbgVar => Class::Builtin,
        _ => Class::Keyword,
    }
}
