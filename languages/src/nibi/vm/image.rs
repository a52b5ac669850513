//! What a machine reads and never changes.

use crate::nibi::bytecode::{Code, Op, Reg};
use crate::nibi::compile::Bytecode;
use crate::nibi::syntax::{Files, Name};

/// A compiled program, with the files that it was compiled from.
#[derive(Clone, Copy)]
pub(super) struct Image<'a> {
    pub files: &'a Files,
    pub code: &'a Code,
}

impl<'a> Image<'a> {
    pub fn new(files: &'a Files, bytecode: &'a Bytecode) -> Self {
        Self { files, code: bytecode.code() }
    }

    pub fn spelling(self, name: Name) -> &'a str {
        self.files.names.spelling(name)
    }

    /// The name and the count of parameters of the function that starts at `header`.
    pub fn signature(self, header: u32) -> (&'a str, u32) {
        let (name, parameters, _) = self.header(header);
        (self.spelling(name), parameters)
    }

    /// The first register beyond the frame of the function or file that starts at `header`.
    pub fn frame_size(self, header: u32) -> Reg {
        self.header(header).2
    }

    fn header(self, index: u32) -> (Name, u32, Reg) {
        match self.code.ops[index as usize] {
            Op::Function { name, parameters, frame } => (name, parameters, frame),
            _ => unreachable!("a function starts with its header"),
        }
    }
}
