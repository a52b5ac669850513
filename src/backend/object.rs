//! Makes an object file of a plan or of a program for an interpreter, or a listing of one.

use std::path::Path;
use std::sync::Arc;

use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_module::Module;
use cranelift_object::{ObjectBuilder, ObjectModule};
use esojit_runtime::abi::Image;
use esojit_runtime::{Cause, Diagnostic, Limits, Source, Stop};

use super::dwarf;
use super::link::Linker;
use super::target::{Purpose, Target};
use crate::codegen::{Codegen, Export, KnownLimits, Listing, ListingKind, Plan, Record, Runner, failure};

/// How an object holds its program.
#[derive(Clone, Copy)]
pub(crate) enum Contents<'a> {
    Code(&'a dyn Plan),
    /// As text, for the interpreter of the language with this name.
    Text(&'static str),
}

/// What to make of a program, and all that goes into the object file beside its code.
pub(crate) struct Request<'a> {
    pub output: Output<'a>,
    pub target: &'a Target,
    pub source: &'a Arc<Source>,
    /// As in [`Image::imports`].
    pub imports: &'a [u8],
    pub limits: Limits,
    /// The function that the object exports, unless it is for an executable.
    pub symbol: &'a str,
    pub is_cancellable: bool,
    /// If debug information is wanted, the folder that it gives as the build's.
    pub debug_folder: Option<&'a Path>,
}

impl Request<'_> {
    /// The program's packed image.
    pub fn image(&self, bytes_per_call: u64) -> Vec<u8> {
        let Self { source, imports, limits, is_cancellable, .. } = *self;
        let [name, text] = [source.name(), source.text()].map(str::as_bytes);
        Image { name, text, limits, bytes_per_call, is_cancellable, imports }.pack()
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Output<'a> {
    Object,
    Listing(ListingKind),
    Executable(Linker<'a>),
    SharedLibrary(Linker<'a>),
}

/// The object file's bytes. They depend only on the arguments.
pub(crate) fn emit(contents: Contents<'_>, request: &Request<'_>) -> Result<Vec<u8>, Stop> {
    let isa = request.target.isa(Purpose::Object)?;
    let mut module = module(isa.clone())?;
    let (_, functions) = generate(contents, request, &mut module, None)?;
    let write = |mut product| -> dwarf::Result<_> {
        dwarf::unwind::add(&mut product, &functions, &*isa)?;
        if let Some(folder) = request.debug_folder {
            dwarf::lines::add(&mut product, &functions, request.source, folder)?;
        }
        Ok(product.emit()?)
    };
    write(module.finish()).map_err(|error| {
        Stop::new(Cause::Outside, Diagnostic::error(format!("cannot write the object file: {error}")))
    })
}

/// The object file's functions, as text.
pub(crate) fn list(contents: Contents<'_>, request: &Request<'_>, kind: ListingKind) -> Result<String, Stop> {
    let mut module = module(request.target.isa(Purpose::Object)?)?;
    let (listing, _) = generate(contents, request, &mut module, Some(Listing::new(kind, request.source)))?;
    Ok(listing.map(|listing| listing.text).unwrap_or_default())
}

fn module(isa: OwnedTargetIsa) -> Result<ObjectModule, Stop> {
    let builder = ObjectBuilder::new(isa, "esojit", cranelift_module::default_libcall_names());
    builder.map(ObjectModule::new).map_err(failure)
}

fn generate(
    contents: Contents<'_>,
    request: &Request<'_>,
    module: &mut dyn Module,
    listing: Option<Listing>,
) -> Result<(Option<Listing>, Vec<Record>), Stop> {
    let mut codegen = Codegen::new(module, KnownLimits::of_object(request.is_cancellable), &|| Ok(()));
    codegen.marks_source = listing.is_some();
    // A listing explains the code by its lines already.
    if request.debug_folder.is_some() && listing.is_none() {
        codegen.mark_lines(request.source);
    }
    (codegen.listing, codegen.records) = (listing, Some(Vec::new()));
    let (runner, bytes_per_call) = match contents {
        Contents::Code(plan) => codegen.translate(plan).map(|(entry, bytes)| (Runner::Code(entry), bytes))?,
        Contents::Text(language) => (Runner::Interpreter(language), 0),
    };
    let image = codegen.bytes("image", request.image(bytes_per_call))?;
    let export = match request.output {
        Output::Executable(_) => Export::Main,
        Output::Object | Output::Listing(_) | Output::SharedLibrary(_) => Export::Function(request.symbol),
    };
    codegen.export(export, image, runner)?;
    Ok((codegen.listing, codegen.records.unwrap_or_default()))
}
