//! Ska at the REPL. Each piece is appended to one growing program, so that its functions stay callable.

use std::collections::BTreeSet;
use std::sync::{Arc, OnceLock};

use esojit_runtime::ska::Machine;
use esojit_runtime::{Run, Source, Stop};

use super::Program;
use super::interpret::{Interpreter, details};
use super::syntax::{Code, Dialect, Function, Op, parse};
use crate::base::Error;
use crate::base::inspect::{self, Completions, State};
use crate::common::stepping;

pub(super) struct Session {
    /// Its literals are in the machine.
    program: Program,
    /// Made by the first piece, because it needs the run.
    machine: Option<Machine>,
    acc: i64,
    counter: i64,
}

impl Session {
    pub fn new(dialect: Dialect) -> Self {
        let program = Program {
            dialect,
            code: Code::default(),
            literals: Vec::new(),
            likely_keys: BTreeSet::new(),
            outline: OnceLock::new(),
            call_graph: OnceLock::new(),
        };
        Self { program, machine: None, acc: 0, counter: 0 }
    }
}

/// Appends `piece` to `code`, and returns where it starts.
fn append(code: &mut Code, piece: &Program, machine: &mut Machine, run: &Run<'_>) -> Result<usize, Stop> {
    let names: Vec<_> = piece
        .literals
        .iter()
        .map(|literal| machine.intern(literal, &run.memory))
        .collect::<Result<_, _>>()?;
    let (first, first_function) = (code.ops.len() as u32, code.functions.len() as u32);
    code.ops.extend(piece.code.ops.iter().map(|&op| match op {
        Op::Literal(side, name) => Op::Literal(side, names[name as usize]),
        Op::If { signs, otherwise } => Op::If { signs, otherwise: first + otherwise },
        Op::Repeat { start } => Op::Repeat { start: first + start },
        Op::Define(function) => Op::Define(first_function + function),
        op => op,
    }));
    code.spans.extend(&piece.code.spans);
    code.functions.extend(piece.code.functions.iter().map(|body| Function {
        start: first + body.start,
        end: first + body.end,
        built_name: None,
    }));
    code.sources.push((first as usize, Arc::clone(piece.source())));
    Ok(first as usize)
}

impl inspect::Session for Session {
    fn wants_more(&self, text: &str) -> bool {
        parse::is_unfinished(text, self.program.dialect)
    }

    fn evaluate(&mut self, source: &Arc<Source>, run: &mut Run<'_>) -> Result<Option<String>, Error> {
        let piece = parse::parse(source, self.program.dialect)?;
        let machine = match &mut self.machine {
            Some(machine) => machine,
            empty => empty.insert(piece.machine(run)?),
        };
        let (start, mut returns) = (append(&mut self.program.code, &piece, machine, run)?, Vec::new());
        let mut interpreter = Interpreter::new(&self.program, machine, &mut returns);
        (interpreter.next, interpreter.acc, interpreter.counter) = (start, self.acc, self.counter);
        let result = stepping::interpret(&mut interpreter, run);
        (self.acc, self.counter) = (interpreter.acc, interpreter.counter);
        result?;
        Ok(Some(interpreter.summary()))
    }

    fn details(&self) -> Vec<(String, String)> {
        self.machine.as_ref().map_or_else(Vec::new, |machine| details(machine, self.acc, self.counter))
    }

    /// The keys and functions that literals have named, each in both kinds of quote.
    fn completions(&self) -> Completions {
        let slots = self.machine.iter().flat_map(|machine| machine.keys().names.slots());
        let in_use = slots.filter(|slot| slot.value().is_some() || slot.function().is_some());
        let names = in_use.filter_map(|slot| str::from_utf8(slot.spelling()).ok());
        let plain = names.filter(|name| !name.contains(|c: char| c.is_control() || "\"'\\".contains(c)));
        let words = plain.flat_map(|name| [format!("\"{name}\""), format!("'{name}'")]).collect();
        Completions { start: open_quote, words }
    }
}

/// Where the string that is still open at the end of `line` starts.
fn open_quote(line: &str) -> Option<usize> {
    let (mut open, mut chars) = (None, line.char_indices());
    while let Some((at, c)) = chars.next() {
        match (open, c) {
            (None, '"' | '\'') => open = Some((at, c)),
            (None, '(') => drop(chars.find(|&(_, c)| c == ')')),
            (Some(_), '\\') => drop(chars.next()),
            (Some((_, quote)), _) if c == quote => open = None,
            _ => {}
        }
    }
    open.map(|(at, _)| at)
}
