//! What every language tells an editor about a text. The text may be half typed, so there is an index of
//! any text at all.

use std::hash::Hash;

use esojit_runtime::{Place, Span};
use foldhash::HashMap;

use super::rename::Namesakes;

/// What sort of thing a piece of text, a symbol or a completion is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Class {
    /// Text that has no effect.
    Comment,
    /// Text that is a value.
    String,
    /// A number.
    Number,
    /// An operation that chooses what runs next, or a word of the language.
    Keyword,
    /// An operation that computes.
    Operator,
    /// An operation on input, output or memory.
    Builtin,
    /// Code that can be called or jumped to.
    Function,
    /// A place that holds a value.
    Variable,
    /// A function's parameter.
    Parameter,
    /// A member of an environment.
    Member,
    /// An environment or a file.
    Module,
}

/// Something that a program refers to from more than one place.
pub struct Symbol {
    /// What to call it.
    pub name: String,
    /// What it is.
    pub class: Class,
    /// All of its definition, if it belongs in the outline of the main file.
    pub extent: Option<Span>,
    /// The symbol that it is defined in, by position in [`Index::symbols`].
    pub container: Option<usize>,
}

/// How a place refers to a symbol.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// It defines the symbol, or gives it a value.
    Definition,
    /// It uses the symbol.
    Use,
    /// Go-to-definition works from here, but the place is not listed among the references: it is an operation whose
    /// operand is listed.
    Shortcut,
}

/// A place that refers to a symbol. A place that may mean several symbols has a mention for each.
pub struct Mention {
    /// In the main file, or in one that it imports.
    pub place: Place,
    /// By position in [`Index::symbols`].
    pub symbol: usize,
    /// How it refers to that.
    pub role: Role,
}

/// What may be typed at some offset.
#[derive(Default)]
pub struct Suggestions {
    /// Where the word that is being typed starts.
    pub start: u32,
    /// The text, the class and a few words about each choice, whether or not it starts with that word.
    pub choices: Vec<(String, Class, String)>,
}

/// Pieces of the main file that do not overlap, each with the text to put in its place.
pub type Edits = Vec<(Span, String)>;

/// The name that a diagnostic's `help` proposes.
pub(crate) fn proposed_name(help: &str) -> Option<&str> {
    help.strip_prefix("did you mean `")?.strip_suffix("`?")
}

/// What is worked out on demand, for one place or one name.
pub(crate) trait Guide {
    fn hover(&self, index: &Index, offset: u32) -> Option<(Span, String)>;

    fn complete(&self, index: &Index, offset: u32) -> Suggestions;

    /// What has been typed of an import's path, if `offset` is in one.
    fn import_before(&self, _: &Index, _offset: u32) -> Option<Span> {
        None
    }

    /// The edits that the `help` of a diagnostic at `span` asks for.
    fn mend(&self, _: &Index, span: Span, help: &str) -> Option<Edits> {
        Some(vec![(span, proposed_name(help)?.to_owned())])
    }

    fn name_at(&self, _offset: u32) -> Result<(Span, String), String> {
        Err("this language has no names".to_owned())
    }

    fn spell(&self, name: &str) -> Result<String, String> {
        Ok(name.to_owned())
    }

    fn namesakes(&self, _old: &str, _new: Option<&str>) -> Namesakes {
        Namesakes::default()
    }
}

/// The colours and the names of a text.
pub struct Index {
    /// Pieces of the main file, in order and with no overlap. One may have several lines.
    pub highlights: Vec<(Span, Class)>,
    /// Those of the main file, and of the files that it imports.
    pub symbols: Vec<Symbol>,
    /// In no order.
    pub mentions: Vec<Mention>,
    pub(crate) guide: Box<dyn Guide>,
}

impl Index {
    pub(crate) fn new<K>(
        highlights: Vec<(Span, Class)>,
        table: SymbolTable<K>,
        guide: impl Guide + 'static,
    ) -> Self {
        Self { highlights, symbols: table.symbols, mentions: table.mentions, guide: Box::new(guide) }
    }

    /// The operation at `offset`, and what it does in plain words.
    pub fn hover(&self, offset: u32) -> Option<(Span, String)> {
        self.guide.hover(self, offset)
    }

    /// What may be typed at `offset`.
    pub fn complete(&self, offset: u32) -> Suggestions {
        self.guide.complete(self, offset)
    }

    /// The name at `offset`, or why nothing there can be renamed.
    pub fn name_at(&self, offset: u32) -> Result<(Span, String), String> {
        self.guide.name_at(offset)
    }

    /// How a new name is written, or why it cannot be one.
    pub fn spell(&self, name: &str) -> Result<String, String> {
        self.guide.spell(name)
    }
}

/// Collects symbols, which a language tells apart by keys of its own, and their mentions.
pub(crate) struct SymbolTable<K> {
    pub symbols: Vec<Symbol>,
    mentions: Vec<Mention>,
    by_key: HashMap<K, usize>,
}

impl<K: Eq + Hash> SymbolTable<K> {
    pub fn new() -> Self {
        Self { symbols: Vec::new(), mentions: Vec::new(), by_key: HashMap::default() }
    }

    /// The position of the symbol with `key`, which is added if it is new.
    pub fn intern(&mut self, key: K, class: Class, name: impl FnOnce() -> String) -> usize {
        *self.by_key.entry(key).or_insert_with(|| {
            self.symbols.push(Symbol { name: name(), class, extent: None, container: None });
            self.symbols.len() - 1
        })
    }

    pub fn mention(&mut self, symbol: usize, role: Role, place: Place) {
        self.mentions.push(Mention { place, symbol, role });
    }

    /// Puts a symbol in the outline, unless an earlier definition has.
    pub fn outline(&mut self, symbol: usize, extent: Span) {
        self.symbols[symbol].extent.get_or_insert(extent);
    }
}

/// Which of `spans`, which are in order, has the character at `offset`, or else ends there.
pub(crate) fn span_at(spans: &[Span], offset: u32) -> Option<usize> {
    let last = spans.partition_point(|span| span.start <= offset).checked_sub(1)?;
    (offset <= spans[last].end).then_some(last)
}

/// The span of `piece`, which is a slice of `text`.
pub(crate) fn span_in(text: &str, piece: &str) -> Span {
    let start = piece.as_ptr().addr() - text.as_ptr().addr();
    Span::new(start, start + piece.len())
}
