//! The one function that an object file exports. It hands the program's image and code to the runtime.

use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{AbiParam, InstBuilder, Signature, Type};
use cranelift_module::{DataId, FuncId, Linkage};
use esojit_runtime::{Stop, abi};

use super::{Codegen, failure};

#[derive(Clone, Copy)]
pub(crate) enum Export<'a> {
    /// `int NAME(const esojit_host *host)`
    Function(&'a str),
    /// `int main(int argc, char **argv)`
    Main,
}

impl Codegen<'_> {
    pub fn export(&mut self, export: Export<'_>, image: DataId, entry: FuncId) -> Result<(), Stop> {
        let (name, in_runtime, parameters): (_, _, &[Type]) = match export {
            Export::Function(name) => (name, "call", &[I64]),
            Export::Main => ("main", "main", &[I32, I64]),
        };
        // RISC-V expects an `int` to be sign-extended, and the others do not mind.
        let parameter = |&ty: &Type| if ty == I32 { AbiParam::new(ty).sext() } else { AbiParam::new(ty) };
        let mut signature = Signature {
            params: parameters.iter().map(parameter).collect(),
            returns: vec![parameter(&I32)],
            ..self.module.make_signature()
        };
        let id = self.module.declare_function(name, Linkage::Export, &signature).map_err(failure)?;
        signature.params.extend([AbiParam::new(I64); 2]);
        let in_runtime = self
            .module
            .declare_function(&abi::symbol(in_runtime), Linkage::Import, &signature)
            .map_err(failure)?;

        self.wrapper(id, |codegen, b, mut arguments| {
            let (in_runtime, entry) = (codegen.import(in_runtime, b.func), codegen.import(entry, b.func));
            let image = codegen.module.declare_data_in_func(image, b.func);
            arguments.extend([b.ins().symbol_value(I64, image), b.ins().func_addr(I64, entry)]);
            let call = b.ins().call(in_runtime, &arguments);
            let status = b.inst_results(call)[0];
            b.ins().return_(&[status]);
        })
    }
}
