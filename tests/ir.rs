//! The printed form of each IR on small programs, so that a lost optimisation shows in a diff.
//! `INSTA_UPDATE=always` rewrites the snapshots.

use esojit::{Language, Program};

fn ir(language: Language, source: &str) -> String {
    Program::parse(language, &format!("p.{}", language.name()), source).unwrap().ir().unwrap()
}

#[test]
fn pris_counts_down_in_an_integer() {
    insta::assert_snapshot!(ir(Language::Pris, "}}\n))\n}]}\n}]][}\n}]][\n}]]"));
}

#[test]
fn pris_folds_constant_output_into_text() {
    insta::assert_snapshot!(ir(Language::Pris, "(]]]]](( }] ( }] }]} }]][}"));
}

#[test]
fn pris_dispatches_a_computed_jump() {
    insta::assert_snapshot!(ir(Language::Pris, "}}\n{\n}}]}"));
}

#[test]
fn premier_merges_literals_into_operators() {
    insta::assert_snapshot!(ir(Language::Premier, "o 1+ 8% 10/ c\nabc"));
}

#[test]
fn premier_unrolls_a_map() {
    insta::assert_snapshot!(ir(Language::Premier, "|os| \"a long constant\"+ 'x+ r"));
}

#[test]
fn nibi_counts_in_one_instruction_and_preloads_numbers() {
    let source = "(:= sum 0)\n(loop (:= i 0) (< i 10) (set i (+ i 1))\n  (set sum (+ sum (* 0.5 i))))";
    insta::assert_snapshot!(ir(Language::Nibi, source));
}

#[test]
fn nibi_calls_directly_and_shares_only_what_is_written() {
    let source = "(fn read [a] (+ a 1))\n(fn write [a] (set a 1))\n(:= x 0)\n(read x)\n(write x)\n(put x)";
    insta::assert_snapshot!(ir(Language::Nibi, source));
}

#[test]
fn nibi_keeps_only_captured_variables_in_a_scope() {
    let source = "(fn counter [step] [\n  (:= n 0)\n  (:= unused step)\n  (fn next [] (set n (+ n 1)))])";
    insta::assert_snapshot!(ir(Language::Nibi, source));
}

#[test]
fn nibi_enters_a_try_for_free() {
    insta::assert_snapshot!(ir(Language::Nibi, "(try\n  (put (at [1 2] 2))\n  (put $e))"));
}
