//! The code that each translator emits. `INSTA_UPDATE=always` rewrites the snapshots.

use esojit::{Build, Emit, Language, Program};

fn listing(language: Language, source: &str, kind: Emit) -> String {
    let program = Program::parse(language, &format!("p.{}", language.name()), source).unwrap();
    let text = Build::new().target("x86_64-unknown-linux-gnu").emit(&program, kind).unwrap();
    String::from_utf8(text).unwrap()
}

const SUM: &str =
    "O 'n's zc 'sum's\n'add'{\"n\"l c \"sum\"l a 'sum's}\n[\"add\"q\n \"n\"l z1m 'n's]\n\"sum\"l o";

#[test]
fn ska_s_keys_are_variables_and_its_calls_are_inlined() {
    insta::assert_snapshot!("ska", listing(Language::ThirtyThree, SUM, Emit::Clif));
}

#[test]
fn pris_s_constant_jumps_are_branches() {
    insta::assert_snapshot!("pris", listing(Language::Pris, "}}\n))\n}]][\n}]]", Emit::Clif));
}

#[test]
fn fispel_s_flags_are_comparisons() {
    insta::assert_snapshot!(
        "fispel",
        listing(Language::Fispel, "input\ncompare -1\n? return\noutput\ngosub 1", Emit::Clif)
    );
}

#[test]
fn a_counting_loop_has_no_back_edge_and_its_remainder_no_sign() {
    let source = "O z1000r z1000a 'n's zc'sum's\n[\"sum\"l z3a 'sum's \"n\"l z1m 'n's]\n\"sum\"l z10r o";
    insta::assert_snapshot!("closed_form", listing(Language::ThirtyThree, source, Emit::Clif));
}

#[test]
fn assembly_names_its_callees_and_its_source_lines() {
    let text = listing(Language::ThirtyThree, SUM, Emit::Assembly);
    for piece in ["esojit.main:", "esojit_v1_ska_read_integer", "; p.33:2:", "; p.33:4:"] {
        assert!(text.contains(piece), "{piece} in:\n{text}");
    }
}
