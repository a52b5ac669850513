//! From syntax to expressions, with their scopes worked out on the way.
//!
//! Operands are lowered in the order in which they run, which [`Scopes`] relies on. The recursion is as
//! deep as the brackets, those of files compiled in place included, and at most [`DEEPEST`].

use esojit_runtime::{MAX_NESTING, Span, Stop, on_new_stack};

use super::hir::{End, Expr, Kind};
use super::literals::{Constant, Literals, append};
use super::scopes::{Access, ScopeId, ScopeKind, Scopes, TOP_SCOPE, UseId};
use crate::nibi::syntax::{
    Bracket, File, FileId, Files, Keyword, Name, Node, Number, Operator, Origin, Syntax, shape,
};

/// How deep expressions may nest, counting through imports.
const DEEPEST: usize = 3 * MAX_NESTING;

/// Copying files into their imports may make twice as many nodes as the program has, plus this many.
const SPARE_NODES: usize = 100_000;

/// The native stack that a pass may use for one level of brackets, unoptimised too.
const STACK_PER_LEVEL: usize = 32 << 10;

/// Runs a pass that recurses over the brackets of the file `first` and those after it, on a stack that is deep
/// enough for it.
pub(crate) fn with_deep_stack<T>(files: &Files, first: FileId, pass: impl FnOnce() -> T) -> Result<T, Stop> {
    with_stack_for((first..files.count()).map(|file| files.get(file).nesting).sum(), pass)
}

/// Likewise, for brackets that nest this deep.
pub(crate) fn with_stack_for<T>(nesting: usize, pass: impl FnOnce() -> T) -> Result<T, Stop> {
    on_new_stack(DEEPEST * STACK_PER_LEVEL, |space| {
        (space.bytes >= nesting.min(DEEPEST) * STACK_PER_LEVEL).then(pass).ok_or_else(Stop::out_of_memory)
    })?
}

/// How code finds its variables.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Strategy {
    /// In registers and slots chosen ahead of time. Imports are compiled where they stand.
    Resolved,
    /// By name, in scopes that can grow. This is slower, but needs no view of the whole program.
    ByName,
}

/// What the code is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Purpose {
    Run,
    /// It has a step before each instruction list, where all the variables in reach can be read.
    Observer,
    /// It is one piece at the REPL, and shares the top scope with pieces that it cannot see.
    Repl,
}

/// Files made ready for the compiler.
pub(crate) struct Lowered {
    pub scopes: Scopes,
    /// The body of each file that is compiled on its own. The one that runs first comes first.
    pub units: Vec<Expr>,
    /// The statements that follow a `<-` or a `throw`, each with that form.
    pub unreachable: Vec<(Origin, Origin)>,
}

/// Lowers the file `first` and the files after it. With [`Strategy::Resolved`] it returns `None` if there
/// would be too much code, either from copying files into their imports or from names with many candidates.
pub(crate) fn lower(
    files: &Files,
    first: FileId,
    strategy: Strategy,
    literals: &mut Literals,
) -> Option<Lowered> {
    lower_for(Purpose::Run, files, &Vec::from_iter(first..files.count()), strategy, literals)
}

/// As [`lower`], for the files in `reach`: the one that runs first, and then all that it can import.
pub(crate) fn lower_for(
    purpose: Purpose,
    files: &Files,
    reach: &[FileId],
    strategy: Strategy,
    literals: &mut Literals,
) -> Option<Lowered> {
    let first = reach[0];
    let mut lowerer = Lowerer {
        files,
        strategy,
        purpose,
        literals,
        out: Lowered { scopes: Scopes::default(), units: Vec::new(), unreachable: Vec::new() },
        file: first,
        scope: TOP_SCOPE,
        depth: 0,
        is_certain: true,
        imports: Vec::new(),
        budget: None,
    };
    lowerer.out.scopes.open(ScopeKind::Top, None);
    if strategy == Strategy::Resolved {
        lowerer.imports = vec![Imported::No; files.count() as usize];
        // An earlier piece at the REPL may have run the files that came before this one.
        lowerer.imports[..first as usize].fill(Imported::Maybe);
        lowerer.imports[first as usize] = Imported::Surely;
        let nodes: usize = reach.iter().map(|&file| files.get(file).nodes.len()).sum();
        lowerer.budget = Some(2 * nodes + SPARE_NODES);
        lowerer.out.units = vec![lowerer.whole_file(first)];
        lowerer.budget?;
        match purpose {
            Purpose::Run => {}
            Purpose::Observer => lowerer.out.scopes.keep_readable(),
            Purpose::Repl => lowerer.out.scopes.share_top(),
        }
        lowerer.out.scopes.resolve()?;
    } else {
        lowerer.out.units = reach.iter().map(|&file| lowerer.whole_file(file)).collect();
    }
    Some(lowerer.out)
}

/// Whether a file has started to run, at the point that lowering has reached.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Imported {
    No,
    Maybe,
    Surely,
}

struct Lowerer<'a> {
    files: &'a Files,
    strategy: Strategy,
    purpose: Purpose,
    literals: &'a mut Literals,
    out: Lowered,
    file: FileId,
    scope: ScopeId,
    depth: usize,
    /// Whether this code runs exactly once, unless the program ends before it.
    is_certain: bool,
    imports: Vec<Imported>,
    /// How many more nodes may be compiled in place. `None` once that has been given up.
    budget: Option<usize>,
}

impl<'a> Lowerer<'a> {
    fn syntax(&self) -> &'a File {
        self.files.get(self.file)
    }

    fn origin(&self, span: Span) -> Origin {
        Origin { file: self.file, span, keyword: None }
    }

    fn whole_file(&mut self, file: FileId) -> Expr {
        let outer = std::mem::replace(&mut self.file, file);
        let lists = self.syntax().members(self.syntax().top_level);
        let lists = self.statements(lists, lists.last().map(|last| last.span).unwrap_or_default());
        self.file = outer;
        lists
    }

    fn statements(&mut self, nodes: &[Node], span: Span) -> Expr {
        let leaves =
            |node| matches!(self.syntax().keyword_form(node), Some((Keyword::Return | Keyword::Throw, _)));
        if let Some(pair) = nodes.windows(2).find(|pair| leaves(&pair[0])) {
            self.out.unreachable.push((self.origin(pair[1].span), self.origin(pair[0].span)));
        }
        Expr::new(Kind::Sequence(self.expressions(nodes)), self.origin(span))
    }

    fn body(&mut self, node: &Node) -> Expr {
        match self.syntax().list(node, Bracket::Data) {
            Some([only]) => self.expression(only),
            Some(members) => self.statements(members, node.span),
            None => self.expression(node),
        }
    }

    fn expressions(&mut self, nodes: &[Node]) -> Vec<Expr> {
        nodes.iter().map(|node| self.expression(node)).collect()
    }

    fn boxed(&mut self, node: &Node) -> Box<Expr> {
        Box::new(self.expression(node))
    }

    fn pair(&mut self, nodes: &[Node]) -> Box<[Expr; 2]> {
        Box::new([self.expression(&nodes[0]), self.expression(&nodes[1])])
    }

    fn expression(&mut self, node: &Node) -> Expr {
        let (file, origin) = (self.syntax(), self.origin(node.span));
        let kind = match node.syntax {
            Syntax::Number(number) => Kind::Number(number),
            Syntax::String | Syntax::List(Bracket::Data, _) => Kind::Constant(self.constant(node)),
            Syntax::Symbol(_) => Kind::Name(self.mention(node)),
            Syntax::Keyword(keyword) => self.fail(shape::keyword_as_value(file, keyword, node.span).into()),
            Syntax::List(Bracket::Accessor, members) => self.accessor(file.members(members), origin),
            Syntax::List(Bracket::Instruction, members) => {
                self.depth += 1;
                let list = self.instruction(file.members(members), origin);
                self.depth -= 1;
                return self.observed(list, node);
            }
        };
        Expr::new(kind, origin)
    }

    /// Makes `expr`, which was lowered from `node`, a step for the observer if there is one.
    fn observed(&self, expr: Expr, node: &Node) -> Expr {
        if self.purpose != Purpose::Observer || matches!(expr.kind, Kind::Observed(_)) {
            return expr;
        }
        Expr::new(Kind::Observed(Box::new(expr)), self.origin(node.span))
    }

    fn constant(&mut self, node: &Node) -> u32 {
        let file = self.syntax();
        let text = || {
            let mut text = String::new();
            file.print(node, &mut text);
            text
        };
        let constant = match node.syntax {
            Syntax::Number(number) => Constant::Number(number),
            Syntax::String => return self.literals.add_string(file.string(node).unwrap_or_default()),
            Syntax::Symbol(_) | Syntax::Keyword(_) => Constant::Symbol(text()),
            Syntax::List(Bracket::Data, members) => {
                Constant::List(file.members(members).iter().map(|member| self.constant(member)).collect())
            }
            Syntax::List(_, members) => Constant::Form(text(), members.end - members.start),
        };
        self.literals.add_constant(constant)
    }

    fn string(&mut self, text: &str, origin: Origin) -> Expr {
        Expr::new(Kind::Constant(self.literals.add_string(text)), origin)
    }

    fn mention(&mut self, node: &Node) -> UseId {
        let origin = self.origin(node.span);
        self.out.scopes.mention(self.scope, name(node), origin)
    }

    fn fail(&mut self, stop: Stop) -> Kind {
        Kind::Fail(append(&mut self.literals.failures, stop))
    }

    fn accessor(&mut self, members: &[Node], origin: Origin) -> Kind {
        if let Err(error) = shape::check_accessor(self.syntax(), members, origin.span) {
            return self.fail(error);
        }
        for member in &members[1..] {
            let access = Access { name: name(member), origin: self.origin(member.span), is_called: false };
            self.out.scopes.accesses.push(access);
        }
        Kind::Member(self.boxed(&members[0]), members[1..].iter().map(name).collect())
    }

    fn instruction(&mut self, members: &[Node], mut origin: Origin) -> Expr {
        let kind = match members {
            [] => Kind::Nil,
            [Node { syntax: Syntax::Keyword(keyword), .. }, arguments @ ..] => {
                origin.keyword = Some(*keyword);
                match shape::check_form(self.syntax(), *keyword, arguments, origin.span) {
                    Ok(()) => self.form(*keyword, arguments, origin),
                    Err(error) => self.fail(error),
                }
            }
            [callee, arguments @ ..] => {
                let mut operands = Vec::with_capacity(members.len());
                operands.push(self.expression(callee));
                let Scopes { uses, accesses, .. } = &mut self.out.scopes;
                match (&operands[0].kind, accesses.last_mut()) {
                    (&Kind::Name(id), _) => uses[id].arguments = Some(arguments.len() as u32),
                    (Kind::Member(..), Some(last)) => last.is_called = true,
                    _ => {}
                }
                operands.extend(arguments.iter().map(|argument| self.expression(argument)));
                Kind::Call(operands)
            }
        };
        Expr::new(kind, origin)
    }

    /// Lowers a keyword form whose shape has been checked.
    fn form(&mut self, keyword: Keyword, arguments: &[Node], origin: Origin) -> Kind {
        let here = |kind| Expr::new(kind, origin);
        let zero = || here(Kind::Number(Number::Integer(0)));
        let ending_in = |mut steps: Vec<Expr>, value| {
            steps.push(value);
            Kind::Sequence(steps)
        };
        match keyword {
            Keyword::Bind => {
                let value = self.boxed(&arguments[1]);
                Kind::Bind(self.out.scopes.bind(self.scope, name(&arguments[0])), value)
            }
            Keyword::Set => Kind::Set(self.pair(arguments)),
            Keyword::Drop => Kind::Sequence(arguments.iter().map(|node| self.drop(node)).collect()),
            Keyword::Clone => Kind::Clone(self.boxed(&arguments[0])),
            Keyword::Fn => self.function(name(&arguments[0]), &arguments[1], &arguments[2]),
            Keyword::Return => {
                Kind::Return(Box::new(arguments.first().map_or_else(zero, |v| self.expression(v))))
            }
            Keyword::If => self.scoped(ScopeKind::If, |this| {
                let condition = this.body(&arguments[0]);
                let then = this.conditionally(|this| this.body(&arguments[1]));
                let otherwise =
                    this.conditionally(|this| arguments.get(2).map_or_else(zero, |node| this.body(node)));
                Kind::If(this.scope, Box::new([condition, then, otherwise]))
            }),
            Keyword::Loop => self.scoped(ScopeKind::Loop, |this| {
                let init = this.body(&arguments[0]);
                this.repeatedly(|this| {
                    let condition = this.expression(&arguments[1]);
                    // Each iteration is shown to the observer, so that a debugger can pause even a loop with
                    // no list in it.
                    let condition = this.observed(condition, &arguments[1]);
                    let body = this.body(&arguments[3]);
                    Kind::Loop(this.scope, Box::new([init, condition, body, this.body(&arguments[2])]))
                })
            }),
            Keyword::Iter => {
                let list = self.expression(&arguments[0]);
                self.scoped(ScopeKind::Iter, |this| {
                    let variable = this.out.scopes.bind(this.scope, name(&arguments[1]));
                    let body = this.repeatedly(|this| this.body(&arguments[2]));
                    Kind::Iter(this.scope, variable, Box::new([list, body]))
                })
            }
            Keyword::At => Kind::At(self.pair(arguments)),
            Keyword::PushFront => Kind::Push(End::Front, self.pair(arguments)),
            Keyword::PushBack => Kind::Push(End::Back, self.pair(arguments)),
            Keyword::Spawn => Kind::Spawn(self.pair(arguments)),
            Keyword::Len => Kind::Len(self.boxed(&arguments[0])),
            Keyword::Not => Kind::Fold(Operator::Nor, vec![self.expression(&arguments[0]), zero()]),
            Keyword::BitNot => {
                let ones = here(Kind::Number(Number::Integer(-1)));
                Kind::Fold(Operator::BitXor, vec![self.expression(&arguments[0]), ones])
            }
            Keyword::Operator(operator) => Kind::Fold(operator, self.expressions(arguments)),
            Keyword::Put | Keyword::Putln => {
                ending_in(self.prints(arguments, keyword == Keyword::Putln, origin), zero())
            }
            Keyword::Env => {
                let name = name(&arguments[0]);
                self.out.scopes.enclose(self.scope);
                let (scope, body) =
                    self.scoped(ScopeKind::Env(name), |this| (this.scope, this.body(&arguments[1])));
                Kind::Env { variable: self.out.scopes.bind(self.scope, name), scope, body: Box::new(body) }
            }
            Keyword::Import => ending_in(arguments.iter().map(|node| self.import(node)).collect(), zero()),
            Keyword::Try => {
                let body = self.conditionally(|this| this.body(&arguments[0]));
                let error = self.out.scopes.bind_briefly(self.scope, Name::ERROR);
                Kind::Try(error, Box::new([body, self.conditionally(|this| this.body(&arguments[1]))]))
            }
            Keyword::Throw => Kind::Throw(Box::new(self.body(&arguments[0]))),
            Keyword::Assert => {
                let condition = self.expression(&arguments[0]);
                Kind::Assert(Box::new([condition, self.conditionally(|this| this.expression(&arguments[1]))]))
            }
            Keyword::Debug => Kind::SetDebugging(self.boxed(&arguments[0])),
            Keyword::Dbg | Keyword::DbgOut => self.conditionally(|this| {
                let steps = match keyword {
                    Keyword::Dbg => arguments.iter().map(|node| this.body(node)).collect(),
                    _ => arguments.chunks(1).flat_map(|line| this.prints(line, true, origin)).collect(),
                };
                Kind::IfDebugging(Box::new(here(Kind::Sequence(steps))))
            }),
            Keyword::DbgVar => {
                let source = &self.syntax().source;
                let described =
                    |node: &Node| [self.string(source.slice(node.span), origin), self.expression(node)];
                Kind::Describe(arguments.iter().flat_map(described).collect())
            }
        }
    }

    fn prints(&mut self, nodes: &[Node], ends_line: bool, origin: Origin) -> Vec<Expr> {
        let mut values = self.expressions(nodes);
        values.extend(ends_line.then(|| self.string("\n", origin)));
        values.into_iter().map(|value| Expr::new(Kind::Print(Box::new(value)), origin)).collect()
    }

    fn drop(&mut self, node: &Node) -> Expr {
        let id = self.mention(node);
        self.out.scopes.mark_as_drop(id);
        Expr::new(Kind::Drop(id), self.origin(node.span))
    }

    fn function(&mut self, own_name: Name, parameters: &Node, body: &Node) -> Kind {
        self.out.scopes.enclose(self.scope);
        let parameters = self.syntax().list(parameters, Bracket::Data).unwrap_or_default();
        let variable = self.out.scopes.bind(self.scope, own_name);
        self.scoped(ScopeKind::Call(own_name), |this| {
            let parameters: Vec<_> =
                parameters.iter().map(|node| this.out.scopes.bind(this.scope, name(node))).collect();
            this.out.scopes.mark_as_function(variable, &parameters);
            let mut lowered = this.conditionally(|this| this.body(body));
            // Every call has a step, so that a debugger can pause in any function.
            if this.syntax().first_list(body).is_none() {
                lowered = this.observed(lowered, body);
            }
            Kind::Function { variable, scope: this.scope, parameters, body: Box::new(lowered) }
        })
    }

    fn import(&mut self, node: &Node) -> Expr {
        let (file, origin) = (self.syntax(), self.origin(node.span));
        let kind = match self.files.import(file.string(node).unwrap_or_default()) {
            Ok(id) if self.strategy == Strategy::Resolved => self.in_place(*id),
            Ok(id) => {
                // The file may bind names in this scope.
                self.out.scopes.scopes[self.scope].is_on_heap = true;
                Kind::Import(*id, None)
            }
            Err(stop) => {
                let mut stop = stop.clone();
                let diagnostic = stop.diagnostic_mut();
                match diagnostic.place {
                    None => diagnostic.place = Some(self.files.place(origin)),
                    Some(_) => diagnostic.related.push((self.files.place(origin), "imported here".into())),
                }
                self.fail(stop)
            }
        };
        Expr::new(kind, origin)
    }

    /// Lowers an imported file's lists as if they stood here.
    fn in_place(&mut self, file: FileId) -> Kind {
        let before = self.imports[file as usize];
        if before == Imported::Surely {
            return Kind::Nil;
        }
        let left = self.budget.and_then(|budget| budget.checked_sub(self.files.get(file).nodes.len() + 1));
        self.budget = left.filter(|_| self.depth + MAX_NESTING <= DEEPEST);
        if self.budget.is_none() {
            return Kind::Nil;
        }
        self.imports[file as usize] = Imported::Surely;
        let lists = if self.is_certain && before == Imported::No {
            self.whole_file(file)
        } else {
            self.conditionally(|this| this.whole_file(file))
        };
        if !self.is_certain {
            self.imports[file as usize] = Imported::Maybe;
        }
        Kind::Import(file, Some(Box::new(lists)))
    }

    fn scoped<T>(&mut self, kind: ScopeKind, lower: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.scope;
        self.scope = self.out.scopes.open(kind, Some(outer));
        let lowered = lower(self);
        self.scope = outer;
        lowered
    }

    /// Lowers code that may not run, or not to its end.
    fn conditionally<T>(&mut self, lower: impl FnOnce(&mut Self) -> T) -> T {
        let start = self.out.scopes.start_conditional();
        let was_certain = std::mem::replace(&mut self.is_certain, false);
        let lowered = lower(self);
        self.is_certain = was_certain;
        self.out.scopes.end_conditional(start);
        lowered
    }

    fn repeatedly<T>(&mut self, lower: impl FnOnce(&mut Self) -> T) -> T {
        self.out.scopes.repeat(self.scope);
        self.conditionally(lower)
    }
}

fn name(node: &Node) -> Name {
    match node.syntax {
        Syntax::Symbol(name) => name,
        _ => unreachable!("the shape of the form was checked"),
    }
}
