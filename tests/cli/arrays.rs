//! What Ska's computed keys cost in memory, once they are tables.

use crate::support::{Sandbox, finish};

/// Stores the numbers below the input under keys of three bytes, and prints the last.
const DENSE: &str = "O'n's zc'i's ['a...' \"i\"l z1k z256d z2k z256d z3k \"i\"l s z1a 'i's c \"n\"l m] \
                     'a...' \"n\"l z1m z1k z256d z2k z256d z3k tl o";

/// Stores a thousand random keys of this many bytes, and prints the last value.
fn scattered(bytes: usize) -> String {
    let digits = String::from_iter((0..bytes).map(|at| format!("z{at}k z256d ")));
    format!("z1000c'n's z1c'x's [\"x\"l z48271x z2147483647r 'x's 'kkkk' {digits} \"n\"l s z1m t'n's] l o")
}

fn run(source: &str, limit: &str, input: &str, check: impl Fn(crate::support::Outcome)) {
    let sandbox = Sandbox::with("p.33", source);
    // The padding makes the default engine interpret at first, and then compile the whole or the hot regions.
    sandbox.write("long.33", format!("{source} {}", "z".repeat(3000)));
    sandbox.write("huge.33", format!("{source} {}", "z".repeat(30_000)));
    sandbox.run(&format!("build --max-memory {limit} p.33")).succeeds_with("");
    check(finish(&mut sandbox.command(sandbox.path("p")), input));
    for file in ["p.33", "long.33", "huge.33"] {
        check(sandbox.feed(&format!("run --max-memory {limit} {file}"), input));
    }
}

#[test]
fn an_array_costs_a_word_for_each_element() {
    run(DENSE, "26M", "3000000", |outcome| _ = outcome.succeeds_with("2999999"));
    run(DENSE, "128K", "5000", |outcome| _ = outcome.succeeds_with("4999"));
}

#[test]
fn an_array_meets_the_memory_limit() {
    run(DENSE, "20M", "3000000", |outcome| _ = outcome.exits(3).says("memory limit of 20 MiB"));
}

#[test]
fn scattered_keys_do_not_cost_a_page_each() {
    for bytes in [2, 3, 4] {
        run(&scattered(bytes), "128K", "", |outcome| _ = outcome.succeeds_with("1"));
    }
}
