//! The debugger's short cuts against the long ways: passing over steps, and reading resolved variables.

use std::io;

use esojit::tooling::debugger::{Anchor, Debugger, Motion, Pause, Target};
use esojit::tooling::{self, Interest, Interrupt, Observer, State, Step, Stop};
use esojit::{Invocation, Limits, Program};
use proptest::prelude::*;

use crate::grammar::{self, Files};
use crate::model::{self, End};
use crate::seeded;
use crate::support::Sandbox;

const MAX_DEPTH: u64 = 12;

/// A definition with so many candidates for a name that its whole program finds variables by name.
pub fn unresolvable() -> String {
    let (open, close) = ("(? 1 [(:= x 1) (drop x) ".repeat(200), "])".repeat(200));
    format!("(fn unused [] {open} (+ {}) {close})", "x ".repeat(700))
}

fn observe(program: &Program, observer: &mut dyn Observer) {
    let mut invocation = Invocation::new(io::empty(), io::sink()).limits(Limits::new().max_depth(MAX_DEPTH));
    let _ = tooling::observe(program, &mut invocation, observer);
}

/// Loads `files`, with `more` at the end of the main one.
fn load(sandbox: &Sandbox, files: &[(&str, String)], more: &str) -> Program {
    files.iter().for_each(|(name, text)| sandbox.write(name, text));
    sandbox.write(files[0].0, format!("{}\n{more}", files[0].1));
    Program::load(sandbox.path(files[0].0)).unwrap()
}

/// The place and the variables of each frame. Their order within a scope is left out, and so is the list of calls.
fn frames(state: &dyn State) -> Vec<String> {
    let stack = state.call_stack().unwrap();
    let mut lines = Vec::new();
    for (place, state) in (0..=stack.depth()).map(|level| stack.frame(level).unwrap()) {
        lines.push(place.to_string());
        for (heading, text) in
            state.details().iter().filter(|(heading, text)| heading != "calls" && text != "none")
        {
            let mut variables = Vec::from_iter(text.lines());
            variables.sort_unstable();
            lines.push(format!("{heading}: {variables:?}"));
        }
    }
    lines
}

/// At each pause it may add a breakpoint, and then it moves.
struct Script<'a> {
    debugger: Debugger,
    moves: std::slice::Iter<'a, (Option<Anchor>, Motion)>,
    passes_over_steps: bool,
    interest: Option<Interest>,
    steps_shown: usize,
    pauses: Vec<(String, Vec<String>)>,
}

impl<'a> Script<'a> {
    fn run(program: &Program, moves: &'a [(Option<Anchor>, Motion)], passes_over_steps: bool) -> Self {
        let (debugger, moves) = (Debugger::new(tooling::loaded(program)), moves.iter());
        let mut script =
            Self { debugger, moves, passes_over_steps, interest: None, steps_shown: 0, pauses: Vec::new() };
        observe(program, &mut script);
        script
    }
}

impl Observer for Script<'_> {
    fn before(&mut self, step: &Step<'_>) -> Result<(), Stop> {
        self.steps_shown += 1;
        let Some(pause) = self.debugger.check(step) else { return Ok(()) };
        let reason = if let Pause::Hit(reason) = pause { reason } else { String::new() };
        self.pauses.push((reason, frames(step.state)));
        let (anchor, motion) = self.moves.next().ok_or(Stop::exit(0))?;
        if let Some(anchor) = anchor {
            let _ = self.debugger.add_breakpoint(anchor, None, step.state);
        }
        self.debugger.resume(*motion);
        self.interest = self.passes_over_steps.then(|| self.debugger.interest(Interrupt::default()));
        Ok(())
    }

    fn new_interest(&mut self) -> Option<Interest> {
        self.interest.take()
    }

    fn finish(&mut self, state: &dyn State, _: Option<&Stop>) {
        self.pauses.push(("the end".into(), frames(state)));
    }
}

fn line(line: usize, column: Option<usize>) -> Anchor {
    Anchor::Place(Target { file: None, line, column })
}

#[test]
fn passing_over_steps_changes_no_pause() {
    let anchor = (1..25usize, prop::option::of(1..60usize)).prop_map(|(number, column)| line(number, column));
    let motion = prop_oneof![
        (1..9usize).prop_map(Motion::Step),
        (1..4usize).prop_map(Motion::Next),
        Just(Motion::Finish),
        Just(Motion::Continue)
    ];
    let moves = prop::collection::vec((prop::option::weighted(0.4, anchor), motion), 30);
    seeded::check(500, (grammar::general(), moves), |(Files(files), moves)| {
        if model::run(&files, MAX_DEPTH).1 != End::Unknown {
            let program = load(&Sandbox::new(), &files, "");
            let [quick, thorough] = [true, false].map(|passes| Script::run(&program, &moves, passes).pauses);
            prop_assert_eq!(quick, thorough);
        }
        Ok(())
    });
}

#[test]
fn resolved_variables_look_as_those_found_by_name() {
    let moves = vec![(None, Motion::Step(3)); 100];
    seeded::check(200, prop_oneof![grammar::general().boxed(), grammar::themed().boxed()], |Files(files)| {
        let sandbox = Sandbox::new();
        let [resolved, by_name] = ["(fn unused [] 0)", &unresolvable()].map(|more| {
            let mut pauses = Script::run(&load(&sandbox, &files, more), &moves, false).pauses;
            // An error is raised by different instructions in the two kinds of code.
            pauses.pop();
            pauses
        });
        prop_assert_eq!(resolved, by_name);
        Ok(())
    });
}

#[test]
fn a_run_is_shown_only_the_steps_that_it_may_pause_at() {
    let text = "(fn rare [] 0)
        (fn deep [n] (? n (+ (deep (- n 1)) (deep (- n 1))) 1))
        (env e [(:= l []) (fn add [x] (|< x l))])
        (fn work [] [(deep 10) (loop (:= i 0) (< i 999) (set i (+ i 1)) ({e add} i)) (iter {e l} x (set x 0))])
        (work)
        (rare)";
    let program = load(&Sandbox::new(), &[("a.nibi", text.into())], "");
    let go_on = (None, Motion::Continue);
    for (moves, pauses) in [
        (vec![go_on.clone()], 1),
        (vec![(Some(line(6, None)), Motion::Continue), go_on.clone()], 2),
        (vec![(Some(Anchor::Function("rare".into())), Motion::Continue), go_on.clone()], 2),
        (vec![(Some(line(5, None)), Motion::Continue), (None, Motion::Next(1)), go_on.clone()], 3),
        (vec![(Some(Anchor::Function("work".into())), Motion::Continue), (None, Motion::Finish), go_on], 3),
    ] {
        let [quick, thorough] = [true, false].map(|passes| Script::run(&program, &moves, passes));
        assert_eq!((quick.steps_shown, quick.pauses.len() - 1), (pauses, pauses), "{moves:?}");
        assert!(thorough.steps_shown > 10_000);
    }
}
