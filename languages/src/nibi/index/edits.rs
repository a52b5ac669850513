//! The edits that need the syntax around a place: a warning's advice, and the path of an import.

use esojit_runtime::Span;

use super::Program;
use crate::base::index::{Class, Edits, Index};
use crate::nibi::syntax::{Bracket, Keyword, MAIN_FILE, Node, Syntax};

impl Program {
    /// The innermost list that `span` is, or is in.
    fn list_around(&self, span: Span) -> Option<&Node> {
        let lists = self.files.get(MAIN_FILE).nodes.iter().filter(|it| matches!(it.syntax, Syntax::List(..)));
        lists
            .filter(|it| it.span.start <= span.start && span.end <= it.span.end)
            .max_by_key(|it| it.span.start)
    }

    pub(super) fn edits_for_help(&self, span: Span, help: &str) -> Option<Edits> {
        let file = self.files.get(MAIN_FILE);
        if help.ends_with("write `set` for `:=`") {
            let keyword = file.list(self.list_around(span)?, Bracket::Instruction)?.first()?;
            return matches!(keyword.syntax, Syntax::Keyword(Keyword::Bind))
                .then(|| vec![(keyword.span, "set".into())]);
        }
        if let Some((_, word)) = help.split_once("May 2023 dialect: write `") {
            let word = word.strip_suffix('`').filter(|word| !word.contains([' ', '`']))?;
            return Some(vec![(span, word.to_owned())]);
        }
        let (mended, shown) = help.strip_prefix("write `")?.strip_suffix('`')?.split_once("` for `")?;
        let (_, operands) =
            file.keyword_form(self.list_around(Span { start: span.start.checked_sub(1)?, ..span })?)?;
        let first = operands.first()?.span;
        (file.source.slice(first) == shown).then(|| vec![(first, mended.to_owned())])
    }

    pub(super) fn request_before(&self, index: &Index, offset: u32) -> Option<Span> {
        let file = self.files.get(MAIN_FILE);
        let &(string, _) = (index.highlights.iter())
            .find(|(span, class)| *class == Class::String && span.start < offset && offset <= span.end)?;
        let typed = Span { start: string.start + 1, end: offset };
        let is_import = file.keyword_form(self.list_around(string)?)?.0 == Keyword::Import;
        (is_import && !file.source.slice(typed).ends_with('"')).then_some(typed)
    }
}
