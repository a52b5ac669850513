//! The limits where only Premier meets them: in arithmetic, and in code that grows.

use std::io;
use std::time::{Duration, Instant};

use esojit::{Engine, Invocation, Language, Limits, Program};

use crate::esojit;

/// The library has no way to end the process, so here the arithmetic itself has to stop.
#[test]
fn the_timeout_interrupts_arithmetic() {
    let squared_for_ever = format!("9{}", ":*".repeat(64));
    let long_literal = format!("{}@", "7".repeat(30_000_000));
    for source in [squared_for_ever, long_literal] {
        let program = Program::parse(Language::Premier, "p.prem", source).unwrap();
        let limits = Limits::new().max_memory(1 << 50).timeout(Duration::from_millis(500));
        let start = Instant::now();
        let result = program.run(Engine::Auto, &mut Invocation::new(io::empty(), io::sink()).limits(limits));
        assert!(result.unwrap_err().to_string().contains("time limit"));
        assert!(start.elapsed() < Duration::from_secs(15), "{:?}", start.elapsed());
    }
}

#[test]
fn an_integer_gets_a_share_of_the_memory() {
    // A power of two is quick to square. The 24th square of 2 takes just over 2 MiB.
    let source = format!("2{} 7%", ":*".repeat(24));
    esojit("run --max-memory 1G", &source).exits(3).says("one integer 2097152 bytes").says("p.prem:1:49");
    esojit("run", &source).succeeds_with("2");
}

#[test]
fn whatever_grows_meets_the_memory_limit() {
    let (data, stack_as_data, code, stack) = ("Q:+$I", "^I", "C<PaI", "<1 2 3I");
    let (string, strings) = ("'x[@<:+I]#", "<\"%s and some more\"i%I");
    let integers = "<99999999999999999999999999999999999999999sI";
    for growing in [data, stack_as_data, code, stack, string, strings, integers] {
        esojit("run --max-memory 1M", &format!("{growing}\nabc")).exits(3).says("memory limit of 1 MiB");
    }
}

#[test]
fn dead_values_give_their_memory_back() {
    let strings = "'é40*:_+5L\"<%s>\"\\%";
    let integers = "i99999999999999999999*:*s";
    for work in [strings, integers] {
        esojit("run --max-memory 256K", &format!("'.100000*$[{work}CI]#")).succeeds_with("");
    }
    let new_code_at_each_step = "'.100000*$[@%s@:i%#]:0%#";
    esojit("run --max-memory 256K", new_code_at_each_step).succeeds_with("");
}
