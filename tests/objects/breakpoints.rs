//! gdb stops on each line of a `-g` executable as often as `esojit debug` does.

#[path = "../agreement/dice.rs"]
mod dice;
#[path = "../agreement/fispel.rs"]
mod fispel;
#[path = "../agreement/pris.rs"]
mod pris;
#[path = "../support/seeded.rs"]
mod seeded;
#[path = "../agreement/ska.rs"]
mod ska;

use std::collections::BTreeMap;
use std::{fs, io};

use dice::{Case, Dice};
use esojit::tooling::debugger::{Anchor, Debugger, Motion, Pause, Target};
use esojit::tooling::{self, Observer, State, Step, Stop};
use esojit::{Invocation, Language, Limits, Program};
use proptest::prelude::*;

use crate::in_repository;
use crate::support::Sandbox;

/// gdb is slow, so a longer run is not compared.
const MOST_STOPS: usize = 1500;
const MOST_STEPS: usize = 100_000;

/// Counts the stops of a debugger that has a breakpoint on every line.
struct Counter {
    debugger: Debugger,
    stops: BTreeMap<usize, usize>,
    steps: usize,
}

impl Observer for Counter {
    fn before(&mut self, step: &Step<'_>) -> Result<(), Stop> {
        if self.steps == 0 {
            for line in 1..=step.source.text().lines().count() {
                // There may be no operation from here on.
                let anchor = Anchor::Place(Target { file: None, line, column: None });
                let _ = self.debugger.add_breakpoint(&anchor, None, step.state);
            }
        }
        if let Some(Pause::Hit(_)) = self.debugger.check(step) {
            *self.stops.entry(step.source.line_and_column(step.span.start).0).or_default() += 1;
        }
        self.debugger.resume(Motion::Continue);
        self.steps += 1;
        if self.steps < MOST_STEPS { Ok(()) } else { Err(Stop::exit(0)) }
    }

    fn finish(&mut self, _: &dyn State, _: Option<&Stop>) {}
}

/// Returns whether the run was short enough to compare.
fn compare(Case { language, source, input, max_depth }: &Case) -> bool {
    let program = Program::parse(*language, "p", source).unwrap();
    let mut counter =
        Counter { debugger: Debugger::new(tooling::loaded(&program)), stops: BTreeMap::new(), steps: 0 };
    let mut invocation =
        Invocation::new(input.as_bytes(), io::sink()).limits(Limits::new().max_depth(*max_depth));
    let _ = tooling::observe(&program, &mut invocation, &mut counter);
    let expected = counter.stops;
    if counter.steps == MOST_STEPS || expected.len() > 200 || expected.values().sum::<usize>() > MOST_STOPS {
        return false;
    }

    let sandbox = Sandbox::with("p", source);
    let breaks =
        String::from_iter(expected.keys().map(|line| format!("break p:{line}\nignore $bpnum 1000000\n")));
    sandbox.write(
        "script",
        format!("set breakpoint always-inserted on\n{breaks}run < input > output 2>&1\ninfo breakpoints\n"),
    );
    sandbox.write("input", input);
    let build = format!("esojit build -g --lang {} --max-depth {max_depth} -o program p", language.name());
    let table = sandbox.shell(&format!("{build} && gdb -nx -batch -x script ./program")).exits(0).text();
    let hits = |entry: &str| entry.split_once("already hit ")?.1.split(' ').next()?.parse().ok();
    let counts = table.split(" breakpoint     keep").skip(1).map(|entry| hits(entry).unwrap_or(0));
    assert_eq!(BTreeMap::from_iter(expected.keys().copied().zip(counts)), expected, "{source}\n{input:?}");
    true
}

#[test]
#[ignore = "needs gdb"]
fn on_lines_whose_code_is_copied_folded_or_cut() {
    let twice = "input\ntransfer_main 48\ngosub 9\ngosub 9\ntransfer_main 1\ncompare 0\n>? gosub 3\nreturn\n\
                 transfer_secondary 48\noutput\ntransfer_main 48\nreturnsub";
    for (language, source) in [
        (Language::Pris, fs::read_to_string(in_repository("examples/countdown.pris")).unwrap()),
        (Language::Fispel, twice.into()),
        // The optimiser would do all the turns of this at once.
        (Language::ThirtyThree, "O 'n's [\n\"n\"l z1m\n'n's\n]\no".into()),
        // The second line has two entries, and is so long that they are in different parts of the function.
        (
            Language::ThirtyThree,
            format!("O\n{} [ o {}\nz1m ]", "z1a z1m ".repeat(500), "z1a z1m ".repeat(500)),
        ),
    ] {
        assert!(compare(&Case { language, source, input: "5".into(), max_depth: 9 }));
    }
}

fn on_random_programs(generate: fn(&mut Dice<'_>) -> Case) {
    let cases = prop::collection::vec(any::<u8>(), 100..600).prop_map(|bytes| {
        let (mut case, mut dice) = (generate(&mut Dice(&bytes)), Dice(&bytes));
        if case.language != Language::Fispel {
            let pieces = case.source.split(' ').map(|piece| piece.to_owned() + dice.pick(&[" ", " ", "\n"]));
            case.source = pieces.collect();
        }
        Case { max_depth: case.max_depth.max(1), ..case }
    });
    seeded::check(8, cases, |case| {
        prop_assume!(compare(&case));
        Ok(())
    });
}

#[test]
#[ignore = "needs gdb"]
fn on_random_pris() {
    on_random_programs(pris::pris);
}

#[test]
#[ignore = "needs gdb"]
fn on_random_fispel() {
    on_random_programs(fispel::fispel);
}

#[test]
#[ignore = "needs gdb"]
fn on_random_ska() {
    on_random_programs(|dice| if dice.one_in(2) { ska::ska(dice) } else { ska::thirty_three(dice) });
}
