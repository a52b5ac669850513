//! File tests of the optimiser's passes.
//!
//! Each function of `NAME.clif` goes through that pass and `cleanup`, and no other. `NAME.snap` has what the
//! functions must become, and `INSTA_UPDATE=always` rewrites it. Two comments inside a function have a
//! meaning:
//!
//! | comment | meaning |
//! |---|---|
//! | `; must not fire: REASON` | the function must stay as it is. The pass must change every other function |
//! | `; question`, after a `brif` | the branch is one for `equality` to decide |

use std::fs;

use cranelift_codegen::ir::Function;
use cranelift_codegen::ir::entities::AnyEntity;
use cranelift_codegen::settings::{self, Flags};
use cranelift_codegen::{Context, isa, verify_function};
use cranelift_reader::{Comment, ParseOptions, parse_test};
use esojit::tooling::{self, PASS_NAMES, PassSet};
use libtest_mimic::{Arguments, Trial};

/// The text of `function` after `passes`. The target is fixed, so that the text is the same on every host.
fn after(passes: PassSet, function: &Function, comments: &[Comment<'_>]) -> String {
    let isa = isa::lookup_by_name("x86_64").unwrap().finish(Flags::new(settings::builder())).unwrap();
    let verify = |function: &Function| {
        verify_function(function, &*isa).unwrap_or_else(|errors| panic!("{errors}\n{function}"));
    };
    let questions = comments.iter().filter_map(|comment| match comment.entity {
        AnyEntity::Inst(branch) if comment.text == "; question" => Some(branch),
        _ => None,
    });
    verify(function);
    let mut context = Context::for_function(function.clone());
    tooling::optimize(&mut context, questions.collect(), passes.complement(), &*isa).unwrap();
    verify(&context.func);
    // Cranelift leaves a margin for source locations once a pass has set any, even an empty one.
    context.func.to_string().replace(&" ".repeat(32), "")
}

fn check(name: &str) {
    let path = format!("{}/tests/passes/{name}.clif", env!("CARGO_MANIFEST_DIR"));
    let text = fs::read_to_string(&path).unwrap_or_else(|error| panic!("{path}: {error}"));
    let file = parse_test(&text, ParseOptions::default()).unwrap_or_else(|error| panic!("{path}:{error}"));
    let [pass, cleanup] = [name, "cleanup"].map(|name| PassSet::named(name).unwrap());
    let others = if name == "cleanup" { PassSet::NONE } else { cleanup };

    let (mut changed, mut unchanged) = (Vec::new(), 0);
    for (function, details) in &file.functions {
        let [with, without] = [others.union(pass), others].map(|it| after(it, function, &details.comments));
        if details.comments.iter().any(|comment| comment.text.starts_with("; must not fire: ")) {
            assert!(with == function.to_string(), "{name} must not fire, but gave:\n{with}");
            unchanged += 1;
        } else {
            assert!(with != without, "{name} did not fire on:\n{without}");
            changed.push(with);
        }
    }
    assert!(!changed.is_empty(), "{name} needs a case in which it fires");
    assert!(unchanged > 0, "{name} needs a case in which it must not fire");
    insta::with_settings!({ snapshot_path => "", prepend_module_to_snapshot => false, omit_expression => true }, {
        insta::assert_snapshot!(name, changed.join("\n"));
    });
}

fn main() {
    let trial = |&name: &&'static str| {
        Trial::test(name, move || {
            check(name);
            Ok(())
        })
    };
    libtest_mimic::run(&Arguments::from_args(), PASS_NAMES.iter().map(trial).collect()).exit();
}
