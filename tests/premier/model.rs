//! Premier as its reference page words it, with no thought for speed.

use std::collections::VecDeque;

use dashu_int::IBig;

/// The most tokens that a program may run, and the longest string or stack that it may make.
const FUEL: usize = 15_000;
const LARGEST: usize = 3000;

#[derive(Clone, PartialEq)]
enum Value {
    Nil,
    Int(IBig),
    Str(Vec<char>),
}
use Value::{Int, Nil, Str};

/// Why a run ended.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum End {
    Status(u8),
    Error {
        operator: char,
        step: usize,
    },
    /// The program needs more time or memory than the model will give it.
    GaveUp,
}

#[derive(Default)]
struct Model {
    code: Vec<char>,
    data: Vec<char>,
    i: i64,
    stack: Vec<Value>,
    step: usize,
    is_silent: bool,
    tokens_run: usize,
    input: VecDeque<char>,
    output: String,
}

/// What the program prints, and how it ends.
pub fn run(code: &str, data: &str, input: &[u8]) -> (String, End) {
    let input = input.utf8_chunks().flat_map(|chunk| {
        chunk.valid().chars().chain(chunk.invalid().iter().map(|_| char::REPLACEMENT_CHARACTER))
    });
    let (code, data) = (code.trim_ascii().chars().collect(), data.chars().collect());
    let mut model = Model { code, data, input: input.collect(), ..Model::default() };
    loop {
        if let Err(end) = model.step() {
            return (model.output, end);
        }
    }
}

fn tokens(mut code: &[char]) -> Vec<&[char]> {
    let mut tokens = Vec::new();
    while !code.is_empty() {
        let len = match code {
            ['0'..='9', ..] => code.iter().take_while(|c| c.is_ascii_digit()).count(),
            ['\'' | '`', next, ..] if *next != '\n' => 2,
            _ => 1,
        };
        tokens.push(code.split_off(..len).unwrap());
    }
    tokens.retain(|&token| token != ['\n']);
    tokens
}

/// The text up to the token that closes `opener`.
fn collect<'a>(opener: char, tokens: impl Iterator<Item = &'a [char]>) -> Option<Vec<char>> {
    let (closer, mut depth, mut text) = (if opener == '[' { ']' } else { opener }, 1, Vec::new());
    for token in tokens {
        if token == [closer] {
            depth -= 1;
        } else if token == [opener] {
            depth += 1;
        }
        if depth == 0 {
            return Some(text);
        }
        text.extend(token);
    }
    None
}

fn int(n: impl Into<IBig>) -> Value {
    Int(n.into())
}

fn printed(value: &Value) -> Vec<char> {
    match value {
        Nil => Vec::new(),
        Int(n) => n.to_string().chars().collect(),
        Str(s) => s.clone(),
    }
}

fn as_character(value: &Value) -> Value {
    match value {
        Int(n) if let Some(c) = u32::try_from(n).ok().and_then(char::from_u32) => Str(vec![c]),
        other => other.clone(),
    }
}

fn modulo(x: &IBig, y: &IBig) -> IBig {
    (x % y + y) % y
}

fn at_most(n: &IBig, most: usize) -> usize {
    usize::try_from(n).map_or(most, |n| n.min(most))
}

fn successor(mut s: Vec<char>) -> Option<Vec<char>> {
    let next = |c: char| (c as u32 + 1..=char::MAX as u32).find_map(char::from_u32);
    let Some(mut at) = s.iter().rposition(char::is_ascii_alphanumeric) else {
        if let Some(last) = s.last_mut() {
            *last = next(*last)?;
        }
        return Some(s);
    };
    loop {
        let (wrapped, inserted) = match s[at] {
            'z' => ('a', 'a'),
            'Z' => ('A', 'A'),
            '9' => ('0', '1'),
            c => {
                s[at] = next(c)?;
                return Some(s);
            }
        };
        s[at] = wrapped;
        match s[..at].iter().rposition(char::is_ascii_alphanumeric) {
            Some(left) if left + 1 == at || s[left].is_ascii_digit() == (wrapped == '0') => at = left,
            _ => {
                s.insert(at, inserted);
                return Some(s);
            }
        }
    }
}

fn arithmetic(operator: char, a: Value, b: Value) -> Result<Value, End> {
    let result = match (operator, a, b) {
        ('+', Int(x), Int(y)) => Int(x + y),
        ('+', Str(s), Str(t)) => Str([s, t].concat()),
        ('-', Int(x), Int(y)) => Int(x - y),
        ('*', Int(x), Int(y)) => Int(x * y),
        ('*', Str(s), Int(n)) if n >= IBig::ZERO => Str(s.repeat(at_most(&n, LARGEST + 1))),
        ('/', Int(x), Int(y)) if y != IBig::ZERO => Int((&x - modulo(&x, &y)) / y),
        ('%', Int(x), Int(y)) if y != IBig::ZERO => Int(modulo(&x, &y)),
        ('%', Str(s), a) => {
            Str(String::from_iter(s).replacen("%s", &String::from_iter(printed(&a)), 1).chars().collect())
        }
        _ => int(0),
    };
    if printed(&result).len() > LARGEST { Err(End::GaveUp) } else { Ok(result) }
}

impl Model {
    fn step(&mut self) -> Result<(), End> {
        (self.step, self.is_silent) = (self.step + 1, false);
        self.spend()?;
        let index = if self.i < 0 { self.i + self.data.len() as i64 } else { self.i };
        if let Some(&c) = usize::try_from(index).ok().and_then(|index| self.data.get(index)) {
            self.stack.push(Str(vec![c]));
        }
        let code = self.code.clone();
        let mut tokens = tokens(&code).into_iter();
        while let Some(token) = tokens.next() {
            match *token {
                [opener @ ('"' | '[' | '|')] => match collect(opener, &mut tokens) {
                    Some(text) if opener == '|' => self.map(&text)?,
                    Some(text) => self.stack.push(Str(text)),
                    None => {}
                },
                _ => self.token(token)?,
            }
            if token == ['#'] {
                break;
            }
        }
        if !self.is_silent {
            self.print_top();
        }
        self.i += 1;
        if self.i >= self.data.len() as i64 { Err(End::Status(0)) } else { Ok(()) }
    }

    fn spend(&mut self) -> Result<(), End> {
        self.tokens_run += 1;
        let largest = self.code.len().max(self.data.len()).max(self.stack.len());
        if self.tokens_run > FUEL || largest > LARGEST { Err(End::GaveUp) } else { Ok(()) }
    }

    fn map(&mut self, text: &[char]) -> Result<(), End> {
        let argument = self.pop();
        let outer = std::mem::take(&mut self.stack);
        for &c in text {
            self.stack.push(argument.clone());
            self.token(&[c])?;
        }
        let joined: Vec<char> = self.stack.iter().flat_map(printed).collect();
        if joined.len() > LARGEST {
            return Err(End::GaveUp);
        }
        self.stack = outer;
        self.stack.push(Str(joined));
        Ok(())
    }

    fn pop(&mut self) -> Value {
        self.stack.pop().unwrap_or(Nil)
    }

    fn print_top(&mut self) {
        let top = self.pop();
        self.output.extend(printed(&top));
    }

    /// A line with its LF, if it had an ending.
    fn line(&mut self) -> Vec<char> {
        let len = self.input.iter().position(|&c| c == '\n').map_or(self.input.len(), |at| at + 1);
        String::from_iter(self.input.drain(..len)).replace("\r\n", "\n").chars().collect()
    }

    fn token(&mut self, token: &[char]) -> Result<(), End> {
        self.spend()?;
        let value = match *token {
            ['0'..='9', ..] => Int(String::from_iter(token).parse().unwrap()),
            ['\'', ..] => Str(token[1..].to_vec()),
            ['`', c] => int(c as u32),
            ['`'] => Nil,
            _ => return self.operator(token[0]),
        };
        self.stack.push(value);
        Ok(())
    }

    fn operator(&mut self, operator: char) -> Result<(), End> {
        let error = End::Error { operator, step: self.step };
        let count = match operator {
            _ if "+-*/%=~\\bfL".contains(operator) => 2,
            _ if "_@dcolsA$aT#nOpe".contains(operator) => 1,
            _ => 0,
        };
        let mut arguments = self.stack.split_off(self.stack.len().saturating_sub(count)).into_iter();
        let (a, b) = (arguments.next().unwrap_or(Nil), arguments.next().unwrap_or(Nil));
        let len = self.stack.len();
        match (operator, a, b) {
            ('+' | '-' | '*' | '/' | '%', a, b) => self.stack.push(arithmetic(operator, a, b)?),
            ('=', a, b) => self.stack.push(int(a == b)),
            ('~', a, b) => self.stack.push(int(a != b)),
            ('_', Int(n), _) => self.stack.push(Int(-n)),
            ('_', Str(s), _) => self.stack.push(Str(s.into_iter().rev().collect())),
            (':', ..) => self.stack.push(self.stack.last().cloned().unwrap_or(Nil)),
            ('\\', a, b) => self.stack.extend([b, a]),
            ('C', ..) => self.stack.clear(),
            ('r', ..) => self.stack.reverse(),
            ('b', Int(x), Int(y)) if x >= IBig::ZERO => {
                let count = at_most(&x, len);
                self.stack[len - count..].rotate_left(at_most(&modulo(&y, &count.max(1).into()), count));
            }
            ('d', Int(n), _) if n >= IBig::ZERO && n <= len.into() => {
                self.stack.extend_from_within(len - at_most(&n, len)..)
            }
            ('c', a, _) => self.stack.push(as_character(&a)),
            ('o', Str(s), _) => self.stack.push(s.first().map_or(Nil, |&c| int(c as u32))),
            ('l', Str(s), _) => self.stack.push(int(s.len())),
            ('f' | 'L', Str(s), Int(n)) => {
                let cut = if n < IBig::ZERO { s.len() - at_most(&-n, s.len()) } else { at_most(&n, s.len()) };
                self.stack.push(Str(if operator == 'f' { &s[..cut] } else { &s[cut..] }.to_vec()));
            }
            ('s', Int(n), _) => self.stack.push(Int(n + 1)),
            ('s', Str(s), _) => self.stack.push(Str(successor(s).ok_or(error)?)),
            ('N', ..) => self.stack.push(Str(vec!['\n'])),
            ('U'..='Z', ..) => {
                self.stack.push(int([10, 100, 1000, 16, 64, 128][operator as usize - 'U' as usize]))
            }
            ('i', ..) => self.stack.push(int(self.i)),
            ('P', ..) => self.stack.push(Str(self.code.clone())),
            ('Q', ..) => self.stack.push(Str(self.data.clone())),
            ('<', ..) => self.i -= 1,
            ('>', ..) => self.i += 1,
            ('A', Str(s), _) => self.data.extend(s),
            ('$', Str(s), _) => self.data = s,
            ('$', Nil, _) => self.data.clear(),
            ('^', ..) => self.data.extend(self.stack.iter().flat_map(|a| printed(&as_character(a)))),
            ('v', ..) => self.code.extend(self.stack.iter().flat_map(|a| printed(&as_character(a)))),
            ('a', Str(s), _) => self.code.extend(s),
            ('T', Str(s), _) => self.code = [s, self.code.clone()].concat(),
            ('#', Str(s), _) => (self.code, self.is_silent) = (s, true),
            ('I', ..) => self.is_silent = true,
            ('n', a, _) => self.output.extend(printed(&a)),
            ('O', a, _) => self.output.extend(printed(&a).into_iter().chain(['\n'])),
            ('p', a, _) if let Str(s) = as_character(&a) => self.output.extend(s),
            ('g', ..) if !self.input.is_empty() => {
                let line = self.line();
                self.stack.push(Str(line.strip_suffix(&['\n']).unwrap_or(&line).to_vec()));
            }
            ('G', ..) => {
                let line = self.line();
                self.data.extend(line);
            }
            ('S', ..) => self.data.extend(self.input.drain(..)),
            (';', ..) => drop(self.input.pop_front()),
            ('e', Int(n), _) => return Err(End::Status(modulo(&n, &256.into()).try_into().unwrap())),
            ('e', Nil, _) => return Err(End::Status(255)),
            _ if "_bdolfLsA$aT#pge\"[|".contains(operator) => return Err(error),
            _ => {}
        }
        Ok(())
    }
}
