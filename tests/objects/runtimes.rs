//! Objects inside Python, Java, Node and Go, which check their stack pointer in a callback. The hosts are in `runtimes/`.

use crate::support::Sandbox;

/// Each prints, and then fails.
const PROGRAMS: [(&str, &str); 3] =
    [("in_ska.ska", "\"A\"pi zd"), ("in_premier.prem", "'AO1l"), ("in_nibi.nibi", "(putln \"A\") (throw 7)")];

const OBJECTS: &str = "$PWD/in_ska.o $PWD/in_premier.o $PWD/in_nibi.o \
                       $PWD/rt/libesojit_runtime.a $PWD/rt/libesojit_interpreters.a -lm";

/// Builds the programs as `kind`. With the `files` at hand, `script` then has to print what `esojit run` does, and each
/// program's status.
fn check_host(kind: &str, files: &[&str], script: &str) {
    let (sandbox, mut expected) = (Sandbox::new(), String::new());
    for (name, source) in PROGRAMS {
        sandbox.write(name, source);
        sandbox.run(&format!("build --emit {kind} {name}")).succeeds_with("");
        let outcome = sandbox.run(name);
        expected += &format!("{}{}status 1\n", outcome.exits(1).shows("A").text(), outcome.stderr);
    }
    files.iter().for_each(|file| sandbox.copy(&format!("tests/objects/runtimes/{file}")));
    sandbox.shell(&format!("set -e; esojit runtime --out rt\n{script}")).succeeds_with(expected);
}

#[test]
#[ignore = "needs python3"]
fn python_gets_the_output_and_outlives_an_error() {
    check_host("shared", &["host.py", "../../../examples/embed-python/embed.py"], "python3 host.py");
}

#[test]
#[ignore = "needs a JDK"]
fn java_gets_the_output_and_outlives_an_error() {
    let script = format!(
        "include=$(dirname $(readlink -f $(command -v javac)))/../include
         cc -shared -fPIC -Irt -I$include -I$include/linux java.c {OBJECTS} -o host.so
         unset JAVA_TOOL_OPTIONS; javac Host.java; java -cp . Host $PWD/host.so"
    );
    check_host("obj", &["glue.h", "java.c", "Host.java"], &script);
}

#[test]
#[ignore = "needs Node and its headers"]
fn node_gets_the_output_and_outlives_an_error() {
    let script = format!(
        "include=$(dirname $(node -p process.execPath))/../include/node
         cc -shared -fPIC -Irt -I$include node.c {OBJECTS} -o addon.node
         node host.js"
    );
    check_host("obj", &["glue.h", "node.c", "host.js"], &script);
}

#[test]
#[ignore = "needs Go"]
fn go_gets_the_output_and_outlives_an_error() {
    // Go gives its linker flags to the C compiler more than once, which only an archive survives.
    let script = "ar crs rt/libprograms.a in_*.o; echo 'module host' > go.mod
        CGO_CPPFLAGS=-I$PWD/rt go build -ldflags \"-extldflags '$PWD/rt/libprograms.a $(echo $PWD/rt/libesojit_*.a) -lm'\" -o host .
        ./host";
    check_host("obj", &["glue.h", "go.c", "host.go"], script);
}
