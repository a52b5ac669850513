//! Nibi as its reference page describes it: a walk over the syntax, with nothing worked out ahead.

mod numbers;
mod syntax;
mod value;

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::rc::Rc;

use numbers::{apply, as_double, as_integer};
pub use syntax::Place;
use syntax::{Node, Syntax};
use value::{Cell, Scope, Value, cell};

/// How many evaluations and copied cells a run is allowed.
const FUEL: usize = 20_000;

/// How a run ends.
#[derive(Debug, PartialEq)]
pub enum End {
    Normally,
    Error(Place),
    TooDeep,
    /// The program has looked at the wording of a built-in error, or has run for too long.
    Unknown,
}

/// Runs the first of `files`, which are names and texts, and returns its output and its end.
pub fn run(files: &[(&'static str, String)], max_depth: u64) -> (String, End) {
    let unstarted = files.iter().map(|(name, text)| (*name, syntax::read(name, text))).collect();
    let mut model =
        Model { unstarted, output: String::new(), is_debugging: false, calls_left: max_depth, fuel: FUEL };
    let end = match model.import(files[0].0, &Rc::default()) {
        Ok(()) | Err(Jump::Return(_)) => End::Normally,
        Err(Jump::Error(_, place)) => End::Error(place),
        Err(Jump::End(end)) => end,
    };
    (model.output, end)
}

enum Jump {
    Return(Cell),
    Error(Value, Place),
    End(End),
}

type Outcome<T = Cell> = Result<T, Jump>;

struct Model {
    unstarted: BTreeMap<&'static str, Rc<[Node]>>,
    output: String,
    is_debugging: bool,
    calls_left: u64,
    fuel: usize,
}

fn numeric(value: Value, place: Place) -> Outcome<Value> {
    if matches!(value, Value::Integer(_) | Value::Double(_)) { Ok(value) } else { Err(error(place)) }
}

fn error(place: Place) -> Jump {
    Jump::Error(Value::Message, place)
}

fn integer(integer: impl TryInto<i64>) -> Cell {
    cell(Value::Integer(integer.try_into().ok().unwrap()))
}

fn printed(cell: &Cell) -> Outcome<String> {
    cell.borrow().printed().ok_or(Jump::End(End::Unknown))
}

/// The members that a cell's list has now.
fn members(cell: &Cell) -> Option<Vec<Cell>> {
    if let Value::List(members) = &*cell.borrow() { Some(members.clone()) } else { None }
}

/// How many arguments a keyword takes. `None` if `word` is no keyword.
fn arity(word: &str) -> Option<RangeInclusive<usize>> {
    Some(match word {
        "<-" => 0..=1,
        "putln" => 0..=usize::MAX,
        "clone" | "len" | "throw" | "@debug" | "not" | "bw-not" => 1..=1,
        "drop" | "put" | "import" | "dbg" | "dbg-out" | "dbg-var" => 1..=usize::MAX,
        ":=" | "set" | "at" | ">|" | "|<" | "<|>" | "env" | "try" | "assert" | "eq" | "neq" => 2..=2,
        "<" | ">" | "<=" | ">=" | "and" | "or" | "bw-and" | "bw-or" | "bw-xor" | "bw-lsh" | "bw-rsh" => 2..=2,
        "?" => 2..=3,
        "+" | "-" | "*" | "/" | "%" | "**" => 2..=usize::MAX,
        "fn" | "iter" => 3..=3,
        "loop" => 4..=4,
        _ => return None,
    })
}

impl Model {
    fn spend(&mut self, fuel: usize) -> Outcome<()> {
        self.fuel = self.fuel.checked_sub(fuel).ok_or(Jump::End(End::Unknown))?;
        Ok(())
    }

    fn copy(&mut self, original: &Cell) -> Outcome {
        let (copy, size) = value::copy(original);
        self.spend(size).map(|()| copy)
    }

    fn import(&mut self, file: &str, scope: &Rc<Scope>) -> Outcome<()> {
        let lists = self.unstarted.remove(file).unwrap_or_default();
        self.each(&lists, scope).map(drop)
    }

    fn each(&mut self, nodes: &[Node], scope: &Rc<Scope>) -> Outcome {
        nodes.iter().try_fold(cell(Value::Nil), |_, node| self.evaluate(node, scope))
    }

    fn body(&mut self, node: &Node, scope: &Rc<Scope>) -> Outcome {
        self.each(node.data().unwrap_or(std::slice::from_ref(node)), scope)
    }

    fn evaluate(&mut self, node: &Node, scope: &Rc<Scope>) -> Outcome {
        self.spend(1)?;
        let place = node.place;
        match &node.syntax {
            Syntax::Symbol(name) => scope.binder(name).and_then(|scope| scope.own(name)).ok_or(error(place)),
            Syntax::List('{', path) => {
                if let Some(private) = path[1..].iter().find(|name| name.symbol().starts_with('_')) {
                    return Err(error(private.place));
                }
                path[1..].iter().try_fold(self.evaluate(&path[0], scope)?, |owner, name| {
                    match &*owner.borrow() {
                        Value::Environment(_, members) => members.own(name.symbol()).ok_or(error(place)),
                        _ => Err(error(place)),
                    }
                })
            }
            Syntax::List('(', list) if list.is_empty() => Ok(cell(Value::Nil)),
            Syntax::List('(', list) => match arity(list[0].symbol()) {
                None => self.call(list, place, scope),
                Some(arity) if !arity.contains(&(list.len() - 1)) => Err(error(place)),
                Some(_) => self.form(list[0].symbol(), &list[1..], place, scope),
            },
            _ => Ok(cell(Value::quoted(node))),
        }
    }

    fn call(&mut self, list: &[Node], place: Place, scope: &Rc<Scope>) -> Outcome {
        let Value::Function(parts, home) = self.value(&list[0], scope)? else { return Err(error(place)) };
        let (parameters, inner) = (parts[1].data().unwrap(), Scope::inside(&home));
        if parameters.len() != list.len() - 1 {
            return Err(error(place));
        }
        for (parameter, argument) in parameters.iter().zip(&list[1..]) {
            inner.bind(parameter.symbol(), Some(self.evaluate(argument, scope)?));
        }
        self.calls_left = self.calls_left.checked_sub(1).ok_or(Jump::End(End::TooDeep))?;
        let outcome = self.body(&parts[2], &inner);
        self.calls_left += 1;
        if let Err(Jump::Return(result)) = outcome { Ok(result) } else { outcome }
    }

    fn value(&mut self, node: &Node, scope: &Rc<Scope>) -> Outcome<Value> {
        Ok(self.evaluate(node, scope)?.borrow().clone())
    }

    fn copy_of(&mut self, node: &Node, scope: &Rc<Scope>) -> Outcome {
        let original = self.evaluate(node, scope)?;
        self.copy(&original)
    }

    fn number(&mut self, node: &Node, place: Place, scope: &Rc<Scope>) -> Outcome<Value> {
        numeric(self.value(node, scope)?, place)
    }

    fn integer(&mut self, node: &Node, place: Place, scope: &Rc<Scope>) -> Outcome<i64> {
        if let Value::Integer(integer) = self.value(node, scope)? { Ok(integer) } else { Err(error(place)) }
    }

    fn list(&mut self, node: &Node, place: Place, scope: &Rc<Scope>) -> Outcome {
        Some(self.evaluate(node, scope)?).filter(|list| members(list).is_some()).ok_or(error(place))
    }

    fn form(&mut self, keyword: &str, args: &[Node], place: Place, scope: &Rc<Scope>) -> Outcome {
        let nil = cell(Value::Nil);
        Ok(match keyword {
            ":=" => {
                let copy = self.copy_of(&args[1], scope)?;
                scope.bind(args[0].symbol(), Some(copy.clone()));
                copy
            }
            "set" => {
                let target = self.evaluate(&args[0], scope)?;
                target.swap(&*self.copy_of(&args[1], scope)?);
                target
            }
            "drop" => {
                for name in args {
                    scope.binder(name.symbol()).ok_or(error(name.place))?.bind(name.symbol(), None);
                }
                nil
            }
            "clone" => self.copy_of(&args[0], scope)?,
            "fn" | "env" => {
                let value = if keyword == "fn" {
                    Value::Function(args.into(), scope.clone())
                } else {
                    let inner = Scope::inside(scope);
                    self.body(&args[1], &inner)?;
                    Value::Environment(args[0].symbol().into(), inner)
                };
                scope.bind(args[0].symbol(), Some(cell(value.clone())));
                cell(value)
            }
            "<-" if args.is_empty() => return Err(Jump::Return(integer(0))),
            "<-" => return Err(Jump::Return(self.evaluate(&args[0], scope)?)),
            "?" => {
                let inner = Scope::inside(scope);
                let condition = self.body(&args[0], &inner)?.borrow().clone();
                let branch = if as_integer(&numeric(condition, place)?) > 0 { 1 } else { 2 };
                args.get(branch).map_or(Ok(integer(0)), |branch| self.body(branch, &inner))?
            }
            "loop" => {
                let (inner, mut last) = (Scope::inside(scope), nil);
                self.body(&args[0], &inner)?;
                while as_integer(&self.number(&args[1], place, &inner)?) > 0 {
                    last = self.body(&args[3], &inner)?;
                    self.body(&args[2], &inner)?;
                }
                last
            }
            "iter" => {
                let (list, inner) = (self.list(&args[0], place, scope)?, Scope::inside(scope));
                for index in 0..members(&list).unwrap().len() {
                    let Some(member) = members(&list).and_then(|now| now.get(index).cloned()) else { break };
                    inner.bind(args[1].symbol(), Some(member));
                    self.body(&args[2], &inner)?;
                }
                list
            }
            "at" => {
                let (list, index) =
                    (self.list(&args[0], place, scope)?, self.integer(&args[1], place, scope)?);
                members(&list).and_then(|now| now.get(index as usize).cloned()).ok_or(error(place))?
            }
            ">|" | "|<" => {
                let (member, list) = (self.copy_of(&args[0], scope)?, self.list(&args[1], place, scope)?);
                if let Value::List(members) = &mut *list.borrow_mut() {
                    members.insert(if keyword == ">|" { 0 } else { members.len() }, member);
                }
                list
            }
            "<|>" => {
                let (member, size) = (self.copy_of(&args[0], scope)?, self.integer(&args[1], place, scope)?);
                let size = usize::try_from(size).map_err(|_| error(place))?;
                cell(Value::List((0..size).map(|_| self.copy(&member)).collect::<Outcome<_>>()?))
            }
            "len" => integer(match self.value(&args[0], scope)? {
                Value::List(members) => members.len(),
                Value::Inert(Node { syntax: Syntax::List(_, members), .. }) => members.len(),
                other => printed(&cell(other))?.len(),
            }),
            "put" | "putln" => {
                args.iter().try_for_each(|argument| self.print(argument, "", scope))?;
                self.output += if keyword == "putln" { "\n" } else { "" };
                integer(0)
            }
            "import" => {
                args.iter().try_for_each(|file| self.import(&printed(&cell(Value::quoted(file)))?, scope))?;
                integer(0)
            }
            "try" => match self.body(&args[0], scope) {
                Err(Jump::Error(message, _)) => {
                    let before = scope.own("$e");
                    scope.bind("$e", Some(cell(message)));
                    let outcome = self.body(&args[1], scope);
                    scope.bind("$e", before);
                    outcome?
                }
                outcome => outcome?,
            },
            "throw" => {
                let message = self.body(&args[0], scope)?.borrow().printed();
                return Err(Jump::Error(message.map_or(Value::Message, Value::String), place));
            }
            "assert" if self.integer(&args[0], place, scope)? != 0 => nil,
            "assert" => match self.value(&args[1], scope)? {
                message @ Value::String(_) => return Err(Jump::Error(message, place)),
                _ => return Err(error(place)),
            },
            "@debug" => {
                self.is_debugging = self.integer(&args[0], place, scope)? != 0;
                nil
            }
            "dbg" | "dbg-out" if !self.is_debugging => nil,
            "dbg" => args.iter().try_for_each(|body| self.body(body, scope).map(drop)).map(|()| nil)?,
            "dbg-out" => args.iter().try_for_each(|line| self.print(line, "\n", scope)).map(|()| nil)?,
            "dbg-var" => {
                let mut lines = Vec::new();
                for name in args {
                    let found = self.evaluate(name, scope)?;
                    lines.push(format!(
                        "{}: {} = {}",
                        name.symbol(),
                        found.borrow().type_name(),
                        printed(&found)?
                    ));
                }
                cell(Value::String(lines.join("\n")))
            }
            "not" => integer(as_double(&self.number(&args[0], place, scope)?) == 0.0),
            "bw-not" => integer(!as_integer(&self.number(&args[0], place, scope)?)),
            "eq" | "neq" => {
                let first = self.copy_of(&args[0], scope)?;
                integer(equal(&first, &self.evaluate(&args[1], scope)?)? == (keyword == "eq"))
            }
            operator => {
                let mut total = self.number(&args[0], place, scope)?;
                for argument in &args[1..] {
                    let result = apply(operator, &total, &self.number(argument, place, scope)?);
                    total = result.ok_or(Jump::Error(Value::String("Division by zero".into()), place))?;
                }
                cell(total)
            }
        })
    }

    fn print(&mut self, node: &Node, ending: &str, scope: &Rc<Scope>) -> Outcome<()> {
        let text = printed(&self.evaluate(node, scope)?)?;
        self.output += &(text + ending);
        Ok(())
    }
}

fn equal(a: &Cell, b: &Cell) -> Outcome<bool> {
    if !matches!(*a.borrow(), Value::Integer(_) | Value::Double(_)) {
        return Ok(printed(a)? == printed(b)?);
    }
    let b = match &*b.borrow() {
        number @ (Value::Integer(_) | Value::Double(_)) => Some(number.clone()),
        Value::String(text) => {
            syntax::number(text).map(|syntax| Value::quoted(&Node { syntax, place: ("", 0) }))
        }
        _ => None,
    };
    Ok(b.and_then(|b| apply("eq", &a.borrow(), &b)).is_some_and(|same| as_integer(&same) == 1))
}
