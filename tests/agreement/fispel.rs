//! Random FISPEL programs: a main part and subroutines, with loops and recursion that end with the input.

use esojit::Language;

use super::dice::{Case, Dice};

const SUBROUTINES: usize = 4;
const NUMBERS: &str = "1 0 2 13 97 110 -1 256 4294967296 9223372036854775807 -9223372036854775808";
const PREFIXES: &str = "? !? <? !<? >? !>?";

pub fn fispel(dice: &mut Dice<'_>) -> Case {
    let mut writer = Writer { lines: Vec::new(), keeps_length: dice.one_in(2) };
    for _ in 0..dice.pick(&[4, 4, 4, 5, 3, 31, 32, 33]) {
        writer.line("reserve");
    }
    writer.repetition(dice, 0, 0);
    writer.block(dice, 0, 0);
    (0..3).for_each(|slot| writer.line(&format!("output\nget {slot}")));
    writer.line(dice.word("return return return returnsub"));

    let mut starts = Vec::new();
    for subroutine in 1..=SUBROUTINES {
        starts.push(writer.next_line());
        writer.block(dice, subroutine, 0);
        writer.line(dice.word("returnsub returnsub returnsub returnsub returnsub returnsub output"));
    }
    let resolve = |source: String, (index, start): (usize, &usize)| {
        source.replace(&format!("@{index}"), &start.to_string())
    };
    let source = starts.iter().enumerate().fold(writer.lines.join("\n"), resolve);
    let input = dice.several(30, |dice| dice.word("a n z \0 \x01 \r é").into());
    Case { language: Language::Fispel, source, input, max_depth: 0 }
}

struct Writer {
    /// `@N` stands for the first line of subroutine N.
    lines: Vec<String>,
    /// If so, the tape can stay in registers.
    keeps_length: bool,
}

impl Writer {
    fn line(&mut self, text: &str) {
        self.lines.extend(text.lines().map(String::from));
    }

    fn next_line(&self) -> usize {
        self.lines.len() + 1
    }

    /// Calls that nothing guards go only to the subroutines from `first_callee` on.
    fn block(&mut self, dice: &mut Dice<'_>, first_callee: usize, loops: usize) {
        for _ in 0..dice.below(10) {
            self.statement(dice, first_callee, loops);
        }
    }

    fn statement(&mut self, dice: &mut Dice<'_>, first_callee: usize, loops: usize) {
        let prefix = if dice.one_in(3) { dice.word(PREFIXES) } else { "" };
        let slot =
            if dice.one_in(40) { dice.word("3 4 31 32 9223372036854775807") } else { dice.word("0 1 2") };
        let command = match dice.below(24) {
            0..=2 => "output".into(),
            3..=5 => format!(
                "{} {}",
                dice.word("transfer_secondary transfer_main"),
                dice.word("1 13 97 256 9223372036854775807")
            ),
            6..=8 => format!("compare {}", dice.word(NUMBERS)),
            9 | 10 => format!("get {slot}"),
            11 | 12 => format!("post {slot}"),
            13 => "input".into(),
            14 if self.keeps_length => return self.line(&format!("reserve\npost 3\nfree {slot}")),
            14 => "reserve".into(),
            15 if !self.keeps_length => format!("free {slot}"),
            16..=18 if first_callee < SUBROUTINES => {
                format!("gosub @{}", first_callee + dice.below(SUBROUTINES - first_callee))
            }
            19 => return self.line(&format!("input\ncompare -1\n!? gosub @{}", dice.below(SUBROUTINES))),
            20 if loops < 2 => return self.repetition(dice, first_callee, loops),
            21 if first_callee > 0 => dice.word("returnsub returnsub returnsub return").into(),
            22 => {
                return self.line(&format!("{prefix} gosub {}\noutput\n# skipped to", self.next_line() + 2));
            }
            // Too long to inline, and perhaps enough to be cut into parts.
            23 if dice.one_in(16) => {
                return self.line(&"transfer_main 1\n<? output\ncompare 9\n".repeat(dice.pick(&[70, 300])));
            }
            _ => "output".into(),
        };
        self.line(&format!("{prefix} {command}"));
    }

    fn repetition(&mut self, dice: &mut Dice<'_>, first_callee: usize, loops: usize) {
        let start = self.next_line();
        self.block(dice, first_callee, loops + 1);
        self.line(&format!("input\ncompare -1\n!? gosub {start}"));
        if first_callee > 0 && dice.one_in(2) {
            self.line("returnsub");
        }
    }
}
