//! Tells Windows how to walk the frames of generated code. Other systems follow the frame pointers.

use cranelift_jit::JITModule;
use cranelift_module::{DataDescription, DataId, Module};
pub(super) use esojit_runtime::FunctionTable;
use esojit_runtime::Stop;

use crate::codegen::{Record, failure};

/// The descriptions of some functions' frames, which have to lie within 4 GiB of the code.
pub(super) struct Descriptions {
    data: DataId,
    /// Where each function's starts.
    offsets: Vec<usize>,
}

impl Descriptions {
    pub fn define(module: &mut JITModule, functions: &[Record]) -> Result<Self, Stop> {
        let (mut bytes, mut offsets) = (Vec::new(), Vec::new());
        for function in functions {
            offsets.push(bytes.len());
            bytes.extend(function.unwind_info_for_windows().expect("the target is Windows"));
            bytes.resize(bytes.len().next_multiple_of(4), 0);
        }
        let mut description = DataDescription::new();
        description.define(bytes.into());
        description.set_align(4);
        let data = module.declare_anonymous_data(false, false).map_err(failure)?;
        module.define_data(data, &description).map_err(failure)?;
        Ok(Self { data, offsets })
    }

    /// # Safety
    /// The module must be finalised, and its memory must outlive the result.
    pub unsafe fn register(self, module: &JITModule, functions: &[Record]) -> Result<FunctionTable, Stop> {
        let data = module.get_finalized_data(self.data).0.addr();
        let start = |function: &Record| module.get_finalized_function(function.id).addr();
        let base = functions.iter().map(start).fold(data, usize::min);
        let entries = functions.iter().zip(self.offsets).map(|(function, offset)| {
            let addresses = [start(function), start(function) + function.size as usize, data + offset];
            addresses.map(|address| (address - base) as u32)
        });
        // SAFETY: all the addresses are in the module's memory.
        unsafe { FunctionTable::register(base, entries.collect()) }.ok_or_else(Stop::out_of_memory)
    }
}
