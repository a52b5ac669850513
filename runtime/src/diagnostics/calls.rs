//! The calls that led to an error, cut down to a few lines however deep they went.

use super::{Diagnostic, Place, counted};

/// How many of the innermost calls are shown, and how many of the outermost.
const SHOWN: usize = 5;

/// Unfinished calls from the innermost outward. Equal ones in a row are counted together.
pub struct CallChain<C> {
    runs: Vec<(C, usize)>,
    hidden: usize,
}

impl<C> Default for CallChain<C> {
    fn default() -> Self {
        Self { runs: Vec::new(), hidden: 0 }
    }
}

impl<C: PartialEq> CallChain<C> {
    /// Adds the next call outward.
    pub fn push(&mut self, call: C) {
        match self.runs.last_mut() {
            Some((last, count)) if *last == call => *count += 1,
            _ => self.runs.push((call, 1)),
        }
        if self.runs.len() > 2 * SHOWN {
            self.hidden += self.runs.remove(SHOWN).1;
        }
    }

    /// Adds the calls to `diagnostic`. `describe` gives each one's place, and its function's name if that is known.
    pub fn show(self, diagnostic: &mut Diagnostic, describe: impl Fn(C) -> (Place, Option<String>)) {
        for (call, count) in self.runs {
            let (place, name) = describe(call);
            let function = name.map_or("a function".into(), |name| format!("`{name}`"));
            let times = if count == 1 { String::new() } else { format!(", {count} times") };
            diagnostic.related.push((place, format!("{function} was called here{times}")));
        }
        if self.hidden > 0 {
            diagnostic
                .notes
                .push(format!("the chain leaves out {} in its middle", counted(self.hidden, "call")));
        }
    }
}
