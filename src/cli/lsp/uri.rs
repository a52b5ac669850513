//! Between URIs and paths.

use std::path::{self, Path, PathBuf};

use lsp_types::Uri;
use percent_encoding::{AsciiSet, CONTROLS, percent_decode_str, percent_encode};

use crate::cli::sys;

const BRACKETS: AsciiSet = AsciiSet::EMPTY.add(b'<').add(b'>').add(b'[').add(b']').add(b'{').add(b'}');
const NEVER_IN_A_URI: &AsciiSet =
    &CONTROLS.union(BRACKETS).add(b' ').add(b'"').add(b'\\').add(b'^').add(b'`').add(b'|');
const NEVER_IN_A_PATH: &AsciiSet = &NEVER_IN_A_URI.add(b'%').add(b'#').add(b'?');

/// Some clients leave characters of a file's name as they are, which [`Uri`] would refuse.
pub fn escape_illegal(text: &str) -> String {
    percent_encode(text.as_bytes(), NEVER_IN_A_URI).to_string()
}

pub fn has_scheme(uri: &Uri, name: &str) -> bool {
    uri.scheme().is_some_and(|scheme| scheme.as_str().eq_ignore_ascii_case(name))
}

pub fn is_file(uri: &Uri) -> bool {
    has_scheme(uri, "file")
}

/// The path in `uri`. Unless that is a `file:`, it serves only as a name.
pub fn to_path(uri: &Uri) -> PathBuf {
    let host = uri.authority().map_or("", |authority| authority.host().as_str());
    sys::path_from_uri(host, percent_decode_str(uri.path().as_str()).collect())
}

pub fn from_path(path: &Path) -> Option<Uri> {
    let path = path::absolute(path).ok()?;
    format!("file://{}", percent_encode(&sys::path_to_uri(&path), NEVER_IN_A_PATH)).parse().ok()
}
