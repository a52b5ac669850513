//! Random counting loops, written both in FISPEL and in 33, and their near misses: steps of 0, counts that
//! wrap or step over their end, and steps or bounds that the loop changes.

use esojit::Language;

use super::dice::{Case, Dice};

const VARIABLES: usize = 6;
const STARTS: [i64; 16] =
    [5, 3, 12, 1, 0, 2, 7, 30, 24, 100, -1, -4, i64::MAX - 6, i64::MIN + 5, i64::MAX, i64::MIN];

#[derive(Clone, Copy)]
struct Test {
    variable: usize,
    /// One of Ska's conditionals, on the variable less `bound`.
    condition: char,
    bound: i64,
}

enum Statement {
    Add(usize, i64),
    Set(usize, i64),
    Copy(usize, usize),
    /// Adds or takes away the second variable. FISPEL has to count.
    AddVariable(usize, usize, i64),
    If(Test, Vec<Statement>),
    /// Leaves this many loops, if the test holds.
    Break(Test, usize),
    /// Repeats while the test holds.
    Loop(Vec<Statement>, Test),
    Print(usize),
}

use Statement::*;

fn test(dice: &mut Dice<'_>, variable: usize) -> Test {
    Test {
        variable,
        condition: dice.pick(&['n', 'N', 'g', 'G', 'h', 'H']),
        bound: dice.pick(&[0, 0, 0, 1, 4, -3, 10]),
    }
}

fn statement(dice: &mut Dice<'_>, depth: usize) -> Vec<Statement> {
    let first = dice.below(VARIABLES);
    let [a, b, c, d] =
        [0, 1 + dice.below(2), 3, 4 + dice.below(2)].map(|offset| (first + offset) % VARIABLES);
    let step = dice.pick(&[1, 1, 1, 1, 1, 2, 3, -1, 0, 7]);
    let down = Test {
        variable: a,
        condition: dice.pick(&['g', 'g', 'N', 'H']),
        bound: dice.pick(&[0, 0, 0, 0, 2, -2]),
    };
    let is_zero = |variable| Test { variable, condition: 'n', bound: 0 };
    let positive = |variable| Test { variable, condition: 'g', bound: 0 };
    let nonzero = |variable| Test { variable, condition: 'N', bound: 0 };
    let mut extra = match depth {
        0..2 if dice.one_in(3) => statement(dice, depth + 1),
        _ => Vec::new(),
    };
    let mut looping = |mut body: Vec<Statement>, test| {
        body.splice(body.len() / 2..body.len() / 2, extra.drain(..));
        Loop(body, test)
    };
    match dice.below(26) {
        0 | 1 => vec![looping(vec![Add(a, -step), Add(b, dice.pick(&[1, -1, 5]))], down)],
        2 => vec![looping(
            vec![Add(a, step), Copy(c, a)],
            Test { condition: dice.pick(&['h', 'G', 'N', 'g']), ..down },
        )],
        3 => vec![looping(vec![Break(test(dice, b), 1), Copy(d, b), Add(b, -1), Add(a, -step)], down)],
        // A product.
        4 | 5 => vec![looping(vec![AddVariable(c, b, 1), Add(a, -step)], down)],
        // A product whose factor is poured out and back.
        6 => {
            let pour = Loop(vec![Add(b, -1), Add(c, 1), Add(d, 1)], Test { variable: b, ..down });
            let back = Loop(vec![Add(d, -1), Add(b, 1)], Test { variable: d, ..down });
            vec![Set(d, dice.pick(&[0, 0, 1])), looping(vec![pour, back, Add(a, -1)], positive(a))]
        }
        // A quotient, by whole subtractions and then by single steps.
        7 | 8 => vec![looping(vec![AddVariable(a, b, dice.pick(&[-1, -1, 1])), Add(c, 1)], down)],
        9 | 10 => {
            let stop = Test { condition: dice.pick(&['n', 'G']), ..is_zero(a) };
            let lap = Loop(
                vec![Break(stop, 2), Add(a, -1), Add(d, -1)],
                if dice.one_in(2) { positive(d) } else { nonzero(d) },
            );
            vec![looping(vec![Copy(d, b), lap, Add(c, 1)], Test { bound: -9, ..positive(c) })]
        }
        // A counter that wraps round a modulus.
        11 | 12 => {
            let reset = if dice.one_in(2) { Set(b, 0) } else { Add(b, -4) };
            let carry =
                If(Test { variable: b, condition: dice.pick(&['n', 'H']), bound: 4 }, vec![reset, Add(c, 1)]);
            vec![looping(vec![Add(b, 1), carry, Add(a, -step)], down)]
        }
        13 => vec![If(test(dice, a), statement(dice, depth + 1))],
        14 if depth > 0 => vec![Break(test(dice, a), 1 + dice.below(2))],
        15 => vec![AddVariable(a, dice.below(VARIABLES), step.signum())],
        16 => vec![Set(a, dice.pick(&STARTS))],
        17 => vec![Copy(a, b)],
        18 if dice.one_in(3) => vec![Print(a)],
        // A count that moves away from its bound, and ends by wrapping.
        20 | 21 => {
            let (start, sign, condition) = dice.pick(&[(i64::MAX - 120, 1, 'g'), (i64::MIN + 120, -1, 'h')]);
            vec![
                Add(a, start),
                looping(vec![Add(a, sign * step), Add(b, 1)], Test { condition, ..positive(a) }),
            ]
        }
        // A count that may step over 0, and then needs its other exit.
        22 | 23 => {
            let body = vec![Break(is_zero(b), 1), Add(b, -1), Add(a, -dice.pick(&[2, 3]))];
            vec![Add(b, 20), looping(body, nonzero(a))]
        }
        // A quotient from below, which often lands on its bound.
        24 | 25 => {
            let below = Test { condition: dice.pick(&['h', 'h', 'G', 'N']), ..down };
            vec![Add(a, -65), looping(vec![AddVariable(a, b, 1), Add(c, 1)], below)]
        }
        _ => vec![Add(a, step)],
    }
}

/// Statements, and the values that the variables start from.
fn program(dice: &mut Dice<'_>) -> (Vec<Statement>, Vec<i64>) {
    let statements = (0..=dice.below(2)).flat_map(|_| statement(dice, 0)).collect();
    let choices = dice.pick(&[4, 10, 10, STARTS.len()]);
    (statements, (0..VARIABLES).map(|_| dice.pick(&STARTS[..choices])).collect())
}

pub fn in_33(dice: &mut Dice<'_>) -> Case {
    let (statements, starts) = program(dice);
    let names = || (0..VARIABLES).map(|variable| format!("v{variable}"));
    let (reads, prints): (String, String) =
        names().map(|name| (format!("O'{name}'s "), format!("\"{name}\"loi "))).unzip();
    let body = ska(&statements);
    // In a function that recurses, the variables are shared with its callers.
    let call = dice.word("\"main\"q \"main\"q z2c'n's\"deep\"q");
    let source = format!(
        "'end'{{{prints}}}\n'main'{{{body} \"end\"q}}\n'deep'{{\"n\"l z1m 'n's \"deep\"gq \"main\"q z}}\n{reads}{call}"
    );
    let input = starts.iter().map(|start| format!("{start} ")).collect();
    Case { language: Language::ThirtyThree, source, input, max_depth: 1000 }
}

/// Ska has no `break`, so one ends the program.
fn ska(statements: &[Statement]) -> String {
    let number = |value: i64| format!("z{}", value as u64);
    let holds = |Test { variable, condition, bound }: Test| {
        format!("\"v{variable}\"l {}m {condition}", number(bound))
    };
    let text = |statement: &Statement| match *statement {
        Add(to, step) => format!("\"v{to}\"l {}a 'v{to}'s ", number(step)),
        Set(to, value) => format!("{}c 'v{to}'s ", number(value)),
        Copy(to, from) => format!("\"v{from}\"l 'v{to}'s "),
        AddVariable(to, from, sign) => format!("\"v{from}\"l {}x c \"v{to}\"l a 'v{to}'s ", number(sign)),
        Print(variable) => format!("\"v{variable}\"loi "),
        If(test, ref body) => format!("{}[{} zc] ", holds(test), ska(body)),
        Break(test, _) => format!("{}[\"end\"q @] ", holds(test)),
        // `]` cannot repeat on 0, so where the test could hold of that, it sets the accumulator to 1.
        Loop(ref body, test @ Test { condition: 'N' | 'g' | 'h', .. }) => {
            format!("[{} {}] ", ska(body), holds(test))
        }
        Loop(ref body, test) => format!("[{} zc'go's {}[z1c'go's zc] \"go\"l] ", ska(body), holds(test)),
    };
    statements.iter().map(text).collect()
}

pub fn in_fispel(dice: &mut Dice<'_>) -> Case {
    let (statements, starts) = program(dice);
    let mut writer = Writer { lines: Vec::new(), labels: Vec::new(), exits: Vec::new() };
    // With many slots, or a number of them that is not known, the tape is in memory.
    (0..dice.pick(&[ZERO + 1, ZERO + 1, 40])).for_each(|_| writer.line("reserve"));
    writer.line(dice.word("input input input\ncompare\t0\n?\treserve"));
    for (variable, start) in starts.into_iter().enumerate() {
        writer.line(&format!("input\n{}\npost {variable}", add(start)));
    }
    let (subroutine, is_called) = (writer.label(), dice.one_in(2));
    if is_called {
        writer.line(&format!("gosub @{subroutine}@"));
    } else {
        writer.block(&statements, false);
    }
    (0..VARIABLES).for_each(|variable| writer.block(&[Print(variable)], false));
    writer.line("return");
    writer.place(subroutine);
    writer.block(&statements, true);
    writer.line("returnsub");

    let resolve =
        |text: String, (label, line): (usize, &usize)| text.replace(&format!("@{label}@"), &line.to_string());
    let source = writer.labels.iter().enumerate().fold(writer.lines.join("\n"), resolve);
    Case { language: Language::Fispel, source, input: "\0".repeat(1 + VARIABLES), max_depth: 0 }
}

/// The commands that add `amount` to A.
fn add(amount: i64) -> String {
    match amount {
        0.. => format!("transfer_secondary {amount}"),
        i64::MIN => format!("{}\n{}", add(-i64::MAX), add(-1)),
        _ => format!("transfer_main {}", -amount),
    }
}

/// The slot that [`AddVariable`] counts down, and one that stays 0.
const SPARE: usize = VARIABLES;
const ZERO: usize = VARIABLES + 1;

struct Writer {
    lines: Vec<String>,
    /// The line of each label, which `@N@` stands for.
    labels: Vec<usize>,
    /// The label after each enclosing loop.
    exits: Vec<usize>,
}

impl Writer {
    fn line(&mut self, text: &str) {
        self.lines.extend(text.lines().map(String::from));
    }

    fn label(&mut self) -> usize {
        self.labels.push(0);
        self.labels.len() - 1
    }

    fn place(&mut self, label: usize) {
        self.labels[label] = self.lines.len() + 1;
    }

    /// Inside a subroutine, only a `gosub` before a `returnsub` remembers nothing.
    fn jump(&mut self, prefix: &str, label: usize, in_subroutine: bool) {
        self.line(&format!("{prefix} gosub @{label}@"));
        if in_subroutine {
            self.line("returnsub");
        }
    }

    fn compare(&mut self, Test { variable, condition, bound }: Test) -> &'static str {
        self.line(&format!("get {variable}\ncompare {bound}"));
        ["?", "!?", ">?", "!>?", "<?", "!<?"]["nNgGhH".find(condition).unwrap()]
    }

    fn block(&mut self, statements: &[Statement], in_subroutine: bool) {
        for statement in statements {
            match *statement {
                Add(to, step) => self.line(&format!("get {to}\n{}\npost {to}", add(step))),
                Set(to, value) => self.line(&format!("get {ZERO}\n{}\npost {to}", add(value))),
                Copy(to, from) => self.line(&format!("get {from}\npost {to}")),
                Print(variable) => self
                    .line(&format!("get {variable}\noutput\ncompare 0\n<? output\ncompare 256\n>? output")),
                AddVariable(to, from, sign) => {
                    let more = Test { variable: SPARE, condition: 'g', bound: 0 };
                    self.block(
                        &[Copy(SPARE, from), Loop(vec![Add(SPARE, -1), Add(to, sign)], more)],
                        in_subroutine,
                    );
                }
                _ if in_subroutine => self.subroutine(statement),
                _ => self.in_line(statement),
            }
        }
    }

    fn in_line(&mut self, statement: &Statement) {
        let [start, end] = [self.label(), self.label()];
        match *statement {
            Loop(ref body, test) => {
                self.place(start);
                self.exits.push(end);
                self.block(body, false);
                self.exits.pop();
                let prefix = self.compare(test);
                self.jump(prefix, start, false);
            }
            If(test, ref body) => {
                let prefix = self.compare(test);
                self.jump(&prefix.strip_prefix('!').map_or(format!("!{prefix}"), String::from), end, false);
                self.block(body, false);
            }
            Break(test, loops) => {
                let (prefix, exit) = (self.compare(test), self.exits.len().saturating_sub(loops));
                self.jump(prefix, *self.exits.get(exit).unwrap_or(&end), false);
            }
            _ => {}
        }
        self.place(end);
    }

    /// Inside a subroutine, each loop or conditional is a subroutine of its own, and `Break` returns from that.
    fn subroutine(&mut self, statement: &Statement) {
        let [start, after] = [self.label(), self.label()];
        let (body, test) = match *statement {
            Loop(ref body, test) | If(test, ref body) => (body, test),
            Break(test, _) => {
                let prefix = self.compare(test);
                return self.line(&format!("{prefix} returnsub"));
            }
            _ => return,
        };
        let prefix = if let If(..) = statement { self.compare(test) } else { "" };
        self.line(&format!("{prefix} gosub @{start}@"));
        self.jump("", after, true);
        self.place(start);
        self.block(body, true);
        if let Loop(..) = statement {
            let prefix = self.compare(test);
            self.line(&format!("{prefix} gosub @{start}@"));
        }
        self.line("returnsub");
        self.place(after);
    }
}
