//! The printed form of Nibi's bytecode. An instruction goes by the name of its variant in [`Op`].
//!
//! `r1` is a register, `*r1` the cell that it stands for, and `g1` a register of the outermost frame.
//! `r0^2[1]` is slot 1 of the scope two parents out from the one in `r0`. `@7` is instruction 7.

use esojit_runtime::{counted, escape, quote};

use super::bytecode::{Action, Address, Code, Op, Operand, Reg, Scoped};
use super::resolve::{Constant, ScopeKind};
use super::syntax::{Files, MAIN_FILE, Name, Number, Origin, abridged};
use crate::base::ir_text::{IrText, position};

pub(super) fn print(files: &Files, code: &Code, out: &mut IrText) {
    let printer = Printer { files, code };
    for (index, (&op, site)) in (0..).zip(code.ops.iter().zip(&code.sites)) {
        if let Op::Function { parameters, frame, name } = op {
            let registers = counted(frame.index(), "register");
            let title = match code.files.binary_search(&index) {
                Ok(file) => format!("file {}", printer.file(file as u32)),
                Err(_) => format!("function {}, {}", printer.name(name), counted(parameters, "parameter")),
            };
            out.label(format_args!("{index}: {title}, {registers}"), "");
            continue;
        }
        let mut comment = printer.place(site.origin);
        comment.extend(site.handler.map(|handler| format!(", handler {handler}")));
        let operands =
            Vec::from_iter(op.operands().into_iter().map(|operand| printer.operand(operand, index)));
        out.instruction(format!("{index}: {} {}", mnemonic(op), operands.join(", ")).trim_end(), &comment);
    }

    if !code.handlers.is_empty() {
        out.section("handlers");
    }
    for (index, handler) in code.handlers.iter().enumerate() {
        let action = match handler.action {
            Action::Catch { target, message } => format!("Catch {}, @{target}", register(message)),
            Action::Restore { lookup, saved } => {
                format!("Restore {}, {}", printer.lookup(lookup), register(saved))
            }
        };
        let outer = handler.outer.map(|outer| format!("inside handler {outer}"));
        out.instruction(format_args!("{index}: {action}"), &outer.unwrap_or_default());
    }
}

struct Printer<'a> {
    files: &'a Files,
    code: &'a Code,
}

impl Printer<'_> {
    /// An operand of the instruction at `index`.
    fn operand(&self, operand: Operand, index: u32) -> String {
        match operand {
            Operand::Register(only) | Operand::Window(only, 0) => register(only),
            Operand::Through(holder) => format!("*{}", register(holder)),
            Operand::Window(first, more) => {
                format!("{}..={}", register(first), register(first.plus(more as usize)))
            }
            Operand::Global(global) => format!("g{}", global.index()),
            Operand::Scoped(Scoped { hops: 0, scope, slot }) => format!("{}[{slot}]", register(scope)),
            Operand::Scoped(Scoped { hops, scope, slot }) => format!("{}^{hops}[{slot}]", register(scope)),
            Operand::Number(Number::Integer(integer)) => integer.to_string(),
            Operand::Number(Number::Double(double)) => format!("{double:?}"),
            Operand::Jump(offset) => format!("@{}", index.wrapping_add_signed(offset)),
            Operand::Callee(offset) => format!("function @{}", index.wrapping_add_signed(offset)),
            Operand::Constant(constant) => self.constant(constant),
            Operand::Lookup(lookup) => self.lookup(lookup),
            Operand::Layout(layout) => self.layout(layout),
            Operand::Failure(failure) => {
                quote(self.code.literals.failures[failure as usize].diagnostic().message.as_bytes())
            }
            Operand::File(file) => self.file(file),
            Operand::Name(name) => self.name(name),
            Operand::Operator(operator) => format!("{operator:?}"),
            Operand::Transfer(transfer) => format!("{transfer:?}"),
            Operand::Intent(intent) => format!("{intent:?}"),
            Operand::Type(expected) => format!("{expected:?}"),
            Operand::End(end) => format!("{end:?}"),
            Operand::When(result) => format!("when {result}"),
            Operand::Inclusive(is_inclusive) => {
                if is_inclusive { "inclusive" } else { "exclusive" }.to_owned()
            }
        }
    }

    fn constant(&self, index: u32) -> String {
        match &self.code.literals.constants[index as usize] {
            Constant::Number(number) => number.to_string(),
            Constant::String(text) => quote(text.as_bytes()),
            Constant::Symbol(text) | Constant::Form(text, _) => escape(&abridged(text)).into_owned(),
            Constant::List(members) => format!("list of {}", counted(members.len(), "member")),
        }
    }

    /// A name, and the addresses that are tried for it.
    fn lookup(&self, index: u32) -> String {
        let lookup = &self.code.lookups[index as usize];
        let addresses = lookup.addresses.iter().map(|&address| match address {
            Address::Named(_) => format!("by name from {}", self.operand(address.into(), 0)),
            _ => self.operand(address.into(), 0),
        });
        format!("{} ({})", self.name(lookup.name), Vec::from_iter(addresses).join(" or "))
    }

    fn layout(&self, index: u32) -> String {
        let layout = &self.code.layouts[index as usize];
        let owner = match layout.kind {
            ScopeKind::Call(name) => format!("fn {}", self.name(name)),
            ScopeKind::Env(name) => format!("env {}", self.name(name)),
            kind => format!("{kind:?}"),
        };
        format!("{owner} ({})", layout.size.map_or("by name".to_owned(), |size| counted(size, "slot")))
    }

    fn name(&self, name: Name) -> String {
        format!("`{}`", escape(&abridged(self.files.names.spelling(name))))
    }

    fn file(&self, file: u32) -> String {
        quote(self.files.get(file).source.name().as_bytes())
    }

    fn place(&self, origin: Origin) -> String {
        match origin.file {
            MAIN_FILE => position(&self.files.get(MAIN_FILE).source, origin.span),
            _ => self.files.place(origin).to_string(),
        }
    }
}

fn register(register: Reg) -> String {
    format!("r{}", register.index())
}

fn mnemonic(op: Op) -> String {
    let debug = match op {
        Op::Cold(cold) => format!("{cold:?}"),
        _ => format!("{op:?}"),
    };
    debug.chars().take_while(char::is_ascii_alphabetic).collect()
}
