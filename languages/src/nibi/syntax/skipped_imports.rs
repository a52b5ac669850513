//! Explains a name that is missing because the import that would have bound it was not the first of its file.
//!
//! This reads the syntax alone, so every engine and `check` give the same advice.

use esojit_runtime::Diagnostic;
use foldhash::HashSet;

use super::{Bracket, File, FileId, Files, Keyword, MAIN_FILE, Name, Node, Origin, Syntax, abridged};

/// Each piece at the REPL is a file, and a search reads them all, so a longer session gets no such advice.
const MOST_FILES: FileId = 2000;

/// Where a name was looked for.
#[derive(Clone, Copy)]
pub(crate) enum Lookup {
    /// In the scopes around this use.
    Around(Origin),
    /// Among the members of an environment with this name.
    Member(Name),
}

/// One string of an `import`.
#[derive(Clone, Copy)]
struct Import {
    origin: Origin,
    file: FileId,
    /// Whether it is in a function or a loop.
    may_repeat: bool,
}

/// Says so in place of any other advice, if a skipped import is why `name` is missing. `has_run` tells whether a file
/// has started to run.
pub(crate) fn skipped_import_hint(
    diagnostic: Diagnostic,
    files: &Files,
    name: Name,
    lookup: Lookup,
    has_run: impl Fn(FileId) -> bool,
) -> Diagnostic {
    if files.count() > MOST_FILES {
        return diagnostic;
    }
    let Some((import, binder)) = Search::new(files).skipped(name, lookup, has_run) else { return diagnostic };
    let (name, binder) = (abridged(files.names.spelling(name)), files.get(binder).source.name());
    diagnostic
        .related(files.place(import), "this import does not bind it")
        .note(format!(
            "`{binder}` binds `{name}`, but a file runs only once, so its second import was skipped"
        ))
        .help("import the file once, in a scope around all the code that uses it")
}

struct Search<'a> {
    files: &'a Files,
    /// By file, the strings that import it.
    importers: Vec<Vec<Origin>>,
}

fn forms<'a>(file: &'a File, nodes: &'a [Node]) -> impl Iterator<Item = (Keyword, &'a [Node])> {
    nodes.iter().filter_map(|node| file.keyword_form(node))
}

fn is_name(node: &Node, name: Name) -> bool {
    matches!(node.syntax, Syntax::Symbol(found) if found == name)
}

impl<'a> Search<'a> {
    fn new(files: &'a Files) -> Self {
        let mut search = Self { files, importers: vec![Vec::new(); files.count() as usize] };
        for id in 0..files.count() {
            for import in search.imports(id, &files.get(id).nodes, false) {
                search.importers[import.file as usize].push(import.origin);
            }
        }
        search
    }

    /// The import that would have bound `name`, and the file that binds it.
    fn skipped(
        &self,
        name: Name,
        lookup: Lookup,
        has_run: impl Fn(FileId) -> bool,
    ) -> Option<(Origin, FileId)> {
        let is_dropped = |(keyword, names): (_, &[Node])| {
            keyword == Keyword::Drop && names.iter().any(|node| is_name(node, name))
        };
        let mut files = (0..self.files.count()).map(|id| self.files.get(id));
        if files.any(|file| forms(file, &file.nodes).any(is_dropped)) {
            return None;
        }
        let in_reach = match lookup {
            Lookup::Around(origin) => self.around(origin),
            Lookup::Member(environment) => self.in_environments(environment),
        };
        let (mut pending, mut seen) =
            (Vec::from_iter(in_reach.into_iter().map(|it| (it, None))), HashSet::default());
        while let Some((Import { origin, file: id, may_repeat }, suspect)) = pending.pop() {
            let may_be_second = may_repeat || id == MAIN_FILE || self.importers[id as usize].len() > 1;
            let suspect: Option<Origin> = suspect.or(may_be_second.then_some(origin));
            if !has_run(id) || !seen.insert((id, suspect.is_some())) {
                continue;
            }
            let (file, lists) = (self.files.get(id), self.top_level(id));
            let binds = |(keyword, arguments): (_, &[Node])| {
                matches!(keyword, Keyword::Bind | Keyword::Fn | Keyword::Env)
                    && arguments.first().is_some_and(|node| is_name(node, name))
            };
            if let Some(suspect) = suspect.filter(|_| forms(file, lists).any(binds)) {
                return Some((suspect, id));
            }
            pending.extend(self.imports(id, lists, false).into_iter().map(|import| (import, suspect)));
        }
        None
    }

    fn top_level(&self, id: FileId) -> &'a [Node] {
        self.files.get(id).members(self.files.get(id).top_level)
    }

    /// The imports among `nodes` of the file `id`.
    fn imports(&self, id: FileId, nodes: &[Node], may_repeat: bool) -> Vec<Import> {
        let file = self.files.get(id);
        let strings = forms(file, nodes).filter(|form| form.0 == Keyword::Import).flat_map(|form| form.1);
        let import = |node: &Node| {
            let origin = Origin { file: id, span: node.span, keyword: None };
            Some(Import { origin, file: self.files.found(file.string(node)?)?, may_repeat })
        };
        strings.filter_map(import).collect()
    }

    /// The imports in the body of each `env` that binds `name`.
    fn in_environments(&self, name: Name) -> Vec<Import> {
        let mut imports = Vec::new();
        for id in 0..self.files.count() {
            let file = self.files.get(id);
            let repeated = forms(file, &file.nodes)
                .filter(|form| matches!(form.0, Keyword::Fn | Keyword::Loop | Keyword::Iter))
                .filter_map(|form| form.1.last())
                .flat_map(|body| statements(file, body));
            let repeated = HashSet::from_iter(repeated.map(|node| node.span.start));
            for node in &file.nodes {
                if let Some((Keyword::Env, [own, body])) = file.keyword_form(node)
                    && is_name(own, name)
                {
                    imports.extend(self.imports(
                        id,
                        statements(file, body),
                        repeated.contains(&node.span.start),
                    ));
                }
            }
        }
        imports
    }

    /// The imports that may have run in the scopes around `origin`, in its own file and in those that import that.
    fn around(&self, mut origin: Origin) -> Vec<Import> {
        let (mut imports, mut seen, mut is_in_function) = (Vec::new(), HashSet::default(), false);
        while seen.insert(origin.file) {
            let (id, file) = (origin.file, self.files.get(origin.file));
            let (mut nodes, mut is_body, mut may_repeat) = (self.top_level(id), true, false);
            // The imports that follow, which can have run only if a function was called after them.
            let (mut later, was_in_function) = (Vec::new(), is_in_function);
            while let Some(index) = nodes.iter().position(|node| origin.span.start < node.span.end) {
                if is_body {
                    imports.extend(self.imports(id, &nodes[..index], may_repeat));
                    later.extend(self.imports(id, &nodes[index + 1..], may_repeat));
                }
                let Syntax::List(bracket, members) = nodes[index].syntax else { break };
                let keyword = file.keyword_form(&nodes[index]).map(|form| form.0);
                may_repeat |= matches!(keyword, Some(Keyword::Fn | Keyword::Loop | Keyword::Iter));
                if keyword == Some(Keyword::Fn) {
                    imports.append(&mut later);
                    is_in_function = true;
                }
                (nodes, is_body) = (file.members(members), bracket == Bracket::Data);
            }
            if was_in_function {
                imports.append(&mut later);
            }
            match self.importers[id as usize].first().filter(|_| id != MAIN_FILE) {
                Some(&importer) => origin = importer,
                // At the REPL, the earlier pieces ran in the same scope.
                None => {
                    let pieces = (0..id).filter(|&earlier| self.importers[earlier as usize].is_empty());
                    imports
                        .extend(pieces.flat_map(|piece| self.imports(piece, self.top_level(piece), false)));
                }
            }
        }
        imports
    }
}

fn statements<'a>(file: &'a File, body: &'a Node) -> &'a [Node] {
    file.list(body, Bracket::Data).unwrap_or(std::slice::from_ref(body))
}
