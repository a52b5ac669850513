//! What a block of any language reports to the code generator: its memory accesses, for scalar promotion, and its
//! inlined calls, for backtraces.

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
    /// The literal that names the callee, without its quotes, or an empty span if there is none.
    pub name: Span,
    pub outer: Calls,
}
