//! Times programs that generators write, at two sizes, to show that time and memory grow linearly, and that
//! the default engine is never much slower than the interpreter.
//!
//! `cargo bench --bench scale -- ska` takes only the shapes with that in their names.

mod support;

use std::fs;
use std::path::Path;

use esojit::Language;
use support::{best, is_wanted, run};

const SIZES: [usize; 2] = [5_000, 50_000];

/// A program of `start`, then `piece` again and again, then `end`. In them `%` stands for the number of
/// the piece, `^` for the one before, and `~` for the second line of the piece, if all are of four lines.
struct Shape {
    name: &'static str,
    language: Language,
    start: &'static str,
    piece: &'static str,
    end: &'static str,
}

const fn shape(name: &'static str, language: Language, [start, piece, end]: [&'static str; 3]) -> Shape {
    Shape { name, language, start, piece, end }
}

/// Takes about a quarter of a second compiled, and twenty times that interpreted.
const HOT_LOOP: &str = "z300000000c'n's zc'sum's [\"n\"l c \"sum\"l a z3x 'sum's \"n\"l z1m 'n's] \"sum\"l o";

const NIBI_LOOP: &str = "(loop (:= i 0) (< i 2000) (set i (+ i 1)) (set h (+ (* h 3) i %)))\n";

const SHAPES: &[Shape] = &[
    shape("straight line", Language::Ska, ["w", "z%a z3x o\n", ""]),
    shape("loops in a row", Language::Ska, ["", "w z2a [z1m o]\n", ""]),
    shape("functions", Language::Ska, ["w", "'f%'{z%a z3x} \"f%\"q\n", "o"]),
    shape("a chain of calls", Language::Ska, ["w 'f0'{}", "'f%'{\"f^\"q z3x}\n", "\"f%\"q o"]),
    shape("variables", Language::Ska, ["w'v0's", "\"v^\"l z3x 'v%'s\n", "o"]),
    shape("conditionals", Language::Ska, ["w", "z%a z7r no\n", ""]),
    shape("one huge loop", Language::Ska, ["z3c'n's [", "z%a z7r no\n", "\"n\"l z1m 'n's]"]),
    shape("a hot loop alone", Language::Ska, ["", "", HOT_LOOP]),
    shape("a hot loop in a huge program", Language::Ska, ["", "w z2a [z1m o]\n", HOT_LOOP]),
    shape(
        "short hot loops",
        Language::Ska,
        ["zc'h's\n", "z1100c'i's [\"h\"l z%a 'h's \"i\"l z1m 'i's g]\n", "\"h\"lo"],
    ),
    shape(
        "appending to an item",
        Language::Ska,
        ["", "", "z%00c['i's z0b \"0123456789\"e tz0f \"i\"l z1m] z0btjo"],
    ),
    shape("adding bytes to an item", Language::Ska, ["", "", "zc['i's z0b ck tz0f \"i\"l z1a z%00r] z0btjo"]),
    shape(
        "overwriting an item",
        Language::Ska,
        ["", "", "''z%0k tz0f zc['i's z0b z2rN[\"i\"l z10d ck zc] tz0f \"i\"l z1a z%00r]"],
    ),
    shape("straight line", Language::Fispel, ["input\n", "transfer_main %\noutput\n", ""]),
    shape("conditionals", Language::Fispel, ["input\n", "compare %\n<? output\n", ""]),
    shape("slots", Language::Fispel, ["input\n", "reserve\npost ^\nget ^\n", "output"]),
    shape(
        "gosub sites",
        Language::Fispel,
        ["input\ngosub 6\ntransfer_main 1\noutput\nreturnsub\n", "gosub 3\n", ""],
    ),
    shape(
        "short hot loops",
        Language::Fispel,
        ["", "transfer_secondary 3000\ntransfer_main 1\ncompare 0\n>? gosub ~\n", "output"],
    ),
    shape("short hot loops", Language::Pris, ["{{ {{ ", "(]]]]]]]]]] )))) }]][ }]] ", "}]}"]),
    shape("straight line", Language::Pris, ["}} ", "( }]} ", ""]),
    shape("skips", Language::Pris, ["}} ", "( }}] ( ", "}]}"]),
    shape("after a computed jump", Language::Pris, ["{ }} (]]( {{ ( ( ( }}]} ", "( }]} ", ""]),
    shape(
        "definitions",
        Language::Nibi,
        ["(:= v0 0)", "(fn f% [x] (+ x %)) (:= v% (f% v^))\n", "(putln v%)"],
    ),
    shape("short hot loops", Language::Nibi, ["(:= h 0)", NIBI_LOOP, "(putln h)"]),
    shape(
        "many locals",
        Language::Nibi,
        [
            "(fn main [] [(:= h 0)",
            "(:= v% %)",
            "(loop (:= i 0) (< i %00) (set i (+ i 1)) (set h (+ h v%))) h]) (main)",
        ],
    ),
    shape(
        "a list made by consing",
        Language::Nibi,
        [
            "(fn cons [a b] [(:= p []) (|< a p) (|< b p)]) (:= l [])",
            "",
            "(iter (<|> 0 %00) i (set l (cons i l)))",
        ],
    ),
    shape(
        "naming a large list",
        Language::Nibi,
        [
            "",
            "",
            "(:= big (<|> 1 %0)) (:= s 0) (iter (<|> 7 %0) i [(:= same big) (set s (+ s (at same i)))]) (put s)",
        ],
    ),
    shape("straight line", Language::Premier, ["", "%p", "\nx"]),
];

fn main() {
    let scratch = tempfile::tempdir().unwrap();
    println!("| shape | engine | 5,000, s | 50,000, s | growth | 50,000, MB |\n|---|---|--:|--:|--:|--:|");
    for shape in SHAPES {
        let name = format!("{}: {}", shape.language.name(), shape.name);
        if !is_wanted(&name) {
            continue;
        }
        let programs = SIZES.map(|size| {
            let path = scratch.path().join(format!("{size}.{}", shape.language.name()));
            fs::write(&path, shape.source(size)).unwrap();
            path
        });
        for engine in ["auto", "interp"].into_iter().chain(shape.language.has_jit().then_some("jit")) {
            let costs =
                best(&mut programs.each_ref().map(|program| run(engine, program)), Path::new("/dev/null"), 3);
            let (small, large, peak) = (costs[0].seconds, costs[1].seconds, costs[1].megabytes);
            println!("| {name} | {engine} | {small:.3} | {large:.3} | {:.1} | {peak:.0} |", large / small);
        }
    }
}

impl Shape {
    fn source(&self, size: usize) -> String {
        let fill = |text: &str, number: usize| {
            text.replace('%', &number.to_string())
                .replace('^', &(number - 1).to_string())
                .replace('~', &(4 * number - 2).to_string())
        };
        let pieces = (1..=size).map(|number| fill(self.piece, number));
        [self.start.to_owned()].into_iter().chain(pieces).chain([fill(self.end, size)]).collect()
    }
}
