//! The model's reader. It is given only well-formed text, with no comments.

use std::rc::Rc;

/// A file's name, and an offset in it.
pub type Place = (&'static str, usize);

#[derive(Clone)]
pub struct Node {
    pub syntax: Syntax,
    pub place: Place,
}

#[derive(Clone)]
pub enum Syntax {
    Integer(i64),
    Double(f64),
    String(String),
    Symbol(String),
    /// The opening bracket, and the members.
    List(char, Rc<[Node]>),
}

pub fn read(file: &'static str, text: &str) -> Rc<[Node]> {
    members(file, text, &mut 0)
}

/// Reads up to a closing bracket or the end.
fn members(file: &'static str, text: &str, at: &mut usize) -> Rc<[Node]> {
    let mut nodes = Vec::new();
    while let Some(first) = text[*at..].chars().next() {
        let start = *at;
        *at += 1;
        let syntax = match first {
            ' ' | '\n' => continue,
            ')' | ']' | '}' => break,
            '(' | '[' | '{' => Syntax::List(first, members(file, text, at)),
            '"' => {
                *at += text[*at..].find('"').unwrap() + 1;
                Syntax::String(text[start + 1..*at - 1].into())
            }
            _ => {
                *at = start + text[start..].find(|c| " \n()[]{}".contains(c)).unwrap();
                let word = &text[start..*at];
                number(word).unwrap_or_else(|| Syntax::Symbol(word.into()))
            }
        };
        nodes.push(Node { syntax, place: (file, start) });
    }
    nodes.into()
}

/// The number that `word` spells, if it is a number literal.
pub fn number(word: &str) -> Option<Syntax> {
    let parts: Vec<_> = word.strip_prefix('-').unwrap_or(word).split('.').collect();
    let is_digits = |part: &&str| !part.is_empty() && part.chars().all(|c| c.is_ascii_digit());
    match parts.len() {
        _ if !parts.iter().all(is_digits) => None,
        1 => word.parse().ok().map(Syntax::Integer),
        2 => word.parse().ok().map(Syntax::Double),
        _ => None,
    }
}

impl Node {
    pub fn symbol(&self) -> &str {
        match &self.syntax {
            Syntax::Symbol(name) => name,
            _ => "",
        }
    }

    /// The members, if this is a `[ ]` list.
    pub fn data(&self) -> Option<&[Node]> {
        match &self.syntax {
            Syntax::List('[', members) => Some(members),
            _ => None,
        }
    }
}
