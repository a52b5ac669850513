//! Measurements as a table with bars, or as JSON. Every ratio is between medians.

use std::time::Duration;

use serde_json::{Value, json};

use super::measure::{Measurement, Samples, Timings, Unfinished};
use crate::cli::console::duration;
use crate::cli::message::{counted, escape};
use crate::cli::outcome::Outcome;

/// The length of the longest bar, in characters.
const BAR_WIDTH: f64 = 24.0;

/// What compiling gains.
pub struct Gain {
    pub speedup: f64,
    speedup_with_compile: f64,
    /// The interpreter's run time at which the JIT, compiling included, would be just as fast. `None` if it
    /// never would.
    break_even: Option<Duration>,
    /// Whether the interpreter did not finish, so that the true gain is greater.
    pub is_lower_bound: bool,
}

impl Gain {
    pub fn of(measurement: &Measurement) -> Option<Self> {
        let jit = measurement.jit.as_ref()?;
        let gain = Self::new(measurement.interpreted(), jit.compile.median(), jit.run.median());
        Some(Self { is_lower_bound: measurement.interpreter.is_err(), ..gain })
    }

    fn new(interpreted: Duration, compile: Duration, compiled: Duration) -> Self {
        let speedup = ratio(interpreted, compiled);
        // A run that takes the interpreter t takes the JIT compile + t / speedup.
        let break_even = (speedup > 1.0).then(|| compile.div_f64(1.0 - 1.0 / speedup));
        Self {
            speedup,
            speedup_with_compile: ratio(interpreted, compile + compiled),
            break_even,
            is_lower_bound: false,
        }
    }
}

/// A speed-up in words. A lower bound is rounded down, so that it stays true.
pub fn times(speedup: f64, is_lower_bound: bool) -> String {
    if is_lower_bound {
        format!("more than {:.2}x", (speedup * 100.0).floor() / 100.0)
    } else {
        format!("{speedup:.2}x")
    }
}

/// A time too short for the clock counts as one tick, so that a ratio is always finite and above zero.
fn ratio(a: Duration, b: Duration) -> f64 {
    let tick = Duration::from_nanos(1);
    a.max(tick).div_duration_f64(b.max(tick))
}

impl Measurement {
    /// The interpreter's median time, or how long it ran without finishing.
    pub fn interpreted(&self) -> Duration {
        self.interpreter.as_ref().map_or_else(|&Unfinished(time)| time, |timings| timings.run.median())
    }

    /// The engines that finished.
    fn rows(&self) -> impl Iterator<Item = (&'static str, &Timings)> {
        let interpreter = self.interpreter.iter().map(|timings| ("interp", timings));
        interpreter.chain(self.jit.iter().map(|timings| ("jit", timings)))
    }
}

/// One program's results, for a person.
pub fn table(measurement: &Measurement) -> String {
    let Measurement { file, language, output_bytes, interpreter, .. } = measurement;
    let (runs, output) = (counted(measurement.runs, "run"), counted(output_bytes, "byte"));
    let parse = duration(measurement.parse_time);
    let engines = if interpreter.is_ok() { "" } else { " on the JIT alone" };
    let mut table =
        format!("{}: {runs}{engines}, identical output ({output}), parsed in {parse}\n", escape(file));
    let mut add_row = |[engine, compile, median, min, max, bar]: [&str; 6]| {
        table += format!("  {engine:6}  {compile:>8}  {median:>10}  {min:>8}  {max:>8}  {bar}").trim_end();
        table += "\n";
    };
    add_row(["engine", "compile", "median run", "min", "max", ""]);
    let total = |timings: &Timings| timings.compile.median() + timings.run.median();
    let longest =
        measurement.rows().map(|(_, timings)| total(timings)).fold(measurement.interpreted(), Duration::max);
    if let Err(Unfinished(time)) = *interpreter {
        let bar = "█".repeat((ratio(time, longest) * BAR_WIDTH).round() as usize) + " timed out";
        add_row(["interp", "-", &format!("> {}", duration(time)), "-", "-", &bar]);
    }
    for (engine, Timings { compile, run, code_size }) in measurement.rows() {
        let cells = |samples: &Samples| (ratio(samples.median(), longest) * BAR_WIDTH).round() as usize;
        let (compile_text, compile_cells) =
            if *code_size == 0 { ("-".to_owned(), 0) } else { (duration(compile.median()), cells(compile)) };
        let bar = "░".repeat(compile_cells)
            + &if cells(run) == 0 { "▏".into() } else { "█".repeat(cells(run)) };
        let [median, min, max] = [run.median(), run.min(), run.max()].map(duration);
        add_row([engine, &compile_text, &median, &min, &max, &bar]);
    }
    let Some(Gain { speedup, speedup_with_compile, break_even, is_lower_bound }) = Gain::of(measurement)
    else {
        return table + &format!("  {language} is interpreted, so there is no JIT to compare\n");
    };
    let [alone, with_compile] = [speedup, speedup_with_compile].map(|it| times(it, is_lower_bound));
    table += &format!("  speed-up:   {alone}, or {with_compile} counting the compile time\n");
    let break_even = match (break_even.map(duration), is_lower_bound) {
        (Some(time), false) => format!("compiling pays off once the interpreter needs {time}"),
        (Some(time), true) => format!("compiling pays off before the interpreter needs {time}"),
        (None, false) => "never, since the compiled code was no faster".to_owned(),
        (None, true) => "not known".to_owned(),
    };
    table + &format!("  break-even: {break_even}\n")
}

/// All the results as one JSON document. The `failures` are a list of their own, so every program has every field.
pub fn json<'a>(measurements: impl Iterator<Item = &'a Measurement>, failures: Vec<Value>) -> String {
    format!(
        "{:#}\n",
        json!({ "programs": measurements.map(program_json).collect::<Value>(), "failures": failures })
    )
}

pub fn failure_json(file: &str, outcome: &Outcome) -> Value {
    let mut object = outcome.json();
    object["file"] = json!(file);
    object
}

fn program_json(measurement: &Measurement) -> Value {
    let engine_json = |(engine, timings): (&str, &Timings)| {
        json!({
            "engine": engine,
            "compile_seconds": samples_json(&timings.compile),
            "run_seconds": samples_json(&timings.run),
            "code_bytes": timings.code_size,
        })
    };
    let mut gain = Gain::of(measurement);
    let bound = gain.take_if(|gain| gain.is_lower_bound);
    json!({
        "file": measurement.file,
        "language": measurement.language.name(),
        "parse_seconds": measurement.parse_time.as_secs_f64(),
        "output_bytes": measurement.output_bytes,
        "engines": measurement.rows().map(engine_json).collect::<Value>(),
        "speedup": gain.as_ref().map(|gain| gain.speedup),
        "speedup_with_compile": gain.as_ref().map(|gain| gain.speedup_with_compile),
        "break_even_seconds": gain.and_then(|gain| gain.break_even).map(|time| time.as_secs_f64()),
        "interpreter_timed_out": bound.map(|bound| json!({
            "after_seconds": measurement.interpreted().as_secs_f64(),
            "speedup_more_than": bound.speedup,
            "speedup_with_compile_more_than": bound.speedup_with_compile,
        })),
    })
}

fn samples_json(samples: &Samples) -> Value {
    json!({
        "median": samples.median().as_secs_f64(),
        "min": samples.min().as_secs_f64(),
        "max": samples.max().as_secs_f64(),
        "samples": samples.0.iter().map(Duration::as_secs_f64).collect::<Value>(),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn at_the_break_even_both_engines_end_together() {
        let seconds = Duration::from_secs;
        let gain = Gain::new(seconds(8), seconds(3), seconds(2));
        assert_eq!((gain.speedup, gain.speedup_with_compile, gain.break_even), (4.0, 1.6, Some(seconds(4))));
        assert_eq!(Gain::new(seconds(2), seconds(1), seconds(2)).break_even, None);
        assert_eq!(Gain::new(Duration::ZERO, seconds(1), Duration::ZERO).speedup, 1.0);
    }
}
