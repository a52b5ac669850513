//! The one function that an object file exports. It hands the program's image, and any code, to a library.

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

/// What runs the program.
#[derive(Clone, Copy)]
pub(crate) enum Runner {
    /// Its own code, from this entry.
    Code(FuncId),
    /// The interpreter of the language with this name.
    Interpreter(&'static str),
}

impl Codegen<'_> {
    pub fn export(&mut self, export: Export<'_>, image: DataId, runner: Runner) -> Result<(), Stop> {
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
        let (in_runtime, entry) = match runner {
            Runner::Code(entry) => (in_runtime.to_owned(), Some(entry)),
            Runner::Interpreter(language) => (format!("{in_runtime}_{language}"), None),
        };
        signature.params.extend([AbiParam::new(I64)].repeat(1 + usize::from(entry.is_some())));
        let in_runtime = self
            .module
            .declare_function(&abi::symbol(&in_runtime), Linkage::Import, &signature)
            .map_err(failure)?;

        self.wrapper(id, |codegen, b, mut arguments| {
            let in_runtime = codegen.import(in_runtime, b.func);
            let entry = entry.map(|entry| codegen.import(entry, b.func));
            let image = codegen.module.declare_data_in_func(image, b.func);
            arguments.push(b.ins().symbol_value(I64, image));
            arguments.extend(entry.map(|entry| b.ins().func_addr(I64, entry)));
            let call = b.ins().call(in_runtime, &arguments);
            let status = b.inst_results(call)[0];
            b.ins().return_(&[status]);
        })
    }
}
