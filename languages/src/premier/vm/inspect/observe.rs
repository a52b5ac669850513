//! The loop of a run under an observer. It goes a token at a time with no fast path, and is separate so that
//! an ordinary run needs no hook.

use std::ops::Range;
use std::sync::Arc;

use esojit_runtime::{Source, Span, Stop};

use crate::base::inspect::{Observer, Step};
use crate::premier::syntax::{Lexer, Origins, SourceMap};
use crate::premier::vm::bytecode::Action;
use crate::premier::vm::compile::Routine;
use crate::premier::vm::machine::{Control, Machine};

/// Where the tokens of the running code are shown.
struct Places {
    file: SourceMap,
    /// Once the code has changed: that code as a file of its own, and each character's offset in the file's code.
    changed: Option<(SourceMap, Vec<Option<u32>>)>,
}

impl Places {
    /// A token is shown in the file if all of it was written there, in one piece.
    fn of(&self, range: Range<usize>) -> (&Arc<Source>, Span) {
        let (source_map, range) = match &self.changed {
            None => (&self.file, range),
            Some((changed, offsets)) => match &offsets[range.clone()] {
                all @ &[Some(first), ..] if all.iter().zip(first..).all(|(&at, next)| at == Some(next)) => {
                    (&self.file, first as usize..first as usize + all.len())
                }
                _ => (changed, range),
            },
        };
        (&source_map.source, source_map.span(range))
    }
}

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
        let origins = Origins::new(self.script);
        let mut places = Places { file: SourceMap::of_file(self.script), changed: None };
        loop {
            self.begin_step()?;
            self.observe_tokens(&places, &mut routine, observer)?;
            if !self.end_step()? {
                return Ok(());
            }
            if std::mem::take(&mut self.is_rewritten) {
                let (code, bytes_each) = (self.code.chars(), size_of::<(char, u32, Option<u32>)>());
                self.heap.check_allocation(code.len().saturating_mul(bytes_each))?;
                places.changed = Some((SourceMap::of_code(code), origins.trace(code).collect()));
            }
        }
    }

    fn observe_tokens(
        &mut self,
        places: &Places,
        routine: &mut Routine,
        observer: &mut dyn Observer,
    ) -> Result<(), Stop> {
        let (code, mut lexer) = (self.code.clone(), Lexer::default());
        self.is_at_first_token = true;
        while let Some(token) = lexer.next(code.chars()) {
            self.show(places, token.range.clone(), observer)?;
            self.is_at_first_token = false;
            routine.set_token(&code, &token, &self.heap)?;
            for instruction in &routine.instructions {
                if self.execute(routine, instruction)? == Control::EndStep {
                    return Ok(());
                }
                if instruction.action == Action::Argument {
                    let at = instruction.at as usize;
                    self.show(places, at..at + 1, observer)?;
                }
            }
        }
        Ok(())
    }

    fn show(
        &mut self,
        places: &Places,
        range: Range<usize>,
        observer: &mut dyn Observer,
    ) -> Result<(), Stop> {
        self.heap.run.flush()?;
        let ((source, span), depth) = (places.of(range), self.argument.is_some().into());
        observer.before(&Step { source, span, depth, state: self })
    }
}
