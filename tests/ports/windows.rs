//! How a process ends on Windows, and where its callbacks run.

use std::fs;

use crate::support::{Process, ROOT, Sandbox, eventually};
use crate::{HOST, WINDOWS, installed};

/// Links `files` with both of Windows' libraries into `a.exe`.
fn link(sandbox: &Sandbox, files: &str) {
    let libraries = format!("-Lprefix/lib/esojit/{WINDOWS} -lesojit_runtime -lesojit_interpreters");
    let system = "-lntdll -luserenv -lws2_32 -ldbghelp";
    sandbox
        .start(&format!("x86_64-w64-mingw32-gcc -I{ROOT}/runtime/include {files} {libraries} {system}"))
        .succeeds_with("");
}

#[test]
#[ignore = "needs the archives and Wine"]
fn a_crash_on_the_runtime_s_stack_keeps_the_output() {
    let sandbox = installed(HOST);
    fs::copy(format!("{ROOT}/tests/ports/crash.c"), sandbox.path("crash.c")).unwrap();
    link(&sandbox, "crash.c");
    // Wine passes on the low byte of STATUS_ACCESS_VIOLATION.
    sandbox.start("wine a.exe").prints("kept").exits(5);
}

#[test]
#[ignore = "needs the archives and Wine"]
fn the_timeout_is_reported_while_a_write_is_blocked() {
    let sandbox = installed(WINDOWS);
    sandbox.write("p.ska", "\"unfinished\"1a[p]");
    let mut process = Process::start(&mut sandbox.line("wine prefix/bin/esojit.exe run --timeout 1s p.ska"));
    // Nothing reads the output before the end.
    eventually("the deadline", || process.child.try_wait().unwrap());
    process.wait().exits(3).says("the time limit of 1s was reached");
}

#[test]
#[ignore = "needs the archives and Wine"]
fn objects_of_both_libraries_call_back_on_the_thread_s_own_stack() {
    let sandbox = installed(HOST);
    let main = r#"#include <windows.h>
        #include "esojit.h"
        int a(const esojit_host *), b(const esojit_host *);
        static void *top(void) { return ((NT_TIB *)NtCurrentTeb())->StackBase; }
        static int take(void *own_top, const char *bytes, size_t length) { return top() != own_top; }
        int main(void) {
            esojit_host host = ESOJIT_HOST_INIT;
            host.context = top(), host.write = take;
            return a(&host) || b(&host);
        }"#;
    for (file, source) in [("main.c", main), ("a.ska", "o"), ("b.nibi", "(put 1)")] {
        sandbox.write(file, source);
    }
    for file in ["a.ska", "b.nibi"] {
        sandbox
            .start(&format!("prefix/bin/esojit build --emit obj --target {WINDOWS} {file}"))
            .succeeds_with("");
    }
    link(&sandbox, "main.c a.o b.o");
    sandbox.start("wine a.exe").succeeds_with("");
}
