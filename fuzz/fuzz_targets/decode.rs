//! Any bytes decode, and the text comes out the same when it is saved again as Windows would.

#![no_main]

use esojit::tooling::read_piece;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(source) = read_piece("fuzz", bytes) else { return };
    assert!(!source.text().contains('\r'));
    let saved = format!("\u{feff}{}", source.text().replace('\n', "\r\n"));
    let saved = Vec::from_iter(saved.encode_utf16().flat_map(u16::to_le_bytes));
    assert_eq!(read_piece("fuzz", &*saved).unwrap().text(), source.text());
});
