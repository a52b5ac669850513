//! The loop of a watched run: a token at a time, with no shortcut, so that an ordinary run pays nothing.

use std::ops::Range;

use esojit_runtime::Stop;

use super::compile::{Action, Routine};
use super::listing::Listing;
use super::machine::{Flow, Machine};
use super::token::Lexer;
use crate::base::inspect::{Observer, Step};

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
        let mut listing = Listing::of_file(self.script);
        loop {
            self.begin_step()?;
            self.observe_tokens(&listing, &mut routine, observer)?;
            if !self.end_step()? {
                return Ok(());
            }
            if std::mem::take(&mut self.is_rewritten) {
                self.heap.afford(self.code.len().saturating_mul(size_of::<char>() + size_of::<u32>()))?;
                listing = match self.is_original(&self.code) {
                    true => Listing::of_file(self.script),
                    false => Listing::of_code(self.code.chars()),
                };
            }
        }
    }

    fn observe_tokens(
        &mut self,
        listing: &Listing,
        routine: &mut Routine,
        observer: &mut dyn Observer,
    ) -> Result<(), Stop> {
        let (code, mut lexer) = (self.code.clone(), Lexer::default());
        while let Some(token) = lexer.next(code.chars()) {
            self.show(listing, token.range.clone(), observer)?;
            routine.set_token(&code, &token, &self.heap)?;
            for instruction in &routine.instructions {
                if self.execute(routine, instruction)? == Flow::EndStep {
                    return Ok(());
                }
                if instruction.action == Action::Argument {
                    let at = instruction.at as usize;
                    self.show(listing, at..at + 1, observer)?;
                }
            }
        }
        Ok(())
    }

    fn show(
        &mut self,
        listing: &Listing,
        range: Range<usize>,
        observer: &mut dyn Observer,
    ) -> Result<(), Stop> {
        self.heap.run.flush()?;
        let depth = self.argument.is_some().into();
        observer.before(&Step { source: &listing.source, span: listing.span(range), depth, state: self })
    }
}
