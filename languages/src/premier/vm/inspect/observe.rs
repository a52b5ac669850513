//! The loop of a run under an observer. It goes a token at a time with no fast path, and is separate so that
//! an ordinary run needs no hook.

use std::ops::Range;

use esojit_runtime::Stop;

use crate::base::inspect::{Observer, Step};
use crate::premier::syntax::{Lexer, SourceMap};
use crate::premier::vm::bytecode::Action;
use crate::premier::vm::compile::Routine;
use crate::premier::vm::machine::{Control, Machine};

impl Machine<'_, '_> {
    /// Runs the program to its end, showing `observer` each token, and each character of a `|...|`.
    pub fn observe(&mut self, observer: &mut dyn Observer) -> Result<(), Stop> {
        let result = self.observe_steps(observer).map_err(|stop| self.locate_step(stop));
        let flushed = self.heap.run.flush();
        let result = flushed.and(result);
        observer.finish(self, result.as_ref().err());
        result
    }

    fn observe_steps(&mut self, observer: &mut dyn Observer) -> Result<(), Stop> {
        let mut routine = Routine::new(&self.heap)?;
        let mut source_map = SourceMap::of_file(self.script);
        loop {
            self.begin_step()?;
            self.observe_tokens(&source_map, &mut routine, observer)?;
            if !self.end_step()? {
                return Ok(());
            }
            if std::mem::take(&mut self.is_rewritten) {
                self.heap
                    .check_allocation(self.code.len().saturating_mul(size_of::<char>() + size_of::<u32>()))?;
                source_map = match self.is_original(&self.code) {
                    true => SourceMap::of_file(self.script),
                    false => SourceMap::of_code(self.code.chars()),
                };
            }
        }
    }

    fn observe_tokens(
        &mut self,
        source_map: &SourceMap,
        routine: &mut Routine,
        observer: &mut dyn Observer,
    ) -> Result<(), Stop> {
        let (code, mut lexer) = (self.code.clone(), Lexer::default());
        while let Some(token) = lexer.next(code.chars()) {
            self.show(source_map, token.range.clone(), observer)?;
            routine.set_token(&code, &token, &self.heap)?;
            for instruction in &routine.instructions {
                if self.execute(routine, instruction)? == Control::EndStep {
                    return Ok(());
                }
                if instruction.action == Action::Argument {
                    let at = instruction.at as usize;
                    self.show(source_map, at..at + 1, observer)?;
                }
            }
        }
        Ok(())
    }

    fn show(
        &mut self,
        source_map: &SourceMap,
        range: Range<usize>,
        observer: &mut dyn Observer,
    ) -> Result<(), Stop> {
        self.heap.run.flush()?;
        let depth = self.argument.is_some().into();
        observer.before(&Step {
            source: &source_map.source,
            span: source_map.span(range),
            depth,
            call: None,
            state: self,
        })
    }
}
