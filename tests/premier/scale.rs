//! Programs whose work is linear in their size if each step costs what its tokens cost, and quadratic if it costs
//! the size of the data or of the code.
//!
//! Each is run at a large size, for its output. Its growth is measured in the machine instructions that valgrind
//! counts, which do not depend on the machine's load.

use crate::esojit;
use crate::support::{self, ESOJIT, Sandbox};

/// Checks that `esojit COMMAND` does no more work for each unit of size between `2 * size` and `4 * size` than
/// between `size` and `2 * size`. Quadratic work would double.
fn grows_linearly(command: &str, size: usize, program: fn(usize) -> (String, String)) {
    let [small, medium, large] = [size, 2 * size, 4 * size].map(|size| {
        let (source, expected) = program(size);
        let sandbox = Sandbox::with("p.prem", source);
        let arguments = ["--tool=cachegrind", "--cache-sim=no", ESOJIT, command, "p.prem"];
        let outcome = support::finish(sandbox.executable("valgrind").args(arguments), "");
        let count = outcome.exits(0).prints(expected).stderr.split("refs:").nth(1).unwrap();
        count.split_whitespace().next().unwrap().replace(',', "").parse::<f64>().unwrap()
    });
    let growth = (large - medium) / (2.0 * (medium - small));
    assert!(growth < 1.2, "{small}, {medium} and {large} instructions");
}

/// Makes two tests of each function from a size to a program and its output.
macro_rules! shapes {
    ($($name:ident($size:ident = $large:literal) $program:block)*) => {$(
        mod $name {
            use super::*;

            pub fn program($size: usize) -> (String, String) $program

            #[test]
            fn at_a_large_size() {
                let (source, expected) = program($large);
                esojit("run", &source).succeeds_with(expected);
            }

            #[test]
            #[ignore = "needs valgrind"]
            fn in_linear_work() {
                grows_linearly("run", 10_000, program);
            }
        }
    )*};
}

/// Each step appends `c` while the stack still holds the old data.
fn extending_the_data(c: char, n: usize) -> (String, String) {
    (format!("Q\\i{0}~*Al\"%s\"\\%i{0}=*\n{c}", n - 1), n.to_string())
}

/// Runs `change`, which adds `added` characters to the code, in `n - 1` steps. The last prints the code's length.
fn growing_the_code(change: &str, added: usize, n: usize) -> (String, String) {
    let code = format!("Pl\"%s\"\\%is{n}=*n{change}");
    (format!("'.{n}*$[{code}]#"), (code.len() + added * (n - 2)).to_string())
}

/// Two long codes that take turns. They differ only in their ends.
fn taking_turns(first: &str, second: &str, n: usize) -> (String, String) {
    let comment = "x".repeat(2 * n);
    (format!("'.{n}*$[{comment}{first}][{comment}{second}]:#"), String::new())
}

shapes! {
    the_data_is_pushed_extended_and_indexed(n = 3_000_000) { extending_the_data('a', n) }
    wide_data_is_pushed_extended_and_indexed(n = 3_000_000) { extending_the_data('é', n) }
    the_data_is_a_queue(n = 3_000_000) {
        (format!("'é{n}*$0[A<Q1L$s:{n}=\"@O0e\"\\*TI]#"), format!("{n}\n"))
    }
    the_data_is_an_array(n = 3_000_000) {
        (format!("'.{n}*$[@Qif'x+QisL+$Q2f isQl=*]#"), ".x".to_owned())
    }
    a_string_grows_at_both_ends(n = 3_000_000) {
        (format!("'.{n}*$\"\"[+'é\\+:l\"%s\"\\%is{n}=*]#"), (2 * n - 2).to_string())
    }

    code_is_appended(n = 500_000) { growing_the_code("' 9*aI", 9, n) }
    code_is_prepended(n = 500_000) { growing_the_code("' 9*TI", 9, n) }
    code_grows_at_both_ends(n = 500_000) { growing_the_code("'x9*T' 9*aI", 18, n) }
    code_is_set_to_itself_and_more(n = 500_000) { growing_the_code("' 70*P+#", 70, n) }
    code_that_ends_the_step_is_prepended(n = 500_000) {
        (format!("'.{n}*$[@:TP#]:#"), String::new())
    }

    code_is_set_to_itself(n = 500_000) { (format!("'.{n}*$[{}P#]#", "x".repeat(2 * n)), String::new()) }
    codes_take_turns(n = 500_000) { taking_turns("@\\:#", "@ \\:#", n) }
    codes_of_one_length_take_turns(n = 500_000) { taking_turns("@\\ :#", "@ \\:#", n) }

    a_long_line(n = 500_000) { (format!("0{}", " 1+".repeat(n)), n.to_string()) }
    many_lines(n = 500_000) { (format!("{}\n0\n{}", n + 1, "s\n".repeat(n)), n.to_string()) }
    deep_brackets(n = 500_000) { (format!("{}{}l", "[".repeat(n), "]".repeat(n)), (2 * n - 2).to_string()) }
}

#[test]
#[ignore = "needs valgrind"]
fn a_profile_follows_growing_code_in_linear_work() {
    grows_linearly("profile", 10_000, code_is_prepended::program);
    grows_linearly("profile", 10_000, code_grows_at_both_ends::program);
}

#[test]
fn a_huge_number_is_read() {
    esojit("run", &format!("1{} 9%", "0".repeat(500_000))).succeeds_with("1");
}

/// The first code has more constants, or more operations, than the traces have room for. The second then runs for long
/// enough that they are discarded.
#[test]
fn code_runs_on_when_the_traces_are_full() {
    const STEPS: u64 = 1_200_000;
    for factors in [Vec::from_iter(1000..1300), vec![7; 9000]] {
        let first = String::from_iter(factors.iter().map(|factor| format!(" {factor}*s 1000003%")));
        let second = format!("@i+:\"%s\"\\%is{STEPS}=*");
        let source = format!("'.{STEPS}*$1[@{first}[@[{second}]#]i99=*TI]#");
        let step = |n: u64| factors.iter().fold(n, |n, factor| (n * factor + 1) % 1_000_003);
        let expected = (1..100).fold(1, |n, _| step(n)) + (101..STEPS).sum::<u64>();
        esojit("run", &source).succeeds_with(expected.to_string());
    }
}
