//! Random Ska and 33 programs. Loops count down and recursion burns fuel, so that most of them end.

use esojit::Language;

use super::dice::{Case, Dice};

const KEYS: &str = "a b c aa ab abcdefg abcdefgh abcdefghi f";
const FUNCTIONS: [&str; 4] = ["f", "g", "h", "ff"];
const NUMBERS: &str = "1 2 3 0 4 7 8 10 26 97 255 1000 65536 2147483647 4294967296 \
                       9223372036854775807 9223372036854775808 18446744073709551615 18446744073709551614";
const TEXTS: &str = r"a  b f aa Fizz a,b,,c , \n é abcdefg abcdefgh a_text_that_is_too_long_for_constants";
const CONDITIONS: &str = "n N g G h H";

pub fn ska(dice: &mut Dice<'_>) -> Case {
    case(dice, Language::Ska)
}

pub fn thirty_three(dice: &mut Dice<'_>) -> Case {
    case(dice, Language::ThirtyThree)
}

fn case(dice: &mut Dice<'_>, language: Language) -> Case {
    let is_33 = language == Language::ThirtyThree;
    let style =
        Style { is_33, computes_names: dice.one_in(2), recurses: dice.one_in(2), loops: 0, function: None };
    // The list's length is a value that the compiler cannot know.
    let mut source = format!("w z{}a 'fuel's\n", dice.below(40));
    source += r#"'half'{"a"l z2d 'a's} 'third'{"a"l z3x z1a 'a's} 'next'{"a"l z7m 'a's}"#;
    for key in KEYS.split(' ') {
        if !dice.one_in(60) {
            source += &format!("{} z{}a '{key}'s ", dice.word("w zc c"), dice.word(NUMBERS));
        }
    }
    for (number, name) in FUNCTIONS.into_iter().enumerate() {
        let body = Style { function: Some(number), ..style }.block(dice, 6);
        source += &match dice.below(40) {
            39 => format!("\nw '{name}'{}{{{body}}}", dice.word(CONDITIONS)),
            38 => format!("\n'' \"{name}\"e {{{body}}}"),
            37 => format!("\nw '{name}'n{{o}} N{{{body}}}"),
            _ => format!("\n'{name}'{{{body}}}"),
        };
    }
    source += &format!("\n{}\n{}\n", style.repetition(dice), style.block(dice, 10));
    source += dice.word("oicoiptpi oi i");
    source.extend(KEYS.split(' ').filter(|_| dice.one_in(2)).map(|key| format!(" \"{key}\"loi")));
    let input = dice.several(12, |dice| {
        format!(
            "{}{}",
            dice.word("5 -3 x +12 - é 99999999999999999999 f"),
            dice.pick(&[" ", "\n", "\r\n", ""])
        )
    });
    Case { language, source, input, max_depth: dice.pick(&[1000, 1000, 1000, 1000, 1000, 0, 1, 2, 3, 5, 8]) }
}

#[derive(Clone, Copy)]
struct Style {
    is_33: bool,
    /// Without computed names and real calls, keys live in registers alone.
    computes_names: bool,
    recurses: bool,
    loops: usize,
    function: Option<usize>,
}

impl Style {
    fn block(self, dice: &mut Dice<'_>, most: usize) -> String {
        dice.several(most, |dice| self.statement(dice) + " ")
    }

    fn statement(self, dice: &mut Dice<'_>) -> String {
        let (key, condition) = (dice.word(KEYS), dice.word(CONDITIONS));
        match dice.below(32) {
            0 | 1 => "oi".into(),
            2..=5 => arithmetic(dice),
            6 | 7 => format!("\"{key}\"l"),
            8 | 9 => format!("\"{}\"l {} '{key}'s", dice.word(KEYS), arithmetic(dice)),
            10 => format!("c \"{key}\"l {}", dice.word("a m x d r ca t")),
            11 => format!("'{key}' {condition}s"),
            12 => format!("t'{key}'st"),
            13 => format!("{condition}{}", self.statement(dice)),
            14 => {
                format!(
                    "z{}r {condition}{}",
                    dice.word("2 4 3 6 10 24"),
                    dice.word("c t 5 z a p o i \"b\" 'a' na")
                )
            }
            15 => if_and_else(dice),
            16..=19 => self.call(dice),
            20 | 21 if self.loops < 2 => self.repetition(dice),
            22 => format!("\"{}\"{}", dice.word(TEXTS), dice.word("p t e z1j z7rcj")),
            23 => format!("'{}' {}", dice.word(TEXTS), dice.word("t z0k z9k z1kt tp")),
            24 => dice.word("t p c z 7 12345 j e tpt z3k z0k z2jo z9rcj z9r'.'hxck").into(),
            25 => dice.word("w z0b z1f z5f u v Z z0f z1fz1bt \"a,b\"','y z0fz0bt wz1mcb").into(),
            26 if self.is_33 => dice.word("P O I It y P O n@").into(),
            27 | 28 if self.computes_names => match dice.below(4) {
                0 => format!("'' \"{key}\"e s"),
                1 => format!("'' \"{key}\"e tl"),
                2 => format!("'{key}' z2r hx z97a z0k {}", dice.word("s stl stlz1ats")),
                _ => dice.word("s stl z8kstl").into(),
            },
            // Enough to be cut into parts, and to use up the allowances for inlining.
            29 if dice.one_in(24) => {
                format!("{} {condition}o ", Self { loops: 2, ..self }.call(dice)).repeat(300)
            }
            30 if dice.one_in(24) => {
                (0..140).map(|number| format!("'k{number}'s \"k{}\"l z3a ", number / 2)).collect()
            }
            _ => format!("\"{key}\"l z1a '{key}'s"),
        }
    }

    fn repetition(self, dice: &mut Dice<'_>) -> String {
        let key = format!("i{}{}", self.function.map_or("", |number| FUNCTIONS[number]), self.loops);
        let (times, body) = (1 + dice.below(9), Self { loops: self.loops + 1, ..self }.block(dice, 7));
        let (start, end) = (dice.word("'a' \"a\" t z"), dice.word("g] g] ] N] \"b\"g] tg]"));
        format!("z{times}c '{key}'s {start} [{body} \"{key}\"l z1m '{key}'s {end}")
    }

    /// A call of a later function, or, for a unit of fuel, of any.
    fn call(self, dice: &mut Dice<'_>) -> String {
        let later = &FUNCTIONS[self.function.map_or(0, |number| number + 1)..];
        let (before, name, condition) = match dice.below(3) {
            2 if self.recurses => ("\"fuel\"l z1m 'fuel's ", dice.pick(&FUNCTIONS), "g"),
            _ if later.is_empty() => return arithmetic(dice),
            0 => ("", dice.pick(later), ""),
            _ => ("", dice.pick(later), dice.word(CONDITIONS)),
        };
        match dice.below(8) {
            7 if self.computes_names => format!("{before}'' \"{name}\"e t {condition}q"),
            6 => format!("{before}'{name}'t {condition}q"),
            _ => format!("{before}\"{name}\"{condition}q"),
        }
    }
}

/// Two tests of one remainder, with bodies that are small enough for selects.
fn if_and_else(dice: &mut Dice<'_>) -> String {
    let divisor = dice.word("2 2 4 3 12");
    let mut branch =
        || format!("\"b\"l \"{}\"{}q", dice.word("half third next"), dice.word("n N n N g G h H"));
    format!("\"a\"l z{divisor}r 'b's {} {} \"a\"loi", branch(), branch())
}

fn arithmetic(dice: &mut Dice<'_>) -> String {
    match (dice.word(NUMBERS), dice.word("a m x d r")) {
        ("0", "d" | "r") if !dice.one_in(8) => "z5r".into(),
        (number, operator) => format!("z{number}{operator}"),
    }
}
