//! What a block tells the shared parts of the compiler about itself, in any language.

use std::rc::Rc;

use esojit_runtime::Span;

/// A load or a store of the word that `key` names.
pub struct Access<K> {
    pub key: K,
    pub is_store: bool,
}

/// The calls that are unfinished within one function, innermost first.
pub type Calls = Option<Rc<Call>>;

pub struct Call {
    pub span: Span,
    /// As in the runtime's `Call`.
    pub name: Span,
    pub outer: Calls,
}
