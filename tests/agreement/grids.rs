//! Random 33 programs that fill boxes of a table with several axes, and then read them back.
//!
//! Each box lies somewhere else, so rows outgrow their windows late, and the guards of a versioned loop fail on the way
//! into it or in its middle. Some keys go through the list, so that one site meets keys of several shapes.

use esojit::Language;

use super::dice::{Case, Dice};

/// Corners near 0, the end of a byte, of a page and of two bytes, and below 0.
const CORNERS: [i64; 14] = [0, 0, 1, 3, 9, 97, 120, 250, 509, 700, 5000, 65_533, -3, -130];

/// Code that leaves in dest the key of `x + dx`, `y` and `z`, which take as many bytes as `widths` says.
fn key(stem: &str, widths: [usize; 3], dx: usize) -> String {
    let mut positions = stem.len()..;
    let axes =
        ["x", "y", "z"].into_iter().zip(widths).filter(|&(_, width)| width > 0).map(|(variable, width)| {
            let digits =
                Vec::from_iter(positions.by_ref().take(width).map(|position| format!("z{position}k")));
            format!("\"{variable}.\"l z{}a {} ", if variable == "x" { dx } else { 0 }, digits.join(" z256d "))
        });
    format!("'{stem}' {}", String::from_iter(axes))
}

pub fn grids(dice: &mut Dice<'_>) -> Case {
    let widths = dice.pick(&[[2, 2, 0], [1, 3, 0], [2, 1, 0], [1, 1, 1], [1, 2, 1], [2, 2, 2], [3, 1, 0]]);
    let stem = dice.word("g g grid: a_long_name_of_a_grid");
    let [here, right] = [0, 1].map(|dx| key(stem, widths, dx));
    let other = key(dice.word("h grid; gg"), dice.pick(&[widths, [1, 0, 0], [2, 2, 0]]), 0);
    let value = dice.pick(&["\"n.\"l z1a 'n.'s", "\"n.\"l z1m 'n.'s z1799596460m"]);
    let route = dice.word("t t tz1fbt");

    let fill = format!("{value} 'v.'s {here} \"v.\"l s {right} \"v.\"l z2x s {other} \"v.\"l s");
    let check = match dice.below(3) {
        0 => format!("{here} {route} lo {right} {route} l t z3a s o"),
        1 => format!("{here} tz1f {other} tz2f zc [z1ac b t l t o z1a s \"n.\"l z1a 'n.'s z2r N[z1cn]]"),
        _ => format!("{right} tlo {here} tl c \"n.\"l a z1000r 'n.'s o"),
    };
    let [outer, inner] = if dice.one_in(2) { ["x", "y"] } else { ["y", "x"] };
    let each_cell = |body: &str| {
        format!(
            "z4c ['boxes's O'z.'s O'{outer}.'s O'first's O'rows's O'width's\n\
             [\"first\"l '{inner}.'s \"width\"l ['left's {body} \"{inner}.\"l z1a '{inner}.'s \"left\"l z1m]\n\
             i \"{outer}.\"l z1a '{outer}.'s \"rows\"l z1m 'rows's] \"boxes\"l z1m]\n"
        )
    };
    let boxes = (0..4).map(|_| {
        let [z, first, second] = [(); 3].map(|()| dice.pick(&CORNERS));
        format!("{z} {first} {second} {} {} ", 1 + dice.below(3), dice.pick(&[3, 1, 7, 12]))
    });
    let boxes = String::from_iter(boxes);
    // A box that was never filled ends the run, in the middle of a loop.
    let checked = if dice.one_in(8) { boxes.replacen(" 3 ", " 4 ", 1) } else { boxes.clone() };
    Case {
        language: Language::ThirtyThree,
        source: format!("zc'n.'s\n{}{}", each_cell(&fill), each_cell(&check)),
        input: boxes + &checked,
        max_depth: 1000,
    }
}
