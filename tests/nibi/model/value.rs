//! The model's data: every cell is a shared box, and every scope a map from names to cells.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;

use super::syntax::{Node, Syntax};

pub type Cell = Rc<RefCell<Value>>;

#[derive(Clone)]
pub enum Value {
    Nil,
    Integer(i64),
    Double(f64),
    String(String),
    /// A built-in error's message, whose wording the language leaves open.
    Message,
    /// A symbol, or a `( )` or `{ }` list, from a data list.
    Inert(Node),
    List(Vec<Cell>),
    /// The arguments of its `fn`, and where that ran.
    Function(Rc<[Node]>, Rc<Scope>),
    Environment(String, Rc<Scope>),
}

#[derive(Default)]
pub struct Scope {
    pub names: RefCell<BTreeMap<String, Cell>>,
    pub parent: RefCell<Option<Rc<Scope>>>,
}

pub fn cell(value: Value) -> Cell {
    Rc::new(RefCell::new(value))
}

impl Scope {
    pub fn inside(parent: &Rc<Self>) -> Rc<Self> {
        Rc::new(Self { names: RefCell::default(), parent: Some(parent.clone()).into() })
    }

    pub fn own(&self, name: &str) -> Option<Cell> {
        self.names.borrow().get(name).cloned()
    }

    /// Binds `name`, or with `None` unbinds it.
    pub fn bind(&self, name: &str, cell: Option<Cell>) {
        match cell {
            Some(cell) => self.names.borrow_mut().insert(name.into(), cell),
            None => self.names.borrow_mut().remove(name),
        };
    }

    /// The innermost scope that binds `name`.
    pub fn binder(self: &Rc<Self>, name: &str) -> Option<Rc<Self>> {
        if self.own(name).is_some() {
            Some(self.clone())
        } else {
            self.parent.borrow().as_ref()?.binder(name)
        }
    }
}

impl Value {
    /// A literal, or a member of a data list.
    pub fn quoted(node: &Node) -> Self {
        match &node.syntax {
            Syntax::Integer(integer) => Self::Integer(*integer),
            Syntax::Double(double) => Self::Double(*double),
            Syntax::String(text) => Self::String(text.clone()),
            Syntax::List('[', members) => Self::List(members.iter().map(Self::quoted).map(cell).collect()),
            _ => Self::Inert(node.clone()),
        }
    }

    /// `None` if it has a [`Self::Message`] in it.
    pub fn printed(&self) -> Option<String> {
        let joined = |members: Vec<Option<String>>| Some(Option::<Vec<_>>::from_iter(members)?.join(" "));
        Some(match self {
            Self::Nil => "nil".into(),
            Self::Integer(integer) => integer.to_string(),
            Self::Double(double) => format!("{double:.6}").to_lowercase(),
            Self::String(text) => text.clone(),
            Self::Message => return None,
            Self::Inert(Node { syntax: Syntax::List(bracket, members), .. }) => {
                let inside = joined(members.iter().map(|member| Self::quoted(member).printed()).collect())?;
                format!("{bracket}{inside}{}", if *bracket == '(' { ')' } else { '}' })
            }
            Self::Inert(node) => node.symbol().into(),
            Self::List(cells) => {
                format!("[{}]", joined(cells.iter().map(|c| c.borrow().printed()).collect())?)
            }
            Self::Function(parts, _) => format!("<function:{}, type:LAMBDA_FUNCTION>", parts[0].symbol()),
            Self::Environment(name, _) => format!("<environment:{name}>"),
        })
    }

    pub fn type_name(&self) -> &'static str {
        match self {
            Self::Nil => "NIL",
            Self::Integer(_) => "INTEGER",
            Self::Double(_) => "DOUBLE",
            Self::String(_) | Self::Message => "STRING",
            Self::Inert(Node { syntax: Syntax::Symbol(_), .. }) => "SYMBOL",
            Self::Inert(_) | Self::List(_) => "LIST",
            Self::Function(..) => "FUNCTION",
            Self::Environment(..) => "ENVIRONMENT",
        }
    }
}

/// A deep copy in a new cell, and how many cells it has.
pub fn copy(original: &Cell) -> (Cell, usize) {
    let mut copier = Copier::default();
    let result = copier.copy(original);
    let moved = |scope: &Rc<Scope>| {
        copier.scopes.iter().find(|(old, _)| Rc::ptr_eq(old, scope)).map_or(scope, |(_, new)| new).clone()
    };
    for cell in &copier.cells {
        match &mut *cell.borrow_mut() {
            Value::Function(_, scope) => *scope = moved(scope),
            Value::Environment(_, scope) => {
                _ = scope.parent.replace_with(|parent| parent.as_ref().map(moved))
            }
            _ => {}
        }
    }
    (result, copier.cells.len())
}

#[derive(Default)]
struct Copier {
    cells: Vec<Cell>,
    /// Each environment's scope, with its copy.
    scopes: Vec<(Rc<Scope>, Rc<Scope>)>,
}

impl Copier {
    fn copy(&mut self, original: &Cell) -> Cell {
        let copy = cell(match &*original.borrow() {
            Value::List(members) => Value::List(members.iter().map(|member| self.copy(member)).collect()),
            Value::Environment(name, old) => {
                let new = Rc::new(Scope { names: RefCell::default(), parent: old.parent.clone() });
                for (name, member) in old.names.borrow().iter() {
                    new.bind(name, Some(self.copy(member)));
                }
                self.scopes.push((old.clone(), new.clone()));
                Value::Environment(name.clone(), new)
            }
            other => other.clone(),
        });
        self.cells.push(copy.clone());
        copy
    }
}
