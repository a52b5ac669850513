//! Compiles a plan into an object file, or into a listing of one.

use std::sync::Arc;

use cranelift_module::Module;
use cranelift_object::{ObjectBuilder, ObjectModule};
use esojit_runtime::abi::Image;
use esojit_runtime::{Cause, Diagnostic, Limits, Source, Stop};

use super::link::Linker;
use super::target::{Purpose, Target};
use crate::codegen::{Codegen, Export, KnownLimits, Listing, ListingKind, Plan, failure};

/// What to make of a plan, and all that goes into the object file beside its code.
pub(crate) struct Request<'a> {
    pub output: Output<'a>,
    pub target: &'a Target,
    pub source: &'a Arc<Source>,
    pub limits: Limits,
    /// The function that the object exports, unless it is for an executable.
    pub symbol: &'a str,
}

#[derive(Clone, Copy)]
pub(crate) enum Output<'a> {
    Object,
    Listing(ListingKind),
    Executable(Linker<'a>),
}

/// The object file's bytes. They depend on nothing but the arguments.
pub(crate) fn emit(plan: &dyn Plan, request: &Request<'_>) -> Result<Vec<u8>, Stop> {
    let mut module = module(request.target, Purpose::Object)?;
    generate(plan, request, &mut module, None)?;
    let failure = |error| {
        Stop::new(Cause::Outside, Diagnostic::error(format!("cannot write the object file: {error}")))
    };
    module.finish().emit().map_err(failure)
}

/// The object file's functions, as text.
pub(crate) fn list(plan: &dyn Plan, request: &Request<'_>, kind: ListingKind) -> Result<String, Stop> {
    let purpose = if kind == ListingKind::Assembly { Purpose::Assembly } else { Purpose::Object };
    let mut module = module(request.target, purpose)?;
    let listing = generate(plan, request, &mut module, Some(Listing::new(kind, request.source)))?;
    Ok(listing.map(|listing| listing.text).unwrap_or_default())
}

fn module(target: &Target, purpose: Purpose) -> Result<ObjectModule, Stop> {
    let builder =
        ObjectBuilder::new(target.isa(purpose)?, "esojit", cranelift_module::default_libcall_names());
    builder.map(ObjectModule::new).map_err(failure)
}

fn generate(
    plan: &dyn Plan,
    request: &Request<'_>,
    module: &mut dyn Module,
    listing: Option<Listing>,
) -> Result<Option<Listing>, Stop> {
    let mut codegen = Codegen::new(module, KnownLimits::OF_OBJECTS, &|| Ok(()));
    codegen.listing = listing;
    let (entry, bytes_per_call) = codegen.translate(plan)?;
    let [name, text] = [request.source.name(), request.source.text()].map(str::as_bytes);
    let image = Image { name, text, limits: request.limits, bytes_per_call, is_cancellable: false };
    let image = codegen.bytes("image", image.pack())?;
    let export = match request.output {
        Output::Executable(_) => Export::Main,
        Output::Object | Output::Listing(_) => Export::Function(request.symbol),
    };
    codegen.export(export, image, entry)?;
    Ok(codegen.listing)
}
