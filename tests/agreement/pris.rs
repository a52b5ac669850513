//! Random Pris programs. Their numbers lie at the edges of the whole-number path, and their loops end
//! with a count or with the input.

use esojit::Language;

use super::dice::{Case, Dice};

const AMOUNTS: &[u64] =
    &[1, 2, 3, 10, 65, 200, 0xd83d, 0x5c3, 1 << 16, (1 << 50) - 3, 1 << 50, (1 << 53) - 2, 1 << 62];
const LINES: &str = "3 1 2 5 8 13 21 65 7 4 12 30 -1 0.5 -0 0  x é 😀 55357 56832 1125899906842623 \
                     -1125899906842624 9007199254740991 1e21 1e300 Infinity 0x10";

const READ_NUMBER: u64 = 2;
const JUMP_IF_TRUE: u64 = 7;
const DECREMENT: u64 = 13;

pub fn pris(dice: &mut Dice<'_>) -> Case {
    let mut writer = Writer::default();
    for _ in 0..=dice.below(8) {
        writer.piece(dice);
    }
    writer.modes(&[4, 14]);
    writer.focus_right(&[4]);
    let input = dice.several(40, |dice| format!("{}\n", dice.word(LINES)));
    Case { language: Language::Pris, source: writer.commands.join(" "), input, max_depth: 0 }
}

#[derive(Default)]
struct Writer {
    commands: Vec<String>,
    /// What RIGHT holds, unless a wild piece has changed it. Between pieces, LEFT has the focus.
    right: usize,
}

fn spell(bracket: char, mode: u64) -> String {
    match mode {
        1 => bracket.into(),
        _ if mode % 2 == 1 => spell(bracket, mode / 2) + "]",
        _ => format!("{}{bracket}", spell(bracket, mode - 1)),
    }
}

impl Writer {
    fn command(&mut self, bracket: char, mode: u64) {
        self.commands.push(spell(bracket, mode));
    }

    fn modes(&mut self, modes: &[u64]) {
        modes.iter().for_each(|&mode| self.command('}', mode));
    }

    fn focus_right(&mut self, modes: &[u64]) {
        self.command('{', 1);
        self.modes(modes);
        self.command('{', 2);
    }

    /// Points RIGHT at the command that lies `ahead` of the next.
    fn aim(&mut self, ahead: usize) {
        let target = (self.commands.len() + 1 + ahead).max(self.right + 1);
        self.command(')', (target - self.right) as u64);
        self.right = target;
    }

    /// Commands that leave RIGHT and the focus alone.
    fn body(&mut self, dice: &mut Dice<'_>) {
        for _ in 0..dice.below(8) {
            match dice.below(4) {
                0 => self.modes(&[dice.pick(&[4, 3, 14])]),
                1 => self.command('(', dice.pick(AMOUNTS)),
                2 => self.modes(&[5, dice.pick(&[12, 4, 14, 2])]),
                _ => self.modes(&[dice.pick(&[8, 11, 9, 10, 12, 13, 1, 2, 15])]),
            }
        }
    }

    fn piece(&mut self, dice: &mut Dice<'_>) {
        match dice.below(12) {
            0 | 1 => self.body(dice),
            2..=4 => {
                self.aim(0);
                self.body(dice);
                self.modes(&[dice.pick(&[READ_NUMBER, 1]), JUMP_IF_TRUE]);
            }
            5 => {
                self.modes(&[READ_NUMBER]);
                self.command('(', 1 + dice.below(20) as u64);
                self.aim(0);
                self.modes(&[dice.pick(&[4, 3, 14, 15]), DECREMENT, JUMP_IF_TRUE]);
            }
            6 => {
                let skipped = dice.below(4);
                self.aim(1 + skipped);
                self.modes(&[dice.pick(&[JUMP_IF_TRUE, 6])]);
                self.modes(&[4, 12, 3][..skipped]);
            }
            // A loop whose target moves on each time round.
            7 => {
                self.aim(0);
                self.modes(&vec![12; dice.below(12)]);
                self.command(')', 1);
                self.modes(&[4, JUMP_IF_TRUE]);
                self.right = self.commands.len();
            }
            8 => {
                self.focus_right(&[READ_NUMBER]);
                self.modes(&[READ_NUMBER, JUMP_IF_TRUE]);
            }
            9 => {
                for _ in 0..dice.below(8) {
                    self.command(dice.pick(&['}', '}', '}', '{', '(', ')']), 1 + dice.below(14) as u64);
                }
            }
            10 => self.focus_right(&[dice.pick(&[4, 3, 8, 11, 9, 10, 13]), 4]),
            // Enough to be cut into parts, and to need two levels of dispatch.
            _ if dice.one_in(12) => self.modes(&[5, 4, 13].repeat(dice.pick(&[100, 400]))),
            // Enough paths, each with its own constant in RIGHT, to use up the budget for copies.
            _ if dice.one_in(30) => {
                for _ in 0..150 {
                    self.modes(&[READ_NUMBER, 5]);
                    self.command(')', 1);
                    self.modes(&[8, 4, 4, 4]);
                }
            }
            _ => self.modes(&[14]),
        }
    }
}
