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

#[test]
fn assembly_puts_each_call_under_its_operation_and_names_its_arguments() {
    let program = Program::parse(Language::ThirtyThree, "p.33", "O z2x o").unwrap();
    for (architecture, register) in [("x86_64", "%rdx"), ("aarch64", "x2"), ("riscv64gc", "a2")] {
        let build = Build::new().target(format!("{architecture}-unknown-linux-gnu"));
        let text = String::from_utf8(build.emit(&program, Emit::Assembly).unwrap()).unwrap();
        for (callee, operation) in
            [("esojit_v1_ska_read_integer", "1: O"), ("esojit_v1_write_integer", "7: o")]
        {
            let (before, _) = text.split_once(callee).unwrap();
            assert!(before.rsplit("; p.33:1:").next().unwrap().starts_with(operation), "{text}");
        }
        assert!(text.contains(&format!("value = {register}\n")), "{text}");
    }
}

#[test]
fn assembly_has_no_pseudo_instructions_and_defines_each_label_that_it_uses() {
    for architecture in ["x86_64", "aarch64", "riscv64gc"] {
        for file in ["tour.33", "tour.fispel", "tour.pris"] {
            let program = Program::load(crate::in_repository("tests/objects/v1").join(file)).unwrap();
            let build = Build::new().target(format!("{architecture}-unknown-linux-gnu"));
            let text = String::from_utf8(build.emit(&program, Emit::Assembly).unwrap()).unwrap();
            for function in text.split("\n\n") {
                let code = function.lines().map(|line| line.split(';').next().unwrap());
                for word in code.flat_map(|line| line.split(|c: char| !c.is_alphanumeric())) {
                    let is_noise = [
                        "uninit",
                        "unwind",
                        "sequence",
                        "label",
                        "userextname",
                        "Mach",
                        "User",
                        "offset",
                        "island",
                        "implicit",
                    ]
                    .iter()
                    .any(|noise| word.starts_with(noise));
                    let is_undefined = word.starts_with("block") && !function.contains(&format!("\n{word}:"));
                    assert!(!is_noise && !is_undefined, "{word} in {file} for {architecture}");
                }
            }
        }
    }
}

#[test]
fn assembly_marks_loops_and_rare_blocks_and_has_one_branch_for_a_test() {
    let program = Program::parse(Language::ThirtyThree, "p.33", "O [i z1m]").unwrap();
    let build = Build::new().target("x86_64-unknown-linux-gnu");
    let text = String::from_utf8(build.emit(&program, Emit::Assembly).unwrap()).unwrap();
    let (_, rest) = text.split_once(":  ; loop\n").unwrap();
    let (hot, rare) = rest.split_once(":  ; rarely run\n").unwrap();
    // The test of the output's room branches away if there is none, and else falls into the store.
    let (_, after_test) = hot.split_once("    jnb     block").unwrap();
    assert!(after_test.lines().nth(1).unwrap().starts_with("    mov"), "{text}");
    assert!(rare.contains("; run = %rdi, site = [run + 0x60]"), "{text}");
}
