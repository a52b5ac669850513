//! A program with all its imports, as the bytes that an executable carries beside its interpreter.
//!
//! They are read only by the copy of esojit that wrote them, so the format has no versions.

use std::sync::Arc;

use esojit_languages::LoadedProgram;
use esojit_languages::base::Error;
use esojit_languages::base::imports::{Import, Importer};
use esojit_runtime::{Cause, Diagnostic, Limit, Source, Stop};
use serde_json::{Value, json};

use crate::{Build, Language, Limits, Program};

/// Packs `program` with the limits of `build`, whose target has to be this machine.
pub fn pack(program: &Program, build: &Build) -> Result<Vec<u8>, Error> {
    let target = build.checked_target()?;
    if !target.is_host() {
        let message = format!("cannot build {} for `{}`", program.language(), target.triple);
        return Err(Error::outside(Diagnostic::error(message).note(
            "its executable carries this esojit's interpreter, so it runs only where this esojit does",
        )));
    }
    if let Some(option) = build.option_for_compiled_code() {
        let message = format!("cannot build {} with `{option}`", program.language());
        return Err(Error::outside(Diagnostic::error(message).note(
            "its executable is a copy of this esojit with the program's text, and is neither compiled nor linked",
        )));
    }
    let mut files = vec![program.source()];
    let mut record = |import| match import {
        &Import::Main => json!(0),
        Import::File(file) => {
            let known = files.iter().position(|known| Arc::ptr_eq(known, file));
            files.extend(known.is_none().then_some(file));
            json!(known.unwrap_or(files.len() - 1))
        }
        Import::Failed(stop) => {
            let Diagnostic { message, notes, help, .. } = stop.diagnostic();
            json!({ "is_too_large": stop.cause() == Cause::Limit(Limit::Source), "message": message, "notes": notes, "help": help })
        }
    };
    let imports: serde_json::Map<_, _> =
        program.loaded().imports.iter().map(|(request, import)| (request.clone(), record(import))).collect();
    let limits = build.built_in_limits().0;
    let bundle = json!({
        "language": program.language().name(),
        "files": Vec::from_iter(files.iter().map(|file| [file.name(), file.text()])),
        "imports": imports,
        "max_memory": limits.max_memory,
        "max_depth": limits.max_depth,
    });
    Ok(bundle.to_string().into_bytes())
}

/// The program and the limits that were packed.
pub fn unpack(bytes: &[u8]) -> Result<(Program, Limits), Error> {
    let unpacked = serde_json::from_slice(bytes).ok().and_then(|bundle| read(&bundle));
    unpacked.unwrap_or_else(|| {
        Err(Error::outside(Diagnostic::error("the program that this executable carries is damaged")))
    })
}

fn read(bundle: &Value) -> Option<Result<(Program, Limits), Error>> {
    let file = |file: &Value| Some(Source::new(file[0].as_str()?, file[1].as_str()?));
    let files: Vec<_> = bundle["files"].as_array()?.iter().map(file).collect::<Option<_>>()?;
    let import = |record: &Value| match record.as_u64() {
        Some(0) => Some(Import::Main),
        Some(index) => files.get(index as usize).cloned().map(Import::File),
        None => {
            let notes = record["notes"].as_array()?.iter().filter_map(Value::as_str);
            let error = notes.fold(Diagnostic::error(record["message"].as_str()?), Diagnostic::note);
            let cause =
                if record["is_too_large"].as_bool()? { Cause::Limit(Limit::Source) } else { Cause::Program };
            Some(Import::Failed(Stop::new(
                cause,
                Diagnostic { help: record["help"].as_str().map(str::to_owned), ..error },
            )))
        }
    };
    let imports = bundle["imports"]
        .as_object()?
        .iter()
        .map(|(request, record)| Some((request.clone(), import(record)?)));
    let importer = Importer::recorded(imports.collect::<Option<_>>()?);
    let limits =
        Limits::new().max_memory(bundle["max_memory"].as_u64()?).max_depth(bundle["max_depth"].as_u64()?);
    let language: Language = bundle["language"].as_str()?.parse().ok()?;
    let loaded = LoadedProgram::parse(language, Arc::clone(files.first()?), importer);
    Some(loaded.map(|loaded| (Program::new(loaded), limits)))
}
