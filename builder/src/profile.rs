//! The libraries' release profile: small and self-contained, with nothing that unwinds into C.

/// The level of each package that does not have 3. That of a library itself also applies to the parts of Rust's
/// standard library that every executable carries.
const LEVELS: [(&str, &str); 11] = [
    ("esojit-runtime-library", "'s'"),
    ("esojit-runtime", "'s'"),
    ("aho-corasick", "'s'"),
    ("regex-automata", "'s'"),
    ("regex-syntax", "'s'"),
    ("annotate-snippets", "'z'"),
    ("strsim", "'z'"),
    ("esojit-interpreters-library", "2"),
    ("dashu-int", "2"),
    // The interpreters' sources name these, and reach nothing in them.
    ("serde_core", "0"),
    ("serde_json", "0"),
];

/// All the other settings that can be made for one package.
const SETTINGS: &str = "\
codegen-units = 1
debug = false
debug-assertions = false
incremental = false
overflow-checks = false
split-debuginfo = 'off'
strip = false
";

/// The profile, as a configuration file for Cargo. Cargo merges it with the user's setting by setting, and lets a
/// setting for one package win over a general one. So this makes every setting, for each of the `packages` by name.
pub fn config<'a>(packages: impl Iterator<Item = &'a str>) -> String {
    let table = |package| {
        let level = LEVELS.iter().find(|&&(name, _)| name == package).map_or("3", |(_, level)| level);
        format!("[profile.release.package.{package}]\nopt-level = {level}\n{SETTINGS}")
    };
    let general =
        format!("[profile.release]\nlto = true\npanic = 'abort'\nrpath = false\nopt-level = 3\n{SETTINGS}");
    general + &String::from_iter(packages.map(table))
}
