//! The library in a process that may not run generated code. That cannot be undone, so this is the only test in
//! its process.

#![cfg(target_os = "linux")]

#[expect(dead_code)]
#[path = "support/parent.rs"]
mod parent;

use std::io;

use esojit::{Engine, ErrorKind, Invocation, Language, Program};

#[test]
#[ignore = "needs Linux 6.3"]
fn auto_interprets_and_jit_is_an_error() {
    assert_eq!(parent::deny_executable_memory(), 0);
    let program = Program::parse(Language::ThirtyThree, "p.33", "3az1[om]").unwrap();

    let error = program.compile(Engine::Jit).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Outside);
    assert!(error.to_string().contains("denies executable memory"), "{error}");

    let mut output = Vec::new();
    let mut invocation = Invocation::new(io::empty(), &mut output);
    assert_eq!(program.run(Engine::Auto, &mut invocation).unwrap(), 0);
    assert!(invocation.stats().unwrap().why_no_jit.is_some());
    drop(invocation);
    assert_eq!(output, b"321");
}
