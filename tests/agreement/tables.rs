//! Random 33 programs that fill tables, and then read every key back: as it was spelled, as a string that
//! only the runtime can place, and as a literal.
//!
//! A load that follows its store finds even a wrong cell again. These loads do not, so they check the index.

use esojit::Language;

use super::dice::{Case, Dice};

/// The first index that a table has to grow for, and how many keys from there on make it do so.
const GROWTH: (i64, i64) = (1 << 18, 72);

/// One computed byte: `(variable + term) / divisor % modulus`, counted from the alphabet's first byte.
struct Digit {
    position: usize,
    term: i64,
    divisor: i64,
    modulus: Option<i64>,
}

/// A way to make a key from `x`. Its other bytes are all `zero`, so those of one length cross.
struct Spelling {
    zero: u8,
    len: usize,
    digits: Vec<Digit>,
    /// Whether it is made in two parts, which `e` joins.
    is_appended: bool,
}

fn literal(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("\\x{byte:02x}")).collect()
}

impl Spelling {
    fn new(dice: &mut Dice<'_>, (radix, zero): (i64, u8), count: usize) -> Self {
        let (first, is_reversed, term) = (dice.below(2), dice.one_in(3), dice.pick(&[0, 0, 1]));
        let digit = |place: usize| Digit {
            position: first + if is_reversed { count - 1 - place } else { place },
            term,
            divisor: radix.pow(place as u32),
            modulus: Some(radix).filter(|&radix| radix < 256),
        };
        let mut digits = Vec::from_iter((0..count).map(digit));
        // The near misses, in which the bytes are not quite the digits of one number.
        let top = &mut digits[count - 1];
        match dice.below(8) {
            4 => top.divisor += 1,
            5 => top.modulus = Some(7),
            6 => top.term += 2,
            7 => top.modulus = None,
            _ => {}
        }
        digits.sort_by_key(|digit| digit.position);
        Self { zero, len: count + 1, digits, is_appended: dice.one_in(4) }
    }

    /// Code that leaves the key in dest.
    fn code(&self) -> String {
        let value = |digit: &Digit| {
            let step = |operand: i64, neutral: i64, op: char| {
                if operand == neutral { String::new() } else { format!("z{operand}{op} ") }
            };
            let steps = [
                step(digit.term, 0, 'a'),
                step(digit.divisor, 1, 'd'),
                step(digit.modulus.unwrap_or(0), 0, 'r'),
                step(self.zero.into(), 0, 'a'),
            ];
            format!("\"x\"l {}", steps.concat())
        };
        let part = |digits: &[Digit], start: usize| {
            let writes = digits.iter().map(|digit| format!("{}z{}k ", value(digit), digit.position - start));
            format!("'{}' {}", literal(&vec![self.zero; self.len - start]), String::from_iter(writes))
        };
        let [head, tail @ ..] = &self.digits[..] else { unreachable!("a spelling has a digit") };
        if !self.is_appended {
            return part(&self.digits, 0);
        }
        let (at, stem) = (head.position, literal(&vec![self.zero; head.position]));
        format!("{} {} t '{stem}' z{at}k e ", part(tail, at + 1), value(head))
    }

    /// The key for `x`, if a literal can spell it.
    fn key(&self, x: i64) -> Option<String> {
        let mut bytes = vec![self.zero; self.len];
        for digit in &self.digits {
            let value = (x + digit.term) / digit.divisor % digit.modulus.unwrap_or(256);
            bytes[digit.position] = self.zero.wrapping_add(value as u8);
        }
        bytes.is_ascii().then(|| literal(&bytes))
    }
}

pub fn tables(dice: &mut Dice<'_>) -> Case {
    let grows = dice.one_in(5);
    let (alphabet, count) = match grows {
        true => ((256, 0), 3),
        false => (dice.pick(&[(256, 0), (256, 0), (10, b'0'), (26, b'a')]), dice.pick(&[2, 2, 1, 3, 3])),
    };
    let spellings = [(); 2].map(|()| Spelling::new(dice, alphabet, count));

    // Each run is some indices in a row: across the end of a digit, of the family, or of the table so far.
    let (radix, size) = (alphabet.0, alphabet.0.pow(count as u32));
    let starts = [0, 0, radix, 7 * radix, size / radix, 7 * size / radix, size, size / 3, 0x61_6161];
    let mut runs = Vec::from_iter((0..3).map(|_| (dice.pick(&starts) - dice.pick(&[0, 1, 3]), 4)));
    if grows {
        runs[1] = GROWTH;
    }
    let input = String::from_iter(runs.iter().map(|(start, len)| format!("{start} {len} ")));
    let each_index = |body: &str| {
        format!(
            "z3c'runs's [O'i's O'left's [\n{body}\"i\"l z1a 'i's \"left\"l z1m 'left's] \"runs\"l z1m 'runs's]\n"
        )
    };

    // The first key has `i` itself, which is what the literal is made from.
    let keys = Vec::from_iter((0..if grows { 1 } else { 3 }).map(|number| {
        let (spelling, offset) = match number {
            0 => (0, ""),
            _ => (dice.below(2), dice.pick(&["", "z2a", "z2m", "z2x"])),
        };
        format!("\"i\"l {offset} 'x's {}", spellings[spelling].code())
    }));
    let variable = spellings[0].key(runs[dice.below(3)].0 + 1).filter(|_| dice.one_in(2));
    let (set, print) =
        variable.map_or_else(Default::default, |key| (format!("'{key}'s"), format!("\"{key}\"loi\n")));

    let stores = keys.iter().map(|key| format!("{key} \"serial\"l z1a s 'serial's\n"));
    let reload = keys[keys.len().saturating_sub(2)].clone();
    let fill = format!("{}{reload} tloi {print}", String::from_iter(stores));
    let route = dice.pick(&["t", "t", "tz1f bt"]);
    let check = String::from_iter(keys.iter().map(|key| format!("{key} {route} loi\n")));
    Case {
        language: Language::ThirtyThree,
        source: format!("zc'serial's {set}\n{}{}", each_index(&fill), each_index(&check)),
        input: input.repeat(2),
        max_depth: 1000,
    }
}
