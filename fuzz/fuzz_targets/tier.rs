#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| esojit_fuzz::generated_nibi(bytes));
