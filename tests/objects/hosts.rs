//! Objects inside C, C++ and Rust programs.

use object::Object;

use crate::support::{Sandbox, finish};
use crate::{LIBRARIES, ROOT, in_repository};

/// Prints its argument, recurses 100,000 deep, and fails.
const DEEP: &str = "1b tp\n'f'{z1m \"f\"gq z1a} z100000a \"f\"q\n(fails) zd";

fn five_objects_in_a_host() -> Sandbox {
    let sandbox = Sandbox::with("deep.ska", DEEP);
    sandbox
        .write("nest.nibi", "(fn f [n] (? n (+ 1 (f (- n 1))) (throw \"bottom\"))) (put \"in\") (f 100000)");
    sandbox.write("power.prem", "9:*:*:*:*:*n7e");
    for path in ["examples/rot13.fispel", "examples/countdown.pris", "tests/objects/host.c"] {
        sandbox.copy(path);
    }
    let script = format!(
        "set -e; esojit runtime --out rt
        for file in deep.ska rot13.fispel countdown.pris nest.nibi power.prem; do
            esojit build --emit obj $file; esojit build --emit header -o ${{file%.*}}.h $file
        done
        cc -Wall -Werror host.c *.o {LIBRARIES} -o host"
    );
    sandbox.shell(&script).succeeds_with("");
    sandbox
}

#[test]
fn objects_of_all_five_languages_run_on_two_threads_and_the_host_outlives_their_errors() {
    five_objects_in_a_host().shell("./host").succeeds_with("the host goes on\n");
}

#[test]
#[ignore = "needs valgrind"]
fn valgrind_finds_no_error_and_no_leak() {
    // The runtime changes stacks, which valgrind has to tell from a huge frame.
    let valgrind = "valgrind -q --error-exitcode=9 --leak-check=full --max-stackframe=65536";
    five_objects_in_a_host().shell(&format!("{valgrind} ./host")).succeeds_with("the host goes on\n");
}

fn greeter() -> Sandbox {
    let sandbox = Sandbox::with("greet.ska", "\"hi\"pi");
    sandbox.write(
        "main.c",
        "#include \"greet.h\"\n#include \"esojit.h\"\nint main(void) { return greet(NULL); }\n",
    );
    let script = "esojit runtime --out rt && esojit build --emit obj greet.ska && esojit build --emit header greet.ska > greet.h";
    sandbox.shell(script).succeeds_with("");
    sandbox
}

#[test]
fn the_headers_are_c99_and_a_null_host_is_the_process() {
    let build = "cc -std=c99 -pedantic -Wall -Wextra -Werror main.c greet.o -Irt rt/libesojit_runtime.a -lm";
    greeter().shell(&format!("{build} && ./a.out")).succeeds_with("hi\n");
}

#[test]
fn a_host_outlives_a_program_that_takes_all_the_memory() {
    let sandbox = Sandbox::with("hoard.33", "\"kept\"p 1a[y]");
    sandbox.write("main.c", "int hoard(void *);\nint main(void) { return hoard(0) * 10 + hoard(0); }\n");
    let build = "esojit runtime --out rt && esojit build --emit obj hoard.33";
    sandbox.shell(&format!("{build} && cc main.c hoard.o rt/libesojit_runtime.a -lm")).succeeds_with("");
    for kibibytes in (16_000..32_000).step_by(2000) {
        let outcome = sandbox.shell(&format!("ulimit -v {kibibytes} && ./a.out"));
        outcome.prints("keptkept").exits(33).says("an allocation failed");
    }
}

#[test]
#[ignore = "needs a C++ compiler and pkg-config"]
fn the_headers_are_cpp_and_pkg_config_finds_the_runtime() {
    let flags = "$(PKG_CONFIG_PATH=rt pkg-config --cflags --libs esojit)";
    let build =
        format!("c++ -std=c++11 -pedantic -Wall -Wextra -Werror -x c++ main.c -x none greet.o {flags}");
    greeter().shell(&format!("{build} && ./a.out")).succeeds_with("hi\n");
}

#[test]
fn an_object_goes_into_a_shared_library() {
    let library =
        "cc -shared -Wl,-z,text -Wl,--gc-sections greet.o rt/libesojit_runtime.a -lm -o libgreet.so";
    greeter().shell(&format!("{library} && cc main.c -Irt ./libgreet.so && ./a.out")).succeeds_with("hi\n");
}

#[test]
fn a_shared_library_exports_one_function_and_frees_its_stacks_when_closed() {
    for (file, source) in [("greet.ska", "\"hi\"pi"), ("greet.nibi", "(putln \"hi\")")] {
        let sandbox = Sandbox::with(file, source);
        sandbox.copy("tests/objects/loader.c");
        // The linker's options hold this path.
        sandbox
            .shell(&format!("mkdir a,b && TMPDIR=$PWD/a,b esojit build --emit shared {file}"))
            .succeeds_with("");
        let library = sandbox.read("libgreet.so");
        let exports = object::File::parse(&*library).unwrap().exports().unwrap();
        assert_eq!(Vec::from_iter(exports.iter().map(|export| export.name())), [b"greet"]);
        sandbox.shell("cc loader.c -ldl && ./a.out").succeeds_with("hi\n".repeat(20));
    }
}

#[test]
fn a_host_that_was_compiled_with_the_released_header_runs_a_cancellable_object() {
    let sandbox = Sandbox::with("greet.ska", "\"hi\"pi 3a[z1m]");
    sandbox.copy("tests/objects/released.h");
    let main = "#include \"released.h\"
        int greet(const esojit_host *);
        int main(void) {
            static const int raised = 1;
            struct { esojit_host host; const int *beyond; } old = {ESOJIT_HOST_INIT, &raised};
            return greet(&old.host);
        }";
    sandbox.write("main.c", main);
    let build = "esojit runtime --out rt && esojit build --emit obj --cancellable greet.ska";
    sandbox
        .shell(&format!("{build} && cc main.c greet.o rt/libesojit_runtime.a -lm && ./a.out"))
        .succeeds_with("hi\n");
}

#[test]
#[ignore = "needs python3"]
fn the_python_example_runs() {
    let sandbox = Sandbox::new();
    sandbox.copy("examples/rot13.fispel");
    sandbox.copy("examples/embed-python/embed.py");
    let outcome = sandbox.shell("esojit build --emit shared rot13.fispel && python3 embed.py ./librot13.so");
    outcome.succeeds_with("Uryyb, Jbeyq!\nHello, World!\n");
}

#[test]
fn the_c_example_builds_and_runs() {
    let sandbox = Sandbox::new();
    let build = finish(sandbox.command(in_repository("examples/embed-c/build")).arg("out"), "");
    build.succeeds_with("");
    sandbox.shell("out/embed").shows("Uryyb, Jbeyq!\n").shows("status 1").exits(0);
}

#[test]
fn the_rust_example_builds_and_runs() {
    let sandbox = Sandbox::new();
    let mut cargo = sandbox.command(env!("CARGO"));
    cargo.args(["run", "--quiet", "--locked", "--target-dir"]).arg(sandbox.path("target"));
    cargo
        .current_dir(format!("{ROOT}/examples/embed-rust"))
        .envs(std::env::var_os("HOME").map(|home| ("HOME", home)));
    finish(&mut cargo, "").succeeds_with("Uryyb, Jbeyq!\n");
}
