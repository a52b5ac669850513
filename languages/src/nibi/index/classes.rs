//! Sorts the nodes of a program into classes: those that have to share a name, and those that may share a value.
//!
//! Both err towards joining. The second matters to a rename because a function and an environment print as their names.

use foldhash::{HashMap, HashSet};

use super::Program;
use crate::nibi::resolve::{ScopeId, VariableId};
use crate::nibi::syntax::{Bracket, File, FileId, Keyword, MAIN_FILE, Name, Node, Origin, Syntax};

/// Disjoint sets. The variables have the first numbers, and then come each file's nodes.
#[derive(Clone)]
pub(super) struct Sets(Vec<usize>);

impl Sets {
    pub fn find(&mut self, mut item: usize) -> usize {
        while self.0[item] != item {
            self.0[item] = self.0[self.0[item]];
            item = self.0[item];
        }
        item
    }

    fn join(&mut self, item: usize, other: usize) {
        let (root, other) = (self.find(item), self.find(other));
        self.0[other] = root;
    }
}

/// A name after the first in an accessor.
pub(super) struct Member {
    pub name: Name,
    pub origin: Origin,
    /// The name before it.
    pub holder: Origin,
    /// The environment that it is looked for in, if that is always the same.
    pub environment: Option<ScopeId>,
}

/// Which places have to share a name.
pub(super) struct Naming {
    pub sets: Sets,
    pub members: Vec<Member>,
    /// Whether the survey's scopes are those of every run. If not, all the places with one name are one class.
    pub is_exact: bool,
    /// By file, the number of its first node.
    firsts: Vec<usize>,
    by_start: HashMap<(FileId, u32), usize>,
}

impl Naming {
    pub fn of(program: &Program) -> Self {
        let (files, survey, scopes) = (&program.files, &program.survey, &program.survey.scopes);
        let (mut firsts, mut by_start, mut count) = (Vec::new(), HashMap::default(), scopes.variables.len());
        for id in 0..files.count() {
            firsts.push(count);
            by_start.extend(files.get(id).nodes.iter().map(|node| (id, node.span.start)).zip(count..));
            count += files.get(id).nodes.len();
        }
        let (sets, is_exact) = (Sets((0..count).collect()), imports_run_once(program));
        let mut this = Self { sets, members: members(program), is_exact, firsts, by_start };
        let mut links = Vec::from_iter(survey.bindings.iter().map(|it| (it.name, it.variable)));
        for mention in &scopes.uses {
            links.extend(mention.candidates.iter().map(|&variable| (mention.origin, variable)));
        }
        let mut joined = HashSet::default();
        for &Member { name, origin, environment, .. } in &this.members {
            let all = scopes.members.get(&name).map_or(&[][..], |all| all);
            match environment {
                Some(scope) => links.extend(scopes.variable(scope, name).map(|variable| (origin, variable))),
                None if joined.insert(name) => links.extend(all.iter().map(|&variable| (origin, variable))),
                None => links.extend(all.first().map(|&variable| (origin, variable))),
            }
        }
        if !is_exact {
            let any: HashMap<_, _> = scopes.variables.iter().map(|it| it.name).zip(0..).collect();
            let places = (survey.bindings.iter().map(|it| (scopes.variables[it.variable].name, it.name)))
                .chain(scopes.uses.iter().map(|it| (it.name, it.origin)))
                .chain(this.members.iter().map(|it| (it.name, it.origin)));
            links.extend(places.filter_map(|(name, origin)| Some((origin, *any.get(&name)?))));
        }
        for (origin, variable) in links {
            this.sets.join(variable, this.number(origin));
        }
        this
    }

    pub fn number(&self, origin: Origin) -> usize {
        self.by_start[&(origin.file, origin.span.start)]
    }
}

/// Whether every import stands at the top level or directly in an `env`. Any other may run late, or not at all, or
/// again, when it binds nothing.
fn imports_run_once(Program { files, survey, .. }: &Program) -> bool {
    let mut plain = HashSet::default();
    for id in MAIN_FILE..files.count() {
        let file = files.get(id);
        let mut pending = Vec::from_iter(file.members(file.top_level));
        while let Some(node) = pending.pop() {
            match file.keyword_form(node) {
                Some((Keyword::Import, requests)) => plain.extend(requests.iter().map(|it| (id, it.span))),
                Some((Keyword::Env, [_, body])) => {
                    pending.extend(file.list(body, Bracket::Data).unwrap_or(std::slice::from_ref(body)))
                }
                _ => {}
            }
        }
    }
    survey.imports.iter().all(|(origin, _)| plain.contains(&(origin.file, origin.span)))
}

/// A variable always holds the same environment if one `env` binds it, and nothing gets at its cell.
fn members(program: &Program) -> Vec<Member> {
    let (survey, scopes) = (&program.survey, &program.survey.scopes);
    let heads = HashSet::from_iter(survey.accessors.iter().map(|&(head, _)| head));
    let bare = scopes.uses.iter().enumerate().filter(|(id, _)| !heads.contains(id));
    let mut changeable = HashSet::from_iter(bare.flat_map(|(_, mention)| mention.candidates.iter().copied()));
    let again =
        survey.bindings.iter().enumerate().filter(|(at, it)| program.first_bindings[it.variable] != *at);
    changeable.extend(again.map(|(_, binding)| binding.variable));
    let last_names =
        HashSet::from_iter(survey.accessors.iter().filter_map(|(_, names)| Some(names.last()?.0)));
    changeable.extend(last_names.iter().filter_map(|name| scopes.members.get(name)).flatten().copied());
    let held = |meanings: &[VariableId]| {
        program.environment(meanings).filter(|_| meanings.iter().all(|it| !changeable.contains(it)))
    };
    let mut members = Vec::new();
    for (head, names) in &survey.accessors {
        let mut environment = held(&scopes.uses[*head].candidates);
        let mut holder = scopes.uses[*head].origin;
        for &(name, origin) in names {
            members.push(Member { name, origin, holder, environment });
            holder = origin;
            environment = held(environment.and_then(|scope| scopes.variable(scope, name)).as_slice());
        }
    }
    members
}

/// Which places may share a value.
pub(super) struct Aliases {
    pub sets: Sets,
    /// The nodes whose printed form is used.
    pub printed: Vec<(usize, Origin)>,
    /// The nodes whose value an error may describe: it has to have some other type, or may be called wrongly.
    pub described: Vec<usize>,
    /// By class, the result and then the parameters of its functions.
    pub signatures: HashMap<usize, Vec<usize>>,
    /// By class, one of the members of its lists.
    contents: HashMap<usize, usize>,
    /// The arguments of `len`, which prints anything but a list.
    measured: Vec<(usize, Origin)>,
    pending: Vec<(usize, usize)>,
}

impl Aliases {
    pub fn of(program: &Program, naming: &Naming) -> Self {
        let mut this = Self {
            sets: naming.sets.clone(),
            printed: Vec::new(),
            described: Vec::new(),
            signatures: HashMap::default(),
            contents: HashMap::default(),
            measured: Vec::new(),
            pending: Vec::new(),
        };
        for (id, &first) in (0..).zip(&naming.firsts) {
            this.file(program.files.get(id), id, first);
        }
        while let Some((item, other)) = this.pending.pop() {
            let (item, other) = (this.sets.find(item), this.sets.find(other));
            this.sets.join(item, other);
            if item != other
                && let Some(signature) = this.signatures.remove(&other)
            {
                this.sign(item, signature);
            }
            if item != other
                && let Some(member) = this.contents.remove(&other)
            {
                this.contain(item, member);
            }
        }
        let (printed, described) = (std::mem::take(&mut this.printed), std::mem::take(&mut this.described));
        this.printed = this.with_contents(printed);
        this.printed.append(&mut this.measured);
        let described = this.with_contents(described.into_iter().map(|item| (item, ())).collect());
        this.described = described.into_iter().map(|(item, ())| item).collect();
        this
    }

    /// The classes of `items`, and those of their members at any depth.
    fn with_contents<T: Copy>(&mut self, mut items: Vec<(usize, T)>) -> Vec<(usize, T)> {
        let mut reached = HashMap::default();
        while let Some((item, note)) = items.pop() {
            let class = self.sets.find(item);
            if reached.insert(class, note).is_none() {
                items.extend(self.contents.get(&class).map(|&member| (member, note)));
            }
        }
        reached.into_iter().collect()
    }

    fn contain(&mut self, list: usize, member: usize) {
        self.pending.push((*self.contents.entry(self.sets.find(list)).or_insert(member), member));
    }

    fn sign(&mut self, function: usize, mut signature: Vec<usize>) {
        let known = self.signatures.entry(self.sets.find(function)).or_insert_with(|| signature.clone());
        self.pending.extend(known.iter().copied().zip(signature.iter().copied()));
        self.described.extend((known.len() != signature.len()).then_some(function));
        if known.len() < signature.len() {
            std::mem::swap(known, &mut signature);
        }
    }

    fn file(&mut self, file: &File, id: FileId, first: usize) {
        let numbers = |node: &Node| match node.syntax {
            Syntax::List(_, members) => first + members.start as usize..first + members.end as usize,
            _ => 0..0,
        };
        // By node, the body of the function that it is in. A list comes after its members.
        let mut bodies = vec![None; file.nodes.len()];
        for (index, node) in file.nodes.iter().enumerate().rev() {
            let (own, members, mut body) = (first + index, Vec::from_iter(numbers(node)), bodies[index]);
            let origin = Origin { file: id, span: node.span, keyword: None };
            let arguments = members.get(1..).unwrap_or_default();
            use Keyword::*;
            let keyword = file.keyword_form(node).map(|form| form.0);
            self.described.extend(match keyword {
                Some(Operator(_) | Not | BitNot | At | Assert | Debug) => arguments,
                Some(If | Iter) => arguments.get(..1).unwrap_or_default(),
                Some(Loop | PushFront | PushBack | Spawn) => arguments.get(1..2).unwrap_or_default(),
                _ => &[],
            });
            let shared: &[usize] = match (keyword, arguments) {
                (Some(Fn), &[name, parameters, result]) => {
                    body = Some(result);
                    self.sign(
                        name,
                        [result].into_iter().chain(numbers(&file.nodes[parameters - first])).collect(),
                    );
                    &arguments[..1]
                }
                (Some(Bind | Set | Clone | Try), _) => arguments,
                (Some(Env), [_, _]) => &arguments[..1],
                (Some(PushFront | PushBack), [member, list]) | (Some(Iter), [list, member, _]) => {
                    self.contain(*list, *member);
                    std::slice::from_ref(list)
                }
                (Some(At), &[list, _]) => {
                    self.contain(list, own);
                    &[]
                }
                (Some(Spawn), &[member, _]) => {
                    self.contain(own, member);
                    &[]
                }
                (Some(Len), &[value]) => {
                    self.measured.push((value, origin));
                    &[]
                }
                (Some(If), [_, branches @ ..]) => branches,
                (Some(Loop), [_, _, _, last]) => std::slice::from_ref(last),
                (Some(Return), &[value]) if let Some(body) = body => {
                    self.pending.push((body, value));
                    &[]
                }
                (Some(keyword), _) => {
                    // A `<-` outside the file's functions may leave one that imports the file.
                    if matches!(keyword, Put | Putln | Throw | DbgOut | DbgVar | Return)
                        || matches!(keyword, Operator(operator) if operator.takes_anything())
                    {
                        self.printed.extend(arguments.iter().map(|&argument| (argument, origin)));
                    }
                    &[]
                }
                (None, _) if matches!(node.syntax, Syntax::List(Bracket::Instruction, _)) => {
                    if let Some(&callee) = members.first() {
                        self.sign(callee, [&[own], arguments].concat());
                    }
                    &[]
                }
                (None, _) => &members[members.len().saturating_sub(1)..],
            };
            self.pending.extend(shared.iter().map(|&other| (own, other)));
            members.iter().for_each(|&member| bodies[member - first] = body);
        }
    }
}
