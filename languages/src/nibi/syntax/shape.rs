//! The count and shape of arguments that each form needs. These are checked before any argument runs,
//! so they depend on the syntax alone.

use esojit_runtime::{Diagnostic, Span, Stop, counted};

use super::ast::{Bracket, File, Node, Syntax};
use super::hints::{abridged, curly_quote_hint};
use super::keyword::Keyword;

/// Checks the arguments of the keyword form at `span`.
pub(crate) fn check_form(file: &File, keyword: Keyword, arguments: &[Node], span: Span) -> Result<(), Stop> {
    let shape = Shape { file };
    let result = if keyword.arity().contains(&arguments.len()) {
        shape.arguments(keyword, arguments)
    } else {
        Err(shape.error(span, wrong_count(keyword, arguments.len())))
    };
    result.map_err(|error| curly_quote_hint(error.help(format!("the form is `{}`", keyword.usage()))).into())
}

/// Checks the members of the accessor at `span`.
pub(crate) fn check_accessor(file: &File, members: &[Node], span: Span) -> Result<(), Stop> {
    let shape = Shape { file };
    if members.len() < 2 {
        let error = shape.error(span, "an accessor needs an environment and a member".into());
        return Err(error.help("the form is `{environment member ...}`").into());
    }
    members.iter().try_for_each(|member| shape.name(member, "an accessor")).map_err(|error| *error)?;
    match members[1..].iter().find(|member| shape.text(member).starts_with('_')) {
        None => Ok(()),
        Some(private) => Err(shape
            .error(private.span, format!("the member `{}` is private", abridged(shape.text(private))))
            .note("a name that starts with `_` can be used only inside its environment")
            .into()),
    }
}

/// The error of evaluating the keyword at `span`.
pub(crate) fn keyword_as_value(file: &File, keyword: Keyword, span: Span) -> Diagnostic {
    Shape { file }
        .error(span, format!("the keyword `{}` is not a value", keyword.spelling()))
        .help(format!("the form is `{}`; to pass it around, wrap it in a `fn`", keyword.usage()))
}

fn wrong_count(keyword: Keyword, given: usize) -> String {
    let wanted = match keyword.arity().into_inner() {
        (least, usize::MAX) => format!("at least {}", counted(least, "argument")),
        (least, most) if least == most => counted(least, "argument"),
        (least, most) => format!("{least} or {most} arguments"),
    };
    format!("`{}` takes {wanted}, but was given {given}", keyword.spelling())
}

struct Shape<'a> {
    file: &'a File,
}

impl Shape<'_> {
    fn arguments(&self, keyword: Keyword, arguments: &[Node]) -> Result<(), Box<Diagnostic>> {
        let user = || format!("`{}`", keyword.spelling());
        match keyword {
            Keyword::Bind | Keyword::Env => self.new_name(&arguments[0], keyword),
            Keyword::Iter => self.parameter(&arguments[1], keyword),
            Keyword::Drop | Keyword::DbgVar => arguments.iter().try_for_each(|name| self.name(name, &user())),
            Keyword::Fn => {
                self.new_name(&arguments[0], keyword)?;
                let parameters = self.file.list(&arguments[1], Bracket::Data);
                let parameters = parameters
                    .ok_or_else(|| self.needs(&user(), "a `[ ]` list of parameters", &arguments[1]))?;
                parameters.iter().try_for_each(|parameter| self.parameter(parameter, keyword))
            }
            Keyword::Import => match arguments.iter().find(|request| self.file.string(request).is_none()) {
                Some(other) => Err(self.needs(&user(), "a string literal", other)),
                None => Ok(()),
            },
            _ => Ok(()),
        }
    }

    fn name(&self, node: &Node, user: &str) -> Result<(), Box<Diagnostic>> {
        if matches!(node.syntax, Syntax::Symbol(_)) { Ok(()) } else { Err(self.needs(user, "a name", node)) }
    }

    fn parameter(&self, node: &Node, keyword: Keyword) -> Result<(), Box<Diagnostic>> {
        match node.syntax {
            Syntax::Symbol(_) => Ok(()),
            Syntax::Keyword(_) => {
                Err(self.error(node.span, format!("cannot bind the keyword `{}`", self.text(node))))
            }
            _ => Err(self.needs(&format!("`{}`", keyword.spelling()), "a name", node)),
        }
    }

    fn new_name(&self, node: &Node, keyword: Keyword) -> Result<(), Box<Diagnostic>> {
        self.parameter(node, keyword)?;
        match self.text(node) {
            name if name.starts_with('$') => {
                let message =
                    format!("cannot bind `{}`: names that start with `$` are reserved", abridged(name));
                Err(self.error(node.span, message))
            }
            _ => Ok(()),
        }
    }

    fn needs(&self, user: &str, what: &str, found: &Node) -> Box<Diagnostic> {
        let sort = if matches!(found.syntax, Syntax::Keyword(_)) { "the keyword " } else { "" };
        self.error(
            found.span,
            format!("{user} needs {what}, but was given {sort}`{}`", abridged(self.text(found))),
        )
    }

    fn text(&self, node: &Node) -> &str {
        self.file.source.slice(node.span)
    }

    fn error(&self, span: Span, message: String) -> Box<Diagnostic> {
        Diagnostic::error(message).at(self.file.source.place(span)).into()
    }
}
