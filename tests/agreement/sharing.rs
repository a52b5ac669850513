//! Random 33 programs that change an item while a register shares it.
//!
//! They set no string but on purpose: numbers come from the input, and not from keys. So both registers keep items
//! across branches, loops and calls.

use esojit::Language;

use super::dice::{Case, Dice};

/// Around the sizes of a word, of what is appended or copied in line, of a register's buffer, and of what is patched.
const LENGTHS: [usize; 14] = [0, 1, 3, 8, 15, 16, 17, 23, 24, 25, 47, 129, 130, 200];

pub fn sharing(dice: &mut Dice<'_>) -> Case {
    let lengths = [(); 3].map(|()| dice.pick(&LENGTHS));
    let writer = Writer { lengths };
    // An item that has been longer has room to grow.
    let items = (0..3).map(|item| {
        let roomy =
            if dice.one_in(2) { format!("''z{}k tz{item}f ", 2 * lengths[item] + 40) } else { String::new() };
        format!("{roomy}\"{}\"z{item}f\n", text(b'a' + item as u8, lengths[item]))
    });
    let items = String::from_iter(items);
    let source = format!(
        "'!'{{{} Oz2r \"!\"Nq {}}}\n{items}{}[{} O]\n{}pi tpi z0btpi z1btpi z2btpi u z0btpi wo",
        writer.block(dice, 3, 0),
        writer.block(dice, 3, 0),
        writer.block(dice, 4, 1),
        writer.block(dice, 12, 2),
        writer.block(dice, 4, 1),
    );
    let input = (0..60).map(|_| format!("{} ", dice.word("1 2 1 2 1 3 2 0"))).collect();
    Case { language: Language::ThirtyThree, source, input, max_depth: 1000 }
}

fn text(first: u8, len: usize) -> String {
    (0..len).map(|at| char::from(first + at as u8 % 20)).collect()
}

struct Writer {
    /// Those of the first items, to begin with.
    lengths: [usize; 3],
}

impl Writer {
    fn block(&self, dice: &mut Dice<'_>, most: usize, depth: usize) -> String {
        dice.several(most, |dice| self.statement(dice, depth) + " ")
    }

    /// A `k` inside one of the items, at its end or past that.
    fn set_byte(&self, dice: &mut Dice<'_>) -> String {
        let position = (dice.pick(&self.lengths) + dice.pick(&[0, 1, 2, 3, 4, 10, 12])).saturating_sub(2);
        let position = dice.pick(&[position, position, 0, 2]);
        match dice.below(3) {
            0 => format!("Oz{position}ac k"),
            _ => format!("z{}c z{position}k", 65 + dice.below(26)),
        }
    }

    fn statement(&self, dice: &mut Dice<'_>, depth: usize) -> String {
        let item = dice.word("z0 z0 z1 z1 z2 Oc z4");
        match dice.below(if depth == 0 { 15 } else { 19 }) {
            0 | 1 => format!("{item}b"),
            2 | 3 => "t".to_owned(),
            4 | 5 => format!("{item}f"),
            6 | 7 => self.set_byte(dice),
            8 => format!(
                "{item}b {} t{}f",
                dice.several(3, |dice| self.set_byte(dice) + " "),
                dice.pick(&[item, item, "z1"])
            ),
            9 => format!("\"{}\"e", text(b'0', dice.pick(&LENGTHS[..8]))),
            10 => dice.word("z1bte z2bte z0bte y").to_owned(),
            11 => format!("{item}bt {item}b"),
            12 => dice.word("p tpt z1jo z129jo").to_owned(),
            13 => dice.word("u u y uvu wz8mhv Z '' I").to_owned(),
            14 => format!("{item}b \"+\"e t{item}f"),
            15 | 16 => format!("Oz2r N[{} zc]", self.block(dice, 4, depth - 1)),
            17 => format!("[{} Oz1m g]", self.block(dice, 4, depth - 1)),
            _ => "\"!\"q".to_owned(),
        }
    }
}
