//! Walks the syntax in the order in which it runs, and tells [`Scopes`] of each binding and use.
//!
//! Lowering does the same, but skips a malformed form. This walk takes what it can from one, since that is the form
//! in which the user is typing.

use esojit_runtime::{MAX_NESTING, Span};
use foldhash::{HashMap, HashSet};

use crate::nibi::resolve::{ScopeId, ScopeKind, Scopes, TOP_SCOPE, UseId, VariableId};
use crate::nibi::syntax::{Bracket, File, FileId, Files, Keyword, MAIN_FILE, Name, Node, Origin, Syntax};

/// A place where a variable is bound.
pub(super) struct Binding {
    pub variable: VariableId,
    pub name: Origin,
    /// The whole form.
    pub form: Node,
    /// A parameter has the keyword of its function, but no scope.
    pub keyword: Keyword,
    /// The scope that the function or the environment opens.
    pub opens: Option<ScopeId>,
}

#[derive(Default)]
pub(super) struct Survey {
    pub scopes: Scopes,
    pub bindings: Vec<Binding>,
    /// The use that each accessor starts with, and its members.
    pub accessors: Vec<(UseId, Vec<(Name, Origin)>)>,
    /// Each import's string, with its file.
    pub imports: Vec<(Origin, FileId)>,
    /// By scope, the part of the main file that it covers.
    pub extents: HashMap<ScopeId, Node>,
    /// The data lists of the main file that are not evaluated.
    pub inert: Vec<Span>,
    /// Whether no limit kept an import from being followed, or a use from being resolved.
    pub is_whole: bool,
}

/// Finds the bindings and uses of all of `files`. It follows an import only within [`MAX_NESTING`] levels, so it
/// recurses at most twice that deep.
pub(super) fn survey(files: &Files) -> Survey {
    let seen = HashSet::from_iter([MAIN_FILE]);
    let mut walker =
        Walker { files, out: Survey::default(), file: MAIN_FILE, scope: TOP_SCOPE, depth: 0, seen };
    walker.out.scopes.open(ScopeKind::Top, None);
    walker.out.is_whole = true;
    walker.whole_file(MAIN_FILE);
    // If there are too many candidates, the later uses are left with none.
    walker.out.is_whole &= walker.out.scopes.resolve().is_some();
    walker.out
}

struct Walker<'a> {
    files: &'a Files,
    out: Survey,
    file: FileId,
    scope: ScopeId,
    depth: usize,
    seen: HashSet<FileId>,
}

fn name(node: &Node) -> Option<Name> {
    if let Syntax::Symbol(name) = node.syntax { Some(name) } else { None }
}

impl<'a> Walker<'a> {
    fn syntax(&self) -> &'a File {
        self.files.get(self.file)
    }

    fn origin(&self, node: &Node) -> Origin {
        Origin { file: self.file, span: node.span, keyword: None }
    }

    fn whole_file(&mut self, file: FileId) {
        let outer = std::mem::replace(&mut self.file, file);
        self.expressions(self.syntax().members(self.syntax().top_level));
        self.file = outer;
    }

    fn bodies(&mut self, nodes: &[Node]) {
        for node in nodes {
            self.expressions(self.syntax().list(node, Bracket::Data).unwrap_or(std::slice::from_ref(node)));
        }
    }

    /// Walks bodies that may not run.
    fn branches(&mut self, nodes: &[Node]) {
        for node in nodes.chunks(1) {
            let start = self.out.scopes.start_conditional();
            self.bodies(node);
            self.out.scopes.end_conditional(start);
        }
    }

    fn expressions(&mut self, nodes: &[Node]) {
        self.depth += 1;
        for node in nodes {
            match node.syntax {
                Syntax::Symbol(name) => _ = self.out.scopes.mention(self.scope, name, self.origin(node)),
                Syntax::List(Bracket::Data, _) if self.file == MAIN_FILE => self.out.inert.push(node.span),
                Syntax::List(Bracket::Accessor, members) => self.accessor(self.syntax().members(members)),
                Syntax::List(Bracket::Instruction, members) => match self.syntax().keyword_form(node) {
                    Some((keyword, arguments)) => self.form(node, keyword, arguments),
                    None => self.expressions(self.syntax().members(members)),
                },
                _ => {}
            }
        }
        self.depth -= 1;
    }

    fn accessor(&mut self, nodes: &[Node]) {
        let mut names = Vec::from_iter(nodes.iter().map_while(|node| Some((name(node)?, self.origin(node)))));
        if !names.is_empty() {
            let (first, origin) = names.remove(0);
            self.out.accessors.push((self.out.scopes.mention(self.scope, first, origin), names));
        }
    }

    fn form(&mut self, form: &Node, keyword: Keyword, arguments: &[Node]) {
        let nth = |index: usize| arguments.get(index..=index).unwrap_or_default();
        let from = |index: usize| arguments.get(index..).unwrap_or_default();
        let own_name = arguments.first().and_then(name).unwrap_or(Name::ERROR);
        match keyword {
            Keyword::Bind => {
                self.expressions(from(1));
                self.bind(nth(0), form, keyword, None);
            }
            Keyword::Fn => {
                self.bind(nth(0), form, keyword, Some(self.out.scopes.scopes.len()));
                self.scoped(form, ScopeKind::Call(own_name), |this| {
                    let parameters =
                        arguments.get(1).and_then(|node| this.syntax().list(node, Bracket::Data));
                    this.bind(parameters.unwrap_or_default(), form, keyword, None);
                    this.branches(from(2));
                });
            }
            Keyword::Env => {
                let scope = self.scoped(form, ScopeKind::Env(own_name), |this| this.bodies(from(1)));
                self.bind(nth(0), form, keyword, Some(scope));
            }
            Keyword::If => {
                self.scoped(form, ScopeKind::If, |this| {
                    this.bodies(nth(0));
                    this.branches(from(1));
                });
            }
            Keyword::Loop => {
                self.scoped(form, ScopeKind::Loop, |this| {
                    this.bodies(nth(0));
                    this.out.scopes.repeat(this.scope);
                    this.expressions(nth(1));
                    this.bodies(from(3));
                    this.bodies(nth(2));
                });
            }
            Keyword::Iter => {
                self.expressions(nth(0));
                self.scoped(form, ScopeKind::Iter, |this| {
                    this.bind(nth(1), form, keyword, None);
                    this.out.scopes.repeat(this.scope);
                    this.bodies(from(2));
                });
            }
            Keyword::Try | Keyword::Throw | Keyword::Dbg => self.branches(arguments),
            Keyword::Assert | Keyword::DbgOut => {
                let start = self.out.scopes.start_conditional();
                self.expressions(arguments);
                self.out.scopes.end_conditional(start);
            }
            Keyword::Drop => {
                let first = self.out.scopes.uses.len();
                self.expressions(arguments);
                (first..self.out.scopes.uses.len()).for_each(|id| self.out.scopes.mark_as_drop(id));
            }
            Keyword::Import => arguments.iter().for_each(|request| self.import(request)),
            _ => self.expressions(arguments),
        }
    }

    fn bind(&mut self, nodes: &[Node], &form: &Node, keyword: Keyword, opens: Option<ScopeId>) {
        for node in nodes {
            if let Some(variable) = name(node).map(|name| self.out.scopes.bind(self.scope, name)) {
                self.out.bindings.push(Binding { variable, name: self.origin(node), form, keyword, opens });
            }
        }
    }

    fn import(&mut self, node: &Node) {
        let Some(&Ok(file)) = self.syntax().string(node).map(|request| self.files.import(request)) else {
            return;
        };
        self.out.imports.push((self.origin(node), file));
        self.out.is_whole &= self.depth <= MAX_NESTING;
        if self.depth <= MAX_NESTING && self.seen.insert(file) {
            self.whole_file(file);
        }
    }

    fn scoped(&mut self, &form: &Node, kind: ScopeKind, walk: impl FnOnce(&mut Self)) -> ScopeId {
        let scope = self.out.scopes.open(kind, Some(self.scope));
        if self.file == MAIN_FILE {
            self.out.extents.insert(scope, form);
        }
        let outer = std::mem::replace(&mut self.scope, scope);
        walk(self);
        self.scope = outer;
        scope
    }
}
