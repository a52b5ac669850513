//! Strings whose length is known at compile time, as are all but a few of their bytes.
//!
//! Such a *template* is not written to its register unless something needs the bytes there. Generated code keeps each
//! computed byte in a variable, numbered from the start of the string.

use std::cell::OnceCell;
use std::rc::Rc;

use esojit_runtime::ska::{LONGEST_TEMPLATE, MOST_DIGITS, Name};
use foldhash::HashMap;

use crate::base::CompactSort;
use crate::ska::syntax::Operator;

/// The most bytes in which two literals may differ and still meet as a template.
const MOST_DIFFERENCES: usize = 2;

/// How an integer seems to have been made. It is a guess, which only chooses the layout of tables.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Provenance {
    /// The key that it was worked out from, with nothing but constants.
    pub root: Option<Name>,
    /// What it has been divided by since.
    pub divisor: u64,
    /// What it was then reduced by, or 0.
    pub modulus: u32,
    /// What was added after that.
    pub offset: u8,
}

impl Provenance {
    pub const NONE: Self = Self { root: None, divisor: 1, modulus: 0, offset: 0 };

    /// The provenance after arithmetic by `constant`, or by an unknown counter.
    pub fn after(self, operator: Operator, constant: Option<i64>) -> Self {
        let whole = Self { root: self.root, ..Self::NONE };
        match (operator, constant) {
            (Operator::Add, Some(term)) => Self { offset: self.offset.wrapping_add(term as u8), ..self },
            (Operator::Subtract, Some(term)) => Self { offset: self.offset.wrapping_sub(term as u8), ..self },
            (Operator::Divide, Some(divisor @ 1..)) => Self {
                divisor: self.divisor.checked_mul(divisor as u64).unwrap_or(1),
                modulus: (i64::from(self.modulus) / divisor) as u32,
                ..whole
            },
            (Operator::Remainder, Some(modulus)) => {
                Self { modulus: modulus.try_into().unwrap_or(0), offset: 0, ..self }
            }
            (_, Some(_)) => whole,
            (_, None) => Self::NONE,
        }
    }

    /// Whether it may be one digit of a larger number.
    pub fn is_digit(self) -> bool {
        self.divisor > 1 || self.modulus > 0
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Byte {
    Known(u8),
    Computed(Provenance),
}

impl Byte {
    pub fn known(self) -> Option<u8> {
        if let Self::Known(byte) = self { Some(byte) } else { None }
    }
}

/// How many of `bytes` are computed.
pub fn computed_count(bytes: &[Byte]) -> usize {
    bytes.iter().filter(|byte| byte.known().is_none()).count()
}

/// The number of a template.
pub type TemplateId = u32;

/// What is known of the string in a register.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Content {
    Literal(Name),
    Template(TemplateId),
    /// Only in this case does the register itself hold the string.
    Unknown,
}

impl Content {
    /// What stays known through a real call, which passes no computed bytes.
    pub fn literal_only(self) -> Self {
        if let Self::Literal(_) = self { self } else { Self::Unknown }
    }
}

/// The templates of one plan.
pub struct Templates<'a> {
    literals: &'a [Vec<u8>],
    /// The names, sorted by spelling.
    names: OnceCell<Vec<Name>>,
    templates: Vec<Rc<[Byte]>>,
    ids: HashMap<Rc<[Byte]>, TemplateId>,
}

impl<'a> Templates<'a> {
    pub fn new(literals: &'a [Vec<u8>]) -> Self {
        Self { literals, names: OnceCell::new(), templates: Vec::new(), ids: HashMap::default() }
    }

    pub fn get(&self, template: TemplateId) -> &[Byte] {
        &self.templates[template as usize]
    }

    /// The bytes of `content`, unless it is unknown or too long for a template.
    pub fn bytes(&self, content: Content) -> Option<Vec<Byte>> {
        match content {
            Content::Literal(name) => {
                let literal = &self.literals[name as usize];
                (literal.len() <= LONGEST_TEMPLATE)
                    .then(|| literal.iter().copied().map(Byte::Known).collect())
            }
            Content::Template(template) => Some(self.get(template).to_vec()),
            Content::Unknown => None,
        }
    }

    /// How many variables the computed bytes of `content` take.
    pub fn width(&self, content: Content) -> usize {
        if let Content::Template(template) = content { computed_count(self.get(template)) } else { 0 }
    }

    /// The template of `bytes`, which have to fit one.
    pub fn intern(&mut self, bytes: &[Byte]) -> TemplateId {
        self.ids.get(bytes).copied().unwrap_or_else(|| {
            let (id, bytes) = (self.templates.len() as TemplateId, Rc::<[Byte]>::from(bytes));
            self.templates.push(Rc::clone(&bytes));
            self.ids.insert(bytes, id);
            id
        })
    }

    /// The literal or else the template that has `bytes`, unless there are too many.
    pub fn content(&mut self, bytes: &[Byte]) -> Option<Content> {
        if bytes.len() > LONGEST_TEMPLATE || computed_count(bytes) > MOST_DIGITS {
            return None;
        }
        let text = bytes.iter().map(|byte| byte.known()).collect::<Option<Vec<_>>>();
        let name = text.and_then(|text| self.name_of(&text));
        Some(name.map_or_else(|| Content::Template(self.intern(bytes)), Content::Literal))
    }

    fn name_of(&self, text: &[u8]) -> Option<Name> {
        let spelling = |&name: &Name| &self.literals[name as usize][..];
        let names = self.names.get_or_init(|| {
            let mut names = Vec::from_iter(0..self.literals.len() as Name);
            names.compact_sort_by_key(spelling);
            names
        });
        names.binary_search_by_key(&text, spelling).ok().map(|at| names[at])
    }

    /// The most exact content that covers both strings. That is `first` itself, if it covers `second`.
    pub fn join(&mut self, first: Content, second: Content) -> Content {
        match (first, second) {
            _ if first == second => first,
            (Content::Unknown, _) | (_, Content::Unknown) => Content::Unknown,
            _ => self.generalize(first, second).unwrap_or(Content::Unknown),
        }
    }

    fn generalize(&mut self, first: Content, second: Content) -> Option<Content> {
        let (first, second) = (self.bytes(first)?, self.bytes(second)?);
        let bytes = Vec::from_iter(first.iter().zip(&second).map(|pair| match pair {
            (&Byte::Known(a), &Byte::Known(b)) if a != b => Byte::Computed(Provenance::NONE),
            (&Byte::Known(_), &byte) | (&byte, _) => byte,
        }));
        let most = computed_count(&first).max(computed_count(&second)) + MOST_DIFFERENCES;
        (first.len() == second.len() && computed_count(&bytes) <= most).then(|| self.content(&bytes))?
    }
}
