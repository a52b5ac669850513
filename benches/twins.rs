//! Times each workload on every engine beside its twin in C or Lua, and prints the tables of
//! `docs/performance.md`. It needs `cc` and `lua5.4`.
//!
//! `cargo bench --bench twins -- .33 rot13` takes only the workloads with those parts in their names.

mod support;

use std::fs::{self, File};
use std::io::Write;
use std::path::Path;
use std::process::Command;

use esojit::Language;
use support::{ESOJIT, best, is_wanted, measure, run};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

fn main() {
    let (folder, scratch) = (Path::new(ROOT).join("benches/workloads"), tempfile::tempdir().unwrap());
    let workloads: toml::Table = fs::read_to_string(folder.join("workloads.toml")).unwrap().parse().unwrap();
    let mut workloads = Vec::from_iter(workloads.iter().filter(|(name, _)| is_wanted(name)));
    workloads.sort_by_key(|(name, _)| Language::from_path(name).map(Language::name));

    println!(
        "| workload | twin | twin, s | default | executable | interpreter | peak, MB |\n|---|---|--:|--:|--:|--:|--:|"
    );
    let mut groups = Vec::<(String, Vec<f64>)>::new();
    for (name, given) in workloads {
        let (group, ratio) = compare(&folder.join(name), given, scratch.path());
        match groups.iter_mut().find(|(other, _)| *other == group) {
            Some((_, ratios)) => ratios.push(ratio),
            None => groups.push((group, vec![ratio])),
        }
    }
    println!("\n| default engine | workloads | geometric mean | worst |\n|---|--:|--:|--:|");
    for (group, ratios) in groups {
        let mean = (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp();
        println!(
            "| {group} | {} | {mean:.2} | {:.2} |",
            ratios.len(),
            ratios.iter().copied().fold(0.0, f64::max)
        );
    }
    if is_wanted("hello") {
        start_up(scratch.path());
    }
}

/// Prints a workload's row. Returns its group, and the default engine's time as a multiple of the twin's.
fn compare(program: &Path, given: &toml::Value, scratch: &Path) -> (String, f64) {
    let [input, executable, expected, output] =
        ["in", "ours", "expected", "out"].map(|name| scratch.join(name));
    write_input(given, &input);
    let (peer, twin) = if program.with_extension("c").exists() {
        ("C", compile_c(&program.with_extension("c"), scratch))
    } else {
        let mut lua = Command::new("lua5.4");
        lua.arg(program.with_extension("lua"));
        ("Lua", lua)
    };
    assert!(
        Command::new(ESOJIT).arg("build").arg(program).arg("-o").arg(&executable).status().unwrap().success()
    );
    let mut commands = vec![twin, run("auto", program), Command::new(executable)];
    let language = Language::from_path(program).unwrap();
    let is_compiled = language.is_compiled();

    measure(&mut commands[0], &input, &expected);
    let check = |command: &mut Command| {
        let cost = measure(command, &input, &output);
        assert!(Command::new("cmp").args([&expected, &output]).status().unwrap().success(), "{command:?}");
        cost
    };
    commands[1..].iter_mut().for_each(|command| _ = check(command));
    let mut costs = best(&mut commands, &input, 5);
    // The interpreter takes so much longer that one run will do.
    costs.extend(is_compiled.then(|| check(&mut run("interp", program))));
    let ratio = |index: usize| costs.get(index).unwrap_or(&costs[1]).seconds / costs[0].seconds;
    let (name, seconds, peak) =
        (program.file_name().unwrap().display(), costs[0].seconds, costs[1].megabytes);
    println!(
        "| {name} | {peer} | {seconds:.3} | {:.2} | {:.2} | {:.2} | {peak:.0} |",
        ratio(1),
        ratio(2),
        ratio(3)
    );
    (
        format!("{} against {peer}", if is_compiled { "compiled".into() } else { language.to_string() }),
        ratio(1),
    )
}

fn compile_c(source: &Path, scratch: &Path) -> Command {
    let twin = scratch.join("twin");
    assert!(Command::new("cc").arg("-O2").arg(source).arg("-o").arg(&twin).status().unwrap().success());
    Command::new(twin)
}

fn write_input(given: &toml::Value, path: &Path) {
    let mut file = File::create(path).unwrap();
    let (text, times) = match given.get("text") {
        Some(megabytes) => (prose(), megabytes.as_integer().unwrap()),
        None => (given.get("stdin").map_or("", |text| text.as_str().unwrap()).into(), 1),
    };
    (0..times).for_each(|_| file.write_all(&text).unwrap());
}

/// A megabyte of made-up sentences, one a line.
fn prose() -> Vec<u8> {
    let mut seed = 1u64;
    let mut below = |limit: usize| {
        seed = seed * 48271 % 0x7fff_ffff;
        seed as usize % limit
    };
    let mut text = Vec::new();
    while text.len() < 1_000_000 {
        let start = text.len();
        for word in 1..=10 {
            text.extend((0..=below(9)).map(|_| b"etaoinshrdlucmwfgypbvkz"[below(23)]));
            text.extend(if word < 10 { " " } else { ".\n" }.bytes());
        }
        text[start].make_ascii_uppercase();
    }
    text
}

fn start_up(scratch: &Path) {
    let empty = scratch.join("empty.c");
    fs::write(&empty, "int main(void) { return 0; }").unwrap();
    println!(
        "\n| hello world | ms more than an empty C program | with `--engine jit` | peak, MB |\n|---|--:|--:|--:|"
    );
    for extension in ["pris", "fispel", "ska", "prem", "nibi"] {
        let program = Path::new(ROOT).join("examples/hello").with_extension(extension);
        let language = Language::from_path(&program).unwrap();
        let mut commands = vec![compile_c(&empty, scratch), run("auto", &program)];
        commands.extend(language.is_compiled().then(|| run("jit", &program)));
        let costs = best(&mut commands, Path::new("/dev/null"), 50);
        let extra = |index: usize| {
            costs
                .get(index)
                .map_or(String::new(), |cost| format!("{:.1}", 1000.0 * (cost.seconds - costs[0].seconds)))
        };
        println!("| {language} | {} | {} | {:.0} |", extra(1), extra(2), costs[1].megabytes);
    }
}
