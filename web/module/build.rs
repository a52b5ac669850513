//! Sizes the module's memory.

fn main() {
    // Nibi's deepest nesting needs this much. Pages that are never touched cost nothing.
    println!("cargo::rustc-link-arg=-zstack-size=100000000");
    // The limit on a run counts only the program's own data. This bounds all the rest.
    println!("cargo::rustc-link-arg=--max-memory={}", 1 << 30);
    // The linker otherwise leaves five bytes for every index and address.
    println!("cargo::rustc-link-arg=--compress-relocations");
    println!("cargo::rerun-if-changed=build.rs");
}
