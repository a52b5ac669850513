//! Input and output in line: a pointer bump, with a cold call for a full or an empty buffer. Code that
//! runs only once makes the call alone, which is quicker to compile.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, TrapCode, Value};
use esojit_runtime::abi::helpers::{self, Helper};
use esojit_runtime::abi::layout;

use super::{Area, Builder};

/// Flags for a store that a signal handler may read during a loop that never ends. It never traps. But Cranelift takes
/// a store that could as reading all other memory, and so keeps the stores before it, such as those of the output's bytes.
/// The store itself is never dead, since some path calls a helper before the next one.
pub(super) fn seen_by_signals(flags: MemFlagsData) -> MemFlagsData {
    flags.with_trap_code(Some(TrapCode::HEAP_OUT_OF_BOUNDS))
}

const _: () = assert!(size_of::<u64>() <= layout::OUTPUT_SLACK);

impl Builder<'_, '_> {
    /// Calls a helper that may read or print, and stops if it fails.
    pub fn call_io(&mut self, helper: Helper, arguments: &[Value]) {
        self.call(helper, arguments);
        self.reload_cursors();
    }

    /// Reloads the input and output cursors, after code that may have read or printed.
    pub fn reload_cursors(&mut self) {
        self.reload(self.output);
        self.reload(self.input);
    }

    /// Sets `register` to the next byte of input, or to -1.
    pub fn read_byte(&mut self, register: usize) {
        let by_helper = |b: &mut Self| {
            b.call_io(helpers::READ_BYTE, &[]);
            let byte = b.result(I64);
            b.set(register, byte);
        };
        if !self.is_hot() {
            return by_helper(self);
        }
        let (cursor, end) = (self.read(self.input), self.load(I64, Area::Run, self.run, layout::INPUT_END));
        let has_byte = self.ins().icmp(IntCC::NotEqual, cursor, end);
        let in_line = |b: &mut Self| {
            let flags = b.flags(Area::Bytes);
            let byte = b.ins().uload8(I64, flags, cursor, 0);
            b.bump(b.input, 1);
            b.set(register, byte);
        };
        self.usually(has_byte, in_line, by_helper);
    }

    /// Prints the low `len` bytes of `word`, the lowest first.
    pub fn write_word(&mut self, word: Value, len: usize) {
        let by_helper = |b: &mut Self| {
            let len = b.int(len as i64);
            b.call(helpers::WRITE_WORD, &[word, len]);
            b.reload(b.output);
        };
        if !self.is_hot() {
            return by_helper(self);
        }
        let (cursor, limit) =
            (self.read(self.output), self.load(I64, Area::Run, self.run, layout::OUTPUT_LIMIT));
        let has_room = self.ins().icmp(IntCC::UnsignedLessThan, cursor, limit);
        let in_line = |b: &mut Self| {
            let flags = b.flags(Area::Bytes);
            match len {
                1 => b.ins().istore8(flags, word, cursor, 0),
                _ => b.ins().store(flags, word, cursor, 0),
            };
            b.bump(b.output, len as i64);
        };
        self.usually(has_room, in_line, by_helper);
    }

    /// Prints a few constant bytes.
    pub fn write_text(&mut self, text: &[u8]) {
        for chunk in text.chunks(8) {
            let word = self.word(chunk);
            self.write_word(word, chunk.len());
        }
    }

    /// Sets what is printed when the run ends.
    pub fn set_trailer(&mut self, trailer: u64) {
        let (flags, trailer, run) =
            (seen_by_signals(self.flags(Area::Run)), self.int(trailer as i64), self.run);
        self.ins().store(flags, trailer, run, layout::TRAILER);
    }
}
