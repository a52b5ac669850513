//! A parsed file: atoms and bracketed lists, with no meaning attached yet.
//!
//! The nodes lie in one vector, each list's members side by side, so that dropping a file never recurses.

use std::sync::Arc;

use esojit_runtime::{Source, Span};
use foldhash::HashMap;

use super::keyword::Keyword;
use super::number::Number;

/// A symbol that is no keyword. Equal spellings give equal names, in all the files of a program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Name(pub u32);

impl Name {
    /// `$e`, which `try` binds.
    pub const ERROR: Self = Self(0);
}

/// The spelling of every name.
pub struct Names {
    spellings: Vec<Arc<str>>,
    by_spelling: HashMap<Arc<str>, Name>,
}

impl Default for Names {
    fn default() -> Self {
        let mut names = Self { spellings: Vec::new(), by_spelling: HashMap::default() };
        names.intern("$e");
        names
    }
}

impl Names {
    pub fn intern(&mut self, spelling: &str) -> Name {
        if let Some(&name) = self.by_spelling.get(spelling) {
            return name;
        }
        let (name, spelling) = (Name(self.spellings.len() as u32), Arc::<str>::from(spelling));
        self.spellings.push(Arc::clone(&spelling));
        self.by_spelling.insert(spelling, name);
        name
    }

    pub fn get(&self, spelling: &str) -> Option<Name> {
        self.by_spelling.get(spelling).copied()
    }

    pub fn spelling(&self, name: Name) -> &str {
        &self.spellings[name.0 as usize]
    }

    pub fn count(&self) -> usize {
        self.spellings.len()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bracket {
    Instruction,
    Data,
    Accessor,
}

impl Bracket {
    pub const ALL: [Self; 3] = [Self::Instruction, Self::Data, Self::Accessor];

    pub fn opening(self) -> char {
        ['(', '[', '{'][self as usize]
    }

    pub fn closing(self) -> char {
        [')', ']', '}'][self as usize]
    }
}

/// Where a list's members lie in their [`File`].
#[derive(Clone, Copy, Debug, Default)]
pub struct Members {
    pub start: u32,
    pub end: u32,
}

#[derive(Clone, Copy, Debug)]
pub enum Syntax {
    Number(Number),
    String,
    Symbol(Name),
    Keyword(Keyword),
    List(Bracket, Members),
}

#[derive(Clone, Copy, Debug)]
pub struct Node {
    pub syntax: Syntax,
    pub span: Span,
}

pub struct File {
    pub source: Arc<Source>,
    pub nodes: Vec<Node>,
    pub top_level: Members,
    /// How deep its brackets nest.
    pub nesting: usize,
}

impl File {
    pub fn members(&self, members: Members) -> &[Node] {
        &self.nodes[members.start as usize..members.end as usize]
    }

    /// The members of `node`, if it is a list in these brackets.
    pub fn list(&self, node: &Node, bracket: Bracket) -> Option<&[Node]> {
        match node.syntax {
            Syntax::List(found, members) if found == bracket => Some(self.members(members)),
            _ => None,
        }
    }

    /// The keyword and arguments of `node`, if it is an instruction list that starts with a keyword.
    pub fn keyword_form(&self, node: &Node) -> Option<(Keyword, &[Node])> {
        match self.list(node, Bracket::Instruction)? {
            [Node { syntax: Syntax::Keyword(keyword), .. }, arguments @ ..] => Some((*keyword, arguments)),
            _ => None,
        }
    }

    /// The first instruction list that runs in `body`, if it has any.
    pub fn first_list<'a>(&'a self, body: &'a Node) -> Option<&'a Node> {
        let members = self.list(body, Bracket::Data).unwrap_or(std::slice::from_ref(body));
        members.iter().find(|member| self.list(member, Bracket::Instruction).is_some())
    }

    /// The text between the quotes, if `node` is a string.
    pub fn string(&self, node: &Node) -> Option<&str> {
        let text = self.source.slice(node.span);
        matches!(node.syntax, Syntax::String).then(|| &text[1..text.len() - 1])
    }

    /// Appends the printed form of `node` as an inert value.
    pub fn print(&self, node: &Node, text: &mut String) {
        match node.syntax {
            Syntax::Number(number) => text.push_str(&number.to_string()),
            Syntax::String | Syntax::Symbol(_) | Syntax::Keyword(_) => {
                text.push_str(self.string(node).unwrap_or_else(|| self.source.slice(node.span)));
            }
            Syntax::List(bracket, members) => {
                text.push(bracket.opening());
                for (index, member) in self.members(members).iter().enumerate() {
                    text.push_str(if index == 0 { "" } else { " " });
                    self.print(member, text);
                }
                text.push(bracket.closing());
            }
        }
    }
}
