//! Compiled code against the VM, and the VM against the model.

use std::cell::Cell;
use std::time::Duration;
use std::{env, io};

use esojit::tooling::{self, PassSet};
use esojit::{Compiled, Engine, Error, Format, Invocation, Language, Limits, Program, Stats};
use proptest::prelude::*;

use crate::agreement::{EDGES, Mode, agrees};
use crate::grammar::{self, Files};
use crate::model::{self, End};
use crate::seeded;
use crate::support::Sandbox;

const MAX_DEPTH: u64 = 16;

/// A run's output, and its status or its whole message.
type Behaviour = (String, Result<u8, String>);

fn run(compiled: &Compiled, limits: Limits) -> (Behaviour, Stats) {
    invoke(limits, |invocation| compiled.run(invocation))
}

fn invoke(limits: Limits, run: impl FnOnce(&mut Invocation<'_>) -> Result<u8, Error>) -> (Behaviour, Stats) {
    let mut output = Vec::new();
    let mut invocation = Invocation::new(io::empty(), &mut output).limits(limits);
    let result = run(&mut invocation).map_err(|error| error.render(Format::Human));
    let stats = invocation.stats().unwrap().clone();
    drop(invocation);
    ((String::from_utf8(output).unwrap(), result), stats)
}

/// Runs `files` on the model, on the VM and compiled. Returns how it ended, and the compiled run's exits.
fn compare(Files(files): &Files, hot: u16, seed: u64) -> (End, u64) {
    let sandbox = Sandbox::new();
    files.iter().for_each(|(name, text)| sandbox.write(name, text));
    let (expected, program) =
        (model::run(files, MAX_DEPTH), Program::load(sandbox.path(files[0].0)).unwrap());
    if expected.1 == End::Unknown {
        return (End::Unknown, 0);
    }
    let limits = Limits::new().max_depth(MAX_DEPTH);
    let mut output = Vec::new();
    let result =
        program.run(Engine::Interpreter, &mut Invocation::new(io::empty(), &mut output).limits(limits));
    let on_the_vm = (String::from_utf8(output).unwrap(), result);
    assert!(agrees(Mode::Plain, &on_the_vm, &expected), "model: {expected:?}\nVM: {on_the_vm:?}");
    let on_the_vm = (on_the_vm.0, on_the_vm.1.map_err(|error| error.render(Format::Human)));

    // Code for a time limit polls, so it is other code. It comes first, in case of a hang.
    let (timed, tiered) = (limits.timeout(Duration::from_secs(60)), tooling::eagerly_tiered(&program, hot));
    let (actual, stats) = run(&tiered, timed);
    assert_eq!(actual, on_the_vm, "compiled after {hot}");
    let (actual, _) = match seed % 3 {
        0 => run(&tiered, limits),
        _ => run(&tooling::with_failing_guards(&program, hot, seed), timed),
    };
    assert_eq!(actual, on_the_vm, "compiled after {hot}, with the seed {seed}");
    if seed.is_multiple_of(4) {
        let skipped = PassSet::from_bits(seed >> 2);
        let (actual, _) = invoke(timed, |it| tooling::run_skipping(&program, skipped, Some(hot), it));
        assert_eq!(actual, on_the_vm, "compiled after {hot}, without `{skipped}`");
    }
    (expected.1, stats.exits)
}

/// Checks `count` programs, and returns the percentages that end normally, and that leave compiled code often.
fn agree(count: u32, programs: impl Strategy<Value = Files>) -> (u32, u32) {
    let [all, normal, exiting] = [0; 3].map(Cell::new);
    seeded::check(count, (programs, 1..5u16, any::<u64>().no_shrink()), |(files, hot, seed)| {
        let (end, exits) = compare(&files, hot, seed);
        for (counter, counts) in [(&all, true), (&normal, end == End::Normally), (&exiting, exits > 2)] {
            counter.update(|count| count + u32::from(counts));
        }
        Ok(())
    });
    (100 * normal.get() / all.get(), 100 * exiting.get() / all.get())
}

#[test]
fn on_hot_loops_that_meet_a_surprise() {
    let (normal, exiting) = agree(300, grammar::hot());
    assert!(normal > 50 && exiting > 50, "{normal}% ended normally, {exiting}% left compiled code");
}

#[test]
fn on_hot_loops_that_share_data() {
    let (normal, exiting) = agree(100, grammar::sharing(5));
    assert!(normal > 70 && exiting > 50, "{normal}% ended normally, {exiting}% left compiled code");
}

#[test]
fn on_any_statements_in_a_loop() {
    let (normal, exiting) = agree(150, grammar::repeated());
    assert!(normal > 30 && exiting > 30, "{normal}% ended normally, {exiting}% left compiled code");
}

#[test]
fn on_the_edge_of_each_optimisation() {
    for (text, hot) in EDGES.iter().flat_map(|text| [(text, 1), (text, 2)]) {
        let main = format!("(fn turn [] [{text} 0]) (loop (:= k 0) (< k 40) (set k (+ k 1)) (turn))");
        let files = Files([("main.nibi", main), ("one.nibi", String::new()), ("two.nibi", String::new())]);
        let (end, exits) = compare(&files, hot, 1);
        assert_eq!(end, End::Normally, "{text}");
        // Compiled code exits at the end of the loop, and while its profile is incomplete. After that, it exits
        // only to throw or to collect.
        let exits_each_turn = text.contains("throw") || env::var_os("ESOJIT_GC_STRESS").is_some();
        assert!(exits > 0, "compiled code never ran: {text}");
        assert!(exits < 30 || exits_each_turn, "{exits} exits in 40 turns: {text}");
    }
}

fn parse(text: &str) -> Program {
    Program::parse(Language::Nibi, "main.nibi", text).unwrap()
}

/// Runs `text` as users do. It has to be compiled, and to behave as on the VM.
fn run_hot(text: &str, limits: Limits) -> (Behaviour, Stats) {
    let program = parse(text);
    let (expected, _) = run(&program.compile(Engine::Interpreter).unwrap(), limits);
    let [auto, jit] =
        [Engine::Auto, Engine::Jit].map(|engine| run(&program.compile(engine).unwrap(), limits));
    for (actual, stats) in [&auto, &jit] {
        assert_eq!(*actual, expected, "{text}");
        assert!(stats.code_size > 0, "{text}");
    }
    auto
}

#[test]
fn only_the_jit_engine_compiles_what_never_gets_hot() {
    let program = parse("(fn f [n] (* n 2)) (loop (:= i 0) (< i 500) (set i (+ i 1)) (f i)) (put (f 21))");
    for (engine, is_compiled) in [(Engine::Auto, false), (Engine::Interpreter, false), (Engine::Jit, true)] {
        let (behaviour, stats) = run(&program.compile(engine).unwrap(), Limits::new());
        assert_eq!((behaviour, stats.code_size > 0), (("42".into(), Ok(0)), is_compiled));
    }
}

/// Each of these would leave compiled code on every turn if one of its operations were not compiled.
#[test]
fn the_usual_operations_stay_in_compiled_code() {
    let prelude = "(:= l [1 2 3]) (:= words [\"a\" b]) (:= n 0) (:= z 0.5) (fn swap [a b] [(:= t a) (set a b) (set b t)])
        (env e [(:= _n 0) (:= m 1) (fn up [by] (set _n (+ _n by)))]) (fn down [n] (? n (+ 1 (down (- n 1))) 0))";
    let bodies = [
        "(set z (+ (** z 0.5) (/ z 3) i (** z 0.3)))",
        "(swap (at l (% i 3)) n)",
        "(iter l x (set x (+ x i)))",
        "[(|< i l) (>| i l)]",
        "(set n (+ n (eq (at words (% i 2)) \"b\")))",
        "[({e up} i) (set {e m} i)]",
        "(set n (down (% i 5)))",
        "[(:= fresh (<|> i 2)) (fn get [] fresh) (set l (get))]",
        "(put (? (% i 2) i z))",
        "[(? (% i 2) (put n)) (? (% i 3) (:= n 1) (put n))]",
    ];
    for body in bodies {
        let text = format!("{prelude} (loop (:= i 0) (< i 100000) (set i (+ i 1)) {body}) (put n z (len l))");
        let (_, stats) = run_hot(&text, Limits::new());
        assert!(stats.exits < 1000, "{} exits from {body}", stats.exits);
    }
}

#[test]
fn a_guard_that_keeps_failing_leads_to_a_more_general_compile() {
    let text = "(:= x 1) (loop (:= i 0) (< i 400000) (set i (+ i 1)) [(? (eq i 100000) (set x 0.5)) (set x (+ x 1))]) (put x)";
    let ((output, _), stats) = run_hot(text, Limits::new());
    assert_eq!(output, "300000.500000");
    assert!((1..1000).contains(&stats.exits), "{} exits", stats.exits);
}

#[test]
fn compiling_comes_to_an_end() {
    // Each of the arms is new to the profile in its turn.
    let sizes = [40, 400].map(|arms| {
        let arm = |arm| format!("(? (eq (% (/ i 50) {arms}) {arm}) (set n (+ n (at l 0))))");
        let arms = String::from_iter((0..40).map(arm));
        let text = format!("(:= l [1]) (:= n 0) (loop (:= i 0) (< i 100000) (set i (+ i 1)) [{arms}])");
        run(&parse(&text).compile(Engine::Jit).unwrap(), Limits::new()).1.code_size
    });
    assert!(sizes.iter().all(|&size| size < 200_000), "{sizes:?}");
    // An error of the program's own teaches nothing.
    let [short, long] = [2000, 200_000].map(|turns| {
        let text = format!("(loop (:= i 0) (< i {turns}) (set i (+ i 1)) (try (/ 1 (% i 2)) 0))");
        run(&parse(&text).compile(Engine::Jit).unwrap(), Limits::new()).1.code_size
    });
    assert_eq!(short, long);
}

#[test]
fn an_error_in_inlined_calls_has_its_place_and_its_chain() {
    let text = "(fn inner [l i] (at l i))\n(fn outer [l i] (+ 1 (inner l (/ i 99999))))\n(:= l [1])
        (loop (:= i 0) 1 (set i (+ i 1)) (outer l i))";
    let message = run_hot(text, Limits::new()).0.1.unwrap_err();
    for part in ["main.nibi:1:17", "`inner` was called here", "`outer` was called here"] {
        assert!(message.contains(part), "{message}");
    }
}

#[test]
fn a_deferred_check_sees_its_register_after_an_exit() {
    let text = "(loop (:= i 0) 1 (set i (+ i 1)) [(:= n (* i 2)) (? (eq i 99999) (+ n (len)))])";
    let message = run_hot(text, Limits::new()).0.1.unwrap_err();
    assert!(message.contains("`len`") && !message.contains("needs a number"), "{message}");
}

#[test]
fn deep_recursion_meets_the_depth_limit_and_not_the_native_stack() {
    let text = "(fn down [n] (? n (+ 1 (down (- n 1))) 0)) (put (down 499999)) (put (down 499999)) (put (down 500000))";
    let (output, result) = run_hot(text, Limits::new().max_depth(500_000)).0;
    assert_eq!(output, "499999499999");
    assert!(result.unwrap_err().contains("depth"));
}

#[test]
fn the_memory_limit_counts_what_is_reachable() {
    let limits = Limits::new().max_memory(4 << 20);
    let growing = "(:= l []) (loop [] 1 [] (|< 1 l))";
    assert!(run_hot(growing, limits).0.1.unwrap_err().contains("memory limit"));
    // The VM has put a large list in `big`. Compiled code replaces it with a value that is never read.
    let replacing = "(loop (:= i 0) (< i 300000) (set i (+ i 1)) [(:= big (<|> 0 (? i 1 150000))) (set big 0)
        (? (eq (% i 100000) 99999) (put (len (<|> 0 150000))))])";
    assert_eq!(run_hot(replacing, limits).0, ("150000".repeat(3), Ok(0)));
}

#[test]
fn the_timeout_stops_loops_and_recursion() {
    let endless = [
        "(loop [] 1 [] [])",
        "(fn f [n] (? n (+ (f (- n 1)) (f (- n 1))) 0)) (f 90)",
        "(loop [] 1 [] (iter [1] x x))",
    ];
    for (text, engine) in endless.into_iter().flat_map(|text| [(text, Engine::Auto), (text, Engine::Jit)]) {
        let program = parse(&format!("(put \"kept\") {text}")).compile(engine).unwrap();
        let ((output, result), _) = run(&program, Limits::new().timeout(Duration::from_millis(200)));
        assert_eq!(output, "kept");
        assert!(result.unwrap_err().contains("time limit"), "{text}");
    }
}

#[test]
fn a_loop_among_thousands_of_globals_is_compiled() {
    let globals =
        String::from_iter((0..5000).map(|n| format!("(:= v{n} {n}) (fn f{n} [] (set v{n} (+ v{n} 1)))")));
    let few = "(loop (:= i 0) (< i 200000) (set i (+ i 1)) [(f4999) (set v7 (+ v7 v4999))]) (put v7)";
    assert!(run_hot(&format!("{globals}{few}"), Limits::new()).1.exits < 10);
    let calls = String::from_iter((0..300).map(|n| format!("(f{n}) (set v4000 (+ v4000 v{n}))")));
    let many = format!("{globals}(loop (:= i 0) (< i 9000) (set i (+ i 1)) [{calls}]) (put v4000)");
    assert_eq!(run_hot(&many, Limits::new()).0.1, Ok(0));
}

#[test]
fn a_loop_among_thousands_of_locals_is_compiled() {
    let locals = String::from_iter((0..3000).map(|n| format!("(:= v{n} {n})")));
    let hot = "(loop (:= i 0) (< i 200000) (set i (+ i 1)) [(bump v7) (iter l x (set v2999 (+ (down 2 v9) v7 x)))])";
    let body = format!("[(:= l [1 2]) {locals} {hot} (put v7 v9 v2999)]");
    let prelude = "(fn bump [a] (set a (+ a 1))) (fn down [n a] (? n (down (- n 1) a) (bump a)))";
    for text in [format!("{prelude} (fn main [] {body}) (main)"), format!("{prelude} (? 1 {body})")] {
        assert!(run_hot(&text, Limits::new()).1.exits < 500);
    }
    // The frame is large only on a path that is never taken.
    let text = format!(
        "{prelude} (fn f [n] [(? (< n 0) [{locals}]) (:= m n) (bump m) (iter [1 2] x (set m (+ m x))) m]) (:= s 0)
         (loop (:= i 0) (< i 20000) (set i (+ i 1)) (set s (+ s (f i)))) (put s)"
    );
    assert_eq!(run_hot(&text, Limits::new()).0.0, "200070000");
}

/// A program of `count` loops in a row, each of `turns`.
fn loops(count: usize, turns: u32) -> String {
    let hot = |n| format!("(loop (:= i 0) (< i {turns}) (set i (+ i 1)) (set h (+ (* h 3) i {n})))");
    String::from_iter((0..count).map(hot))
}

fn code_size(engine: Engine, text: &str) -> usize {
    run(&parse(&format!("(:= h 0) {text}")).compile(engine).unwrap(), Limits::new()).1.code_size as usize
}

#[test]
fn loops_that_are_only_warm_do_not_pay_for_a_compile_each() {
    let (one, many) =
        (code_size(Engine::Auto, &loops(1, 20_000)), code_size(Engine::Auto, &loops(300, 20_000)));
    assert!((one..40 * one).contains(&many), "{many} bytes, and {one} for one loop");
}

#[test]
fn a_hot_loop_is_compiled_however_many_came_before() {
    let early = loops(1100, 2);
    assert!(
        code_size(Engine::Jit, &format!("{early} {}", loops(1, 20_000_000))) > code_size(Engine::Jit, &early)
    );
}

#[test]
fn a_cell_that_only_the_vm_makes_causes_no_lasting_exits() {
    let text = "(fn new [] (env e [(:= n 0) (fn up [] (set n (+ n 1)))])) (:= sum 0)
        (loop (:= i 0) (< i 300000) (set i (+ i 1)) [(:= e (new)) ({e up}) (set sum (+ sum {e n}))]) (put sum)";
    let ((output, _), stats) = run_hot(text, Limits::new());
    assert_eq!(output, "300000");
    assert!(stats.exits < 10_000, "{} exits", stats.exits);
}
