//! Each operation that has a fast path, on the values at that path's edges.

use esojit::{Language, Program};

use crate::compare::compare;
use crate::dice::Case;

/// Runs a 33 program `times` times over, in a loop so that it is compiled as hot code.
fn agree(body: &str, times: usize, input: String) {
    let source = format!("z{times}c'left's [{body} \"left\"l z1m 'left's]");
    let program = Program::parse(Language::ThirtyThree, "edges", &source).unwrap();
    assert_eq!(
        compare(&Case { language: Language::ThirtyThree, source, input, max_depth: 1000 }, &program),
        Some(0)
    );
}

#[test]
fn division_by_a_constant() {
    for divisor in
        [1, 2, 3, 5, 6, 7, 8, 9, 12, 1000, 1 << 32, 3 << 61, 1 << 62, i64::MAX, i64::MIN, -1, -2, -6]
    {
        let extremes = [i64::MAX, i64::MIN].map(|end| end.wrapping_div(divisor).wrapping_mul(divisor));
        let multiples = extremes.into_iter().chain([0, divisor, divisor / 2, i64::MIN]);
        let near =
            |value: i64| [0, 1, -1, divisor, divisor.wrapping_neg()].map(|step| value.wrapping_add(step));
        let dividends = Vec::from_iter(multiples.flat_map(near).map(|value| format!("{value} ")));
        let by = format!("z{}", divisor as u64);
        let body = format!("O'x's {by}x oi \"x\"l {by}d oi \"x\"l {by}r oi \"exact\"nq \"x\"loi");
        let body = format!("\"left\"l z{}m 'exact'n{{\"x\"l {by}d 'x's}} {body}", dividends.len());
        agree(&body, dividends.len(), dividends.concat());
    }
}

#[test]
fn reading_every_kind_of_byte() {
    let input = String::from_iter((0..=0x80).chain([0xff]).map(|byte: u8| char::from(byte)));
    agree("Poi", 140, input);
}

#[test]
fn building_keys_and_strings_of_every_short_length() {
    for length in 0..=18 {
        let literal = "a".repeat(length);
        agree(&format!("'{literal}' \"left\"lc k z{length}k z{}k s tpi lo", length + 1), 20, String::new());
    }
    agree("zc'n's '' [\"n\"lc k s tpi lo t \"n\"l z1a t'n'st z40m]", 2, String::new());
}
