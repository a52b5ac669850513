//! The VM against the model, on random programs. `ESOJIT_CASES` sets how many.

use std::io;

use esojit::tooling::{self, Observer, State, Step};
use esojit::{Engine, Error, ErrorKind, Invocation, Limits, Program};
use esojit_runtime::Stop;

use crate::grammar;
use crate::model::{self, End};
use crate::support::Sandbox;

const MAX_DEPTH: u64 = 12;

#[derive(Clone, Copy, Debug)]
enum Mode {
    Plain,
    /// With so little memory that the collector runs all the time.
    Cramped(u64),
    /// As under the debugger, where variables are found by name.
    Observed,
}

/// Ends a run that the model cannot foretell to its end.
struct Countdown(u32);

impl Observer for Countdown {
    fn before(&mut self, _: &Step<'_>) -> Result<(), Stop> {
        self.0 = self.0.checked_sub(1).ok_or(Stop::exit(0))?;
        Ok(())
    }

    fn finish(&mut self, state: &dyn State, _: Option<&Stop>) {
        assert!(state.details().iter().any(|(heading, _)| heading == "top scope"));
    }
}

fn run(program: &Program, mode: Mode) -> (String, Result<u8, Error>) {
    let mut output = Vec::new();
    let limits = Limits::new().max_depth(MAX_DEPTH);
    let limits = limits.max_memory(if let Mode::Cramped(bytes) = mode { bytes } else { 16 << 20 });
    let mut invocation = Invocation::new(io::empty(), &mut output).limits(limits);
    let result = match mode {
        Mode::Plain | Mode::Cramped(_) => program.run(Engine::Auto, &mut invocation),
        Mode::Observed => tooling::observe(program, &mut invocation, &mut Countdown(100_000)),
    };
    drop(invocation);
    (String::from_utf8(output).unwrap(), result)
}

fn agrees(mode: Mode, (output, result): &(String, Result<u8, Error>), expected: &(String, End)) -> bool {
    let says = |error: &Error, words| error.diagnostics()[0].message().contains(words);
    let ends_alike = match (result, &expected.1) {
        (_, End::Unknown) => return output.starts_with(&expected.0),
        (Err(error), _) if matches!(mode, Mode::Cramped(_)) && says(error, "the memory limit") => {
            return expected.0.starts_with(output);
        }
        (Ok(status), end) => *status == 0 && *end == End::Normally,
        (Err(_), End::Normally) => false,
        (Err(error), End::TooDeep) => error.kind() == ErrorKind::Limit && says(error, "depth"),
        (Err(error), End::Error((file, offset))) => {
            let place = error.diagnostics()[0].location().unwrap();
            error.kind() == ErrorKind::Program && place.file.ends_with(file) && place.span.start == *offset
        }
    };
    ends_alike && *output == expected.0
}

#[test]
fn the_vm_agrees_with_the_model() {
    let cases = std::env::var("ESOJIT_CASES").map_or(2000, |count| count.parse().unwrap());
    let (mut normal, mut failing) = (0, 0);
    for seed in 0..cases {
        let (sandbox, files) = (Sandbox::new(), grammar::program(seed));
        files.iter().for_each(|(name, text)| sandbox.write(name, text));
        let expected = model::run(&files, MAX_DEPTH);
        let program = Program::load(sandbox.path(files[0].0)).unwrap();
        let modes = [Mode::Observed, Mode::Plain, Mode::Cramped(3000 + seed % 64 * 50)];
        // Only an observer can stop a program that may never end.
        for &mode in &modes[..if expected.1 == End::Unknown { 1 } else { modes.len() }] {
            let actual = run(&program, mode);
            assert!(
                agrees(mode, &actual, &expected),
                "seed {seed}, {mode:?}\n{}\nmodel: {expected:?}\nVM:     {:?}",
                files.map(|(name, text)| format!("# {name}\n{text}")).concat(),
                (actual.0, actual.1.map_err(|error| error.to_string())),
            );
        }
        normal += u64::from(expected.1 == End::Normally);
        failing += u64::from(matches!(expected.1, End::Error(_)));
    }
    assert!(normal > cases / 2 && failing > cases / 20, "{normal} ended normally and {failing} in an error");
}
