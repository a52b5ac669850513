//! Random 33 arithmetic on values that tests, remainders and loops have bounded, at the ends of those bounds.

use esojit::Language;

use super::dice::{Case, Dice};

const CONSTANTS: [i64; 20] = [
    1,
    2,
    3,
    7,
    10,
    255,
    256,
    257,
    1000,
    48271,
    (1 << 31) - 1,
    1 << 32,
    (1 << 32) + 1,
    3 << 60,
    1 << 62,
    i64::MAX - 1,
    i64::MAX,
    -1,
    -10,
    i64::MIN,
];
const VARIABLES: &str = "a b c";
const CONDITIONS: &str = "n N g G h H H g";

pub fn ranges(dice: &mut Dice<'_>) -> Case {
    // The input is near the constants that this program uses.
    let constants = [(); 3].map(|()| dice.pick(&CONSTANTS));
    let body: String = (0..3).map(|_| block(dice, constants, 0)).collect();
    let source = format!("z12c'left's [O'a's O'b's z{}c'c's\n{body}\"left\"l z1m 'left's]", dice.below(3));
    let value = |dice: &mut Dice<'_>| {
        let near = dice.pick(&[constants[0], constants[1], constants[2], 0, i64::MAX, i64::MIN]);
        near.wrapping_mul(dice.pick(&[1, 1, 1, -1, 2, 1000])).wrapping_add(dice.pick(&[0, -1, 1]))
    };
    let input = (0..24).map(|_| format!("{} ", value(dice))).collect();
    Case { language: Language::ThirtyThree, source, input, max_depth: 1000 }
}

fn block(dice: &mut Dice<'_>, constants: [i64; 3], depth: usize) -> String {
    dice.several(3, |dice| {
        let (variable, condition) = (dice.word(VARIABLES), dice.word(CONDITIONS));
        let (value, constant) = (expression(dice, constants), dice.pick(&constants) as u64);
        match dice.below(8) {
            0 | 1 if depth < 3 => format!("\"{variable}\"l {} {condition}[{}zc]\n", dice.pick(&["", &format!("z{constant}m")]), block(dice, constants, depth + 1)),
            2 if depth < 3 => format!("{value} {condition}[\"+\"p {}zc]\n", block(dice, constants, depth + 1)),
            3 if depth < 2 => {
                let (start, step) = (dice.word("0 1 5 18446744073709551614"), dice.word("1 1 2"));
                let body = block(dice, constants, depth + 1);
                format!("z{start}c'i{depth}'s [\"i{depth}\"l 'c's {body} \"i{depth}\"l z{step}a 'i{depth}'s z6m h]\n")
            }
            4 => format!("{value} '{variable}'s\n"),
            5 => format!("{value} {} oi\n", dice.word("''z0ktz0j c\"text\"j hc Ha")),
            _ => format!("{value} z{constant}{} oi\n", dice.word("d r")),
        }
    })
}

fn expression(dice: &mut Dice<'_>, constants: [i64; 3]) -> String {
    let start = format!("\"{}\"l", dice.word(VARIABLES));
    let steps = dice.several(3, |dice| match dice.below(5) {
        0 => format!(" c \"{}\"l {}", dice.word(VARIABLES), dice.word("a m m x cNcNd cNcNr")),
        _ => format!(" z{}{}", dice.pick(&constants) as u64, dice.word("a m x d r r")),
    });
    start + &steps
}
