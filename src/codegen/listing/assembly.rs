//! Makes Cranelift's printout of machine instructions readable.
//!
//! The printout has no source locations, but it does show debug tags. So a tagged `sequence_point`, which makes
//! no code, goes before each operation and each call.

use std::collections::HashMap;

use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::{
    DebugTag, ExternalName, Function, InstBuilder, InstructionData, UserExternalName,
};
use cranelift_codegen::isa::{CallConv, TargetIsa};
use cranelift_module::{DataId, FuncId, ModuleDeclarations};
use esojit_runtime::abi::{self, helpers, layout};
use target_lexicon::Architecture;

use super::jumps;

/// The first words of the lines that stand for no instruction.
const PSEUDO_INSTRUCTIONS: [&str; 7] =
    ["uninit", "unwind", "sequence_point", "dummy_use", "nop-zero-len", "emit_island", "implicit:"];
/// Cranelift's notation, and ours for the same. A `;` parts two instructions.
const RESPELLINGS: [(&str, &str); 6] = [
    ("not_taken(", "; j ("),
    ("taken(", "("),
    ("<offset:0>+", "incoming+"),
    ("<offset:1>+", "slots+"),
    ("+(%rsp)", "(%rsp)"),
    (" (%rip)", " constant(%rip)"),
];
const CALLS: [&str; 4] = ["call", "bl", "return_call", "return_call_known"];
const JUMPS: [&str; 3] = ["jmp", "j", "b"];

/// What a tag stands for.
pub(super) enum Mark {
    /// The start of the operation at this offset in the source.
    Operation(u32),
    /// A direct call, with its callee as it is to be shown.
    Call(String),
    /// The start of a block that is expected to run rarely.
    Cold,
}

pub(super) enum Line {
    Label {
        name: String,
        is_cold: bool,
        is_loop: bool,
    },
    /// The instructions after this are for the operation at this offset in the source.
    Operation(u32),
    Instruction(String),
    /// An unconditional jump, as its mnemonic and its label.
    Jump(String, String),
}

/// Tags `function`. A tag is an index into the result.
pub(super) fn mark(
    function: &mut Function,
    declarations: &ModuleDeclarations,
    isa: &dyn TargetIsa,
) -> Vec<Mark> {
    let (mut marks, mut cursor) = (Vec::new(), FuncCursor::new(function));
    while let Some(block) = cursor.next_block() {
        let (mut current, mut cold) = (None, cursor.func.layout.is_cold(block).then_some(Mark::Cold));
        while let Some(inst) = cursor.next_inst() {
            let (location, data) = (cursor.func.srcloc(inst), cursor.func.dfg.insts[inst]);
            let is_new = !location.is_default() && current.replace(location) != Some(location);
            let call = if let InstructionData::Call { func_ref, .. } = data
                && let ExternalName::User(name) = cursor.func.dfg.ext_funcs[func_ref].name
            {
                Some(with_arguments(symbol(&cursor.func.params.user_named_funcs()[name], declarations), isa))
            } else {
                None
            };
            let operation = is_new.then(|| Mark::Operation(location.bits()));
            for mark in [cold.take(), operation, call.map(Mark::Call)].into_iter().flatten() {
                let point = cursor.ins().sequence_point();
                cursor.func.debug_tags.set(point, [DebugTag::User(marks.len() as u32)]);
                marks.push(mark);
            }
        }
    }
    marks
}

pub(super) fn symbol(name: &UserExternalName, declarations: &ModuleDeclarations) -> String {
    let (function, data) = (FuncId::from_u32(name.index), DataId::from_u32(name.index));
    match name.namespace {
        0 => declarations.get_function_decl(function).linkage_name(function).into_owned(),
        _ => declarations.get_data_decl(data).linkage_name(data).into_owned(),
    }
}

/// `callee`, and if it is a helper or a helper's wrapper, a comment on where its arguments are.
fn with_arguments(callee: String, isa: &dyn TargetIsa) -> String {
    let wrapped = callee.strip_prefix("esojit.rarely.");
    let is_callee =
        |name: &str| wrapped.map_or_else(|| abi::symbol(name) == callee, |wrapped| wrapped == name);
    let Some((_, own)) = helpers::PARAMETER_NAMES.iter().find(|(name, _)| is_callee(name)) else {
        return callee;
    };
    let mut registers = match (isa.triple().architecture, isa.default_call_conv()) {
        (Architecture::X86_64, CallConv::WindowsFastcall) => "%rcx %rdx %r8 %r9",
        (Architecture::X86_64, _) => "%rdi %rsi %rdx %rcx %r8 %r9",
        (Architecture::Riscv64(_), _) => "a0 a1 a2 a3 a4 a5 a6 a7",
        _ => "x0 x1 x2 x3 x4 x5 x6 x7",
    }
    .split(' ');
    let names = ["run", "site"].iter().chain(*own);
    let arguments = names.zip(-1..).map(|(name, index)| match wrapped {
        Some(_) if index >= 0 => format!("{name} = [run + {:#x}]", layout::SCRATCH + 8 * index),
        _ => format!("{name} = {}", registers.next().unwrap_or("stack")),
    });
    format!("{callee}  ; {}", Vec::from_iter(arguments).join(", "))
}

/// The lines of `printout`, which is that of `function` after [`mark`].
pub(super) fn lines(
    printout: &str,
    marks: &[Mark],
    function: &Function,
    declarations: &ModuleDeclarations,
    isa: &dyn TargetIsa,
) -> Vec<Line> {
    let names = function.params.user_named_funcs().iter();
    let symbols = HashMap::from_iter(names.map(|(key, name)| (key.to_string(), symbol(name, declarations))));
    let mut lines = jumps::simplify(parse(printout, marks, isa));
    rename(&mut lines, &symbols);
    lines
}

/// Replaces each name in the operands that `names` has another for.
pub(super) fn rename(lines: &mut [Line], names: &HashMap<String, String>) {
    for line in lines {
        if let Line::Instruction(text) | Line::Jump(_, text) = line {
            *text = words(text).map(|word| names.get(word).map_or(word, String::as_str)).collect();
        }
    }
}

/// `text` cut at both ends of each name.
pub(super) fn words(text: &str) -> impl Iterator<Item = &str> {
    let is_in_name = |c: char| c.is_ascii_alphanumeric() || "_.$".contains(c);
    let mut rest = text;
    std::iter::from_fn(move || {
        let kind = is_in_name(rest.chars().next()?);
        let word;
        (word, rest) = rest.split_at(rest.find(|c| is_in_name(c) != kind).unwrap_or(rest.len()));
        Some(word)
    })
}

/// `text` with `prefix` and the word itself in place of each `wrapper(word)`.
fn unwrap(text: &str, wrapper: &str, prefix: &str) -> String {
    let mut pieces = text.split(wrapper);
    let first = pieces.next().unwrap_or_default().to_owned();
    pieces.fold(first, |text, piece| text + prefix + &piece.replacen(')', "", 1))
}

fn parse(printout: &str, marks: &[Mark], isa: &dyn TargetIsa) -> Vec<Line> {
    let is_x86 = isa.triple().architecture == Architecture::X86_64;
    let (mut lines, mut operation, mut shown, mut callee) = (Vec::new(), None, None, None);
    for line in printout.lines() {
        if let Some((_, tag)) = line.split_once("^-- debug") {
            let index = tag.trim_matches(|c: char| !c.is_ascii_digit()).parse::<usize>();
            match index.ok().and_then(|index| marks.get(index)) {
                Some(&Mark::Operation(offset)) => operation = Some(offset),
                Some(Mark::Call(name)) => callee = Some(name),
                Some(Mark::Cold) => {
                    // Moves may come between the label and the tag.
                    let label = lines.iter_mut().rfind(|line| matches!(line, Line::Label { .. }));
                    if let Some(Line::Label { is_cold, .. }) = label {
                        *is_cold = true;
                    }
                }
                None => {}
            }
            continue;
        }
        if line.starts_with("block") {
            let name = line.trim_end_matches(':').to_owned();
            lines.push(Line::Label { name, is_cold: false, is_loop: false });
            (operation, shown) = (None, None);
            continue;
        }
        let line =
            RESPELLINGS.iter().fold(line.to_owned(), |line, (theirs, ours)| line.replace(theirs, ours));
        let line = unwrap(&unwrap(&line, "MachLabel(", "block"), "User(", "");
        // One line may hold several instructions, as a branch with two targets does.
        for text in line.split(';').map(|text| text.trim().trim_end_matches(',')) {
            let text = String::from_iter(words(text).map(|word| match word.strip_prefix("label") {
                Some(number) if number.parse::<u32>().is_ok() => format!("block{number}"),
                _ => word.to_owned(),
            }));
            let (mnemonic, operands) = text.split_once(' ').unwrap_or((&text, ""));
            if mnemonic.is_empty() || PSEUDO_INSTRUCTIONS.contains(&mnemonic) {
                continue;
            }
            // RISC-V's branches have their targets in brackets.
            let operands = match operands.trim().split_once("(block") {
                Some((before, number)) if !before.contains('[') => {
                    format!("{before}block{}", number.trim_end_matches(')'))
                }
                _ => operands.trim().to_owned(),
            };
            if JUMPS.contains(&mnemonic) && operands.starts_with("block") {
                lines.push(Line::Jump(if is_x86 { "jmp" } else { mnemonic }.to_owned(), operands));
                continue;
            }
            if operation != shown {
                shown = operation;
                lines.extend(operation.map(Line::Operation));
            }
            let operands = callee.take_if(|_| CALLS.contains(&mnemonic)).unwrap_or(&operands);
            lines.push(Line::Instruction(format!("{mnemonic:7} {operands}").trim_end().to_owned()));
        }
    }
    lines
}
