//! Tells Windows how to walk the frames of generated code. Other systems follow the frame pointers.

use cranelift_jit::JITModule;
use cranelift_module::{DataDescription, DataId, Module};
pub(super) use esojit_runtime::FunctionTable;
use esojit_runtime::Stop;

use crate::backend::dwarf::unwind::WINDOWS_FRAME;
use crate::codegen::{Record, failure};

/// The description of every function's frame, which has to lie within 4 GiB of the code.
pub(super) struct Description(DataId);

impl Description {
    pub fn define(module: &mut JITModule) -> Result<Self, Stop> {
        let mut description = DataDescription::new();
        description.define(WINDOWS_FRAME.into());
        description.set_align(4);
        let data = module.declare_anonymous_data(false, false).map_err(failure)?;
        module.define_data(data, &description).map_err(failure)?;
        Ok(Self(data))
    }

    /// # Safety
    /// The module must be finalised, and its memory must outlive the result.
    pub unsafe fn register(self, module: &JITModule, functions: &[Record]) -> Result<FunctionTable, Stop> {
        let data = module.get_finalized_data(self.0).0.addr();
        let start = |function: &Record| module.get_finalized_function(function.id).addr();
        let base = functions.iter().map(start).fold(data, usize::min);
        let entries = functions.iter().map(|function| {
            let addresses = [start(function), start(function) + function.size as usize, data];
            addresses.map(|address| (address - base) as u32)
        });
        // SAFETY: all the addresses are in the module's memory.
        unsafe { FunctionTable::register(base, entries.collect()) }.ok_or_else(Stop::out_of_memory)
    }
}
