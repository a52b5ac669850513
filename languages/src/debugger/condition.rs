//! The condition of a breakpoint: an expression, perhaps compared with a value.

use std::cmp::Ordering::{self, Equal, Greater, Less};
use std::fmt;

use esojit_runtime::{Diagnostic, escape};

use crate::base::inspect::State;
use crate::base::{Error, abridged};

/// Each comparison, with the outcomes in which it holds. The first match wins, so `<=` comes before `<`.
const COMPARISONS: [(&str, &[Ordering]); 7] = [
    ("==", &[Equal]),
    ("!=", &[Less, Greater]),
    ("<=", &[Less, Equal]),
    (">=", &[Greater, Equal]),
    ("=", &[Equal]),
    ("<", &[Less]),
    (">", &[Greater]),
];

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Condition {
    text: String,
    expression: String,
    outcomes: &'static [Ordering],
    value: String,
}

impl Condition {
    /// An expression alone holds when it is above 0.
    pub fn parse(text: &str) -> Result<Self, Error> {
        // A comparison inside a Nibi form is part of the expression, so look only after the form.
        let start =
            if text.starts_with(['(', '{']) { text.rfind([')', '}']).unwrap_or(text.len()) } else { 0 };
        let at = text[start..].find(['=', '!', '<', '>']).map(|offset| start + offset);
        let (expression, outcomes, value) = match at.map(|at| text.split_at(at)) {
            None => (text, &[Greater][..], "0"),
            Some((expression, rest)) => {
                let split = |&(spelling, outcomes): &(&str, _)| {
                    Some((expression, outcomes, rest.strip_prefix(spelling)?))
                };
                COMPARISONS.iter().find_map(split).unwrap_or_default()
            }
        };
        let [expression, value] = [expression, value].map(|side| side.trim().to_owned());
        if expression.is_empty() || value.is_empty() {
            let error = Diagnostic::error(format!("`{text}` is not a condition"));
            return Err(Error::mistake(error.help("compare a name with a value, as in `n >= 10`")));
        }
        Ok(Self { text: text.to_owned(), expression, outcomes, value })
    }

    /// The value may be a number, a string in double quotes, or another expression.
    pub fn holds(&self, state: &dyn State) -> Result<bool, Error> {
        let left = state.value(&self.expression)?;
        let is_literal = self.value.starts_with('"') || self.value.parse::<f64>().is_ok();
        let right = if is_literal {
            self.value.clone()
        } else {
            state.value(&self.value).unwrap_or(self.value.clone())
        };
        let outcome =
            match (left.parse::<i128>(), right.parse::<i128>(), left.parse::<f64>(), right.parse::<f64>()) {
                (Ok(left), Ok(right), ..) => left.cmp(&right),
                (.., Ok(left), Ok(right)) => match left.partial_cmp(&right) {
                    Some(outcome) => outcome,
                    None => return Ok(self.outcomes == [Less, Greater]),
                },
                _ if matches!(self.outcomes, [Equal] | [Less, Greater]) => left.cmp(&right),
                _ => {
                    let [left, right] = [left, right].map(|side| abridged(&side, 40));
                    return Err(Error::mistake(Diagnostic::error(format!(
                        "only numbers have an order, and these are {left} and {right}"
                    ))));
                }
            };
        Ok(self.outcomes.contains(&outcome))
    }
}

impl fmt::Display for Condition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&escape(&self.text))
    }
}
