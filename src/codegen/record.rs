//! What unwind tables, line tables and the profiler need to know of each function, and the symbols of the program's
//! own functions.

use std::fmt::Write;
use std::path::Path;

use cranelift_codegen::CompiledCode;
use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::{Function, SourceLoc};
use cranelift_codegen::isa::TargetIsa;
use cranelift_codegen::isa::unwind::UnwindInfo;
use cranelift_module::FuncId;
use esojit_runtime::{Place, Stop};

use super::{breakpoints, failure};

/// The most bytes of a name that a symbol shows.
const LONGEST_NAME: usize = 200;

/// A function that has been compiled.
pub(crate) struct Record {
    pub id: FuncId,
    pub symbol: String,
    pub size: u32,
    pub unwind: Option<UnwindInfo>,
    /// Where each run of code starts, with the source offset of its operation, in the order of the code. A marker
    /// for [`breakpoints`] has more bits set.
    pub locations: Vec<(u32, u32)>,
}

impl Record {
    pub(super) fn new(
        id: FuncId,
        symbol: String,
        code: &CompiledCode,
        isa: &dyn TargetIsa,
    ) -> Result<Self, Stop> {
        let runs = code
            .buffer
            .get_srclocs_sorted()
            .iter()
            .filter(|run| !run.loc.is_default() && run.start < run.end);
        Ok(Self {
            id,
            symbol,
            size: code.buffer.total_size(),
            unwind: code.create_unwind_info(isa).map_err(|error| failure(error.into()))?,
            locations: runs.map(|run| (run.start, run.loc.bits())).collect(),
        })
    }

    /// What a debugger calls it: the name in [`function_symbol`] if there is one, and else the symbol.
    pub fn name(&self) -> &str {
        let named = self.symbol.strip_prefix("esojit.function").and_then(|rest| rest.split('.').nth(1));
        named.filter(|name| !name.starts_with("$part")).unwrap_or(&self.symbol)
    }
}

/// Gives each instruction that has no source location that of the next in its block. An optimiser has made it, and
/// the next is usually its user.
pub(super) fn fill_locations(function: &mut Function) {
    let mut cursor = FuncCursor::new(function);
    while cursor.prev_block().is_some() {
        let mut next = SourceLoc::default();
        while let Some(inst) = cursor.prev_inst() {
            let own = cursor.func.srcloc(inst);
            if !own.is_default() {
                next = SourceLoc::new(breakpoints::offset_of(own.bits()));
            } else if !next.is_default() {
                cursor.func.set_srcloc(inst, next);
            }
        }
    }
}

/// What to declare the program's function `number` as.
pub(crate) fn function_symbol(number: u32, name: &[u8]) -> String {
    format!("function{number}{}{}", if name.is_empty() { "" } else { "." }, escaped(name))
}

/// What to declare the code that starts at `place` as.
pub(crate) fn place_symbol(place: &Place) -> String {
    let file = Path::new(place.source.name()).file_stem().unwrap_or_default();
    format!("{}.line{}", escaped(file.as_encoded_bytes()), place.line_and_column().0)
}

/// `name`, with `$` and two hexadecimal digits for each byte that no C identifier has.
fn escaped(name: &[u8]) -> String {
    let mut text = String::new();
    for &byte in name.iter().take(LONGEST_NAME) {
        if byte.is_ascii_alphanumeric() || byte == b'_' {
            text.push(byte.into());
        } else {
            let _ = write!(text, "${byte:02x}");
        }
    }
    text
}
