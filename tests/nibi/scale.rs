//! Programs that are long, deep or greedy.

use crate::support::{Outcome, Sandbox};

fn run(options: &str, text: &str) -> Outcome {
    Sandbox::with("a.nibi", text).run(&format!("run {options} a.nibi"))
}

fn repeat(times: u32, body: &str) -> String {
    format!("(loop (:= k 0) (< k {times}) (set k (+ k 1)) {body})")
}

#[test]
fn cycles_are_reclaimed() {
    for body in [
        "[(fn inner [] (+ n 1)) (inner)]",
        "[(fn inner [m] (? m (inner 0) (+ n 1))) (inner 1)]",
        "[(env e [(:= l [1 2]) (fn get [] (+ n 1))]) (:= copy e) ({copy get})]",
        "(try (at [] n) (+ n 1))",
    ] {
        let text =
            format!("(fn outer [n] {body}) (:= x 0) {} (put x)", repeat(1_000_000, "(set x (outer x))"));
        run("--max-memory 64K", &text).succeeds_with("1000000");
    }
}

#[test]
fn what_is_reachable_meets_the_memory_limit() {
    for body in ["(|< k l)", "(>| [1] l)", "(|< l l)", "(set l (hold (clone l)))", "(set l (dbg-var l l))"] {
        let text = format!("(fn hold [x] (fn get [] x)) (:= l []) (try {} 0)", repeat(100_000_000, body));
        run("--max-memory 1M", &text).exits(3).says("memory limit of 1 MiB");
    }
}

/// Each of these would pass the limit if it copied its data, since all its copies are kept.
#[test]
fn a_copy_takes_no_memory_until_it_is_written() {
    let prelude =
        "(fn pair [a b] [(:= p []) (|< a p) (|< b p)]) (fn node [a b] (env it [(:= left a) (:= right b)]))
        (:= big (<|> 7 10000)) (:= kept [])";
    for (body, result) in [
        ("(|< big kept)", "(at (at kept 99) 9999)"),
        ("[(set big (pair big big)) (|< big kept)]", "(+ 5 (len big))"),
        ("[(set big (node big big)) (|< big kept)]", "(- (len {big left right}) 9)"),
        ("[(:= wrapped (pair big 0)) (set (at wrapped 1) k) (|< wrapped kept)]", "(at (at (at kept 7) 0) 1)"),
    ] {
        for engine in ["interp", "jit"] {
            let text = format!("{prelude} {} (put {result})", repeat(100, body));
            run(&format!("--engine {engine} --max-memory 400K"), &text).succeeds_with("7");
        }
    }
}

/// The limit has room for two such lists, and not for three.
#[test]
fn a_swap_and_a_last_use_copy_nothing() {
    let prelude =
        "(fn swap [a b] [(:= old a) (set a b) (set b old)]) (fn pair [a b] [(:= p []) (|< a p) (|< b p)])
        (fn make [n] [(:= l (<|> 0 10000)) (set (at l 0) (+ n 0)) l]) (:= x (make 1))";
    for text in [
        format!(
            "(:= y (make 2)) {} (put (at x 0))",
            repeat(101, "[(swap x y) (set (at x 1) 1) (set (at y 1) 1)]")
        ),
        "(:= p (pair (make 1) 0)) (set (at (at p 0) 0) 2) (put (at (at p 0) 0))".to_owned(),
    ] {
        for engine in ["interp", "jit"] {
            run(&format!("--engine {engine} --max-memory 400K"), &format!("{prelude} {text}"))
                .succeeds_with("2");
        }
    }
}

#[test]
fn a_list_is_shared_again_once_the_references_into_it_are_gone() {
    let text = "(:= big (<|> 0 10000)) (? 1 [(iter big x (set x 7)) (iter [0] x 0)]) (:= kept [])";
    let text = format!("{text} {} (put (at (at kept 99) 5))", repeat(100, "(|< big kept)"));
    run("--max-memory 2M", &text).succeeds_with("7");
}

#[test]
fn a_small_value_that_stands_for_a_huge_one_meets_the_limits() {
    let huge = format!(
        "(fn pair [a b] [(:= p []) (|< a p) (|< b p)]) (:= l []) {}",
        repeat(100, "(set l (pair l l))")
    );
    for work in ["(eq l l)", "(eq l (clone l))"] {
        run("--timeout 100ms", &format!("{huge} {work}")).exits(3).says("time limit").says("a.nibi:1:");
    }
    for work in ["(throw l)", "(fn mark [t] [(iter t m (mark m)) (|< 0 t)]) (mark l)"] {
        run("--max-memory 1M", &format!("{huge} {work}")).exits(3).says("memory limit of 1 MiB");
    }
}

#[test]
fn recursion_reaches_the_depth_limit() {
    let down =
        |depth| format!("(fn down [n] (? (> n 1) (+ 1 (try (down (- n 1)) 0)) 1)) (put (down {depth}))");
    run("", &down(1_000_000)).succeeds_with("1000000");
    run("", &down(1_000_001)).exits(3).says("depth limit");
}

#[test]
fn deep_data_is_copied_compared_printed_and_freed() {
    let depth = 500_000;
    let text = format!(
        "(fn nest [l n] (? n (nest (at (|< [] l) 0) (- n 1)))) (:= a []) (nest a {depth}) (:= b a)
         (put (eq a b) b) (drop a b) {}",
        repeat(20, "(<|> 0 1000000)")
    );
    run("", &text).succeeds_with(format!("1{}{}", "[".repeat(depth + 1), "]".repeat(depth + 1)));
}

#[test]
fn deep_environments_and_chains_of_closures_are_copied_and_freed() {
    let text = format!(
        "(env empty (:= next 0)) (fn nest [e n] (? n (nest (set {{e next}} empty) (- n 1)) (set {{e next}} 7)))
         (:= a empty) (nest a 300000) (:= b a) (drop a)
         (fn last [e n] (? n (last {{e next}} (- n 1)) {{e next}})) (put (last b 300000))
         (fn link [f] (fn call [] (+ 1 (f)))) (fn chain [] 0) {} (put \" \" (chain))",
        repeat(300_000, "(set chain (link (clone chain)))")
    );
    run("", &text).succeeds_with("7 300000");
}

#[test]
fn the_timeout_stops_every_kind_of_long_work() {
    for text in [
        "(loop [] 1 [] [])",
        "(loop [] 1.5 [] [])",
        "(loop (:= i 0.5) (> i 0) (set i (+ i 1)) [])",
        "(fn f [n] (? n [(f (- n 1)) (f (- n 1))])) (try (f 99) 0)",
        "(:= l (<|> 0 100000)) (iter l a (iter l b (iter l c [])))",
    ] {
        // A place in the message shows that the VM stopped itself, and that the process was not cut off.
        run("--timeout 100ms", text).exits(3).says("time limit").says("a.nibi:1:");
    }
}

#[test]
fn a_long_program_runs() {
    let count = 50_000;
    let lines =
        |line: fn(usize, usize) -> String| (1..=count).map(|n| line(n, n - 1) + "\n").collect::<String>();
    let variables = lines(|n, last| format!("(:= x{n} (+ x{last} 1))"));
    let functions = lines(|n, last| format!("(fn f{n} [a] (+ 1 (f{last} a)))"));
    for text in [
        format!("(:= x0 0) {variables} (put x{count})"),
        format!("(env e [(:= x0 0) {variables}]) (put {{e x{count}}})"),
        format!("(fn f0 [a] (set a 0)) {functions} (put (f{count} 1))"),
        format!("(fn main [] [(fn f0 [a] a) {functions} (put (f{count} 0))]) (main)"),
    ] {
        run("", &text).succeeds_with(count.to_string());
    }
}

/// Each file imports the next twice, which would be 2^40 copies if every import were compiled in place.
#[test]
fn imports_that_multiply_are_compiled_once() {
    let sandbox = Sandbox::with("40.nibi", "(set count (+ count 1)) (<- count)");
    for level in 0..40 {
        let import = format!("(import \"{}.nibi\")", level + 1);
        sandbox
            .write(format!("{level}.nibi"), format!("(set count (+ count 1)) (? 0 {import}) (? 1 {import})"));
    }
    sandbox.write("a.nibi", "(:= count 0) (fn load [] [(import \"0.nibi\") -1]) (put (load) (load))");
    sandbox.run("a.nibi").succeeds_with("41-1");
}

#[test]
fn a_long_chain_of_imports_runs() {
    let sandbox = Sandbox::with("5000.nibi", "(put \"end\")");
    for level in 0..5000 {
        sandbox.write(format!("{level}.nibi"), format!("(import \"{}.nibi\")", level + 1));
    }
    sandbox.run("0.nibi").succeeds_with("end");
}

#[test]
fn a_name_that_hundreds_of_scopes_may_bind_is_found() {
    let (open, close) = ("(? 1 [(try (/ (:= x 1) 0) (drop x)) ".repeat(400), "])".repeat(400));
    let text = format!("(:= x 0) {open} {} {close} (put x)", "(set x (+ x 1))".repeat(2000));
    run("", &text).succeeds_with("2000");
}
