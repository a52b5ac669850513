//! From a file's bytes to its text, whatever its encoding and its line endings.

use std::io::{self, Read};
use std::path::Path;
use std::sync::Arc;

use esojit_runtime::{Cause, Diagnostic, Limit, MAX_SOURCE_BYTES, Source, Stop};

use super::encoding::Encoding;
use super::{Error, ErrorKind};

/// Reads a source file, or just enough of it for [`decode`] to see that it is too large.
pub fn read_source(file: impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    file.take(MAX_SOURCE_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// Decodes the file called `name`, and makes LF its only line ending.
pub fn decode(name: impl AsRef<Path>, bytes: &[u8]) -> Result<Arc<Source>, Stop> {
    let (exact_name, name) = (name.as_ref().as_os_str().as_encoded_bytes(), name.as_ref().to_string_lossy());
    if bytes.len() > MAX_SOURCE_BYTES {
        let message =
            format!("`{name}` is larger than the source size limit of {} MiB", MAX_SOURCE_BYTES >> 20);
        return Err(Stop::new(Cause::Limit(Limit::Source), Diagnostic::error(message)));
    }
    let (encoding, mark) = Encoding::of(bytes);
    let (text, is_malformed) = encoding.decode(&bytes[mark..]);
    // A NUL alone is legal in a comment or in data, so the file counts as binary only if its encoding is
    // suspect too.
    if text.contains('\0') && (is_malformed || encoding == Encoding::Windows1252) {
        return Err(binary_file(&name).into());
    }
    let text = if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text };
    Ok(Source::with_exact_name(exact_name.to_vec(), text))
}

/// Replaces the syntax errors of a file that has NUL bytes in it with the one error that it is not text.
pub(crate) fn blame_binary_file(error: Error, source: &Source) -> Error {
    let is_binary = error.kind() == ErrorKind::Program && source.text().contains('\0');
    if is_binary { Stop::from(binary_file(source.name())).into() } else { error }
}

fn binary_file(name: &str) -> Diagnostic {
    Diagnostic::error(format!("`{name}` is a binary file, not a program's text"))
        .note("it holds NUL bytes")
        .help("give the source file, saved as plain text")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_gives_the_same_text() {
        let files: [&[u8]; 7] = [
            b"a\xc3\xa9\n",
            b"\xef\xbb\xbfa\xc3\xa9\r\n",
            b"a\xe9\r",
            b"\xff\xfea\0\xe9\0\r\0\n\0",
            b"\xfe\xff\0a\0\xe9\0\n",
            b"a\0\xe9\0\n\0",
            b"\0a\0\xe9\0\n",
        ];
        for bytes in files {
            assert_eq!(decode("f", bytes).unwrap().text(), "aé\n", "{bytes:?}");
        }
    }

    #[test]
    fn a_binary_file_is_named_as_one() {
        let stop = decode("f", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR").unwrap_err();
        assert!(stop.diagnostic().message.contains("binary"));
    }
}
