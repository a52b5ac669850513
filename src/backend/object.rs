//! Compiles a plan into an object file, or into a listing of one.

use std::sync::Arc;

use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_module::Module;
use cranelift_object::{ObjectBuilder, ObjectModule};
use esojit_runtime::abi::Image;
use esojit_runtime::{Cause, Diagnostic, Limits, Source, Stop};

use super::dwarf;
use super::link::Linker;
use super::target::{Purpose, Target};
use crate::codegen::{Codegen, Export, KnownLimits, Listing, ListingKind, Plan, Record, failure};

/// What to make of a plan, and all that goes into the object file beside its code.
pub(crate) struct Request<'a> {
    pub output: Output<'a>,
    pub target: &'a Target,
    pub source: &'a Arc<Source>,
    pub limits: Limits,
    /// The function that the object exports, unless it is for an executable.
    pub symbol: &'a str,
    pub is_cancellable: bool,
    pub has_debug_info: bool,
}

#[derive(Clone, Copy)]
pub(crate) enum Output<'a> {
    Object,
    Listing(ListingKind),
    Executable(Linker<'a>),
    SharedLibrary(Linker<'a>),
}

/// The object file's bytes. They depend only on the arguments and, with debug information, on the working directory.
pub(crate) fn emit(plan: &dyn Plan, request: &Request<'_>) -> Result<Vec<u8>, Stop> {
    let isa = request.target.isa(Purpose::Object)?;
    let mut module = module(isa.clone())?;
    let (_, functions) = generate(plan, request, &mut module, None)?;
    let write = |mut product| -> dwarf::Result<_> {
        dwarf::unwind::add(&mut product, &functions, &*isa)?;
        if request.has_debug_info {
            dwarf::lines::add(&mut product, &functions, request.source)?;
        }
        Ok(product.emit()?)
    };
    write(module.finish()).map_err(|error| {
        Stop::new(Cause::Outside, Diagnostic::error(format!("cannot write the object file: {error}")))
    })
}

/// The object file's functions, as text.
pub(crate) fn list(plan: &dyn Plan, request: &Request<'_>, kind: ListingKind) -> Result<String, Stop> {
    let mut module = module(request.target.isa(Purpose::Object)?)?;
    let (listing, _) = generate(plan, request, &mut module, Some(Listing::new(kind, request.source)))?;
    Ok(listing.map(|listing| listing.text).unwrap_or_default())
}

fn module(isa: OwnedTargetIsa) -> Result<ObjectModule, Stop> {
    let builder = ObjectBuilder::new(isa, "esojit", cranelift_module::default_libcall_names());
    builder.map(ObjectModule::new).map_err(failure)
}

fn generate(
    plan: &dyn Plan,
    request: &Request<'_>,
    module: &mut dyn Module,
    listing: Option<Listing>,
) -> Result<(Option<Listing>, Vec<Record>), Stop> {
    let Request { source, limits, is_cancellable, .. } = *request;
    let mut codegen = Codegen::new(module, KnownLimits::of_object(is_cancellable), &|| Ok(()));
    codegen.marks_source = listing.is_some() || request.has_debug_info;
    (codegen.listing, codegen.records) = (listing, Some(Vec::new()));
    let (entry, bytes_per_call) = codegen.translate(plan)?;
    let [name, text] = [source.name(), source.text()].map(str::as_bytes);
    let image = Image { name, text, limits, bytes_per_call, is_cancellable };
    let image = codegen.bytes("image", image.pack())?;
    let export = match request.output {
        Output::Executable(_) => Export::Main,
        Output::Object | Output::Listing(_) | Output::SharedLibrary(_) => Export::Function(request.symbol),
    };
    codegen.export(export, image, entry)?;
    Ok((codegen.listing, codegen.records.unwrap_or_default()))
}
