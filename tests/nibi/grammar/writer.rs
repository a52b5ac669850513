//! Expands the grammar's rules. In a production, a word in capitals stands for the rule of that name.

use super::{general, hot, sharing, themes};

/// A name, and its productions. The first must lead to an end. A repeat makes a production more likely.
pub type Rule = (&'static str, &'static [&'static str]);

/// The rules for expressions. A `J`, which is seldom right, now and then takes the place of one.
const EXPRESSIONS: [&str; 8] = ["S", "N", "I", "L", "F", "U", "Q", "C"];

/// Any statement, repeated often enough to be compiled.
pub const REPEATED: &str = "(loop (:= turn 0) (< turn 7) (set turn (+ turn 1)) [T])\n";

pub struct Writer<'a> {
    /// Chooses a number below its argument.
    pub choose: Box<dyn FnMut(usize) -> usize + 'a>,
    /// How many rules deep a choice is free. Below that, a rule gives its first production.
    pub depth: usize,
}

impl Writer<'_> {
    fn below(&mut self, limit: usize) -> usize {
        (self.choose)(limit)
    }

    /// A main file of `statements` from the general rules, with what they expect to be defined.
    pub fn surround(&mut self, statements: &str) -> String {
        let environments = if self.below(3) == 0 { "" } else { general::ENVIRONMENTS };
        let prelude = self.write(&[general::PRELUDE, environments, general::KNOWN].concat());
        let ending = self.write(general::ENDING);
        // The top scope, a call's and an environment's each keep their variables in a way of their own.
        match self.below(6) {
            0 => format!("(fn main [] [\n{prelude}{statements}{ending}]) (main)\n"),
            1 => format!("(env main [\n{prelude}{statements}{ending}])\n"),
            2 => format!("{prelude}(fn main [a l] [\n{statements}{ending}]) (main b m) (put b m)\n"),
            _ => format!("{prelude}{statements}{ending}"),
        }
    }

    pub fn write(&mut self, template: &str) -> String {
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
            let mut rules =
                general::RULES.iter().chain(themes::RULES).chain(hot::RULES).chain(sharing::RULES);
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
