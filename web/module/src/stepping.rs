//! The debugger, by replay.
//!
//! A pause is a call from the interpreter that has not returned, and a worker cannot wait for the page inside a call
//! unless the server sends special headers. But a run depends on nothing except its program and its input. So each
//! request has all the moves so far, and the run starts again and makes them. It then goes on for some single steps,
//! and sends those pauses too, so that most steps need no new run.

use std::slice;

use esojit_languages::base::inspect::{Interest, Observer, State, Step};
use esojit_languages::base::{Error, abridged};
use esojit_languages::debugger::{Anchor, Debugger, Motion, Pause, Target};
use esojit_runtime::{Interrupt, Place, Stop};
use serde_json::{Value, json};

use crate::page::{self, Channel};
use crate::request::{Request, list, number};
use crate::{running, streams};

/// How many pauses one request sends.
const PAUSES: usize = 50;

const MOST_CALLS: usize = 20;
const MOST_DETAILS: usize = 200;

struct Replay<'a, L> {
    request: &'a Request,
    locate: L,
    debugger: Debugger,
    moves: slice::Iter<'a, Value>,
    pauses_left: usize,
    interest: Option<Interest>,
}

/// If the run is left before its end, the answer's `isUnfinished` says so.
pub fn replay(request: &Request) -> Result<Value, Error> {
    let program = request.load()?;
    let mut replay = Replay {
        request,
        locate: request.locator(),
        debugger: Debugger::new(&program),
        moves: list(&request.fields["moves"]).iter(),
        pauses_left: PAUSES,
        interest: None,
    };
    let mut answer = running::print(request, |run| program.parsed.observe(run, &mut replay))?;
    answer["isUnfinished"] = json!(replay.pauses_left == 0);
    Ok(answer)
}

impl<L: FnMut(&str, std::ops::Range<usize>) -> Value> Replay<'_, L> {
    fn set_breakpoints(&mut self, breakpoints: &[Value], state: &dyn State) {
        self.debugger.breakpoints = Default::default();
        for breakpoint in breakpoints {
            let Ok((name, _)) = self.request.file(number(&breakpoint["file"])) else { continue };
            let target = Target {
                file: Some(name.display().to_string()),
                line: number(&breakpoint["line"]),
                column: None,
            };
            // One with no operation after it, or in a file that is not imported, can never be hit.
            let _ = self.debugger.add_breakpoint(&Anchor::Place(target), None, state);
        }
    }

    fn send(&mut self, state: &dyn State, place: Option<Place>, is_hit: bool) {
        let calls = (1..=MOST_CALLS).map_while(|level| self.debugger.place(level, state));
        let calls = calls.map(|call| format!("{call}: {}", abridged(call.source.slice(call.span), 40)));
        let details = state.details().into_iter().take(MOST_DETAILS).map(|(name, text)| json!([name, text]));
        let operation = place.map(|place| {
            json!({
                "place": (self.locate)(place.source.name(), place.span.range()),
                "where": place.to_string(),
                "text": abridged(place.source.slice(place.span), 60),
                "words": self.debugger.files.words(&place).map(esojit_runtime::escape),
            })
        });
        let pause = json!({
            "operation": operation,
            "isHit": is_hit,
            "details": Value::from_iter(details),
            "calls": Value::from_iter(calls),
            "depth": self.debugger.frames(state).unwrap_or(0).saturating_sub(1),
        });
        streams::flush();
        page::send(Channel::Pause, pause.to_string().as_bytes());
    }
}

impl<L: FnMut(&str, std::ops::Range<usize>) -> Value> Observer for Replay<'_, L> {
    fn before(&mut self, step: &Step<'_>) -> Result<(), Stop> {
        let Some(pause) = self.debugger.check(step) else { return Ok(()) };
        let next = self.moves.next();
        if next.is_none() {
            self.send(step.state, Some(step.source.place(step.span)), matches!(pause, Pause::Hit(_)));
            self.pauses_left -= 1;
            if self.pauses_left == 0 {
                return Err(Stop::exit(0));
            }
        }
        let next = next.unwrap_or(&Value::Null);
        self.set_breakpoints(list(&next["breakpoints"]), step.state);
        self.debugger.resume(match next["motion"].as_str() {
            Some("next") => Motion::Next(1),
            Some("finish") => Motion::Finish,
            Some("continue") => Motion::Continue,
            _ => Motion::Step(1),
        });
        self.interest = Some(self.debugger.interest(Interrupt::default()));
        Ok(())
    }

    fn new_interest(&mut self) -> Option<Interest> {
        self.interest.take()
    }

    /// Sends the state that the program has left, as a pause with no operation.
    fn finish(&mut self, state: &dyn State, stop: Option<&Stop>) {
        if stop.is_none_or(|stop| stop.cause().is_quiet()) {
            self.debugger.reset();
        }
        if self.pauses_left > 0 {
            self.send(state, None, false);
        }
    }
}
