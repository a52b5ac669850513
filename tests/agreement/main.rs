//! The interpreter, the JIT and the mix of both agree on random programs, and on the values that chance
//! would miss.
//!
//! `PROPTEST_CASES` and `PROPTEST_RNG_SEED` make the search longer, or a different one.

mod arrays;
mod closed_forms;
mod compare;
mod counting;
mod dice;
mod edges;
mod fispel;
mod grids;
mod pris;
mod ranges;
#[path = "../support/seeded.rs"]
mod seeded;
mod sharing;
mod ska;
mod tables;

use std::cell::RefCell;
use std::io;

use dice::{Case, Dice};
use esojit::tooling::{self, PassSet};
use esojit::{Invocation, Language, Program};
use proptest::prelude::*;

fn agree(generate: fn(&mut Dice<'_>) -> Case) {
    assert!(percent_failed(generate) >= 1);
}

/// Compares the engines on what `generate` writes, and returns how many in a hundred end in an error.
fn percent_failed(generate: fn(&mut Dice<'_>) -> Case) -> usize {
    let statuses = RefCell::new(Vec::new());
    let cases = prop::collection::vec(any::<u8>(), 0..900).prop_map(|bytes| generate(&mut Dice(&bytes)));
    seeded::check(250, cases, |case| {
        let program = Program::parse(case.language, "random", &case.source).unwrap();
        let status = compare::compare(&case, &program);
        statuses.borrow_mut().push(status);
        Ok(())
    });

    // A generator whose programs all hang, or all fail, would test little.
    let statuses = statuses.into_inner();
    let percent = |status| 100 * statuses.iter().filter(|&&other| other == status).count() / statuses.len();
    let (normal, failed) = (percent(Some(0)), percent(Some(1)));
    println!("{normal}% end normally, {failed}% in an error, {}% not in time", percent(None));
    assert!(normal >= 30);
    failed
}

#[test]
fn on_pris() {
    agree(pris::pris);
}

#[test]
fn on_fispel() {
    agree(fispel::fispel);
}

#[test]
fn on_ska() {
    agree(ska::ska);
}

#[test]
fn on_33() {
    agree(ska::thirty_three);
}

#[test]
fn on_computed_keys() {
    agree(arrays::keys);
}

#[test]
fn on_filled_tables() {
    assert_eq!(percent_failed(tables::tables), 0);
}

#[test]
fn on_grids() {
    assert!(percent_failed(grids::grids) < 25);
}

#[test]
fn on_shared_items() {
    assert_eq!(percent_failed(sharing::sharing), 0);
}

#[test]
fn on_computed_calls() {
    agree(arrays::computed_calls);
}

#[test]
fn on_strings_and_items() {
    agree(arrays::strings_and_items);
}

#[test]
fn on_counting_in_33() {
    assert_eq!(percent_failed(counting::in_33), 0);
}

#[test]
fn on_counting_in_fispel() {
    assert_eq!(percent_failed(counting::in_fispel), 0);
}

#[test]
fn on_ranges() {
    assert_eq!(percent_failed(ranges::ranges), 0);
}

/// Otherwise the runs with random passes skipped would only repeat the others.
#[test]
fn skipping_passes_changes_the_code() {
    let program = Program::parse(Language::ThirtyThree, "countdown", "O [o z1m]").unwrap();
    for hot in [None, Some(1)] {
        let [with, without] = [PassSet::NONE, PassSet::ALL].map(|skipped| {
            let mut invocation = Invocation::new(&b"9"[..], io::sink());
            tooling::run_skipping(&program, skipped, hot, &mut invocation).unwrap();
            invocation.stats().unwrap().code_size
        });
        assert_ne!(with, without, "{hot:?}");
    }
}
