#![no_main]

use esojit::Language;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    esojit_fuzz::source(
        if bytes.len().is_multiple_of(2) { Language::Ska } else { Language::ThirtyThree },
        bytes,
    );
});
