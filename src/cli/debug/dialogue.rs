//! The debugger at a terminal: it shows each pause, and answers the user until the program is to go on.

use std::fmt::Write;
use std::sync::Arc;
use std::time::Duration;

use esojit::tooling::debugger::{Debugger, Motion, Pause, Target};
use esojit::tooling::{self, Cause, Interest, Interrupt, Observer, State, Step, Stop, abridged};
use esojit::{Error, Format, Program};

use super::clock::Clock;
use super::request::{HELP, Request};
use crate::cli::message::{escape, render_place};
use crate::cli::prompt::{Answer, Prompt};
use crate::cli::{console, sys};

/// How many lines `list` shows on each side of its line.
const CONTEXT_LINES: usize = 5;

/// How many calls `where` shows.
const MOST_CALLS: usize = 20;

/// The most characters of a value that `print` shows.
const LONGEST_VALUE: usize = 4000;

/// How a run under the debugger came to its end.
pub enum Ending {
    /// The user wants another run, of the program as it has been read again.
    Restart(Program),
    /// The end has been reported to the user, and this is the exit status.
    Reported(u8),
    /// The run's own result still has to be reported.
    Unreported,
}

/// The conversation with the user, over any number of runs.
pub struct Dialogue<'a> {
    read_again: &'a dyn Fn() -> Result<Program, Error>,
    prompt: Prompt,
    debugger: Debugger,
    /// Ctrl-C and the clock both raise this.
    alarm: Interrupt,
    clock: Option<Clock>,
    last_motion: Option<Motion>,
    /// The steps that are needed since the last pause, until the interpreter has asked.
    interest: Option<Interest>,
    /// Set once the user, or a failure of the debugger's own streams, has decided the run's end.
    ending: Option<Result<Ending, Error>>,
}

impl Observer for Dialogue<'_> {
    fn before(&mut self, step: &Step<'_>) -> Result<(), Stop> {
        let reason = self.reason_to_pause(step);
        if let Some(clock) = self.clock.as_ref().filter(|clock| reason.is_some() || clock.is_silent()) {
            clock.check().map_err(|stop| stop.at(step.source, step.span))?;
        }
        let Some(heading) = reason else { return Ok(()) };
        self.clock.iter_mut().for_each(Clock::stop);
        self.ending = self.pause(&heading, step.state).transpose();
        self.clock.iter_mut().for_each(Clock::start);
        let mut interest = self.debugger.interest(self.alarm.clone());
        if self.clock.as_ref().is_some_and(Clock::is_silent) {
            interest.depth = Some(usize::MAX);
        }
        self.interest = Some(interest);
        if self.ending.is_some() { Err(Stop::exit(0)) } else { Ok(()) }
    }

    fn new_interest(&mut self) -> Option<Interest> {
        self.interest.take()
    }

    fn finish(&mut self, state: &dyn State, stop: Option<&Stop>) {
        self.clock.iter_mut().for_each(Clock::reset);
        let is_about_streams =
            stop.is_some_and(|stop| matches!(stop.cause(), Cause::Outside | Cause::ClosedPipe));
        if self.ending.is_none() && !is_about_streams {
            self.ending = Some(self.post_mortem(state, stop));
        }
    }
}

/// The user's last word at a pause.
enum Decision {
    Move(Motion),
    Restart(Program),
    Quit,
}

impl<'a> Dialogue<'a> {
    pub fn new(
        program: &Program,
        read_again: &'a dyn Fn() -> Result<Program, Error>,
        prompt: Prompt,
        timeout: Option<Duration>,
    ) -> Self {
        let alarm = Interrupt::default();
        prompt.cancel_on_ctrl_c(&alarm);
        let debugger = Debugger::new(tooling::loaded(program));
        let clock = timeout.map(|timeout| Clock::new(timeout, alarm.clone()));
        Self { read_again, prompt, debugger, alarm, clock, last_motion: None, interest: None, ending: None }
    }

    /// Says how the last run ended, and gets ready for another.
    pub fn take_ending(&mut self) -> Result<Ending, Error> {
        self.debugger.reset();
        self.ending.take().unwrap_or(Ok(Ending::Unreported))
    }

    /// If the program should pause before `step`, the text to show first.
    fn reason_to_pause(&mut self, step: &Step<'_>) -> Option<String> {
        let pause = self.debugger.check(step);
        if self.alarm.is_raised() {
            // A terminal has echoed `^C`, and left the cursor after it.
            return Some(format!("{}interrupted\n", if self.prompt.is_interactive() { "\n" } else { "" }));
        }
        match pause? {
            Pause::Arrived => Some(String::new()),
            Pause::Hit(reasons) => Some(reasons),
        }
    }

    /// Answers the user's requests. Returns `None` if the program should go on, and else how the run ends.
    fn pause(&mut self, heading: &str, state: &dyn State) -> Result<Option<Ending>, Error> {
        console::eprint(&format!("{heading}{}{}\n", self.marked(0, state), state.summary()))?;
        match self.serve(state)? {
            Decision::Move(motion) => self.debugger.resume(motion),
            Decision::Restart(program) => return Ok(Some(Ending::Restart(program))),
            Decision::Quit => return Ok(Some(Ending::Reported(0))),
        }
        Ok(None)
    }

    /// Tells how the program ended, and lets the user look at what it left.
    fn post_mortem(&mut self, state: &dyn State, stop: Option<&Stop>) -> Result<Ending, Error> {
        let status = stop.map_or(0, |stop| stop.cause().status());
        let error = stop.map(|stop| Error::from(stop.clone()).render(console::human())).unwrap_or_default();
        if error.is_empty() {
            self.debugger.reset();
        }
        console::eprint(&format!("{error}the program ended with status {status}\n{}\n", state.summary()))?;
        loop {
            match self.serve(state)? {
                Decision::Move(_) => console::eprint("the program has ended: `restart` or `quit`\n")?,
                Decision::Restart(program) => return Ok(Ending::Restart(program)),
                Decision::Quit => return Ok(Ending::Reported(status)),
            }
        }
    }

    /// Answers requests until one comes that moves, restarts or quits.
    fn serve(&mut self, state: &dyn State) -> Result<Decision, Error> {
        let decision = loop {
            let answer = match self.next_request()? {
                Ok(Request::Move(motion)) => break Decision::Move(motion),
                Ok(Request::Quit) => break Decision::Quit,
                Ok(Request::Restart) => match (self.read_again)() {
                    Ok(program) => {
                        console::eprint(&self.debugger.reload(tooling::loaded(&program)))?;
                        break Decision::Restart(program);
                    }
                    Err(error) => Ok(error.render(console::human()) + "the program has not been restarted\n"),
                },
                Ok(Request::Break(anchor, condition)) => {
                    self.debugger.add_breakpoint(&anchor, condition, state).map(|added| format!("{added}\n"))
                }
                Ok(Request::Climb(count)) => self.debugger.climb(count, state).map(|()| {
                    let (level, summary) =
                        (self.debugger.level(), self.in_frame(state, |state| state.summary()));
                    format!("frame {level}\n{}{summary}\n", self.marked(level, state))
                }),
                Ok(Request::Breakpoints) => Ok(self.breakpoint_list()),
                Ok(Request::Watch(expression)) => Ok(self.set_watch(expression, state)),
                Ok(Request::Delete(number)) => {
                    self.debugger.breakpoints.delete(number).map(|()| self.breakpoint_list())
                }
                Ok(Request::State(name)) => self.in_frame(state, |state| details(state, &name)),
                Ok(Request::List(target)) => self.listing(target, state),
                Ok(Request::Where) => self.backtrace(state),
                Ok(Request::Help) => Ok(HELP.to_owned()),
                Err(error) => Err(error),
            };
            console::eprint(&answer.unwrap_or_else(|error| error.render(Format::Short)))?;
        };
        self.alarm.clear();
        Ok(decision)
    }

    /// Calls `look` with the state of the chosen frame. In most languages all frames have the same.
    fn in_frame<T>(&self, state: &dyn State, look: impl FnOnce(&dyn State) -> T) -> T {
        let frame = state.call_stack().and_then(|stack| stack.frame(self.debugger.level()));
        look(frame.as_ref().map_or(state, |(_, own)| &**own))
    }

    /// The outer error is a failure to read, and the inner one is the user's mistake.
    fn next_request(&mut self) -> Result<Result<Request, Error>, Error> {
        loop {
            let line = match self.prompt.ask("(debug) ")? {
                Answer::Line(line) => String::from_utf8_lossy(&line).trim().to_owned(),
                Answer::Cancel => continue,
                Answer::End => return Ok(Ok(Request::Quit)),
            };
            if !line.is_empty() {
                self.prompt.remember(&line);
                let request = Request::parse(&line);
                if let Ok(Request::Move(motion)) = request {
                    self.last_motion = Some(motion);
                }
                return Ok(request);
            }
            if let Some(motion) = self.last_motion.filter(|_| self.prompt.is_interactive()) {
                return Ok(Ok(Request::Move(motion)));
            }
        }
    }

    /// The operation of the frame at `level`, marked in its line.
    fn marked(&self, level: usize, state: &dyn State) -> String {
        let marked =
            |place| render_place(&place, self.debugger.files.words(&place), sys::stderr_takes_colour());
        self.debugger.place(level, state).map(marked).unwrap_or_default()
    }

    fn set_watch(&mut self, expression: String, state: &dyn State) -> String {
        let value = state.value(&expression);
        let now = match &value {
            Ok(value) => format!("is {}", abridged(value, LONGEST_VALUE)),
            Err(stop) => format!("has no value yet: {}", escape(&stop.diagnostic().message)),
        };
        format!("{}, which {now}\n", self.debugger.breakpoints.watch(expression, value.ok()))
    }

    fn breakpoint_list(&self) -> String {
        match self.debugger.breakpoints.all() {
            [] => "no breakpoints\n".to_owned(),
            all => all.iter().map(|breakpoint| format!("{breakpoint}\n")).collect(),
        }
    }

    /// The lines around `target` or the chosen frame's operation, with `>` at that operation and `*` at breakpoints.
    fn listing(&self, target: Option<Target>, state: &dyn State) -> Result<String, Error> {
        let place = self.debugger.place(self.debugger.level(), state);
        let current = place.as_ref().map(|place| (&place.source, place.line_and_column().0));
        let (source, middle) = match (target, current) {
            (None, Some(current)) => current,
            (target, _) => {
                let target = target.unwrap_or(Target { file: None, line: 1, column: None });
                (&self.debugger.files.find(&target, place.as_ref())?.0.source, target.line)
            }
        };
        let first = middle.saturating_sub(CONTEXT_LINES).max(1);
        let mut listing = String::new();
        for (number, text) in (1..=middle + CONTEXT_LINES).zip(source.text().lines()).skip(first - 1) {
            let is_current = current.is_some_and(|(file, line)| Arc::ptr_eq(file, source) && line == number);
            let stop = if self.debugger.breakpoints.marks(source, number) { '*' } else { ' ' };
            let arrow = if is_current { '>' } else { ' ' };
            let text = abridged(&text.replace('\t', "    "), 120);
            let _ = writeln!(listing, "{}", format!("{stop}{arrow}{number:4} | {text}").trim_end());
        }
        Ok(listing)
    }

    fn backtrace(&self, state: &dyn State) -> Result<String, Error> {
        let frames = self.debugger.frames(state)?;
        let mut text = self.marked(0, state);
        for level in 1..=MOST_CALLS {
            let Some(place) = self.debugger.place(level, state) else { break };
            let call = abridged(place.source.slice(place.span), 40);
            let mark = if level == self.debugger.level() { "  (chosen)" } else { "" };
            let _ = writeln!(text, "called from {place}: {call}{mark}");
        }
        if let Some(more @ 1..) = frames.checked_sub(MOST_CALLS + 1) {
            let _ = writeln!(text, "and {more} more");
        }
        Ok(text)
    }
}

/// All of the state, or the part headed `name`, or the lines in which `name` is a word, or else its value as an
/// expression. Its members follow, if it has any.
fn details(state: &dyn State, name: &str) -> Result<String, Error> {
    let parts = state.details();
    let is_named = |heading: &str| name.is_empty() || heading.eq_ignore_ascii_case(name);
    let mut chosen: Vec<_> = parts.iter().filter(|(heading, _)| is_named(heading)).cloned().collect();
    if chosen.is_empty() {
        let mentions = |line: &str| line.split([' ', '"', ':', '=', ',']).any(|word| word == name);
        let lines = parts.iter().flat_map(|(heading, text)| text.lines().map(move |line| (heading, line)));
        let found = lines.filter(|(heading, line)| mentions(heading) || mentions(line));
        chosen.extend(found.map(|(heading, line)| (heading.clone(), line.to_owned())));
    }
    let mut text = match chosen.is_empty() {
        true => abridged(&state.value(name)?, LONGEST_VALUE) + "\n",
        false => console::columns(chosen.iter()),
    };
    text.extend(
        state.members(name).iter().flat_map(|members| members.lines()).map(|line| format!("  {line}\n")),
    );
    Ok(text)
}
