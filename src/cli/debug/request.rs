//! The debugger's commands: their names, their help and their syntax.

use esojit::Error;
use esojit::tooling::debugger::{Anchor, Condition, Motion, Target};

use crate::cli::message::{Message, mistake, nearest};

pub const HELP: &str = "\
step [N]        s  run one operation, or N, going into calls
next [N]        n  the same, but run each call to its end
finish          f  run until this call returns
continue        c  run until a breakpoint, an error, the end or Ctrl-C
break [PLACE]   b  stop at LINE, LINE:COLUMN, FILE:LINE or FILE:LINE:COLUMN; alone, list breakpoints
break FUNCTION     stop at the start of each call of FUNCTION, or of FILE:FUNCTION
break PLACE if C   stop there only if the condition C holds, such as `acc > 3` or Nibi's `(eq i 3)`
watch NAME         stop when a register, key, slot, variable or Nibi expression changes
delete [N]      d  remove breakpoint or watch N, or all of them
state [NAME]    p  show the state, the parts of it that mention NAME, or a Nibi expression's value
list [PLACE]    l  show the source around the current operation, or around PLACE
where           w  show the current operation, and the calls that led to it
up [N]          u  choose the frame of the caller, for `state`, `print` and `list`
down [N]           choose the frame of the call that this one made
restart         r  read the files again and start again, keeping the breakpoints
help            h  show this
quit            q  leave; so does Ctrl-D
On a terminal, an empty line repeats the last step, next, finish or continue.
";

const NAMES: [&str; 16] = [
    "step", "next", "finish", "continue", "break", "watch", "delete", "state", "print", "list", "where",
    "up", "down", "restart", "help", "quit",
];

/// One command.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Request {
    Move(Motion),
    Break(Anchor, Option<Condition>),
    Breakpoints,
    Watch(String),
    Delete(Option<usize>),
    State(String),
    List(Option<Target>),
    Where,
    /// By this many frames outward, or inward if it is negative.
    Climb(isize),
    Restart,
    Help,
    Quit,
}

impl Request {
    /// Parses a line that is not blank.
    pub fn parse(line: &str) -> Result<Self, Error> {
        let (name, argument) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        let argument = Some(argument.trim()).filter(|argument| !argument.is_empty());
        let count = || argument.map(parse_count).transpose();
        let frames = || count().map(|count| isize::try_from(count.unwrap_or(1)).unwrap_or(isize::MAX));
        let target = || argument.map(parse_target).transpose();
        let bare = |request| match argument {
            None => Ok(request),
            Some(_) => Err(mistake(Message::error(format!("`{name}` takes nothing after it")))),
        };
        match name {
            "step" | "s" => Ok(Self::Move(Motion::Step(count()?.unwrap_or(1)))),
            "next" | "n" => Ok(Self::Move(Motion::Next(count()?.unwrap_or(1)))),
            "finish" | "f" => bare(Self::Move(Motion::Finish)),
            "continue" | "c" | "run" => bare(Self::Move(Motion::Continue)),
            "break" | "b" => argument.map_or(Ok(Self::Breakpoints), |argument| {
                let (place, condition) = argument.split_once(" if ").unzip();
                let condition = condition.map(|text| Condition::parse(text.trim())).transpose()?;
                let place = place.unwrap_or(argument).trim();
                let anchor =
                    parse_target(place).map_or_else(|_| Anchor::Function(place.to_owned()), Anchor::Place);
                Ok(Self::Break(anchor, condition))
            }),
            "watch" => {
                Ok(argument.map_or(Self::Breakpoints, |expression| Self::Watch(expression.to_owned())))
            }
            "delete" | "d" => Ok(Self::Delete(count()?)),
            "state" | "print" | "p" => Ok(Self::State(argument.unwrap_or_default().to_owned())),
            "list" | "l" => Ok(Self::List(target()?)),
            "where" | "w" | "backtrace" | "bt" => bare(Self::Where),
            "up" | "u" => Ok(Self::Climb(frames()?)),
            "down" => Ok(Self::Climb(-frames()?)),
            "restart" | "r" => bare(Self::Restart),
            "help" | "h" | "?" => Ok(Self::Help),
            "quit" | "q" | "exit" => bare(Self::Quit),
            _ => {
                let error = Message::error(format!("unknown command `{name}`")).help("`help` lists them");
                Err(mistake(error.suggest(nearest(name, NAMES))))
            }
        }
    }
}

fn parse_count(text: &str) -> Result<usize, Error> {
    positive(text).ok_or_else(|| mistake(Message::error(format!("expected a number from 1, found `{text}`"))))
}

fn positive(text: &str) -> Option<usize> {
    text.parse().ok().filter(|&number| number > 0)
}

/// Takes numbers from the right, so that a file's name may have colons in it.
fn parse_target(text: &str) -> Result<Target, Error> {
    fn split(text: &str) -> Option<(Option<&str>, usize)> {
        let (rest, last) = text.rsplit_once(':').map_or((None, text), |(rest, last)| (Some(rest), last));
        Some((rest, positive(last)?))
    }
    let (rest, last) = split(text).ok_or_else(|| {
        let error = Message::error(format!("`{text}` is not a place"));
        mistake(error.help("write LINE, LINE:COLUMN, FILE:LINE or FILE:LINE:COLUMN, counting from 1"))
    })?;
    let (file, line, column) = match rest.and_then(split) {
        Some((file, line)) => (file, line, Some(last)),
        None => (rest, last, None),
    };
    Ok(Target { file: file.map(str::to_owned), line, column })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_place_is_read_from_the_right() {
        let places = [
            ("7", None, 7, None),
            ("7:2", None, 7, Some(2)),
            ("a b.nibi:7", Some("a b.nibi"), 7, None),
            ("c:d.33:7:2", Some("c:d.33"), 7, Some(2)),
        ];
        for (text, file, line, column) in places {
            assert_eq!(parse_target(text).unwrap(), Target { file: file.map(str::to_owned), line, column });
        }
        for text in ["0", "main", "7:", "7:0", "-1"] {
            assert!(parse_target(text).is_err(), "{text}");
        }
    }

    #[test]
    fn every_name_that_is_suggested_is_a_command() {
        for name in NAMES {
            assert!(Request::parse(name).is_ok(), "{name}");
        }
    }
}
