//! What the JIT maps. This is the only test in its process, so the mappings are its own.

#![cfg(target_os = "linux")]

use esojit::{Engine, Language, Program};

/// The permissions of each executable mapping that no file backs.
fn generated_code() -> Vec<String> {
    let maps = std::fs::read_to_string("/proc/self/maps").unwrap();
    let anonymous =
        maps.lines().map(|line| Vec::from_iter(line.split_whitespace())).filter(|fields| fields.len() == 5);
    anonymous.map(|fields| fields[1].to_owned()).filter(|permissions| permissions.contains('x')).collect()
}

#[test]
fn code_is_not_writable_and_goes_with_its_program() {
    let compiled = Program::parse(Language::Ska, "p.ska", "9a[z1m o]").unwrap().compile(Engine::Jit).unwrap();
    assert_eq!(generated_code(), ["r-xp"]);
    drop(compiled);
    assert_eq!(generated_code(), [""; 0]);
}
