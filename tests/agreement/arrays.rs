//! Random 33 programs that hold data: computed keys, computed calls, and strings and the list as arrays.
//!
//! Each draws a few ways of spelling a key from one small alphabet, so that families overlap, literals
//! fall inside them, and the same key is reached by different spellings.

use esojit::Language;

use super::dice::{Case, Dice};

/// Indices around the ends of a byte, a page, two bytes and a table's first size, and far outside them.
const INDICES: &str = "0 1 2 3 9 10 11 25 26 97 98 99 100 255 256 257 511 512 675 676 24929 65535 65536 65537 \
                       262143 262144 6381921 16777215 16777216 4294967297 9223372036854775807 \
                       9223372036854775808 18446744073709551615 18446744073709551360";
/// The fourth is the value that a table's cell cannot hold.
const VALUES: &str = "0 1 7 18446744071909955147 18446744071909955146 1799596469 9223372036854775807";
const STEMS: &str =
    r"a aa ab a\x00 aaa a\x00\x00 a00 ba aaaa a\x01\x00\x00 fourteen_bytes a_name_of_twenty_bytes";
const VARIABLES: &str = "i j i j a aa ab aaa aaaa a00";
const CONDITIONS: &str = "n N g G h H";

/// A way to build a key in dest, from `i` and `j`.
fn spelling(dice: &mut Dice<'_>) -> String {
    let (stem, at) = (dice.word(STEMS), dice.below(4));
    let (radix, zero) =
        dice.pick(&[(256, 0), (256, 0), (256, 0), (10, 48), (26, 97), (128, 128), (16, 250), (100, 0)]);
    let (count, is_reversed) = (dice.pick(&[1, 2, 2, 2, 3, 3, 4, 5, 9]), dice.one_in(3));
    let place = |digit: usize| at + if is_reversed { count - 1 - digit } else { digit };
    let index = dice.pick(&["\"i\"l", "\"i\"l", "\"j\"l", "\"i\"l z1a", "\"i\"l z2d", "\"i\"l z1000r"]);
    let style = dice.below(6);
    let digits = (0..count).map(|digit| {
        let unit = (radix as u64).wrapping_pow(digit as u32).max(1);
        let reduce = if radix == 256 && style != 1 || digit + 1 == count && style == 2 {
            String::new()
        } else {
            format!("z{radix}r")
        };
        let value = match style {
            0 if radix == 256 && digit > 0 => "z256d".to_owned(),
            3 => format!("{index} z{}r z{unit}d", unit.wrapping_mul(radix as u64).max(1)),
            // A near miss: the digits are not those of one number.
            4 if digit > 0 => format!(
                "{} z{}d {reduce}",
                dice.pick(&[index, "\"j\"l", "\"i\"l z3a"]),
                unit + dice.below(2) as u64
            ),
            5 if digit > 0 => format!("{index} z{unit}d z{}r", dice.pick(&[radix, radix, 7, 300])),
            _ if digit == 0 => format!("{index} {reduce}"),
            _ => format!("{index} z{unit}d {reduce}"),
        };
        format!("{value} {}z{}k ", if zero == 0 { String::new() } else { format!("z{zero}a ") }, place(digit))
    });
    let digits: String = digits.collect();
    match dice.below(10) {
        0 => format!("'' {digits} \"{stem}\"e"),
        1 => format!("'' {digits} t '{stem}' e"),
        2 => format!("'{stem}' {digits} \"j\"l z{}k", dice.below(5)),
        3 => format!("'{stem}' {digits} z{}c z{}k", dice.word("0 1 97"), dice.below(4)),
        4 => format!("\"j\"l z2r '{stem}' n'{}' {digits}", dice.word(STEMS)),
        // Its length, or the place of a byte, is known only at run time.
        5 => format!("'{stem}' {digits} \"j\"l z3r {}", dice.word("\"a\"ne \"\"ne Hc H[\"i\"lkzc]")),
        _ => format!("'{stem}' {digits}"),
    }
}

struct Writer {
    spellings: Vec<String>,
    loops: usize,
    in_function: bool,
}

pub fn keys(dice: &mut Dice<'_>) -> Case {
    let mut writer = Writer {
        spellings: (0..=dice.below(3)).map(|_| spelling(dice)).collect(),
        loops: 0,
        in_function: true,
    };
    let mut source = String::from_iter(VARIABLES.split(' ').map(|name| format!("O'{name}'s ")));
    for (number, spelling) in writer.spellings.iter().enumerate() {
        source += &format!("\n'key{number}'{{{spelling}}}");
    }
    source += &format!("\nz3c'fuel's 'deep'{{\"fuel\"l z1m 'fuel's \"deep\"gq {}}}\n", writer.block(dice, 4));
    writer.in_function = false;
    source += &format!("{}\n{}\n{}\n", writer.block(dice, 3), writer.repetition(dice), writer.block(dice, 5));
    source.extend(VARIABLES.split(' ').filter(|_| dice.one_in(2)).map(|name| format!("\"{name}\"loi ")));
    let input = (0..40).map(|_| format!("{} ", dice.word(INDICES).parse::<u64>().unwrap() as i64)).collect();
    Case { language: Language::ThirtyThree, source, input, max_depth: 1000 }
}

impl Writer {
    fn key(&self, dice: &mut Dice<'_>) -> String {
        match (dice.below(self.spellings.len()), dice.below(8)) {
            (number, 0..=2) => format!("\"key{number}\"q"),
            // By way of the list, the key is wholly computed.
            (number, 7) => format!("\"key{number}\"q tz1f b"),
            (number, _) => self.spellings[number].clone(),
        }
    }

    fn block(&mut self, dice: &mut Dice<'_>, most: usize) -> String {
        dice.several(most, |dice| self.statement(dice) + "\n")
    }

    fn statement(&mut self, dice: &mut Dice<'_>) -> String {
        let (number, variable) = (dice.below(self.spellings.len()), dice.word(VARIABLES));
        let value = match dice.below(3) {
            0 => format!("\"{}\"l z3x z1a", dice.word(VARIABLES)),
            _ => format!("z{}c", dice.word(VALUES)),
        };
        let store = format!("\"key{number}\"q {value} s");
        let load = format!("{} tl oi", self.spellings[number]);
        match dice.below(20) {
            0..=2 => format!("{} {value} s", self.key(dice)),
            3..=5 => format!("{store} {} {load}", self.statement(dice)),
            6 => format!("{store} {} \"j\"l s {load}", self.key(dice)),
            7 => format!("{store} tl z1a ts \"{}\"loi {load}", dice.word(VARIABLES)),
            8 => format!("{store} {value} '{variable}'s {load}"),
            9 if dice.one_in(3) => format!("{} tl oi", self.key(dice)),
            10 => format!("O '{}'s", dice.word("i j")),
            11 => {
                format!("\"{0}\"l z{1}a '{0}'s", dice.word("i j"), dice.word("1 1 256 18446744073709551615"))
            }
            12 => format!("\"{variable}\"l oi z5a '{}'s", dice.word("a aa ab aaa aaaa a00")),
            13 => format!("\"{variable}\"l z3r {}[{} zc]", dice.word(CONDITIONS), self.statement(dice)),
            14 | 15 if self.loops < 2 => self.repetition(dice),
            16 if !self.in_function => format!("{store} \"deep\"q {load}"),
            17 => format!("{} tp i", self.key(dice)),
            // The loop starts from the cell that its last iteration, or the code before it, has stored.
            18 => {
                format!("{store} z3c'n's [{load} {} {store} \"n\"l z1m 'n's]", dice.word("z \"i\"lz1a'i's"))
            }
            _ => format!("{store} {load}"),
        }
    }

    fn repetition(&mut self, dice: &mut Dice<'_>) -> String {
        let key = format!("times{}{}", self.loops, self.in_function);
        self.loops += 1;
        let (times, body) = (if self.loops == 1 { dice.pick(&[2, 5, 20]) } else { 2 }, self.block(dice, 7));
        self.loops -= 1;
        format!(
            "z{times}c '{key}'s [{body} \"i\"l z{}a 'i's \"{key}\"l z1m '{key}'s]",
            dice.word("1 0 1 512")
        )
    }
}

/// An interpreter's loop, whose handlers' names share a pattern with each other and with strangers.
pub fn computed_calls(dice: &mut Dice<'_>) -> Case {
    let name = |dice: &mut Dice<'_>| match dice.below(6) {
        0 => "O z48a 'op.' z2k".to_owned(),
        1 => "O z48a '' z0k t 'op' e".to_owned(),
        2 => "'op0' O n'op1'".to_owned(),
        3 => "'op.' O z48a z2k z111c z0k".to_owned(),
        4 => "'o..' O z48a z2k O z4r z3d z112a z1k".to_owned(),
        _ => "O z304a 'op' z2k".to_owned(),
    };
    let mut source = "z5c'x's z40c'fuel's 'oq0'{o} 'oq1'{i} 'oq2'{} 'oq3'{z9c}\n".to_owned();
    for digit in 0..4 {
        let work = format!("\"x\"l z{}{} 'x's", 2 + digit, dice.word("a x m"));
        let body = match dice.below(8) {
            0 => format!("{work} \"fuel\"l z1m 'fuel's g[{} tq zc] oi", name(dice)),
            1 => format!("{work} \"left in source\""),
            2 => format!("p {work}"),
            3 => format!("{work} \"fuel\"l z1m 'fuel's G@ {} tq", name(dice)),
            4 => work.repeat(200),
            _ => work,
        };
        source += &match dice.below(16) {
            15 => format!("w z1m 'op{digit}'{}{{{body}}}\n", dice.word(CONDITIONS)),
            14 => format!("w z{}a 'op.' z2k {{{body}}}\n", 47 + digit),
            13 | 12 => format!("z{}c 'op.' z2k {{{body}}}\n", 48 + digit),
            11 => format!("z1c w z2m z{} nc 'op.' z2k {{{body}}}\n", 48 + digit),
            10 => format!("'o' \"p{digit}\"e {{{body}}}\n"),
            _ => format!("'op{digit}'{{{body}}}\n"),
        };
    }
    source += &format!("z12c'n's [{} tq \"x\"l oi \"n\"l z1m 'n's]", name(dice));
    let input =
        (0..40).map(|_| if dice.one_in(100) { "4 ".into() } else { format!("{} ", dice.below(4)) }).collect();
    Case { language: Language::ThirtyThree, source, input, max_depth: dice.pick(&[1000, 1000, 1000, 1, 3]) }
}

/// Strings that grow, shrink and swap inside loops, and items that change while a register points at them.
pub fn strings_and_items(dice: &mut Dice<'_>) -> Case {
    let statement = |dice: &mut Dice<'_>| {
        let at = dice.pick(&["z0", "z1", "z2", "z3", "z47", "z48", "z60", "Oc", "Oc", "wc", "wz1mc"]);
        let item = dice.word("z0 z1 z2 z1 z2 z5 Oc");
        match dice.below(19) {
            0..=2 => format!("{item}b"),
            3 | 4 => format!("{item}f"),
            5 => format!("t'' Oz65a z{}k t {item}f", dice.word("0 7 23 24")),
            6 => format!("\"{}\" {item}f", dice.word("x  longer_than_the_first_buffer_of_an_item")),
            7 | 8 => format!("{at}jo"),
            9 | 10 => format!("{at}k"),
            11 => dice.word("t t e u v y Z '' \"lit\" 'lit' \"other\"t\"f\"q").to_owned(),
            12 => format!("Oz1m {}t", dice.word(CONDITIONS)),
            13 => format!("{item}b {at}k t{item}f"),
            // An item is edited and put back, there or elsewhere, while the other register may have it too.
            14..=16 => {
                let (before, after) = (dice.pick(&[item, "z1"]), dice.pick(&[item, item, item, "z2"]));
                let writes = dice.several(3, |dice| {
                    format!("z7a {} ", dice.word("z0k z1k z2k z3k z50k z1kt tz0jt \"lit\" z2ktt"))
                });
                format!("{before}bt O z65a {item}b {writes} z1k t {after}f pi tpit")
            }
            _ => "pi tpit".to_owned(),
        }
    };
    let mut block = |most| dice.several(most, |dice| statement(dice) + " ");
    let (function, before, body, after) = (block(4), block(4), block(24), block(4));
    let source = format!(
        "'f'{{{function} Oz3m \"f\"nq z}} \"zero\"z0f \"one\"y \"two, which is long enough to need a buffer of its own making\"y\n\
         {before} [{body} Oz4m] {after} pi tpi w oi z0b tpi z1b tpi z2b tpi"
    );
    // The count of iterations is in the input, since loading a key would overwrite a string.
    let input =
        (0..200).map(|_| format!("{} ", dice.word("0 1 2 3 1 2 4 5 50 70 -1 0 1 2"))).collect::<String>()
            + &"4 ".repeat(99);
    Case { language: Language::ThirtyThree, source, input, max_depth: 1000 }
}
