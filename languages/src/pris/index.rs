//! Pris for an editor. Its symbols are the commands that jumps are known to reach.

use std::collections::BTreeSet;
use std::sync::Arc;

use esojit_runtime::{Source, Span};

use super::analyze::{Start, analyze};
use super::ir::Exit;
use super::syntax::{Command, Program};
use super::{explain, parse};
use crate::analysis::Region;
use crate::base::index::{Class, Guide, Index, Role, Suggestions, SymbolTable, span_at, span_in};

/// The two commands that focus, and then the modes of `}` from 1.
const SPELLINGS: [&str; 16] = [
    "{", "{{", "}", "}}", "}]", "}]}", "}}]", "}}]}", "}]]", "}]]}", "}}][", "}}][}", "}}]]", "}}]]}",
    "}]][", "}]][}",
];

/// The most targets of one jump that a hover names.
const MOST_TARGETS: usize = 8;

struct Commands {
    program: Program,
    /// The number of each jump, with that of a command that it is known to reach.
    jumps: BTreeSet<(u32, u32)>,
}

pub(super) fn index(source: &Arc<Source>) -> Index {
    let program = parse::parse(source);
    let (jumps, mut table) = (known_jumps(&program), SymbolTable::new());
    for &(jump, target) in &jumps {
        let Some(&span) = program.spans.get(target as usize) else { continue };
        let symbol = table.intern(target, Class::Function, || format!("command {target}"));
        table.outline(symbol, span);
        table.mention(symbol, Role::Definition, source.place(span));
        table.mention(symbol, Role::Use, source.place(program.spans[jump as usize]));
    }
    Index::new(highlights(&program), table, Commands { program, jumps })
}

fn highlights(program: &Program) -> Vec<(Span, Class)> {
    let text = program.source.text();
    let comment = |gap: &str| (span_in(text, gap.trim()), Class::Comment);
    let (mut highlights, mut end) = (Vec::new(), 0);
    for (&command, &span) in program.commands.iter().zip(&program.spans) {
        highlights.extend([comment(&text[end..span.start as usize]), (span, class(command))]);
        end = span.end as usize;
    }
    highlights.push(comment(&text[end..]));
    highlights
}

fn class(command: Command) -> Class {
    match command {
        Command::AddToFocused(_) | Command::AddToUnfocused(_) => Class::Number,
        Command::Focus(_) => Class::Variable,
        Command::Combine(_) => Class::Operator,
        Command::SkipIfTrue | Command::Jump | Command::JumpIfTrue => Class::Keyword,
        Command::Unknown => Class::Comment,
        _ => Class::Builtin,
    }
}

fn known_jumps(program: &Program) -> BTreeSet<(u32, u32)> {
    let Ok(analysis) = analyze(program, Region::WHOLE, Start::OF_PROGRAM, &|| Ok(())) else {
        return BTreeSet::new();
    };
    let nodes = &analysis.graph.nodes;
    let jumps = nodes.iter().filter_map(|node| {
        let last = node.block.commands.clone().next_back()?;
        let (leaving, is_surely_taken) = match (program.commands[last as usize], &node.block.exit) {
            (Command::JumpIfTrue, Exit::IsTrue(_)) => (&nodes[node.successors[0]], true),
            (Command::JumpIfTrue, _) => (node, false),
            (Command::Jump, _) => (node, true),
            _ => return None,
        };
        let next = leaving.successors.first().filter(|_| !matches!(leaving.block.exit, Exit::Computed(_)))?;
        let target = nodes[*next].block.commands.start;
        (is_surely_taken || target != last + 1).then_some((last, target))
    });
    jumps.collect()
}

impl Guide for Commands {
    fn hover(&self, _: &Index, offset: u32) -> Option<(Span, String)> {
        let Self { program, jumps } = self;
        let number = span_at(&program.spans, offset)?;
        let mut words = explain::describe(program, number);
        for &(_, target) in jumps.range((number as u32, 0)..(number as u32 + 1, 0)).take(MOST_TARGETS) {
            words += &match program.spans.get(target as usize) {
                Some(span) => {
                    format!(
                        "\ncan go to command {target}, on line {}",
                        program.source.line_and_column(span.start).0
                    )
                }
                None => "\ncan go past the last command, which ends the program".to_owned(),
            };
        }
        Some((program.spans[number], words))
    }

    fn complete(&self, _: &Index, offset: u32) -> Suggestions {
        let spans = &self.program.spans;
        let typed = offset.checked_sub(1).and_then(|last| span_at(spans, last)).map(|number| spans[number]);
        let choice = |spelling: &str| {
            let mode = parse::mode(spelling.as_bytes());
            let command = parse::command(spelling.as_bytes()[0], mode);
            (spelling.to_owned(), class(command), format!("mode {mode}: {}", explain::words(command)))
        };
        let start = typed.filter(|span| offset <= span.end).map_or(offset, |span| span.start);
        Suggestions { start, choices: SPELLINGS.map(choice).into() }
    }
}
