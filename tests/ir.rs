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
fn ska_indexes_a_table_through_a_helper() {
    let source = "'at'{'a..' z1k z256d z2k}\nO['i's \"at\"q \"i\"l s z1m]\nz7c \"at\"q tl o";
    insta::assert_snapshot!(ir(Language::ThirtyThree, source));
}

#[test]
fn ska_lays_out_decimal_digits_and_a_grid() {
    let decimal = "'n###' \"i\"l z100d z48a z1k \"i\"l z10d z10r z48a z2k \"i\"l z10r z48a z3k s";
    let grid = "O'y's [O'x's '' \"y\"l z0k \"x\"l z1k \"grid\"e s]";
    insta::assert_snapshot!(ir(Language::ThirtyThree, &format!("O'i's {decimal}\n{grid}")));
}

#[test]
fn ska_switches_on_a_computed_name() {
    insta::assert_snapshot!(ir(
        Language::ThirtyThree,
        "'op+'{z1a}\nz45c 'op.' z2k {z1m}\n[P 'op.' z2k tq o]"
    ));
}

#[test]
fn ska_edits_an_item_in_place() {
    insta::assert_snapshot!(ir(Language::ThirtyThree, "[z1b O z2k tz1f]"));
}

#[test]
fn ska_turns_small_conditionals_into_selects() {
    insta::assert_snapshot!(ir(Language::ThirtyThree, "O 't's h[zc'n's] \"t\"l z1m gc o"));
}

#[test]
fn fispel_inlines_a_subroutine_over_registers() {
    let source = "reserve\ninput\ngosub 6\noutput\nreturn\npost 0\ncompare 9\n>? transfer_main 9\nreturnsub";
    insta::assert_snapshot!(ir(Language::Fispel, source));
}

#[test]
fn fispel_spills_a_tape_that_grows() {
    insta::assert_snapshot!(ir(Language::Fispel, "reserve\ninput\npost 0\ncompare -1\n!? gosub 1"));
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
