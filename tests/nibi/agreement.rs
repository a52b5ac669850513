//! The VM against the model.

use std::cell::RefCell;
use std::io;
use std::ops::Range;
use std::time::Duration;

use esojit::tooling::{self, Observer, Repl, Source, State, Step, Stop};
use esojit::{Engine, Error, ErrorKind, Invocation, Language, Limits, Loader, Program};
use proptest::strategy::Strategy;

use crate::grammar::{self, Files};
use crate::model::{self, End};
use crate::seeded;
use crate::support::Sandbox;

const MAX_DEPTH: u64 = 12;

#[derive(Clone, Copy, Debug)]
pub enum Mode {
    Plain,
    /// With a time limit, which takes another copy of the fast path. It runs before any mode that could hang.
    Timed,
    /// With so little memory that the collector runs all the time.
    Cramped(u64),
    /// As under the debugger.
    Observed,
    /// Typed at the REPL, in pieces that are as short as its lines allow.
    Typed,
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

/// Runs the pieces of the main file up to the first that fails. Each is padded, so that its places stay the same.
fn type_in(sandbox: &Sandbox, invocation: &mut Invocation<'_>) -> Result<u8, Error> {
    let text = std::fs::read_to_string(sandbox.path("main.nibi")).unwrap();
    let result =
        Repl::scope(Language::Nibi, &Loader::new().include(sandbox.path("")), invocation, |mut repl| {
            let mut piece = String::new();
            for line in text.split_inclusive('\n') {
                piece += line;
                if !repl.wants_more(&piece) {
                    repl.evaluate(&Source::new("main.nibi", piece.as_str()))?;
                    piece = " ".repeat(piece.len());
                }
            }
            Ok(())
        });
    result
        .map(|()| 0)
        .or_else(|error| if error.diagnostics().is_empty() { Ok(error.exit_status()) } else { Err(error) })
}

fn run(sandbox: &Sandbox, program: &Program, mode: Mode) -> (String, Result<u8, Error>) {
    let mut output = Vec::new();
    let limits = Limits::new().max_depth(MAX_DEPTH);
    let limits = limits.max_memory(if let Mode::Cramped(bytes) = mode { bytes } else { 16 << 20 });
    let limits = if let Mode::Timed = mode { limits.timeout(Duration::from_secs(60)) } else { limits };
    let mut invocation = Invocation::new(io::empty(), &mut output).limits(limits);
    let result = match mode {
        Mode::Plain => program.run(Engine::Interpreter, &mut invocation),
        Mode::Timed | Mode::Cramped(_) => program.run(Engine::Auto, &mut invocation),
        Mode::Observed => tooling::observe(program, &mut invocation, &mut Countdown(100_000)),
        Mode::Typed => type_in(sandbox, &mut invocation),
    };
    drop(invocation);
    (String::from_utf8(output).unwrap(), result)
}

pub fn agrees(mode: Mode, (output, result): &(String, Result<u8, Error>), expected: &(String, End)) -> bool {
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

/// Runs the first of `files` on the model and in each mode of the VM, and returns how it ended.
fn compare(files: &[(&'static str, String)], cramped_memory: u64) -> End {
    let sandbox = Sandbox::new();
    files.iter().for_each(|(name, text)| sandbox.write(name, text));
    let expected = model::run(files, MAX_DEPTH);
    let program = Program::load(sandbox.path(files[0].0)).unwrap();
    let mut modes = vec![Mode::Observed, Mode::Timed, Mode::Plain, Mode::Cramped(cramped_memory)];
    // The REPL has no main file, so there an import of it would run it.
    modes.extend(files.iter().all(|(_, text)| !text.contains("main.nibi")).then_some(Mode::Typed));
    // Only an observer can stop a program that may never end.
    for &mode in &modes[..if expected.1 == End::Unknown { 1 } else { modes.len() }] {
        let actual = run(&sandbox, &program, mode);
        assert!(
            agrees(mode, &actual, &expected),
            "{mode:?}\n{}\nmodel: {expected:?}\nVM:     {:?}",
            files.iter().map(|(name, text)| format!("# {name}\n{text}")).collect::<String>(),
            (actual.0, actual.1.map_err(|error| error.to_string())),
        );
    }
    expected.1
}

/// Checks `count` programs, and returns the percentages that end normally and in an error.
fn agree(count: u32, programs: impl Strategy<Value = Files>) -> (usize, usize) {
    agree_in(count, programs, 1500..4700)
}

/// Likewise, where a cramped run has this much `memory`.
fn agree_in(count: u32, programs: impl Strategy<Value = Files>, memory: Range<u64>) -> (usize, usize) {
    let ends = RefCell::new(Vec::new());
    seeded::check(count, (programs, memory), |(Files(files), memory)| {
        let end = compare(&files, memory);
        ends.borrow_mut().push(end);
        Ok(())
    });
    let ends = ends.into_inner();
    let percent = |is_counted: fn(&&End) -> bool| 100 * ends.iter().filter(is_counted).count() / ends.len();
    (percent(|end| **end == End::Normally), percent(|end| matches!(end, End::Error(_))))
}

#[test]
fn on_random_programs() {
    let (normal, failing) = agree(2000, grammar::general());
    assert!(normal > 50 && failing > 5, "{normal}% ended normally, {failing}% in an error");
}

#[test]
fn on_random_programs_about_each_optimisation() {
    let (normal, _) = agree(2000, grammar::themed());
    assert!(normal > 50, "{normal}% ended normally");
}

#[test]
fn on_random_programs_that_share_data() {
    let (normal, _) = agree_in(1000, grammar::sharing(2), 6000..16_000);
    assert!(normal > 80, "{normal}% ended normally");
}

#[test]
fn on_random_programs_with_several_errors() {
    let (_, failing) = agree(500, grammar::faulty());
    assert!(failing > 50, "{failing}% ended in an error");
}

/// Each of these only just misses an optimisation, in a way that chance seldom finds.
pub const EDGES: &[&str] = &[
    // An argument is passed as a value only if nothing can tell.
    "(fn f [a b] [(set a 5) (put b)]) (:= x 1) (f x x)",
    "(fn f [a b] a) (:= x 1) (put (f x (set x 2)))",
    "(:= x 1) (fn g [] (set x 2)) (fn f [a] [(g) (put a)]) (f x)",
    "(:= x 1) (fn g [] x) (fn f [a] [(set (g) 2) (put a)]) (f x)",
    "(fn f [a] a) (:= l [1]) (:= m (f l)) (|< 2 m) (put l m)",
    "(fn f [a] a) (:= x 1) (set (f x) 2) (put x)",
    "(fn f [a] a) (:= x 1) (fn g [] (f x)) (set (g) 2) (put x)",
    "(fn f [a] a) (:= l [1]) (fn g [] (f l)) (:= m (g)) (|< 2 m) (put l m)",
    "(fn f [a] a) (fn g [] [(:= x 1) (fn h [] (+ x 0)) (set out h) (f x)]) (:= out 0) (set (g) 2) (put (out))",
    "(fn f [a] (fn g [] (+ a 0))) (:= x 1) (:= h (f x)) (set x 2) (put (h))",
    "(fn f [a] (g a)) (fn g [a] (h a)) (fn h [a] (set a 2)) (:= x 1) (f x) (put x)",
    "(env e (fn f [a] 0)) (fn g [a] (set a 2)) (set {e f} g) (:= x 1) ({e f} x) (put x)",
    "(env d (fn f [a] 0)) (env e (fn f [a] (set a 2))) (:= x 1) ({d f} x) ({e f} x) (put x)",
    "(fn f [a] [(set {e x} 2) (put a)]) (env e [(:= x 1) (fn g [] (f x))]) ({e g})",
    // A list that a call returns is taken without a copy only if nothing else reaches into it.
    "(:= h 0) (fn k [a] (fn g [] (set a 2))) (fn f [] [(:= l [1]) (set h (k (at l 0))) l]) (:= m (f)) (h) (put m)",
    "(env e [(:= x 1) (fn up [] (set x 2))]) (:= h 0) (fn f [] [(:= l (<|> e 1)) (iter l d (set h {d up})) l])
     (:= m (f)) (h) (iter m d (put {d x}))",
    // A variable is moved at its last use only if no argument is looking at its list.
    "(fn both [a b] [(|< 2 b) (put a b)]) (fn f [] [(:= l [1]) (both l (clone l))]) (f)",
    "(fn head [t] (at t 0)) (fn spoil [t] [(:= u t) (set (at u 0) 2) 0]) (fn show [a b] (put a))
     (fn f [] [(:= l (<|> 1 9)) (show (head l) (spoil l)) 0]) (f)",
    "(fn spoil [t] [(:= u t) (set (at u 0) 2) 0]) (fn f [t] (iter t m [(spoil t) (put m)])) (f (<|> 1 9))",
    "(fn own [t] [(:= u t) (|< 2 u) 0]) (:= l [1]) (fn f [] (own l)) (f) (own l) (own [3]) (put l)",
    "(fn f [t] (iter (at t 0) m [(:= u t) (set (at (at u 0) 0) 2) (put m) (<- 0)])) (f (<|> [1] 2))",
    "(:= l [1]) (put (at (? 1 l 0) (? 1 [(:= u l) (set (at u 0) 2) 0])))",
    // A list is not moved if a function outside it works on an environment inside it.
    "(env e [(:= x 1) (fn up [] (set x 2))]) (:= h 0) (fn method [l] (iter l d (<- {d up})))
     (fn f [s] [(:= l s) (set h (method l)) l]) (:= s (<|> e 1)) (:= m (f s)) (h) (iter m d (put {d x}))",
    // A list is written before and after it is copied.
    "(:= l (<|> 0 9)) (set (at l 0) 1) (:= c l) (set (at l 1) 2) (put c l)",
    // An environment's name and the result of its form are the same.
    "(fn f [a] [(:= b a) (set {b x} 2) 0]) (f (env e (:= x 1))) (put {e x})",
    "(fn f [a] (set {a x} 2)) (f (env e (:= x 1))) (put {e x})",
    // A variable that is about to be overwritten gives up its list, unless a reference leads into that.
    "(fn swap [a b] [(:= c a) (set a b) (set b c)]) (:= l [[[1] 2] 3]) (swap l (at (at l 0) 0)) (put l)",
    "(fn swap [a b] [(:= c a) (set a b) (set b c)]) (:= l [[[1] 2] 3]) (swap (at l 0) l) (swap l l) (put l)",
    "(fn f [a b] [(|< a b) (set a b)]) (:= l [1]) (f l l) (put l)",
    // A list is copied into itself.
    "(:= l (<|> [1] 9)) (|< l (at l 0)) (set (at (at l 1) 0) l) (set (at l 2) l) (|< 2 (at (at l 2) 3)) (put (len l) (at l 3))",
    // A literal is iterated in place only if nothing can change it.
    "(fn g [] [(iter [[1] [2]] p [(put p) (|< 0 p)]) 0]) (g) (g)",
    "(fn g [] [(iter [[1] [2]] p [(put p) (set (? 1 (at p 0)) 5)]) 0]) (g) (g)",
    "(fn f [l] (|< 0 l)) (fn g [] [(iter [[1]] p [(put p) (f p)]) 0]) (g) (g)",
    "(fn g [] [(iter [1] p [(put p) (fn h [] (set p 2)) (h)]) 0]) (g) (g)",
    "(fn g [] [(iter [[1]] p [(put p) (<- p)]) 0]) (|< 2 (g)) (g)",
    "(fn g [] [(iter [[1]] p [(:= q (? 1 p)) (|< 2 q) (put p q)]) 0]) (g) (g)",
    // A return from a recovery puts `$e` back.
    "(:= h 0) (fn f [$e] [(fn g [] $e) (set h g) (try (throw 1) (try (throw 2) (<- $e)))]) (put (f 3) (h))",
    // A loop's step and test are one instruction, whatever becomes of the counter and the limit.
    "(fn f [i n] (loop [] (<= i n) (set i (+ i 1)) (? (> (put i) -1) (? (> i 2) (<-))))) (:= x 0) (f x x)",
    "(loop [(:= i 0) (:= n 3)] (< i n) (set i (+ i 1)) [(put i) (set n 2.5)])",
    "(loop (:= i 3) (>= i 0) (set i (- i 1)) [(put i) (set i (- (* 1.0 i) 0.5))])",
    "(:= n 0) (loop (:= i -0.0) (< i 1) (set i (- i 0)) [(put i) (? (> (set n (+ n 1)) 1) (<-))])",
    "(loop (:= i 9223372036854775806) (>= i 1) (set i (+ i 1)) (put i))",
];

#[test]
fn on_the_edge_of_each_optimisation() {
    for &text in EDGES {
        assert_eq!(compare(&[("main.nibi", text.into())], 4650), End::Normally, "{text}");
    }
}

#[test]
fn when_a_collection_comes_between_a_reference_and_a_move() {
    let text =
        "(:= h 0) (fn k [a] (fn g [] (set a 2))) (fn f [] [(:= l [[[1]]]) (set h (k (at (at (at l 0) 0) 0)))
        (loop (:= i 0) (< i 50) (set i (+ i 1)) (<|> 0 20)) l]) (:= m (f)) (h) (put m)";
    assert_eq!(compare(&[("main.nibi", text.into())], 4650), End::Normally);
}

#[test]
fn when_a_later_piece_changes_what_an_earlier_one_relies_on() {
    let unresolvable = crate::stepping::unresolvable();
    for text in [
        "(fn f [] (g))\n(fn g [] 1)\n(put (f))\n(fn g [] 2)\n(put (f))",
        "(:= x 1) (fn f [] (set x 2))\n(drop x)\n(put (try (f) 3))\n(:= x 4) (f) (put x)",
        "(fn f [] (drop x))\n(:= x 1) (f) (put (try (set x 2) 3))",
        "(fn g [a] 0) (fn f [] [(:= x 1) (g x) x])\n(fn g [a] (set a 2))\n(put (f))",
        "(env e (fn g [a] 0)) (fn f [] [(:= x 1) ({e g} x) x])\n(env e (fn g [a] (set a 2)))\n(put (f))",
        "(fn f [] [(? 0 (:= y 1)) (try y 0)])\n(:= y 5)\n(put (f))",
        &format!(
            "(:= a 1) (fn f [] (+ a b))\n{unresolvable} (:= b 2) (fn g [] (+ (f) c))\n(:= c 3) (put (g) b)"
        ),
    ] {
        assert_eq!(compare(&[("main.nibi", text.into())], 1 << 20), End::Normally, "{text}");
    }
}
