//! The harness of every random test. A test tries the same cases each time, unless `PROPTEST_CASES` sets
//! another count or `PROPTEST_RNG_SEED` another seed. A failing case is shrunk before it is shown.

use proptest::strategy::Strategy;
use proptest::test_runner::{Config, RngSeed, TestCaseResult, TestRunner};

/// Runs `test` on `count` of `cases`, and panics if one fails.
pub fn check<S: Strategy>(count: u32, cases: S, test: impl Fn(S::Value) -> TestCaseResult) {
    let mut config = Config { failure_persistence: None, max_global_rejects: u32::MAX, ..Config::default() };
    if std::env::var_os("PROPTEST_CASES").is_none() {
        config.cases = count;
    }
    if config.rng_seed == RngSeed::Random {
        config.rng_seed = RngSeed::Fixed(1);
    }
    TestRunner::new(config).run(&cases, test).unwrap_or_else(|failure| panic!("{failure}"));
}
