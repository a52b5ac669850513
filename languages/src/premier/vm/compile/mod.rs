//! Compiles code to instructions. Text that is appended or prepended is compiled without redoing the rest.
//!
//! [`code_cache`] keeps the results.

pub(super) mod code_cache;

use std::mem;

use esojit_runtime::Stop;

use super::bytecode::{Action, FastPath, Instruction};
use super::inspect::sites::{BETWEEN_STEPS, Locations};
use crate::premier::syntax::{Kind, Lexer, Operator, Token};
use crate::premier::value::{Charge, Chars, Heap, InlineString, Text, Value, parse_integer};

/// One version of the code, compiled.
pub(crate) struct Routine {
    pub code: Text,
    pub instructions: Vec<Instruction>,
    pub constants: Vec<Value>,
    /// How many steps have run it since it last changed, until it is hot.
    pub steps: u64,
    /// Only a profiled run has these.
    pub locations: Option<Box<Locations>>,
    lexer: Lexer,
    /// Whether the last instruction comes from a token that appended code could lengthen, such as a number. The
    /// lexer will read that token again.
    ends_in_partial_token: bool,
    /// The instructions before this index must not be merged with the next operator.
    sealed: usize,
    charge: Charge,
}

impl Routine {
    /// The routine of the empty code.
    pub fn new(heap: &Heap) -> Result<Self, Stop> {
        Ok(Self {
            code: Text::default(),
            instructions: Vec::new(),
            constants: Vec::new(),
            steps: 0,
            locations: None,
            lexer: Lexer::default(),
            ends_in_partial_token: false,
            sealed: 0,
            charge: heap.charge(0)?,
        })
    }

    /// What the profiler is told of the instruction at `index`.
    pub fn location(&self, index: usize) -> u32 {
        match (&self.locations, self.instructions.get(index)) {
            (Some(locations), Some(instruction)) => locations.get(instruction.at),
            _ => BETWEEN_STEPS,
        }
    }

    /// Forgets all that has been compiled.
    pub fn clear(&mut self) {
        self.instructions.clear();
        self.constants.clear();
        (self.lexer, self.ends_in_partial_token) = (Lexer::default(), false);
    }

    /// Replaces the instructions with those of one token of `code`.
    pub fn set_token(&mut self, code: &Text, token: &Token, heap: &Heap) -> Result<(), Stop> {
        self.clear();
        self.code = code.clone();
        self.add_token(token, heap)
    }

    /// Compiles what has been appended. `code` must start with the code that has been compiled so far.
    pub fn extend(&mut self, code: &Text, heap: &Heap) -> Result<(), Stop> {
        self.set_code(code, heap)?;
        if mem::take(&mut self.ends_in_partial_token)
            && let Some(last) = self.instructions.pop()
            && last.action == Action::Constant
            && last.operand as usize + 1 == self.constants.len()
        {
            self.constants.pop();
        }
        let chars = code.chars();
        while let Some(token) = self.lexer.next(chars) {
            heap.run.poll()?;
            self.add_token(&token, heap)?;
            if token.may_grow(chars) {
                self.lexer.unread(&token);
                self.ends_in_partial_token = true;
                break;
            }
        }
        Ok(())
    }

    /// Compiles the first `added` characters of `code`, which the code that has been compiled so far must follow.
    /// Returns false, and does nothing, if they would change the first old token.
    pub fn try_prepend(&mut self, code: &Text, added: usize, heap: &Heap) -> Result<bool, Stop> {
        let (chars, mut lexer, mut ends_on_a_token_boundary) =
            (code.chars().slice(0..added), Lexer::default(), true);
        while let Some(token) = lexer.next(chars) {
            heap.run.poll()?;
            ends_on_a_token_boundary = !token.may_grow(chars)
                || token.kind == Kind::Digits && code.chars().get(added).is_some_and(|c| !c.is_ascii_digit());
        }
        if !ends_on_a_token_boundary || lexer.unclosed().is_some() {
            return Ok(false);
        }
        self.set_code(code, heap)?;
        self.lexer.shift(added);
        self.drop_unreachable();
        self.instructions.iter_mut().for_each(|instruction| instruction.at += added as u32);
        // The new instructions are compiled after the old ones, and then moved to the front.
        (self.sealed, lexer) = (self.instructions.len(), Lexer::default());
        while let Some(token) = lexer.next(chars) {
            heap.run.poll()?;
            self.add_token(&token, heap)?;
        }
        self.instructions.rotate_left(mem::take(&mut self.sealed));
        Ok(true)
    }

    /// Drops the instructions after a `#` that ends the step, so that moving the rest costs no more than a step.
    fn drop_unreachable(&mut self) {
        let mut is_in_map = false;
        let last = self.instructions.iter().position(|instruction| {
            is_in_map ^= matches!(instruction.action, Action::OpenMap | Action::CloseMap);
            !is_in_map && instruction.action == Action::Apply(Operator::SetCode)
        });
        if let Some(last) = last {
            self.instructions.truncate(last + 1);
            self.ends_in_partial_token = false;
        }
    }

    fn set_code(&mut self, code: &Text, heap: &Heap) -> Result<(), Stop> {
        u32::try_from(code.len()).map_err(|_| heap.memory().refusal())?;
        (self.code, self.steps) = (code.clone(), 0);
        Ok(())
    }

    #[inline]
    fn add_token(&mut self, token: &Token, heap: &Heap) -> Result<(), Stop> {
        let at = token.range.start;
        let (action, operand) = match token.kind {
            Kind::Nothing => return Ok(()),
            Kind::Map => return self.add_map(token, heap),
            Kind::Integer(n) => (Action::Integer, n.into()),
            Kind::Digits => match parse_integer(self.code.chars().slice(token.range.clone()), heap)? {
                Value::Int(n) => (Action::Integer, n),
                big => self.constant(big, heap)?,
            },
            Kind::Character(Some(c)) => (Action::Character, c as i64),
            Kind::Character(None) => self.constant(Value::Inline(InlineString::EMPTY), heap)?,
            Kind::Nil => self.constant(Value::Nil, heap)?,
            Kind::String => {
                self.constant(without_breaks(self.code.chars().slice(token.inside()), heap)?.into(), heap)?
            }
            Kind::Misplaced => (Action::Misplaced, self.code.chars().get(at).unwrap_or_default() as i64),
            Kind::Operator(operator) => match self.instructions[self.sealed..] {
                [.., Instruction { action: Action::Integer, operand, .. }]
                    if FastPath::of(Action::ApplyTo(operator), operand) != FastPath::None =>
                {
                    self.instructions.pop();
                    (Action::ApplyTo(operator), operand)
                }
                _ => (Action::Apply(operator), 0),
            },
        };
        self.add(action, operand, at, heap)
    }

    #[inline(never)]
    fn add_map(&mut self, map: &Token, heap: &Heap) -> Result<(), Stop> {
        let code = self.code.clone();
        self.add(Action::OpenMap, 0, map.range.start, heap)?;
        for part in map.parts(code.chars()) {
            heap.run.poll()?;
            self.add(Action::Argument, 0, part.range.start, heap)?;
            self.add_token(&part, heap)?;
        }
        self.add(Action::CloseMap, 0, map.range.end - 1, heap)
    }

    fn constant(&mut self, value: Value, heap: &Heap) -> Result<(Action, i64), Stop> {
        self.charge.push(&mut self.constants, value, heap)?;
        Ok((Action::Constant, self.constants.len() as i64 - 1))
    }

    #[inline]
    fn add(&mut self, action: Action, operand: i64, at: usize, heap: &Heap) -> Result<(), Stop> {
        let instruction =
            Instruction { fast_path: FastPath::of(action, operand), action, at: at as u32, operand };
        self.charge.push(&mut self.instructions, instruction, heap)
    }
}

/// A string literal's characters, which do not include its line breaks.
fn without_breaks(chars: Chars<'_>, heap: &Heap) -> Result<Text, Stop> {
    if chars.iter().all(|c| c != '\n') {
        return Text::new(chars, heap);
    }
    let mut text = Text::default();
    text.extend(chars.iter().filter(|&c| c != '\n'), heap)?;
    Ok(text)
}
