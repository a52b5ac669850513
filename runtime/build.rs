//! Tells `esojit`'s build script where this crate is, so that it can build it as a static library.

fn main() {
    println!("cargo::metadata=folder={}", env!("CARGO_MANIFEST_DIR"));
    println!("cargo::rerun-if-changed=build.rs");
}
