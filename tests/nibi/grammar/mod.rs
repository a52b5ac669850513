//! Random programs, from a grammar. In a production, a word in capitals stands for the rule of that name.
//!
//! A program is a prelude and some statements. Each statement has a seed of its own, so a failing program
//! shrinks by losing statements and by making the rest shallower.

mod general;
mod hot;
mod themes;

use std::fmt;

use proptest::prelude::*;
use proptest::test_runner::{RngAlgorithm, TestRng};

/// A name, and its productions. The first must lead to an end. A repeat makes a production more likely.
type Rule = (&'static str, &'static [&'static str]);

/// The rules for expressions. A `J`, which is seldom right, now and then takes the place of one.
const EXPRESSIONS: [&str; 8] = ["S", "N", "I", "L", "F", "U", "Q", "C"];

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
    programs("(loop (:= turn 0) (< turn 7) (set turn (+ turn 1)) [T])\n", 1..4)
}

/// Programs of hot loops, in which something changes late.
pub fn hot() -> impl Strategy<Value = Files> {
    (seed(), prop::collection::vec(seed(), 1..3)).prop_map(|(outer, loops)| {
        let loops: String = loops.into_iter().map(|seed| Writer::new(seed).write("HOT\n")).collect();
        let main = Writer::new(outer).write(hot::PRELUDE) + &loops;
        Files([("main.nibi", main), ("one.nibi", String::new()), ("two.nibi", String::new())])
    })
}

fn seed() -> impl Strategy<Value = ([u8; 16], usize)> {
    (any::<[u8; 16]>().no_shrink(), 3..8usize)
}

fn programs(statement: &'static str, count: std::ops::Range<usize>) -> impl Strategy<Value = Files> {
    (seed(), prop::collection::vec(seed(), count)).prop_map(move |(outer, statements)| {
        let statements: String =
            statements.into_iter().map(|seed| Writer::new(seed).write(statement)).collect();
        let mut writer = Writer::new(outer);
        let environments = if writer.below(3) == 0 { "" } else { general::ENVIRONMENTS };
        let prelude = writer.write(&[general::PRELUDE, environments, general::KNOWN].concat());
        let ending = writer.write(general::ENDING);
        // The top scope, a call's and an environment's each keep their variables in a way of their own.
        let main = match writer.below(6) {
            0 => format!("(fn main [] [\n{prelude}{statements}{ending}]) (main)\n"),
            1 => format!("(env main [\n{prelude}{statements}{ending}])\n"),
            2 => format!("{prelude}(fn main [a l] [\n{statements}{ending}]) (main b m) (put b m)\n"),
            _ => format!("{prelude}{statements}{ending}"),
        };
        Files([
            ("main.nibi", main),
            ("one.nibi", writer.write("D\nT\n")),
            ("two.nibi", writer.write("T\nD\n")),
        ])
    })
}

struct Writer {
    random: TestRng,
    /// How many rules deep a choice is free. Below that, a rule gives its first production.
    depth: usize,
}

impl Writer {
    fn new((seed, depth): ([u8; 16], usize)) -> Self {
        Self { random: TestRng::from_seed(RngAlgorithm::XorShift, &seed), depth }
    }

    fn below(&mut self, limit: usize) -> usize {
        self.random.random_range(0..limit)
    }

    fn write(&mut self, template: &str) -> String {
        let mut text = String::new();
        self.expand(template, self.depth, &mut text);
        text
    }

    fn expand(&mut self, mut template: &str, depth: usize, text: &mut String) {
        let is_capital = |c: char| c.is_ascii_uppercase();
        while let Some(start) = template.find(is_capital) {
            let (literal, rest) = template.split_at(start);
            let (name, rest) = rest.split_at(rest.find(|c| !is_capital(c) && c != '_').unwrap_or(rest.len()));
            let is_slip = depth > 0 && EXPRESSIONS.contains(&name) && self.below(60) == 0;
            let name = if is_slip { "J" } else { name };
            let mut rules = general::RULES.iter().chain(themes::RULES).chain(hot::RULES);
            let (_, productions) =
                rules.find(|rule| rule.0 == name).unwrap_or_else(|| panic!("no rule {name}"));
            let is_leaf = !productions.iter().any(|production| production.contains(is_capital));
            let choice = if depth > 0 || is_leaf { self.below(productions.len()) } else { 0 };
            *text += literal;
            self.expand(productions[choice], depth.saturating_sub(1), text);
            template = rest;
        }
        *text += template;
    }
}
