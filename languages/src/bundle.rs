//! The imports of a Premier or Nibi program as a built file holds them, and the run of such a file.
//!
//! Objects that users have kept are read by later versions, so they hold source text and not bytecode, and this
//! format may only gain fields at the end of a record. Every list in it is made by [`pack`].
//!
//! | list | its strings |
//! |---|---|
//! | the whole | the list of files, and the list of imports |
//! | a file | its name, and its text |
//! | an import | the name that the program gives, and then `main`; or `file` and the file's number in decimal; or `error` or `limit`, the message, the help and the list of notes |

use std::collections::BTreeMap;
use std::sync::Arc;

use esojit_runtime::abi::c_interface::check_room;
use esojit_runtime::abi::{Image, pack, unpack_checked};
use esojit_runtime::{Cause, Diagnostic, Limit, Run, Source, Stop};
use foldhash::HashMap;

use crate::base::imports::{Import, Importer};
use crate::definition::Parsed;
use crate::{nibi, premier};

/// Roughly the most memory that parsing and compiling take for each byte of source.
const ROOM_PER_BYTE: usize = 128;

/// The value of [`Image::imports`]. `rename` gives what to store for a path.
pub fn pack_imports(imports: &BTreeMap<String, Import>, rename: &dyn Fn(&str) -> String) -> Vec<u8> {
    let list = |items: &[Vec<u8>]| pack(items.iter().map(Vec::as_slice));
    let (mut files, mut numbers) = (Vec::new(), HashMap::default());
    let mut fields = |import: &Import| match import {
        Import::Main => vec!["main".into()],
        Import::File(file) => {
            let number = *numbers.entry(Arc::as_ptr(file)).or_insert_with(|| {
                files.push(pack([&rename(file.name()), file.text()].map(str::as_bytes)));
                files.len() - 1
            });
            vec!["file".into(), number.to_string().into()]
        }
        Import::Failed(stop) => {
            let Diagnostic { message, notes, help, .. } = stop.diagnostic();
            let kind = if stop.cause() == Cause::Program { "error" } else { "limit" };
            // A message has its paths between backticks.
            let message = Vec::from_iter(message.split('`').map(rename)).join("`");
            let notes = pack(notes.iter().map(String::as_bytes));
            vec![kind.into(), message.into(), help.clone().unwrap_or_default().into(), notes]
        }
    };
    let record =
        |(request, import): (&String, _)| list(&[vec![request.clone().into()], fields(import)].concat());
    let records = Vec::from_iter(imports.iter().map(record));
    list(&[list(&files), list(&records)])
}

/// The main file of `image`, and an importer that has all the others.
pub fn unpack(image: &Image<'_>) -> Result<(Arc<Source>, Importer), Stop> {
    let unpacked = || Some((source(image.name, image.text)?, Importer::recorded(imports(image.imports)?)));
    unpacked().ok_or_else(damaged)
}

/// The error for bytes that no esojit has written.
pub fn damaged() -> Stop {
    Stop::new(Cause::Outside, Diagnostic::error("the program that this file carries is damaged"))
}

fn text(bytes: &[u8]) -> Option<&str> {
    str::from_utf8(bytes).ok()
}

fn source(name: &[u8], contents: &[u8]) -> Option<Arc<Source>> {
    Some(Source::new(text(name)?, text(contents)?))
}

fn imports(packed: &[u8]) -> Option<BTreeMap<String, Import>> {
    let [files, records, ..] = unpack_checked(packed)?[..] else { return None };
    let file = |file| unpack_checked(file)?.first_chunk().and_then(|[name, contents]| source(name, contents));
    let files: Vec<_> = unpack_checked(files)?.into_iter().map(file).collect::<Option<_>>()?;
    let mut imports = BTreeMap::new();
    for record in unpack_checked(records)? {
        let fields = unpack_checked(record)?;
        let import = match fields[..] {
            [_, b"main", ..] => Import::Main,
            [_, b"file", number, ..] => {
                Import::File(Arc::clone(files.get(text(number)?.parse::<usize>().ok()?)?))
            }
            [_, kind, message, help, notes, ..] => {
                let mut error = Diagnostic::error(text(message)?);
                error.help = Some(text(help)?.to_owned()).filter(|help| !help.is_empty());
                for note in unpack_checked(notes)? {
                    error.notes.push(text(note)?.to_owned());
                }
                let cause = if kind == b"limit" { Cause::Limit(Limit::Source) } else { Cause::Program };
                Import::Failed(Stop::new(cause, error))
            }
            _ => return None,
        };
        imports.insert(text(fields[0])?.to_owned(), import);
    }
    Some(imports)
}

// These two name their language's program, where `Definition` would bring in all of its tools.

/// Parses and interprets the Premier program in `image`.
pub fn run_premier(image: &Image<'_>, run: &mut Run<'_>) -> Result<(), Stop> {
    premier::Script::new(&unpack_with_room(image)?.0).interpret(run)
}

/// Parses and interprets the Nibi program in `image`.
pub fn run_nibi(image: &Image<'_>, run: &mut Run<'_>) -> Result<(), Stop> {
    let (source, mut importer) = unpack_with_room(image)?;
    nibi::Program::new(&source, &mut importer).map_err(|error| error.into_stop())?.interpret(run)
}

/// The parsers check no allocation, so the system is first asked whether it has the memory for them.
fn unpack_with_room(image: &Image<'_>) -> Result<(Arc<Source>, Importer), Stop> {
    check_room(ROOM_PER_BYTE * (image.text.len() + image.imports.len()))?;
    unpack(image)
}
