//! Compiled Nibi against its VM.

#[path = "../../tests/nibi/grammar/general.rs"]
mod general;
#[path = "../../tests/nibi/grammar/hot.rs"]
mod hot;
#[path = "../../tests/nibi/grammar/sharing.rs"]
mod sharing;
#[path = "../../tests/nibi/grammar/themes.rs"]
mod themes;
#[path = "../../tests/nibi/grammar/writer.rs"]
mod writer;

use std::io;
use std::time::Duration;

use esojit::{Compiled, Engine, Format, Invocation, Language, Limits, Program, tooling};
use writer::{REPEATED, Rule, Writer};

use crate::dice::Dice;

/// The output, and the status or the whole message.
fn run(compiled: &Compiled, limits: Limits) -> (Vec<u8>, Result<u8, String>) {
    let mut output = Vec::new();
    let result = compiled.run(&mut Invocation::new(io::empty(), &mut output).limits(limits.max_depth(30)));
    (output, result.map_err(|error| error.render(Format::Human)))
}

/// Compares the engines on `program`, unless it takes the VM long or needs much memory.
pub fn compare(program: &Program, hot: u16, seed: Option<u64>) {
    let tight = Limits::new().timeout(Duration::from_millis(20)).max_memory(1 << 20);
    let expected = run(&program.compile(Engine::Interpreter).unwrap(), tight);
    if expected.1.as_ref().is_err_and(|error| error.contains("time limit") || error.contains("memory limit"))
    {
        return;
    }
    let compiled = match seed {
        Some(seed) => tooling::with_failing_guards(program, hot, seed),
        None => tooling::eagerly_tiered(program, hot),
    };
    let ample = Limits::new().timeout(Duration::from_secs(60)).max_memory(64 << 20);
    assert_eq!(run(&compiled, ample), expected, "{}", program.text());
}

/// Compares the engines on the program that `bytes` choose.
pub fn generated_nibi(bytes: &[u8]) {
    let mut dice = Dice(bytes);
    let (hot, depth, theme) = (dice.pick(&[1, 2, 3, 4]), 3 + dice.below(5), dice.below(4));
    let seed = dice.one_in(2).then(|| dice.below(256) as u64);
    let mut writer = Writer { choose: Box::new(|limit| dice.below(limit)), depth };
    let text = match theme {
        0 => {
            let statements = writer.write(&REPEATED.repeat(2));
            writer.surround(&statements)
        }
        1 => {
            let body = [sharing::LOCALS, "SHARING SHARING ", sharing::ENDING].concat();
            writer.write(&format!("{}(fn main [] [{body}]) (iter (<|> 0 5) turn (main))", sharing::PRELUDE))
        }
        _ => writer.write(&[hot::PRELUDE, "HOT"].concat()),
    };
    compare(&crate::parse(Language::Nibi, text.as_bytes()).unwrap(), hot, seed);
}
