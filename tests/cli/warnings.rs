//! What `check` warns of in legal programs, and the hints in errors.

use std::path::{Path, PathBuf};

use esojit::Language::{self, Fispel, Nibi, Ska, ThirtyThree};
use esojit::{Format, Program};

use crate::samples::Sample;
use crate::support::{ROOT, entries, finish};

/// A program, the column of its one warning, and pieces of what that says.
type Mistake<'a> = (&'a str, usize, &'a [&'a str]);

fn warns(language: Language, mistakes: &[Mistake<'_>]) {
    for &(text, column, pieces) in mistakes {
        let warnings = Program::parse(language, "p", text).unwrap().warnings();
        let shown: String = warnings.iter().map(|warning| warning.render(Format::Human)).collect();
        let columns = Vec::from_iter(warnings.iter().map(|warning| warning.location().unwrap().column));
        assert_eq!(columns, [column], "{text}\n{shown}");
        assert!(pieces.iter().all(|piece| shown.contains(piece)), "{text}\n{shown}");
    }
}

fn accepts(language: Language, texts: &[&str]) {
    for text in texts {
        let warnings = Program::parse(language, "p", text).unwrap().warnings();
        assert!(warnings.is_empty(), "{text}\n{}", warnings[0].render(Format::Human));
    }
}

#[test]
fn a_binding_that_was_meant_as_set() {
    warns(
        Nibi,
        &[
            (
                "(:= total 0) (iter [1 2] x (:= total (+ total x))) (put total)",
                28,
                &["a new `total`", "`set` for `:=`"],
            ),
            ("(:= t 0) (iter [1 2] x [(:= t (+ t x)) (put t)]) (put t)", 25, &["a new `t`"]),
            ("(:= found 0) (? 1 (:= found 1)) (put found)", 19, &["a new `found`"]),
            ("(fn bump [] (:= n (+ n 1))) (:= n 0) (bump)", 13, &["a new `n`"]),
        ],
    );
    accepts(
        Nibi,
        &[
            "(:= n 1) (set n 2) (:= n (+ n 1)) (put n)",
            "(:= i 0) (loop [] (< i 3) (:= i (+ i 1)) (put i))",
            "(:= i 5) (loop (:= i (+ i 1)) (< i 9) (set i (+ i 1)) (put i)) (put i)",
            "(:= l [1]) (fn f [] [(:= l (clone l)) (|< 2 l) (put l)]) (f) (put l)",
            "(:= r 0) (fn f [y] (:= r (* 2 y))) (put (f 1) r)",
            "(:= n 1) (env e (:= n (+ n 1))) (put {e n} n)",
        ],
    );
}

#[test]
fn code_that_changes_nothing() {
    warns(
        Nibi,
        &[
            ("(loop (:= k 9) (> k 0) (- k 1) (put k))", 24, &["never ends", "write `(set k (- k 1))`"]),
            ("(:= j 0) (loop (:= k 9) (> k 0) (set j (- j 1)) (put k))", 25, &["never ends"]),
            ("(:= n 1) (+ n 1) (put n)", 10, &["never used", "write `(set n (+ n 1))`"]),
            ("(fn f [] (put 1)) (? 1 [f])", 25, &["`f` is not called"]),
            ("(:= n 1) (set 5 n)", 15, &["`(set place value)`"]),
            ("(:= g [[1]]) (:= row (at g 0)) (set (at row 0) 2) (put g)", 22, &["`row` is a copy"]),
        ],
    );
    accepts(
        Nibi,
        &[
            "(loop [] 1 [] (put 1))",
            "(fn down [n] (set n (- n 1))) (loop (:= k 9) (> k 0) (down k) (put k))",
            "(fn f [a b] (loop [] (> a 0) (set b (- b 1)) (put a))) (:= n 3) (f n n)",
            "(:= l []) (loop [] (< (len l) 3) [] (|< 0 l))",
            "(fn f [k] (loop (:= n 1) (> n 0) [] (? k (<- 1)))) (f 1)",
            "(:= g [[1]]) (:= row (at g 0)) (set (at row 0) 2) (put row)",
            "(fn f [n] (+ n 1)) (put (f 1))",
        ],
    );
}

#[test]
fn a_literal_that_is_not_evaluated() {
    warns(
        Nibi,
        &[
            (
                "(fn pair [a b] [(:= out []) (|< [a b] out) out]) (put (pair 1 2))",
                33,
                &["`a` is not evaluated", "`(|< a list)`"],
            ),
            ("(put [1 [(+ 1 1)]])", 6, &["`(+ 1 1)` is not evaluated"]),
            ("(put \"done\\n\")", 6, &["`putln`"]),
        ],
    );
    accepts(Nibi, &["(:= red 1) (put [red green] red)", "(put [1 + 2])", "(put \"a\\nb\")"]);
}

#[test]
fn a_fraction_that_is_lost() {
    warns(
        Nibi,
        &[
            ("(put (* 2 0.5))", 11, &["`0.5` loses its fraction", "write `2.0` for `2`"]),
            ("(:= sum 0) (set sum (+ sum 0.25)) (put sum)", 28, &["`(+ 0.0 sum)`"]),
            ("(:= x 0.5) (put (< 0 x))", 22, &["write `0.0` for `0`"]),
        ],
    );
    accepts(
        Nibi,
        &[
            "(put (* 2.0 0.5) (* 0.5 2) (* 2 3.0))",
            "(:= x 2.5) (put (+ 0 x) (* 1 x))",
            "(:= n 0) (set n 1.0) (put (* n 0.5))",
            "(fn widen [n] (set n 1.0)) (:= n 0) (widen n) (put (* n 0.5))",
            "(:= a 0) (:= b 0) (:= c 0) (iter [1 2 3] x [(set c b) (set b a) (set a 1.0)]) (put (* c 0.5))",
        ],
    );
}

#[test]
fn an_operation_that_always_fails_in_nibi() {
    warns(
        Nibi,
        &[
            ("(:= l [1]) (put (at 0 l))", 21, &["`at` needs a list", "swapped: write `(at l 0)`"]),
            ("(fn f [l] (|< l 1)) (f [])", 17, &["swapped: write `(|< 1 l)`"]),
            ("(put (+ \"a\" \"b\"))", 9, &["`+` needs a number, but is given a string"]),
            ("(:= x 1) (put (x 1))", 16, &["a call needs a function"]),
            ("(put (at [1] 0.0))", 14, &["`(+ 0 0.0)`"]),
            ("(fn f [n] (% n 0)) (f 1)", 16, &["divides by zero"]),
        ],
    );
    accepts(
        Nibi,
        &["(try (at 0 0) (put $e))", "(try (/ 1 0) (put $e))", "(:= l 0) (set l [1]) (put (at l 0))"],
    );
}

#[test]
fn a_member_of_an_environment_that_is_certain() {
    warns(
        Nibi,
        &[
            ("(env m (fn f [a] a)) ({m f} 1 2)", 26, &["`f` takes 1 argument, but was given 2"]),
            ("(env m (fn f [a] a)) (env n (fn f [] 0)) ({n f}) ({m f})", 54, &["takes 1 argument"]),
            ("(env a (:= x 1)) (env b (:= y 1)) (put {b x})", 43, &["`b` has no member `x`"]),
            ("(env a (:= x 1)) (env b (:= y 1)) (:= c (clone b)) (put {c x})", 60, &["`b` has no member"]),
            ("(env a [(:= x 1) (env b (:= y 1))]) (put {a b x})", 47, &["`b` has no member `x`"]),
            ("(env a (:= sise 1)) (env b (:= size 1)) (set {b sise} 2)", 49, &["did you mean `size`?"]),
        ],
    );
    for rest in [
        "(set b a) (put {b x})",
        "(:= b a) (put {b x})",
        "(fn put_in [e] (set e a)) (put_in b) (put {b x})",
        "(fn get [] b) (set (get) a) (put {b x})",
        "(fn f [b] {b x}) (f a)",
        "(fn f [e] [(put {e x}) (set e b)]) (f a)",
        "(iter (<|> a 1) e [(put {e x}) (set e b)])",
        "(env o (:= e b)) (set {o e} a) (put {o e x})",
        "(env o [(:= e b) (fn swap [] (set e a))]) ({o swap}) (put {o e x})",
        "(env m (fn f [n] n)) (fn g [] 0) (set {m f} g) ({m f})",
        "(env m (fn f [n] n)) (fn g [] 0) (fn mend [h] (set h g)) (mend {m f}) ({m f})",
        "(try {b x} (put $e))",
    ] {
        accepts(Nibi, &[&format!("(env a (:= x 1)) (env b (:= y 1)) {rest}")]);
    }
}

#[test]
fn mistakes_with_skas_counter() {
    warns(
        Ska,
        &[
            ("5azr", 4, &["always divides by zero", "`z2r`"]),
            ("z 'f'{z1} d", 11, &["`z2d`"]),
            ("9a z[o 1m]", 8, &["longer on each turn", "`z`"]),
        ],
    );
    accepts(
        Ska,
        &["5az2r", "5a z N2 r", "'f'{d} 4a \"f\"q", "'f'{z1} z \"f\"q d", "9a [o z1m]", "1a [0 x o]"],
    );
}

#[test]
fn mistakes_with_skas_names() {
    warns(
        Ska,
        &[
            ("'f'{o}'f'{i}", 10, &["\"f\" is already defined", "first defined here"]),
            ("\"f\"q 'f'{o}", 4, &["called before it is defined"]),
            ("[\"n\"l z1m 'n's]", 5, &["loaded before it is stored"]),
            ("'f'{o} 'n's \"n\"l N\"f\"q", 18, &["skips the string", "write `\"f\"Nq`"]),
            ("'Hello'p", 1, &["`p` reads source", "double quotes"]),
            ("3a \"n\"s", 4, &["`s` reads dest", "single quotes"]),
        ],
    );
    accepts(
        ThirtyThree,
        &[
            "O 'f'n{o} 'f'N{i} \"f\"q",
            "'g'{\"f\"q} 'f'{o} \"g\"q",
            "O [\"n\"nl 'n's O]",
            "'f'{o} 'g'{i} O \"g\"N\"f\"q",
            "\"a\"'b'p t p",
        ],
    );
}

#[test]
fn a_prefix_with_no_compare() {
    warns(
        Fispel,
        &[("input\n? return\noutput", 1, &["never runs"]), ("!? output\ncompare 1", 1, &["always runs"])],
    );
    accepts(Fispel, &["? return\ninput\ncompare -1\ngosub 1", "gosub 3\n? return\ncompare 0\nreturnsub"]);
}

fn programs(folder: &Path) -> Vec<PathBuf> {
    let within = |path: PathBuf| if path.is_dir() { programs(&path) } else { vec![path] };
    let is_built = |path: &PathBuf| path.ends_with("target");
    let files = entries(folder).into_iter().filter(|path| !is_built(path)).flat_map(within);
    files.filter(|path| Language::from_path(path).is_some()).collect()
}

#[test]
fn no_example_or_workload_gets_a_warning() {
    let paths = ["examples", "benches"].map(|folder| programs(&Path::new(ROOT).join(folder))).concat();
    assert!(paths.len() > 50);
    for path in paths {
        let warnings = Program::load(&path).unwrap().warnings();
        assert!(warnings.is_empty(), "{}", warnings[0].render(Format::Human));
    }
}

#[test]
fn warnings_can_be_denied() {
    finish(&mut Sample::new(Ska, "5azr").command("check --deny-warnings"), "").exits(1).says("warning");
    finish(&mut Sample::new(Ska, "5az2r").command("check --deny-warnings"), "").succeeds_with("");
}

#[test]
fn a_word_of_another_language_gets_a_hint() {
    let hints = [
        (Nibi, "(!= 1 2)", "did you mean `neq`?"),
        (Nibi, "(= 1 2)", "`eq` compares"),
        (Nibi, "(while 1 2)", "`(loop [] condition [] body)`"),
        (Nibi, "(print 1)", "`put` prints"),
        (Nibi, "(io::println 1)", "later Nibi, and this is the May 2023 dialect: write `putln`"),
        (Nibi, "(io::get::int)", "later Nibi"),
        (Nibi, "(fn prints [] 1) (print)", "did you mean `prints`?"),
        (Fispel, "goto 1", "`gosub LINE` is the only jump"),
        (Fispel, "ADD 1", "`transfer_secondary N` adds"),
        (Fispel, "start:", "no labels"),
        (Ska, "\"Hello'p", "the quotes do not match"),
    ];
    for (language, text, hint) in hints {
        finish(&mut Sample::new(language, text).command("run"), "").exits(1).says(hint);
    }
}
