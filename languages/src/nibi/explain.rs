//! Nibi's instruction lists in plain words. These are the operations that a debugger steps through.

use esojit_runtime::counted;

use super::syntax::{Bracket, File, Keyword, Node, Operator, Syntax, abridged, check_form};
use crate::base::inspect::{Explanation, Function};

/// The most arguments that one line names.
const MOST_NAMED: usize = 6;

pub(super) fn explain(file: &File) -> Vec<Explanation> {
    lists(file).map(|(_, explanation)| explanation).collect()
}

/// Each function that `file` can define.
pub(super) fn functions(file: &File) -> Vec<Function> {
    let function = |(node, _): (&Node, _)| {
        let (Keyword::Fn, arguments @ [name, _, body]) = file.keyword_form(node)? else { return None };
        check_form(file, Keyword::Fn, arguments, node.span).ok()?;
        let entry = file.first_list(body).unwrap_or(body).span;
        Some(Function { name: file.source.slice(name.span).to_owned(), entry })
    };
    lists(file).filter_map(function).collect()
}

/// The instruction lists that can run, in source order.
fn lists(file: &File) -> impl Iterator<Item = (&Node, Explanation)> {
    let mut pending: Vec<_> = file.members(file.top_level).iter().rev().map(|node| (node, 0)).collect();
    std::iter::from_fn(move || {
        loop {
            let (node, depth) = pending.pop()?;
            let Some(members) = file.list(node, Bracket::Instruction) else { continue };
            let (words, inner) = describe(file, node, members);
            pending.extend(inner.into_iter().rev().map(|node| (node, depth + 1)));
            return Some((node, Explanation { span: node.span, depth, words }));
        }
    })
}

/// What the instruction list `node` does, and those of its `members` that it evaluates.
pub(super) fn describe<'a>(file: &'a File, node: &Node, members: &'a [Node]) -> (String, Vec<&'a Node>) {
    match (file.keyword_form(node), members) {
        (Some((keyword, arguments)), _) => match check_form(file, keyword, arguments, node.span) {
            Ok(()) => (form(file, keyword, arguments), evaluated(file, keyword, arguments)),
            Err(error) => (format!("raise an error: {}", error.diagnostic().message), Vec::new()),
        },
        (None, []) => ("give nil".into(), Vec::new()),
        (None, [function]) => (format!("call {}", phrase(file, function)), vec![function]),
        (None, [function, arguments @ ..]) => {
            let words = format!("call {} with {}", phrase(file, function), phrases(file, arguments));
            (words, members.iter().collect())
        }
    }
}

/// The arguments of a form, with each body in place of its members.
fn evaluated<'a>(file: &'a File, keyword: Keyword, arguments: &'a [Node]) -> Vec<&'a Node> {
    let opened = |(index, argument)| {
        let body = file.list(argument, Bracket::Data).filter(|_| keyword.takes_body_at(index));
        body.unwrap_or(std::slice::from_ref(argument))
    };
    arguments.iter().enumerate().flat_map(opened).collect()
}

fn form(file: &File, keyword: Keyword, arguments: &[Node]) -> String {
    let nth = |index| arguments.get(index).map_or_else(|| "0".into(), |node| phrase(file, node));
    let (a, b, all) = (nth(0), nth(1), phrases(file, arguments));
    match keyword {
        Keyword::Bind => format!("bind {a} to a copy of {b}"),
        Keyword::Set => format!("store a copy of {b} in {a}"),
        Keyword::Drop => format!("unbind {all}"),
        Keyword::Clone => format!("copy {a}"),
        Keyword::Fn => {
            let parameters = file.list(&arguments[1], Bracket::Data).unwrap_or_default();
            format!("define the function {a}, of {}", counted(parameters.len(), "parameter"))
        }
        Keyword::Return => format!("return {a}"),
        Keyword::If if arguments.len() == 2 => format!("run the branch if {a} is above 0"),
        Keyword::If => format!("run the first branch if {a} is above 0, else the second"),
        Keyword::Loop => format!("start, then run the body and the step while {b} is above 0"),
        Keyword::Iter => format!("run the body with {b} as each member of {a}"),
        Keyword::At => format!("give the member of {a} at {b}"),
        Keyword::PushFront => format!("push a copy of {a} at the front of {b}"),
        Keyword::PushBack => format!("push a copy of {a} at the back of {b}"),
        Keyword::Spawn => format!("make a list of size {b}, of copies of {a}"),
        Keyword::Len => format!("give the length of {a}"),
        Keyword::Put => format!("print {all}"),
        Keyword::Putln if arguments.is_empty() => "print a newline".into(),
        Keyword::Putln => format!("print {all}, then a newline"),
        Keyword::Env => format!("run the body in a new scope, and keep that as the environment {a}"),
        Keyword::Import => format!("run {all} here, unless imported before"),
        Keyword::Try => "run the body, and on an error the recovery, with the message in `$e`".into(),
        Keyword::Throw => format!("raise an error with the message {a}"),
        Keyword::Assert => format!("if {a} is 0, raise an error with the message {b}"),
        Keyword::Debug => format!("turn debugging on, or off if {a} is 0"),
        Keyword::Dbg => "run the bodies, if debugging is on".into(),
        Keyword::DbgOut => format!("print {all}, a line each, if debugging is on"),
        Keyword::DbgVar => format!("describe {all} in a string"),
        Keyword::Not => operation(Operator::Nor, &a, &b),
        Keyword::BitNot => format!("invert the bits of {a}"),
        Keyword::Operator(operator) => {
            operation(operator, &a, &phrases(file, &arguments[1..]).replace(", ", ", then "))
        }
    }
}

fn operation(operator: Operator, a: &str, b: &str) -> String {
    match operator {
        Operator::Add => format!("to {a} add {b}"),
        Operator::Subtract => format!("from {a} subtract {b}"),
        Operator::Multiply => format!("multiply {a} by {b}"),
        Operator::Divide => format!("divide {a} by {b}"),
        Operator::Remainder => format!("give the remainder of dividing {a} by {b}"),
        Operator::Power => format!("raise {a} to the power {b}"),
        Operator::Less => format!("test whether {a} is less than {b}"),
        Operator::Greater => format!("test whether {a} is greater than {b}"),
        Operator::AtMost => format!("test whether {a} is at most {b}"),
        Operator::AtLeast => format!("test whether {a} is at least {b}"),
        Operator::And => format!("test whether neither {a} nor {b} is 0"),
        Operator::Or => format!("test whether {a} or {b} is not 0"),
        Operator::Nor => format!("give 1 if {a} is 0, else 0"),
        Operator::Equal => format!("test whether {a} equals {b}"),
        Operator::Unequal => format!("test whether {a} differs from {b}"),
        Operator::BitAnd => format!("keep the bits that are in both {a} and {b}"),
        Operator::BitOr => format!("keep the bits that are in {a} or {b}"),
        Operator::BitXor => format!("keep the bits that differ between {a} and {b}"),
        Operator::ShiftLeft => format!("shift {a} left by {b}"),
        Operator::ShiftRight => format!("shift {a} right by {b}"),
    }
}

/// An argument in a few words. An instruction list has a line of its own, so its first word is enough.
fn phrase(file: &File, node: &Node) -> String {
    let text = |node: &Node| abridged(file.source.slice(node.span));
    match (node.syntax, file.list(node, Bracket::Instruction)) {
        (Syntax::Number(_) | Syntax::String, _) => text(node).into_owned(),
        (_, Some([first, _, ..])) => format!("`({} ...)`", text(first)),
        _ => format!("`{}`", text(node)),
    }
}

fn phrases(file: &File, nodes: &[Node]) -> String {
    let named = nodes.iter().take(MOST_NAMED).map(|node| phrase(file, node));
    let others = (nodes.len() > MOST_NAMED).then(|| format!("{} more", nodes.len() - MOST_NAMED));
    named.chain(others).collect::<Vec<_>>().join(", ")
}
