//! The state of a run, and what happens at the start and the end of a step.
//!
//! The machine holds the code as the program last set it. A step runs the code as it was when the step began,
//! so a change takes effect in the next step.

use std::mem;

use esojit_runtime::{Run, Stop};

use super::input::Input;
use super::stack::Stack;
use crate::premier::syntax::Script;
use crate::premier::value::{Chars, Heap, Text, Value};

/// A running program.
pub(crate) struct Machine<'r, 'a> {
    pub script: &'r Script,
    pub heap: Heap<'r, 'a>,
    pub input: Input,
    pub code: Text,
    pub data: Text,
    /// The data pointer, `i`. It moves by ones, so it cannot overflow.
    pub pointer: i64,
    pub stack: Stack,
    /// Inside `|...|`, the outer stack. Elsewhere it is empty.
    pub other_stack: Stack,
    /// The argument of the `|...|` that is running.
    pub argument: Option<Value>,
    /// The number of the step that is running, from 1.
    pub step: u64,
    /// Whether `I` or `#` has run in this step.
    pub is_silent: bool,
    /// Whether the code may differ from that of the routine that is running.
    pub is_rewritten: bool,
    /// In an observed run, whether the next token is the first of its step.
    pub is_at_first_token: bool,
}

/// What follows an instruction.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Control {
    Next,
    EndStep,
}

/// The character of `data` at `pointer`, which counts from the end if it is negative.
#[inline(always)]
pub(crate) fn character_at(data: Chars<'_>, pointer: i64) -> Option<char> {
    let from_start = usize::try_from(pointer as u64).ok().and_then(|index| data.get(index));
    from_start.or_else(|| data.get(data.len().checked_sub(usize::try_from(-pointer).ok()?)?))
}

impl<'r, 'a> Machine<'r, 'a> {
    /// A machine before its first step.
    pub fn new(script: &'r Script, run: &'r mut Run<'a>) -> Result<Self, Stop> {
        let heap = Heap::new(run);
        let (mut code, mut data) = (Text::default(), Text::default());
        script.code_lines().try_for_each(|line| code.append_utf8(line.as_bytes(), &heap))?;
        data.append_utf8(script.data().as_bytes(), &heap)?;
        Ok(Self {
            script,
            input: Input::default(),
            code,
            data,
            pointer: 0,
            stack: Stack::new(&heap)?,
            other_stack: Stack::new(&heap)?,
            argument: None,
            step: 0,
            is_silent: false,
            is_rewritten: false,
            is_at_first_token: false,
            heap,
        })
    }

    #[inline(always)]
    pub fn push(&mut self, value: impl Into<Value>) -> Result<(), Stop> {
        self.stack.push(value.into(), &self.heap)
    }

    /// Counts a step, and pushes its character of the data.
    pub fn begin_step(&mut self) -> Result<(), Stop> {
        self.step += 1;
        match character_at(self.data.chars(), self.pointer) {
            Some(c) => self.push(Text::from_char(c)),
            None => Ok(()),
        }
    }

    /// Prints the step's implicit output.
    pub fn print_top(&mut self) -> Result<(), Stop> {
        self.stack.pop().print(&mut self.heap)
    }

    /// Moves the data pointer on, and says whether another step follows.
    pub fn end_step(&mut self) -> Result<bool, Stop> {
        if !mem::take(&mut self.is_silent) {
            self.print_top()?;
        }
        self.pointer += 1;
        self.heap.run.poll()?;
        Ok(self.pointer < self.data.len() as i64)
    }
}
