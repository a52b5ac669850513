//! Tells `esojit`'s build script where this crate is, so that it can build the interpreters as a static library.
//!
//! It names no file to watch. Cargo then runs it again for each git revision, whose checkout is another folder.

fn main() {
    let folder = std::env::var("CARGO_MANIFEST_DIR").expect("Cargo sets CARGO_MANIFEST_DIR");
    println!("cargo::metadata=folder={folder}");
}
