//! The printed form of Ska's analysed graphs. `["n"]` is the value under a literal key. In a template, `?`
//! stands for a computed byte, and `dest.0` is the first such byte of dest.

use esojit_runtime::quote;
use esojit_runtime::ska::{Digit, Name};

use super::analyze::Analysis;
use super::ir::template::{Content, TemplateId};
use super::ir::{Callee, Exit, Graph, Instr, Simple};
use super::syntax::{Effect, Operator, Side, Signs};
use crate::base::ir_text::{IrText, position};

pub(super) fn print(analysis: &Analysis<'_>, out: &mut IrText) {
    for (number, family) in analysis.families.all.iter().enumerate() {
        out.section(format_args!("table{number} {}", pattern(family.pattern.iter().copied())));
        for &Digit { position, zero, radix, ends_axis } in &family.digits {
            let end = if ends_axis { ", the last of its axis" } else { "" };
            out.instruction(format_args!("digit at byte {position}, from {zero}, radix {radix}{end}"), "");
        }
    }
    if !analysis.private_keys.is_empty() {
        let keys = Vec::from_iter(analysis.private_keys.iter().map(|&key| analysis.literal(key)));
        out.section(format_args!("only in variables: {}", keys.join(", ")));
    }
    analysis.print_graph("main", &analysis.root, out);
    analysis
        .functions
        .iter()
        .for_each(|(number, graph)| analysis.print_graph(&format!("f{number}"), graph, out));
}

fn pattern(bytes: impl Iterator<Item = Option<u8>>) -> String {
    quote(&Vec::from_iter(bytes.map(|byte| byte.unwrap_or(b'?'))))
}

fn side(side: Side) -> &'static str {
    ["source", "dest"][side as usize]
}

fn symbol(operator: Operator) -> char {
    ['+', '-', '*', '/', '%'][operator as usize]
}

fn condition(signs: Signs) -> &'static str {
    match signs {
        Signs::ZERO => "acc == 0",
        Signs::NEGATIVE => "acc < 0",
        Signs::POSITIVE => "acc > 0",
        Signs::NOT_NEGATIVE => "acc >= 0",
        Signs::NOT_POSITIVE => "acc <= 0",
        _ => "acc != 0",
    }
}

fn effect(effect: Effect) -> &'static str {
    match effect {
        Effect::Store => "memory[dest] = acc",
        Effect::Load => "acc = memory[source]",
        Effect::Print => "print source",
        Effect::PrintNumber => "print acc",
        Effect::Newline => "print a newline",
        Effect::Append => "dest += source",
        Effect::GetByte => "acc = source[counter]",
        Effect::SetByte => "dest[counter] = acc",
        Effect::Item | Effect::ItemOrEmpty => "dest = list[counter]",
        Effect::SetItem => "list[counter] = source",
        Effect::Length => "acc = the list's length",
        Effect::SwapLists => "swap list, backup",
        Effect::AppendBackup => "list += backup",
        Effect::ClearList => "clear list",
        Effect::Split => "list = source split at dest",
        Effect::Push => "list += [source]",
        Effect::ReadByte => "acc = read_byte",
        Effect::ReadInteger => "acc = read_integer",
        Effect::ReadLine => "dest = read_line",
    }
}

fn callee(callee: Callee) -> String {
    match callee {
        Callee::Function(number) => format!("f{number}"),
        Callee::Computed => "functions[source]".to_owned(),
    }
}

impl Analysis<'_> {
    fn print_graph(&self, name: &str, graph: &Graph, out: &mut IrText) {
        let source = self.program.source();
        graph.print(out, format_args!("function {name}"), source, |out, node| {
            for (instr, span) in &node.block.instrs {
                out.instruction(self.instruction(instr), &position(source, *span));
                if let Instr::When(_, body) = instr {
                    for &(simple, span, _) in body {
                        out.instruction(format_args!("    {}", self.simple(simple)), &position(source, span));
                    }
                }
            }
            self.exit(&node.block.exit)
        });
    }

    fn literal(&self, name: Name) -> String {
        quote(&self.program.literals[name as usize])
    }

    fn template(&self, template: TemplateId) -> String {
        pattern(self.templates.get(template).iter().map(|byte| byte.known()))
    }

    fn key(&self, template: TemplateId) -> String {
        let table = self.families.table_of(self.templates.get(template));
        format!(
            "{}[{}]",
            table.map_or("memory".to_owned(), |it| format!("table{it}")),
            self.template(template)
        )
    }

    fn instruction(&self, instr: &Instr) -> String {
        match *instr {
            Instr::Simple(simple) => self.simple(simple),
            Instr::When(signs, _) => format!("when {}:", condition(signs)),
            Instr::Effect(it) => effect(it).to_owned(),
            Instr::DeferByte => format!("{}, deferred", effect(Effect::SetByte)),
            Instr::EditItem => format!("{}, in place", effect(Effect::SetItem)),
            Instr::Divide(operator) => format!("acc {}= counter, unless that is 0", symbol(operator)),
            Instr::Materialize(to, Content::Literal(name)) => {
                format!("{} = {}", side(to), self.literal(name))
            }
            Instr::Materialize(to, Content::Template(it)) => {
                format!("{} = template {}", side(to), self.template(it))
            }
            Instr::Materialize(to, Content::Unknown) => format!("keep {}", side(to)),
            Instr::SpliceComputed { at, inserts: false, .. } => format!("remove dest.{at}"),
            Instr::SpliceComputed { at, count, removes: false, .. } if at < count => {
                format!("insert dest.{at} = acc")
            }
            Instr::SpliceComputed { at, .. } => format!("dest.{at} = acc"),
            Instr::AppendComputed { at, count } => format!("dest.{at}.. = source.0..{count}"),
            Instr::LoadKey(key) => format!("acc = {}", self.key(key)),
            Instr::StoreKey(key) => format!("{} = acc", self.key(key)),
            Instr::WithTemplate(it, text) => {
                effect(it).replace("source", &format!("template {}", self.template(text)))
            }
            Instr::PrintLiteral(name) => format!("print {}", self.literal(name)),
            Instr::PrintTemplate(text) => format!("print template {}", self.template(text)),
            Instr::ByteOfLiteral(name) => format!("acc = {}[counter]", self.literal(name)),
            Instr::Define(number, name) => {
                format!("define f{number} as {}", name.map_or("dest".to_owned(), |it| self.literal(it)))
            }
        }
    }

    fn simple(&self, simple: Simple) -> String {
        match simple {
            Simple::SetAcc(value) => format!("acc = {value}"),
            Simple::SetCounter(value) => format!("counter = {value}"),
            Simple::Digits(digits) => format!("counter = counter * {} + {}", digits.scale(), digits.value),
            Simple::SwapIntegers => "swap acc, counter".to_owned(),
            Simple::SwapStrings => "swap source, dest".to_owned(),
            Simple::SwapComputedBytes => "swap source.*, dest.*".to_owned(),
            Simple::Arithmetic(operator, Some(constant)) => format!("acc {}= {constant}", symbol(operator)),
            Simple::Arithmetic(operator, None) => format!("acc {}= counter", symbol(operator)),
            Simple::Load(key) => format!("acc = [{}]", self.literal(key)),
            Simple::Store(key) => format!("[{}] = acc", self.literal(key)),
            Simple::MarkStored(key) => format!("mark {} stored", self.literal(key)),
            Simple::RequireStored(key) => format!("require {} stored", self.literal(key)),
            Simple::RequireDefined(name) => format!("require {} defined", self.literal(name)),
            Simple::RequireDepth(depth) => format!("require depth {depth}"),
        }
    }

    fn exit(&self, exit: &Exit) -> String {
        match *exit {
            Exit::Jump => "jump".to_owned(),
            Exit::Branch(signs) => format!("if {}", condition(signs)),
            Exit::Switch(name, ref cases) => format!("switch {} {cases:?}", self.template(name)),
            Exit::Call { callee: it, .. } => format!("call {}", callee(it)),
            Exit::TailCall(it) => format!("tail call {}", callee(it)),
            Exit::Return => "return".to_owned(),
            Exit::Undefined => "fail to find functions[source]".to_owned(),
            Exit::Quit => "end".to_owned(),
            Exit::Resume(position) => format!("resume the interpreter at {position}"),
        }
    }
}
