//! Translates the operators on strings.
//!
//! Short strings are words. Longer results are put off as slices and joins, since many are only printed, looked into or
//! repeated 0 times, and then need no memory.

use std::rc::Rc;

use super::builder::{Builder, DEEPEST, FEW_GUESSES};
use super::calculation::Calculation;
use super::operation::Opcode;
use super::state::{CHARACTER, CODE_POINT, DATA, Operand, Register, ZERO, registers_of, set_of};
use crate::premier::syntax::Operator;
use crate::premier::value::{Chars, InlineString, Text, Value};
use crate::premier::vm::bytecode::Action;

const EMPTY: Value = Value::Inline(InlineString::EMPTY);
/// A string with more characters than the memory limit divided by this is joined at once, so that the operator that
/// passes the limit is the one that fails.
const LIMIT_BYTES_PER_CHARACTER: u64 = 1024;

impl Builder<'_, '_, '_> {
    /// The source, the start and the end of the string at `depth`.
    fn slice(&mut self, depth: usize) -> Option<[Register; 3]> {
        let len = self.seen(depth)?.chars()?.len();
        if let Operand::Slice { source, start, end } = *self.operand(depth) {
            return Some([source, start, end]);
        }
        let source = self.boxed(depth)?;
        let end = if source >= ZERO { self.number(len as i64)? } else { self.result_register(0)? };
        if source < ZERO {
            self.emit(Opcode::BoxedLength, end, &[source]);
        }
        let position = self.position(depth);
        self.state.stack[position] = Operand::Slice { source, start: ZERO, end };
        Some([source, ZERO, end])
    }

    /// Makes sure that the operand at `depth` is always a string, if it is one in this step.
    pub fn check_string(&mut self, depth: usize) -> Option<()> {
        self.seen(depth)?.chars()?;
        if let Operand::Boxed(..ZERO) = self.operand(depth) {
            self.slice(depth)?;
        }
        Some(())
    }

    /// An operator on one short string. `works` says whether its operation would succeed.
    pub fn on_short(&mut self, opcode: Opcode, works: fn(InlineString) -> bool) -> Option<()> {
        self.seen(0)?.short().filter(|&short| works(short))?;
        let short = self.short(0)?;
        self.compute(1, opcode, &[short], Operand::Short)
    }

    pub fn character(&mut self) -> Option<()> {
        self.seen(0)?.character()?;
        let n = self.integer(0)?;
        self.compute(1, Opcode::Character, &[n], Operand::Short)
    }

    pub fn code_point(&mut self) -> Option<()> {
        self.seen(0)?.chars()?.get(0)?;
        match *self.operand(0) {
            Operand::Short(CHARACTER) => self.finish(1, Operand::Integer(CODE_POINT)),
            Operand::Short(short) => self.compute(1, Opcode::CodePoint, &[short], Operand::Integer),
            _ => {
                let slice = self.slice(0)?;
                self.compute(1, Opcode::SliceCodePoint, &slice, Operand::Integer)
            }
        }
    }

    pub fn length(&mut self) -> Option<()> {
        if let Operand::Short(short) = *self.operand(0) {
            return self.compute(1, Opcode::Length, &[short], Operand::Integer);
        }
        match self.slice(0)? {
            [_, ZERO, end] => self.finish(1, Operand::Integer(end)),
            [_, start, end] => self.finish_calculation(1, Calculation::Subtract, [end, start]),
        }
    }

    /// `f` or `L`, as `opcode` is `First` or `Rest`.
    pub fn cut(&mut self, opcode: Opcode) -> Option<()> {
        let n = self.integer(0)?;
        if let Operand::Short(short) = *self.operand(1) {
            return self.compute(2, opcode, &[short, n], Operand::Short);
        }
        let ([source, start, end], cut) = (self.slice(1)?, self.free_register()?);
        self.emit(Opcode::Cut, cut, &[start, end, n]);
        let (start, end) = if opcode == Opcode::First { (start, cut) } else { (cut, end) };
        self.finish(2, Operand::Slice { source, start, end })
    }

    pub fn repeat(&mut self) -> Option<()> {
        let (n, short) = (self.seen_integer(0)?, self.seen(1)?.short());
        self.seen(1)?.chars()?;
        let next = self.routine.instructions.get(self.state.index + 1).map(|next| next.action);
        let becomes_code = matches!(next, Some(Action::Apply(Operator::AppendCode | Operator::PrependCode)));
        let is_word = matches!(self.operand(1), Operand::Short(_)) && !self.operand(0).is_constant();
        // Repeating 0 or 1 times is Premier's `if`. A word needs no branch for it, unless it will be guessed anyway.
        if (n == 0 || n == 1) && (becomes_code || !is_word) && self.guess(0, FEW_GUESSES).is_some() {
            let string = self.operand(1).clone();
            self.check_string(1)?;
            let result = if n == 0 { self.constant(&EMPTY)? } else { string };
            return self.finish(2, result);
        }
        short?.repeat(n)?;
        let arguments = [self.short(1)?, self.integer(0)?];
        self.compute(2, Opcode::Repeat, &arguments, Operand::Short)
    }

    pub fn concatenate(&mut self) -> Option<()> {
        self.seen(0)?.chars().and(self.seen(1)?.chars())?;
        let is_string = |operand: &Operand| !matches!(operand, Operand::Boxed(..ZERO));
        for (empty, other) in [(0, 1), (1, 0)] {
            if self.constant_value(self.operand(empty)) == Some(&EMPTY) && is_string(self.operand(other)) {
                return self.finish(2, self.operand(other).clone());
            }
        }
        let short =
            |depth| self.seen(depth)?.short().filter(|_| !matches!(self.operand(depth), Operand::Joined(_)));
        if short(1).zip(short(0)).is_some_and(|(s, t)| s.join(t).is_some()) {
            let arguments = [self.short(1)?, self.short(0)?];
            return self.compute(2, Opcode::Join, &arguments, Operand::Short);
        }
        let pieces = [self.pieces(1)?, self.pieces(0)?];
        self.finish_joined(2, pieces.concat())
    }

    /// `%` on a string, if its first `%s` is in a constant.
    pub fn fill(&mut self) -> Option<()> {
        self.seen(1)?.chars()?;
        let (pieces, filling) = (self.pieces(1)?, self.pieces(0)?);
        for (index, piece) in pieces.iter().enumerate() {
            if let Operand::Integer(_) = piece {
                continue;
            }
            let text = self.constant_value(piece)?.clone();
            let chars = text.chars()?;
            let Some(at) = chars.iter().position(|c| c == '%') else { continue };
            chars.get(at + 1).filter(|&c| c == 's')?;
            let before = self.constant_string(chars.slice(0..at))?;
            let after = self.constant_string(chars.slice(at + 2..chars.len()))?;
            let filled = [&pieces[..index], &[before], &filling, &[after], &pieces[index + 1..]];
            return self.finish_joined(2, filled.concat());
        }
        None
    }

    fn constant_string(&mut self, chars: Chars<'_>) -> Option<Operand> {
        self.constant(&Text::new(chars, &self.machine.heap).ok()?.into())
    }

    /// Joins the fresh stack of a `|...|`.
    pub fn close_map(&mut self) -> Option<()> {
        let count = self.map_start().map(|_| self.available())?;
        let pieces = (0..count).rev().map(|depth| self.pieces(depth)).collect::<Option<Vec<_>>>()?;
        self.finish_joined(count + 2, pieces.concat())
    }

    /// The printed form of the operand at `depth`, as words, constants and slices.
    fn pieces(&mut self, depth: usize) -> Option<Vec<Operand>> {
        let operand = self.operand(depth);
        let is_ready = operand.is_constant() || matches!(operand, Operand::Short(_) | Operand::Joined(_));
        if !is_ready && self.integer(depth).is_none() {
            let longest = self.machine.heap.run.limits().max_memory / LIMIT_BYTES_PER_CHARACTER;
            self.seen(depth)?.chars().filter(|chars| chars.len() as u64 <= longest)?;
            let (longest, [_, start, end]) = (self.number(longest as i64)?, self.slice(depth)?);
            self.emit(Opcode::ExpectAtMost, DATA, &[start, end, longest]);
        }
        Some(self.operand(depth).pieces().to_vec())
    }

    fn finish_joined(&mut self, count: usize, mut pieces: Vec<Operand>) -> Option<()> {
        pieces.retain(|piece| self.constant_value(piece) != Some(&EMPTY));
        let is_big = |piece| matches!(self.constant_value(piece), Some(Value::Big(_)));
        let joined = match pieces[..] {
            [Operand::Short(short)] => Operand::Short(short),
            _ if pieces.len() > DEEPEST || pieces.iter().any(is_big) => return None,
            _ => Operand::Joined(Rc::from(pieces)),
        };
        self.finish(count, joined)
    }

    /// Pops and prints, and then prints `ending`. If `is_located`, an error has the instruction's place.
    pub fn print(&mut self, ending: Option<Operand>, is_located: bool) -> Option<()> {
        let mut pieces = self.operand(0).pieces().to_vec();
        pieces.retain(|piece| self.constant_value(piece) != Some(&EMPTY));
        // A character that is only printed is never made into a string.
        if let Some(last) = self.traces.operations[self.first..].last_mut()
            && last.opcode == Opcode::Character
            && pieces == [Operand::Short(last.result)]
            && registers_of(&self.state.stack[..self.state.stack.len() - 1]) & set_of(last.result) == 0
            && !is_located
        {
            (last.opcode, last.result, pieces) = (Opcode::PrintCharacter, 0, Vec::new());
        }
        for piece in pieces.into_iter().chain(ending) {
            let (opcode, arguments) = match piece {
                Operand::Integer(n) => (Opcode::PrintInteger, [n; 3]),
                Operand::Short(short) => (Opcode::PrintShort, [short; 3]),
                Operand::Slice { source, start, end } => (Opcode::PrintSlice, [source, start, end]),
                _ => (Opcode::PrintBoxed, [piece.register().unwrap_or(DATA); 3]),
            };
            self.emit(opcode, is_located.into(), &arguments);
        }
        self.pop(1);
        Some(())
    }
}
