//! Compiles a plan into an object file, or into a listing of one.

use std::sync::Arc;

use cranelift_module::Module;
use cranelift_object::{ObjectBuilder, ObjectModule};
use esojit_runtime::abi::Image;
use esojit_runtime::{Cause, Diagnostic, Limits, Source, Stop};

use super::target::{Purpose, Target};
use crate::codegen::{Codegen, Export, KnownLimits, Listing, ListingKind, Plan, failure};

/// Everything that goes into an object file.
pub(crate) struct Contents<'a> {
    pub plan: &'a dyn Plan,
    pub source: &'a Arc<Source>,
    pub limits: Limits,
    pub export: Export<'a>,
}

/// The object file's bytes. They depend on nothing but the arguments.
pub(crate) fn emit(contents: &Contents<'_>, target: &Target) -> Result<Vec<u8>, Stop> {
    let mut module = module(target, Purpose::Object)?;
    generate(contents, &mut module, None)?;
    let failure = |error| {
        Stop::new(Cause::Outside, Diagnostic::error(format!("cannot write the object file: {error}")))
    };
    module.finish().emit().map_err(failure)
}

/// The object file's functions, as text.
pub(crate) fn list(contents: &Contents<'_>, target: &Target, kind: ListingKind) -> Result<String, Stop> {
    let mut module =
        module(target, if kind == ListingKind::Assembly { Purpose::Assembly } else { Purpose::Object })?;
    let listing = generate(contents, &mut module, Some(Listing::new(kind, contents.source)))?;
    Ok(listing.map(|listing| listing.text).unwrap_or_default())
}

fn module(target: &Target, purpose: Purpose) -> Result<ObjectModule, Stop> {
    let builder =
        ObjectBuilder::new(target.isa(purpose)?, "esojit", cranelift_module::default_libcall_names());
    builder.map(ObjectModule::new).map_err(failure)
}

fn generate(
    contents: &Contents<'_>,
    module: &mut dyn Module,
    listing: Option<Listing>,
) -> Result<Option<Listing>, Stop> {
    let mut codegen = Codegen::new(module, KnownLimits::OF_OBJECTS, &|| Ok(()));
    codegen.listing = listing;
    let (entry, bytes_per_call) = codegen.translate(contents.plan)?;
    let image = Image { source: contents.source.clone(), limits: contents.limits, bytes_per_call };
    let image = codegen.bytes("image", image.pack())?;
    codegen.export(contents.export, image, entry)?;
    Ok(codegen.listing)
}
