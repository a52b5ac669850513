//! What to say of the place under the cursor, and what to offer there.

use std::sync::Arc;

use esojit_runtime::{Span, excerpt};
use foldhash::HashSet;

use super::rename::check_name;
use super::{Program, keyword_class};
use crate::base::CompactSort;
use crate::base::index::{Class, Edits, Guide, Index, Suggestions, proposed_name};
use crate::base::rename::Namesakes;
use crate::nibi::explain::describe;
use crate::nibi::resolve::{TOP_SCOPE, VariableId};
use crate::nibi::syntax::{Bracket, File, Keyword, MAIN_FILE, Node, Syntax, abridged};

/// The most lines of the comment above a definition that a hover repeats.
const MOST_COMMENT_LINES: usize = 12;

impl Program {
    fn main(&self) -> &File {
        self.files.get(MAIN_FILE)
    }

    /// The nodes that `is_around` accepts, each inside the one before.
    fn path(&self, is_around: impl Fn(&Node) -> bool) -> Vec<&Node> {
        let (file, mut path) = (self.main(), Vec::new());
        let mut members = file.members(file.top_level);
        while let Some(node) = members.iter().find(|node| is_around(node)) {
            path.push(node);
            members = if let Syntax::List(_, inner) = node.syntax { file.members(inner) } else { &[] };
        }
        path
    }

    /// Whether `node` is a list, and what is typed at `offset` would be in it.
    fn encloses(&self, node: &Node, offset: u32) -> bool {
        let (file, Syntax::List(bracket, members)) = (self.main(), node.syntax) else { return false };
        let is_closed = file.source.slice(node.span).ends_with(bracket.closing())
            && file.members(members).last().is_none_or(|last| last.span.end < node.span.end);
        node.span.start < offset && offset < node.span.end + u32::from(!is_closed)
    }

    /// What a variable is, in a few words.
    fn summary(&self, index: &Index, variable: VariableId) -> String {
        let (symbol, binding) = (&index.symbols[variable], self.binding(variable));
        let (name, file) = (abridged(&symbol.name), self.files.get(binding.name.file));
        let container = symbol.container.map(|container| abridged(&index.symbols[container].name));
        let owner = container.map(|name| format!(" of `{name}`")).unwrap_or_default();
        match symbol.class {
            Class::Function => {
                let parameters = file.keyword_form(&binding.form).and_then(|(_, arguments)| arguments.get(1));
                let parameters =
                    parameters.and_then(|node| file.list(node, Bracket::Data)).unwrap_or_default();
                let names = parameters.iter().map(|node| format!(" {}", file.source.slice(node.span)));
                format!("function `({name}{})`{owner}", excerpt(&String::from_iter(names)))
            }
            Class::Parameter => format!("parameter `{name}`{owner}"),
            Class::Module => format!("environment `{name}`{owner}"),
            Class::Member => format!("member `{name}`{owner}"),
            _ => format!("variable `{name}`{owner}"),
        }
    }

    /// What a variable is, where it is bound, and the comment above that.
    fn introduction(&self, index: &Index, variable: VariableId) -> String {
        let origin = self.binding(variable).name;
        let source = &self.files.get(origin.file).source;
        let line = source.line_and_column(origin.span.start).0;
        let elsewhere =
            if origin.file == MAIN_FILE { String::new() } else { format!(" of {}", source.name()) };
        let mut text = format!("{}, bound on line {line}{elsewhere}", self.summary(index, variable));
        let is_first_on_its_line = source.line(line).is_some_and(|Span { start, .. }| {
            source.slice(Span { start, end: self.binding(variable).form.span.start }).trim().is_empty()
        });
        if is_first_on_its_line && index.symbols[variable].class != Class::Parameter {
            let above =
                (1..line).rev().map_while(|line| source.slice(source.line(line)?).trim().strip_prefix("# "));
            let comment = Vec::from_iter(above.take(MOST_COMMENT_LINES));
            text.extend(comment.iter().rev().map(|line| format!("\n{line}")));
        }
        text
    }

    /// The variables that can be named at `offset`, innermost first.
    fn visible(&self, offset: u32) -> impl Iterator<Item = VariableId> {
        let extents = self.survey.extents.iter();
        let around = extents.filter(|(_, form)| self.encloses(form, offset)).map(|(&scope, _)| scope);
        let (scopes, innermost) = (&self.survey.scopes, around.max().unwrap_or(TOP_SCOPE));
        let chain = (!scopes.scopes.is_empty()).then(|| scopes.chain(innermost));
        chain.into_iter().flatten().flat_map(|scope| &scope.variables).copied()
    }

    /// The members that can follow `names` in an accessor at `offset`.
    fn members_after(&self, names: &[Node], offset: u32) -> Vec<VariableId> {
        let (scopes, held) = (&self.survey.scopes, self.held_environments());
        let is_name = |node: &Node| matches!(node.syntax, Syntax::Symbol(_));
        let [Node { syntax: Syntax::Symbol(name), .. }, members @ ..] = names else { return Vec::new() };
        if !members.iter().all(is_name) {
            return Vec::new();
        }
        let first = self.visible(offset).find(|&id| scopes.variables[id].name == *name);
        let mut members = match self.follow(&held, first.and_then(|id| held[id]), members) {
            Some(scope) => scopes.scopes[scope].variables.clone(),
            None => scopes.members.values().flatten().copied().collect(),
        };
        members.retain(|&id| !self.files.names.spelling(scopes.variables[id].name).starts_with('_'));
        members.compact_sort_by(Ord::cmp);
        members
    }
}

impl Guide for Program {
    fn import_before(&self, index: &Index, offset: u32) -> Option<Span> {
        self.request_before(index, offset)
    }

    fn mend(&self, _: &Index, span: Span, help: &str) -> Option<Edits> {
        proposed_name(help)
            .map(|name| vec![(span, name.to_owned())])
            .or_else(|| self.edits_for_help(span, help))
    }

    fn name_at(&self, offset: u32) -> Result<(Span, String), String> {
        self.name_around(offset)
    }

    fn spell(&self, name: &str) -> Result<String, String> {
        check_name(name).map(|()| name.to_owned())
    }

    fn namesakes(&self, old: &str, new: Option<&str>) -> Namesakes {
        self.group(old, new)
    }

    fn hover(&self, index: &Index, offset: u32) -> Option<(Span, String)> {
        let (file, has_offset) = (self.main(), |span: Span| span.range().contains(&(offset as usize)));
        if let Some(&span) = self.survey.inert.iter().find(|&&span| has_offset(span)) {
            return Some((span, "a data list, whose members are not evaluated".to_owned()));
        }
        let path = self.path(|node| has_offset(node.span));
        let (mut lines, innermost) = (Vec::new(), *path.last()?);
        let is_atom = !matches!(innermost.syntax, Syntax::List(..));
        if !is_atom && offset != innermost.span.start && offset + 1 != innermost.span.end {
            return None;
        }
        if let Syntax::Keyword(keyword) = innermost.syntax {
            lines.push(keyword.usage());
        }
        let mentions = index.mentions.iter().filter(|mention| {
            mention.place.span == innermost.span && Arc::ptr_eq(&mention.place.source, &file.source)
        });
        let variables = mentions.map(|mention| mention.symbol).filter(|&id| id < self.first_bindings.len());
        lines.extend(variables.map(|variable| self.introduction(index, variable)));

        // A name says what it is. Anything else, and the name that a list starts with, says what the list does.
        let list = path.iter().rev().find_map(|&node| Some((node, file.list(node, Bracket::Instruction)?)));
        if let Some((list, members)) = list
            && (lines.is_empty() || members.first().is_some_and(|first| has_offset(first.span)))
        {
            lines.push(describe(file, list, members).0);
        }
        (!lines.is_empty()).then(|| (innermost.span, lines.join("\n")))
    }

    fn complete(&self, index: &Index, offset: u32) -> Suggestions {
        let (file, is_behind) = (self.main(), |span: Span| span.start < offset && offset <= span.end);
        let is_text = |&(span, class): &(Span, Class)| {
            is_behind(span) && matches!(class, Class::Comment | Class::String)
        };
        if index.highlights.iter().any(is_text) {
            return Suggestions::default();
        }
        let list = self.path(|node| self.encloses(node, offset)).pop();
        let (bracket, members) = match list.map(|node| node.syntax) {
            Some(Syntax::List(bracket, members)) => (Some(bracket), file.members(members)),
            _ => (None, file.members(file.top_level)),
        };
        let word =
            members.iter().find(|node| is_behind(node.span) && !matches!(node.syntax, Syntax::List(..)));
        let start = word.map_or(offset, |word| word.span.start);
        let earlier = &members[..members.partition_point(|node| node.span.start < start)];

        let mut variables = match bracket {
            Some(Bracket::Accessor) if !earlier.is_empty() => self.members_after(earlier, offset),
            _ => self.visible(offset).collect(),
        };
        let mut offered = HashSet::default();
        variables.retain(|&id| {
            let bound_at = self.binding(id).name;
            let is_being_typed = bound_at.file == MAIN_FILE && bound_at.span.start == start;
            !is_being_typed && offered.insert(self.survey.scopes.variables[id].name)
        });
        let keywords = Keyword::spellings().filter_map(Keyword::from_spelling);
        let keywords = keywords.filter(|_| bracket == Some(Bracket::Instruction) && earlier.is_empty());
        let keywords =
            keywords.map(|keyword| (keyword.spelling().to_owned(), keyword_class(keyword), keyword.usage()));
        let names = variables.into_iter().map(|id| {
            let symbol = &index.symbols[id];
            (symbol.name.clone(), symbol.class, self.summary(index, id))
        });
        Suggestions { start, choices: keywords.chain(names).collect() }
    }
}
