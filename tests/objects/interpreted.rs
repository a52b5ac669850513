//! What is particular to the objects and the linked executables of Premier and Nibi.

use crate::support::Sandbox;

#[test]
fn a_linked_executable_is_small_and_behaves_as_run_does() {
    for (file, source) in
        [("p.prem", "'AO1l"), ("p.nibi", "(import \"lib.nibi\") (putln (twice 21)) (twice [])")]
    {
        let sandbox = Sandbox::with(file, source);
        sandbox.write("lib.nibi", "(fn twice [n] (* n 2))");
        let expected = sandbox.run(file);
        sandbox.run(&format!("build --engine interp {file}")).succeeds_with("");
        let outcome = sandbox.shell(&format!("rm lib.nibi {file}; env -i ./p"));
        assert_eq!(outcome.prints(&expected.stdout).exits(1).stderr, expected.stderr);
        assert!(sandbox.read("p").len() < 2_000_000);
    }
}

#[test]
fn one_runtime_option_serves_every_language() {
    let sandbox = Sandbox::with("p.nibi", "(put 1)");
    sandbox.run("runtime --out rt").succeeds_with("");
    for library in ["runtime", "interpreters"] {
        let build = format!("esojit build --engine interp --runtime rt/libesojit_{library}.a p.nibi");
        sandbox.shell(&format!("{build} && ./p")).succeeds_with("1");
    }
    let build = "esojit build --engine interp --runtime rt/libesojit_runtime.a p.nibi";
    sandbox
        .shell(&format!("rm rt/libesojit_interpreters.a; {build}"))
        .exits(2)
        .says("rt/libesojit_interpreters.a");
}

#[test]
fn each_missing_or_malformed_import_gets_one_warning_and_stays_an_error() {
    let source = "(put 1)\n(? 0 (import \"gone.nibi\" \"gone.nibi\"))\n(import \"lib.nibi\")";
    let sandbox = Sandbox::with("p.nibi", source);
    sandbox.write("lib.nibi", "(import \"bad.nibi\")");
    sandbox.write("bad.nibi", "\n(put 2");
    let expected = sandbox.run("p.nibi");
    for options in ["", "--engine interp", "--emit obj"] {
        let built = sandbox.run(&format!("build --message-format short {options} p.nibi"));
        built.exits(0).says("p.nibi:2:14: warning: cannot import `gone.nibi`");
        assert_eq!(built.says("bad.nibi:2:1: warning: cannot import `bad.nibi`").stderr.lines().count(), 2);
        assert_eq!(sandbox.shell("./p").prints("1").exits(1).stderr, expected.stderr);
    }
}

/// Builds the same files as two users in two folders, and checks that neither shows in the result.
fn is_reproducible(main: &str, options: &str) {
    let [one, other] = [(); 2].map(|()| {
        let sandbox = Sandbox::with("p.ska", "b tp\nzd");
        sandbox
            .write("p.nibi", "(import \"near.nibi\" \"mine.nibi\" \"binary.nibi\" \"folder\" \"gone.nibi\")");
        sandbox.write("near.nibi", "(put 1)");
        sandbox.write(".nibi/mine.nibi", "(put 2)");
        sandbox.write(".nibi/binary.nibi", b"\xff\0\0");
        sandbox.write(".nibi/folder/file", "");
        sandbox.shell(&format!("esojit build {options} -o out {main}")).exits(0);
        sandbox.read("out")
    });
    assert!(one == other, "{main} {options}");
}

#[test]
fn a_build_does_not_depend_on_its_folder_or_its_user() {
    is_reproducible("p.nibi", "");
    is_reproducible("p.nibi", "--engine interp");
    is_reproducible("$PWD/p.nibi", "--emit obj --remap-path-prefix $PWD=/src");
    is_reproducible("p.ska", "-g --remap-path-prefix $PWD=.");
    is_reproducible(
        "$PWD/p.ska",
        "-g --emit shared --remap-path-prefix /=/wrong --remap-path-prefix $PWD=/src",
    );
}

#[test]
fn a_remapped_path_is_the_one_that_the_program_shows() {
    let sandbox = Sandbox::with("deep/p.ska", "b tp\nzd");
    sandbox.run("build --remap-path-prefix deep=src --remap-path-prefix de=x deep/p.ska").succeeds_with("");
    sandbox.shell("./p").prints("src/p.ska").exits(1).says("--> src/p.ska:2:2");
}
