//! Compiles `rot13.fispel` with the `esojit` on the path, and links it and the runtime into the program.

use std::env;
use std::process::Command;

const SOURCE: &str = "../rot13.fispel";

fn esojit(arguments: &[&str]) {
    let status = Command::new("esojit").args(arguments).status().expect("esojit is on the path");
    assert!(status.success(), "esojit {arguments:?} failed");
}

fn main() {
    let out = env::var("OUT_DIR").expect("Cargo sets OUT_DIR");
    let object = format!("{out}/rot13.o");
    esojit(&["build", "--emit", "obj", "-o", &object, SOURCE]);
    esojit(&["runtime", "--out", &out]);

    println!("cargo::rerun-if-changed={SOURCE}");
    println!("cargo::rustc-link-arg={object}");
    println!("cargo::rustc-link-arg={out}/libesojit_runtime.a");
    println!("cargo::rustc-link-arg=-lm");
    println!("cargo::rustc-link-arg=-lc");
}
