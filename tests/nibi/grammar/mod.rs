//! Random programs, from a grammar.
//!
//! A program is a prelude and some statements. Each statement has a seed of its own, so a failing program
//! shrinks by losing statements and by making the rest shallower.

mod general;
mod hot;
mod sharing;
mod themes;
mod writer;

use std::fmt;

use proptest::prelude::*;
use proptest::test_runner::{RngAlgorithm, TestRng};

use writer::{REPEATED, Rule, Writer};

/// What a writer's choices follow from, and its depth.
type Seed = ([u8; 16], usize);

/// The names and texts of a program's files, the main one first.
pub struct Files(pub [(&'static str, String); 3]);

impl fmt::Debug for Files {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|(name, text)| write!(f, "\n# {name}\n{text}"))
    }
}

/// Programs of any statements.
pub fn general() -> impl Strategy<Value = Files> {
    programs("T\n", 2..12)
}

/// Programs whose statements each work one of the compiler's optimisations hard.
pub fn themed() -> impl Strategy<Value = Files> {
    programs("THEME\n", 1..6)
}

/// Programs that usually end in an error, with several to choose from.
pub fn faulty() -> impl Strategy<Value = Files> {
    programs("FAULTY\n", 1..4)
}

/// Programs of any statements, each repeated often enough to be compiled.
pub fn repeated() -> impl Strategy<Value = Files> {
    programs(REPEATED, 1..4)
}

/// Programs of hot loops, in which something changes late.
pub fn hot() -> impl Strategy<Value = Files> {
    (seed(), prop::collection::vec(seed(), 1..3)).prop_map(|(outer, loops)| {
        let loops: String = loops.into_iter().map(|seed| writer(seed).write("HOT\n")).collect();
        let main = writer(outer).write(hot::PRELUDE) + &loops;
        Files([("main.nibi", main), ("one.nibi", String::new()), ("two.nibi", String::new())])
    })
}

/// Programs that copy, move and write lists and environments. Their statements run `turns` times.
pub fn sharing(turns: u32) -> impl Strategy<Value = Files> {
    (seed(), prop::collection::vec(seed(), 1..7)).prop_map(move |(outer, statements)| {
        let statements: String = statements.into_iter().map(|seed| writer(seed).write("SHARING\n")).collect();
        let mut writer = writer(outer);
        let [prelude, locals, ending] =
            [sharing::PRELUDE, sharing::LOCALS, sharing::ENDING].map(|template| writer.write(template));
        let repeat =
            |body: &str| format!("(loop (:= turn 0) (< turn {turns}) (set turn (+ turn 1)) [\n{body}])\n");
        // A variable is moved only at its last use in a function.
        let main = match (writer.choose)(4) {
            0 => format!("{prelude}{locals}{}{ending}", repeat(&statements)),
            1 => format!("{prelude}(fn main [] [{locals}{}{ending}]) (main)", repeat(&statements)),
            _ => format!("{prelude}(fn main [] [{locals}{statements}{ending}]) {}", repeat("(main)")),
        };
        Files([("main.nibi", main), ("one.nibi", String::new()), ("two.nibi", String::new())])
    })
}

fn seed() -> impl Strategy<Value = Seed> {
    (any::<[u8; 16]>().no_shrink(), 3..8usize)
}

fn programs(statement: &'static str, count: std::ops::Range<usize>) -> impl Strategy<Value = Files> {
    (seed(), prop::collection::vec(seed(), count)).prop_map(move |(outer, statements)| {
        let statements: String = statements.into_iter().map(|seed| writer(seed).write(statement)).collect();
        let mut writer = writer(outer);
        Files([
            ("main.nibi", writer.surround(&statements)),
            ("one.nibi", writer.write("D\nT\n")),
            ("two.nibi", writer.write("T\nD\n")),
        ])
    })
}

fn writer((seed, depth): Seed) -> Writer<'static> {
    let mut random = TestRng::from_seed(RngAlgorithm::XorShift, &seed);
    Writer { choose: Box::new(move |limit| random.random_range(0..limit)), depth }
}
