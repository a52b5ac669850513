//! What one program says about changing a name. A file can be part of several programs, so an editor asks each, and
//! joins the groups that share a place.

use std::sync::Arc;

use esojit_runtime::{Place, Source};

/// Places that have to keep the same name as each other.
#[derive(Default)]
pub struct Group {
    /// Each is the name alone, with no quotes.
    pub places: Vec<Place>,
    /// Whether one of them defines the name.
    pub is_defined: bool,
    /// Why renaming them could change what the program does.
    pub obstacle: Option<String>,
}

impl Group {
    /// Notes an obstacle, unless there is one already.
    pub(crate) fn forbid(&mut self, place: &Place, reason: &str) {
        self.obstacle.get_or_insert_with(|| format!("{reason}, at {place}"));
    }
}

/// The places of one name in one program. Whether a group can be renamed does not depend on the others.
#[derive(Default)]
pub struct Namesakes {
    /// In no order.
    pub groups: Vec<Group>,
    /// The program's files, with the main one first.
    pub sources: Vec<Arc<Source>>,
    /// Why the groups may be incomplete, such as a syntax error.
    pub flaw: Option<String>,
}
