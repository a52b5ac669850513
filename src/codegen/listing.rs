//! The generated code as text to read, with comments that lead back to the source.

use std::fmt::Write;
use std::sync::Arc;

use cranelift_codegen::Context;
use cranelift_codegen::ir::{ExternalName, Function};
use cranelift_module::{FuncId, ModuleDeclarations};
use esojit_runtime::{Source, escape};

/// The most characters of a source line that a comment shows.
const EXCERPT: usize = 60;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum ListingKind {
    /// Cranelift IR, as the translator wrote it.
    Clif,
    /// Machine instructions after register allocation. The ISA has to record the starts of blocks, and
    /// pad between them so that none is merged away.
    Assembly,
}

/// The text of the functions so far.
pub(crate) struct Listing {
    kind: ListingKind,
    source: Arc<Source>,
    pub text: String,
}

impl Listing {
    pub fn new(kind: ListingKind, source: &Arc<Source>) -> Self {
        Self { kind, source: Arc::clone(source), text: String::new() }
    }

    pub(super) fn before_compiling(
        &mut self,
        name: &str,
        context: &mut Context,
        declarations: &ModuleDeclarations,
    ) {
        context.set_disasm(self.kind == ListingKind::Assembly);
        if self.kind != ListingKind::Clif {
            return;
        }
        let _ = writeln!(self.text, "; {name}");
        let callees = callees(&context.func, declarations);
        let mut shown = None;
        for line in context.func.to_string().lines() {
            // Cranelift starts an instruction's line with its source location, in hexadecimal.
            let located = line.strip_prefix('@').and_then(|rest| rest.split_once(' '));
            let (offset, line) =
                located.map_or((None, line), |(hex, rest)| (u32::from_str_radix(hex, 16).ok(), rest));
            if let Some(offset) = offset {
                self.comment(offset, &mut shown);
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

    pub(super) fn after_compiling(
        &mut self,
        name: &str,
        context: &Context,
        declarations: &ModuleDeclarations,
    ) {
        let Some((code, assembly)) =
            context.compiled_code().and_then(|code| Some((code, code.vcode.as_ref()?)))
        else {
            return;
        };
        let _ = writeln!(self.text, "{name}:");
        let callees = callees(&context.func, declarations);
        let mut locations =
            code.buffer.get_srclocs_sorted().iter().filter(|range| !range.loc.is_default()).peekable();
        let mut block_ends = code.bb_starts.iter().skip(1);
        for line in assembly.lines() {
            let callee = callees.iter().find(|callee| line.contains(&callee.reference));
            let line = callee.map_or(line.to_owned(), |callee| {
                let operation = line.split_whitespace().next().unwrap_or_default();
                if line.contains("CallInfo") || line.contains("new_stack_arg_size") {
                    format!("  {operation:7} {}", callee.name)
                } else {
                    line.replace(&callee.reference, &callee.name)
                }
            });
            let _ = writeln!(self.text, "{line}");
            if line.starts_with("block") {
                let (end, mut shown) = (block_ends.next().copied().unwrap_or(u32::MAX), None);
                while let Some(range) = locations.next_if(|range| range.start < end) {
                    self.comment(range.loc.bits(), &mut shown);
                }
            }
        }
        self.text.push('\n');
    }

    /// Shows the source from `offset` on, unless that line is the one `shown` last.
    fn comment(&mut self, offset: u32, shown: &mut Option<usize>) {
        let (line, column) = self.source.line_and_column(offset);
        if shown.replace(line) != Some(line) {
            let rest = self.source.text().get(offset as usize..).unwrap_or_default();
            let excerpt: String = rest.chars().take_while(|&c| c != '\n').take(EXCERPT).collect();
            let name = escape(self.source.name());
            let _ = writeln!(self.text, "    ; {name}:{line}:{column}: {}", escape(excerpt.trim_end()));
        }
    }
}

/// A function that another calls, and how Cranelift's two printouts refer to it.
struct Callee {
    declaration: String,
    reference: String,
    name: String,
}

fn callees(function: &Function, declarations: &ModuleDeclarations) -> Vec<Callee> {
    let callees = function.dfg.ext_funcs.iter().filter_map(|(callee, data)| {
        let ExternalName::User(user) = data.name else { return None };
        let id = FuncId::from_u32(function.params.user_named_funcs()[user].index);
        let name = declarations.get_function_decl(id).linkage_name(id).into_owned();
        Some(Callee { declaration: format!("{callee} = "), reference: format!("User({user})"), name })
    });
    callees.collect()
}
