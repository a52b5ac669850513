//! The generated code as text to read, with comments that lead back to the source.

mod assembly;
mod jumps;

use std::fmt::Write;
use std::sync::Arc;

use cranelift_codegen::Context;
use cranelift_codegen::ir::{ExternalName, Function};
use cranelift_module::{Module, ModuleDeclarations};
use esojit_runtime::{Source, escape};

use assembly::{Line, Mark};

/// The most characters of a source line that a comment shows.
const EXCERPT: usize = 60;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum ListingKind {
    /// Cranelift IR, after those of our passes that come before Cranelift's optimiser.
    Clif,
    /// Machine instructions after register allocation.
    Assembly,
}

/// The text of the functions so far.
pub(crate) struct Listing {
    kind: ListingKind,
    source: Arc<Source>,
    /// What the tags in the current function stand for.
    marks: Vec<Mark>,
    pub text: String,
}

impl Listing {
    pub fn new(kind: ListingKind, source: &Arc<Source>) -> Self {
        Self { kind, source: Arc::clone(source), marks: Vec::new(), text: String::new() }
    }

    pub(super) fn before_optimizing(
        &mut self,
        name: &str,
        function: &Function,
        declarations: &ModuleDeclarations,
    ) {
        if self.kind != ListingKind::Clif {
            return;
        }
        let _ = writeln!(self.text, "; {name}");
        let callees = callees(function, declarations);
        let mut shown = None;
        for line in function.to_string().lines() {
            // Cranelift starts an instruction's line with its source location, in hexadecimal.
            let located = line.strip_prefix('@').and_then(|rest| rest.split_once(' '));
            let (offset, line) =
                located.map_or((None, line), |(hex, rest)| (u32::from_str_radix(hex, 16).ok(), rest));
            if let Some(offset) = offset
                && let (line, _) = self.source.line_and_column(offset)
                && shown.replace(line) != Some(line)
            {
                self.comment(offset);
            }
            let line = line.trim_start();
            let is_heading = ["function", "block", "}"].iter().any(|start| line.starts_with(start));
            let indent = if is_heading || line.is_empty() { "" } else { "    " };
            let callee = callees.iter().find(|callee| line.starts_with(&callee.declaration));
            let _ = writeln!(
                self.text,
                "{indent}{line}{}",
                callee.map_or(String::new(), |callee| format!("  ; {}", callee.name))
            );
        }
        self.text.push('\n');
    }

    pub(super) fn before_compiling(&mut self, context: &mut Context, module: &dyn Module) {
        if self.kind == ListingKind::Assembly {
            context.set_disasm(true);
            self.marks = assembly::mark(&mut context.func, module.declarations(), module.isa());
        }
    }

    pub(super) fn after_compiling(&mut self, name: &str, context: &Context, module: &dyn Module) {
        let Some(printout) = context.compiled_code().and_then(|code| code.vcode.as_ref()) else { return };
        let _ = writeln!(self.text, "{name}:");
        for line in assembly::lines(printout, &self.marks, &context.func, module.declarations(), module.isa())
        {
            match line {
                Line::Label { name, is_cold: true, .. } => _ = writeln!(self.text, "{name}:  ; rarely run"),
                Line::Label { name, is_loop: true, .. } => _ = writeln!(self.text, "{name}:  ; loop"),
                Line::Label { name, .. } => _ = writeln!(self.text, "{name}:"),
                Line::Operation(offset) => self.comment(offset),
                Line::Instruction(text) => _ = writeln!(self.text, "    {text}"),
                Line::Jump(mnemonic, label) => _ = writeln!(self.text, "    {mnemonic:7} {label}"),
            }
        }
        self.text.push('\n');
    }

    /// Shows the source's line from `offset` on.
    fn comment(&mut self, offset: u32) {
        let (line, column) = self.source.line_and_column(offset);
        let rest = self.source.text().get(offset as usize..).unwrap_or_default();
        let excerpt: String = rest.chars().take_while(|&c| c != '\n').take(EXCERPT).collect();
        let excerpt = if rest.is_empty() { "the end of the program" } else { excerpt.trim_end() };
        let name = escape(self.source.name());
        let _ = writeln!(self.text, "    ; {name}:{line}:{column}: {}", escape(excerpt));
    }
}

/// A function that another calls, and how the caller's IR starts to declare it.
struct Callee {
    declaration: String,
    name: String,
}

fn callees(function: &Function, declarations: &ModuleDeclarations) -> Vec<Callee> {
    let callees = function.dfg.ext_funcs.iter().filter_map(|(callee, data)| {
        let ExternalName::User(user) = data.name else { return None };
        let name = assembly::symbol(&function.params.user_named_funcs()[user], declarations);
        Some(Callee { declaration: format!("{callee} = "), name })
    });
    callees.collect()
}
