//! Under the system's limits on memory, and in the libraries that allocate without asking.

use std::process::Command;

use esojit::Language::{self, Nibi, Premier, Ska, ThirtyThree};
use object::{Object, ObjectSegment};

use crate::samples::{GREETING, Sample, Then, samples};
use crate::support::parent::{Parent, Resource};
use crate::support::{ESOJIT, Outcome, finish};

const REFUSED: &str = "the system's memory limit was reached";

const MIB: u64 = 1 << 20;

fn under(resource: Resource, bytes: u64, mut command: Command) -> Outcome {
    finish(command.with_soft_limit(resource, bytes), "")
}

/// The least address space, in whole MiB, that esojit needs to run a small program. Most of it is the executable.
fn least_room() -> u64 {
    let sample = Sample::new(Nibi, "(put 1)");
    let runs = |bytes: &u64| {
        let output = sample.command("run").with_soft_limit(Resource::AddressSpace, *bytes).output();
        output.is_ok_and(|output| output.status.success())
    };
    (8..1000).map(|count| count * MIB).find(runs).unwrap()
}

/// The data that the system loads before any of esojit runs: the binary's, and a little for the C library.
fn loaded_data() -> u64 {
    let binary = std::fs::read(ESOJIT).unwrap();
    let binary = object::File::parse(&*binary).unwrap();
    let writable = binary.segments().filter(|segment| segment.permissions().writable());
    writable.map(|segment| segment.size()).sum::<u64>() + (300 << 10)
}

#[test]
fn growing_data_ends_well_at_any_limit_on_the_address_space() {
    let small_pieces = [
        (Nibi, "(putln \"A\") (:= l []) (loop [] 1 [] (|< [[] \"x\"] l))"),
        (Premier, "'AO\"[abcdefghijklmnopq]_<I\"#\nab"),
        (ThirtyThree, "\"A\"pi 1a[y]"),
    ];
    let least = least_room() + 8 * MIB;
    for sample in
        samples(Then::Hoards).chain(small_pieces.map(|(language, text)| Sample::new(language, text)))
    {
        for step in 0..6 {
            sample.on_each_engine("", |command| {
                under(Resource::AddressSpace, least + step * 1_300_000, command)
                    .prints(GREETING)
                    .exits(3)
                    .says(REFUSED);
            });
        }
        under(Resource::AddressSpace, least + MIB, sample.built("")).prints(GREETING).exits(3).says(REFUSED);
    }
}

/// Somewhere in this range, each of the stacks, the compiler and the pages of the machine code is refused.
#[test]
fn compiling_ends_well_at_any_limit_on_the_data() {
    let sample = Sample::new(Ska, "\"A\"pi 'f'{z1m \"f\"gq z1a} z10a \"f\"q");
    let run = |bytes| under(Resource::Data, bytes, sample.command("run --engine jit --timeout 1m"));
    let mut refusals =
        (loaded_data()..64 * MIB).step_by(16 << 10).map(run).take_while(|outcome| outcome.status != 0);
    refusals.next().unwrap().exits(3).says(REFUSED);
    refusals.for_each(|outcome| _ = outcome.exits(3).says(REFUSED));
    run(64 * MIB).succeeds_with(GREETING);
}

fn succeeds_from_some_limit_on(command: &dyn Fn() -> Command) {
    let least = least_room();
    let limits = (0..50).map(|step| least + step * 3 * MIB);
    let statuses = Vec::from_iter(limits.map(|bytes| under(Resource::AddressSpace, bytes, command()).status));
    let mut after_refusals = statuses.iter().skip_while(|&&status| status == 3);
    assert!(statuses[10] == 0 && after_refusals.all(|&status| status == 0), "{statuses:?}");
}

#[test]
fn more_room_never_fails_where_less_did_not() {
    let text = "'f'{z1m \"f\"gq z1a} z10a \"f\"q z10000000k \"A\"pi";
    // The padding makes the default engine compile hot regions, and not the whole.
    let samples = [text.to_owned(), "z".repeat(30_000) + text].map(|text| Sample::new(Ska, text));
    let option = "--max-depth 10000000";
    samples[0].built(option);
    let commands: [&dyn Fn() -> Command; 3] = [
        &|| samples[0].command(&format!("run {option}")),
        &|| samples[1].command(&format!("run --timeout 1m {option}")),
        &|| samples[0].sandbox.command(samples[0].sandbox.path("p")),
    ];
    commands.into_iter().for_each(succeeds_from_some_limit_on);
}

#[test]
fn an_array_leaves_the_rest_of_the_address_space_alone() {
    let fill = "'i's ['a...' \"i\"l z1k z256d z2k z256d z3k \"i\"l s z1a 'i's z300000m]";
    let sample = Sample::new(ThirtyThree, format!("{fill} '' z8000000k"));
    succeeds_from_some_limit_on(&|| sample.command("run"));
}

#[test]
fn a_stack_that_the_system_cut_short_is_not_blamed_on_the_flag() {
    let sample = Sample::new(Ska, "\"A\"pi 'f'{\"f\"qz}\"f\"q");
    let command = sample.command("run --engine jit --max-depth 100000000");
    under(Resource::AddressSpace, least_room() + 16 * MIB, command).prints(GREETING).exits(3).says(REFUSED);
}

#[test]
fn deep_brackets_end_well_at_any_limit_on_the_address_space() {
    let nested = |middle| format!("{}{middle}{}", "(+ 1 ".repeat(999), ")".repeat(999));
    let sample = Sample::new(Nibi, nested("(import \"a.nibi\")"));
    sample.sandbox.write("a.nibi", nested("(import \"b.nibi\")"));
    sample.sandbox.write("b.nibi", nested("1"));
    let least = least_room();
    for step in 0..12 {
        under(Resource::AddressSpace, least + step * MIB, sample.command("run")).exits(3).says(REFUSED);
    }
    under(Resource::AddressSpace, least + 400 * MIB, sample.command("run")).succeeds_with("");
}

/// Splits `abc` at `count` copies of `piece`.
fn splitting(piece: &str, count: usize) -> Sample {
    Sample::new(Language::Ska, format!("\"A\"pi \"{piece}\" '' z{count}a z1 [ e m ] \"abc\" y wo"))
}

#[test]
fn a_regular_expression_stays_near_the_memory_limit() {
    // The system would refuse anything far past the limit, with another message.
    let room = least_room() + 12 * MIB;
    let hungry =
        [(r"\\pL", 40_000), (r"\\w", 40_000), ("(?i)[a-\u{FFFF}]", 5000), (".", 1_000_000), (r"\\w{200}", 1)];
    for (piece, count) in hungry {
        splitting(piece, count).in_each_form("--max-memory 4M", |command| {
            under(Resource::AddressSpace, room, command)
                .prints(GREETING)
                .exits(3)
                .says("memory limit of 4 MiB");
        });
    }
    let many_groups = splitting(r"(\\b.?)", 600);
    under(Resource::AddressSpace, room, many_groups.command("run --max-memory 4M")).succeeds_with("A\n2");
}

#[test]
fn an_ordinary_regular_expression_works_under_a_small_limit() {
    for (piece, pieces) in [("b", "2"), (r"\\s*\\w", "4"), (r"(?i)[B-D]\\pL", "2")] {
        splitting(piece, 1).on_each_engine("--max-memory 4K", |mut command| {
            finish(&mut command, "").succeeds_with(format!("{GREETING}{pieces}"));
        });
    }
}
