//! Times each workload on every engine beside its twin in C or Lua, and prints the tables of
//! `docs/performance.md`. It needs `cc`, `lua5.4` and `luajit`.
//!
//! `cargo bench --bench twins -- .33 rot13` takes only the workloads with those parts in their paths, so
//! `programs/` takes the whole programs. `hello` takes the start-up, and `profiler` the cost of `esojit profile`.

mod support;

use std::fs::{self, File};
use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

use esojit::Language;
use support::{Cost, ESOJIT, best, is_wanted, measure, run};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// A folder of workloads, which its `workloads.toml` lists.
struct Suite {
    title: &'static str,
    folder: &'static str,
    /// Whether to time the interpreter of a compiled language too. On a whole program it can take minutes.
    times_interpreter: bool,
}

const SUITES: [Suite; 4] = [
    Suite { title: "new programs", folder: "benches/fresh", times_interpreter: false },
    Suite { title: "varied programs", folder: "benches/varied", times_interpreter: false },
    Suite { title: "whole programs", folder: "benches/programs", times_interpreter: false },
    Suite { title: "single loops", folder: "benches/workloads", times_interpreter: true },
];

/// The workloads that share a mean, and a ratio of times for each.
type Groups = Vec<(String, Vec<f64>)>;

fn main() {
    let (scratch, mut groups) = (tempfile::tempdir().unwrap(), Groups::new());
    SUITES.iter().for_each(|suite| suite.print(scratch.path(), &mut groups));
    print_means("default engine", groups);
    if is_wanted("hello") {
        start_up(scratch.path());
    }
    if is_wanted("profiler") {
        profiler(scratch.path());
    }
}

fn add(groups: &mut Groups, group: String, ratio: f64) {
    match groups.iter_mut().find(|(other, _)| *other == group) {
        Some((_, ratios)) => ratios.push(ratio),
        None => groups.push((group, vec![ratio])),
    }
}

fn print_means(title: &str, groups: Groups) {
    if !groups.is_empty() {
        println!("| {title} | workloads | geometric mean | worst |\n|---|--:|--:|--:|");
    }
    for (group, ratios) in groups {
        let mean = (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp();
        println!(
            "| {group} | {} | {mean:.2} | {:.2} |",
            ratios.len(),
            ratios.iter().copied().fold(0.0, f64::max)
        );
    }
}

impl Suite {
    /// Each workload's name, and what it is given.
    fn workloads(&self) -> toml::Table {
        fs::read_to_string(Path::new(ROOT).join(self.folder).join("workloads.toml")).unwrap().parse().unwrap()
    }

    /// Prints the table of the workloads that are wanted, and adds them to `groups`.
    fn print(&self, scratch: &Path, groups: &mut Groups) {
        let folder = Path::new(ROOT).join(self.folder);
        let listed = self.workloads();
        let is_chosen = |name: &str| is_wanted(&format!("{}/{name}", self.folder));
        let mut workloads = Vec::from_iter(listed.iter().filter(|(name, _)| is_chosen(name)));
        workloads.sort_by_key(|(name, _)| Language::from_path(name).map(Language::name));
        let (nibi, others): (Vec<_>, Vec<_>) =
            workloads.into_iter().partition(|(name, _)| Language::from_path(name) == Some(Language::Nibi));
        if !others.is_empty() {
            println!("| {} | twin | twin, s | default | executable | interpreter | peak, MB |", self.title);
            println!("|---|---|--:|--:|--:|--:|--:|");
            for (name, given) in others {
                let (rivals, ratio) = compare(&folder.join(name), given, scratch, self.times_interpreter);
                if !is_closed_form(given) {
                    add(groups, format!("{}, {rivals}", self.title), ratio);
                }
            }
            println!();
        }
        if !nibi.is_empty() {
            println!("| {} | LuaJIT, s | default | executable | VM alone | Lua 5.4 | peak, MB |", self.title);
            println!("|---|--:|--:|--:|--:|--:|--:|");
            for (name, _) in nibi {
                for (peer, ratio) in
                    ["LuaJIT", "Lua 5.4"].into_iter().zip(compare_nibi(&folder.join(name), scratch))
                {
                    add(groups, format!("{}, Nibi against {peer}", self.title), ratio);
                }
            }
            println!();
        }
    }
}

/// Whether esojit skips a loop that the twin runs. Such a ratio depends on the input's size, so no mean has it.
fn is_closed_form(given: &toml::Value) -> bool {
    given.get("closed_form").and_then(toml::Value::as_bool).unwrap_or(false)
}

/// Prints a workload's row. Returns what was compared, and the default engine's time as a multiple of the twin's.
fn compare(program: &Path, given: &toml::Value, scratch: &Path, times_interpreter: bool) -> (String, f64) {
    let input = scratch.join("in");
    write_input(given, &input);
    let (peer, twin) = if program.with_extension("c").exists() {
        ("C", compile_c(&program.with_extension("c"), scratch))
    } else {
        ("Lua", lua("lua5.4", program))
    };
    let mut commands = vec![twin, run("auto", program), built(program, scratch)];
    let language = Language::from_path(program).unwrap();
    let is_compiled = language.is_compiled();

    let mut costs = take_turns(&mut commands, &input, scratch);
    if !is_compiled {
        costs.push(costs[1]);
    } else if times_interpreter {
        // It takes so much longer that one run will do.
        costs.push(check(&mut run("interp", program), &input, scratch));
    }
    let ratio = |index: usize| costs[index].seconds / costs[0].seconds;
    let [default, executable, interpreter] = [1, 2, 3]
        .map(|index| if index < costs.len() { format!("{:.2}", ratio(index)) } else { String::new() });
    let (name, seconds, peak) =
        (program.file_name().unwrap().display(), costs[0].seconds, costs[1].megabytes);
    let note = if is_closed_form(given) { " (closed form)" } else { "" };
    println!(
        "| {name}{note} | {peer} | {seconds:.3} | {default} | {executable} | {interpreter} | {peak:.0} |"
    );
    (
        format!("{} against {peer}", if is_compiled { "compiled".into() } else { language.to_string() }),
        ratio(1),
    )
}

/// Prints a Nibi workload's row. Returns the default engine's time as a multiple of LuaJIT's, and of Lua 5.4's.
fn compare_nibi(program: &Path, scratch: &Path) -> [f64; 2] {
    let mut commands = [
        lua("luajit", program),
        run("auto", program),
        built(program, scratch),
        run("interp", program),
        lua("lua5.4", program),
    ];
    let costs = take_turns(&mut commands, Path::new("/dev/null"), scratch);
    let ratios =
        String::from_iter(costs[1..].iter().map(|it| format!(" {:.2} |", it.seconds / costs[0].seconds)));
    let name = program.file_name().unwrap().display();
    println!("| {name} | {:.3} |{ratios} {:.0} |", costs[0].seconds, costs[1].megabytes);
    [0, 4].map(|peer| costs[1].seconds / costs[peer].seconds)
}

/// Checks that all of `commands` print what the first does, and returns the best of three runs of each.
fn take_turns(commands: &mut [Command], input: &Path, scratch: &Path) -> Vec<Cost> {
    measure(&mut commands[0], input, &scratch.join("expected"));
    commands[1..].iter_mut().for_each(|command| _ = check(command, input, scratch));
    best(commands, input, 3)
}

/// Runs `command` once. It has to print what is expected.
fn check(command: &mut Command, input: &Path, scratch: &Path) -> Cost {
    let [expected, output] = ["expected", "out"].map(|name| scratch.join(name));
    let cost = measure(command, input, &output);
    assert!(Command::new("cmp").args([&expected, &output]).status().unwrap().success(), "{command:?}");
    cost
}

fn built(program: &Path, scratch: &Path) -> Command {
    let executable = scratch.join("ours");
    assert!(
        Command::new(ESOJIT).arg("build").arg(program).arg("-o").arg(&executable).status().unwrap().success()
    );
    Command::new(executable)
}

/// The twin of `program` under `interpreter`. One with that extension is for when the dialects differ.
fn lua(interpreter: &str, program: &Path) -> Command {
    let own = Some(program.with_extension(interpreter)).filter(|path| path.exists());
    let mut command = Command::new(interpreter);
    command.arg(own.unwrap_or_else(|| program.with_extension("lua")));
    command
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
        commands.extend(language.has_jit().then(|| run("jit", &program)));
        let costs = best(&mut commands, Path::new("/dev/null"), 50);
        let extra = |index: usize| {
            costs
                .get(index)
                .map_or(String::new(), |cost| format!("{:.1}", 1000.0 * (cost.seconds - costs[0].seconds)))
        };
        println!("| {language} | {} | {} | {:.0} |", extra(1), extra(2), costs[1].megabytes);
    }
}

/// Prints the time of `esojit profile` on every workload, as a multiple of that of `esojit run`.
fn profiler(scratch: &Path) {
    let (input, mut groups) = (scratch.join("in"), Groups::new());
    for suite in SUITES {
        for (name, given) in suite.workloads().iter().filter(|(_, given)| !is_closed_form(given)) {
            let program = Path::new(ROOT).join(suite.folder).join(name);
            write_input(given, &input);
            let mut profile = Command::new(ESOJIT);
            profile.arg("profile").arg(&program).stderr(Stdio::null());
            let costs = best(&mut [run("auto", &program), profile], &input, 5);
            let language = Language::from_path(name).unwrap();
            add(&mut groups, language.to_string(), costs[1].seconds / costs[0].seconds);
        }
    }
    println!();
    print_means("`profile` against `run`", groups);
}
