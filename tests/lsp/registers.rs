//! What a hover says of Ska's registers, against what the interpreter has in them.

use std::cell::Cell;
use std::io;
use std::path::Path;

use esojit::tooling::{self, Draft, Observer, State, Step, Stop};
use esojit::{Invocation, Language, Loader, Program};
use proptest::prelude::*;
use proptest::sample::select;

use crate::seeded;

struct Witness<'a> {
    draft: Draft,
    steps_left: usize,
    claims: &'a Cell<usize>,
}

impl Observer for Witness<'_> {
    fn before(&mut self, step: &Step<'_>) -> Result<(), Stop> {
        let hover =
            self.draft.index().hover(step.span.start).filter(|(span, _)| span.start == step.span.start);
        let (words, state) = (hover.map(|(_, words)| words).unwrap_or_default(), step.state.summary());
        for claim in
            words.lines().filter_map(|line| line.strip_prefix("before: ")).flat_map(|it| it.split(' '))
        {
            assert!(state.split(' ').any(|fact| fact == claim), "{claim} at {:?}, but {state}", step.span);
            self.claims.set(self.claims.get() + 1);
        }
        self.steps_left = self.steps_left.checked_sub(1).ok_or_else(|| Stop::exit(0))?;
        Ok(())
    }

    fn finish(&mut self, _: &dyn State, _: Option<&Stop>) {}
}

fn code() -> impl Strategy<Value = String> {
    let operations = "z z1 z2 3 c a m x t w n N g G h H 'v's \"v\"l 'ab' \"b\" \"f\"q z97c'..'zk";
    select(Vec::from_iter(operations.split(' '))).prop_map(String::from).prop_recursive(4, 60, 8, |inner| {
        let body = prop::collection::vec(inner, 0..8).prop_map(|pieces| pieces.concat());
        (body, any::<bool>()).prop_map(|(body, is_loop)| if is_loop { format!("[{body}]") } else { body })
    })
}

#[test]
fn a_register_that_is_called_known_has_that_value_on_every_arrival() {
    let claims = Cell::new(0);
    seeded::check(1000, [code(), code(), code()], |[function, first, second]| {
        let text = format!("'v's 'f'{{{function}}} {first} {second}");
        let draft =
            tooling::draft(&Loader::new(), Path::new("a.ska"), &Draft::encode(&text), None, [].into_iter());
        let mut witness = Witness { draft: draft.unwrap(), steps_left: 200, claims: &claims };
        let program = Program::parse(Language::Ska, "a.ska", &text).unwrap();
        // A program that fails has still been watched up to there.
        let _ = tooling::observe(&program, &mut Invocation::new(io::empty(), io::sink()), &mut witness);
        Ok(())
    });
    assert!(claims.get() > 10_000, "{}", claims.get());
}
