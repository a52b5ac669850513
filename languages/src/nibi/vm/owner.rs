//! The two owners of a heap: one run of a program, and a REPL session.
//!
//! Each pairs a store with the one body of code that ever runs on it, and lends the store only to an [`Execution`].
//! So a function value never meets other code than its own, and no pointer is left when the heap is freed.

use std::sync::Arc;

use esojit_runtime::{Run, Source, Stop};

use super::Execution;
use super::image::Image;
use super::machine::Machine;
use super::store::Store;
use crate::base::Error;
use crate::base::imports::Importer;
use crate::nibi::compile::Bytecode;
use crate::nibi::syntax::{File, Files, MAIN_FILE, TopLevel};

/// A store that frees its objects when it is dropped. A bare [`Store`] cannot, since pointers to them may remain.
#[derive(Default)]
struct OwnedStore(Store);

impl Drop for OwnedStore {
    fn drop(&mut self) {
        // SAFETY: the executions that borrowed the store are over, and none gives out a value or a pointer.
        unsafe { self.0.heap.free_all() };
    }
}

/// Gives `work` an execution at the start of the main file, on a new heap that is freed afterwards.
pub(crate) fn execute(
    files: &Files,
    bytecode: &Bytecode,
    run: &mut Run<'_>,
    work: impl FnOnce(Execution<'_>, &mut Run<'_>) -> Result<(), Stop>,
) -> Result<(), Stop> {
    let mut store = OwnedStore::default();
    let machine = Machine::start(Image::new(files, bytecode), &mut store.0, MAIN_FILE, run)?;
    // SAFETY: the machine has just been started, on a new store.
    work(unsafe { Execution::new(machine) }, run)
}

/// A program that grows by a file for each piece that is typed, and the data that its pieces share.
#[derive(Default)]
pub(crate) struct Repl {
    files: Files,
    bytecode: Bytecode,
    store: OwnedStore,
}

impl Repl {
    /// Adds `source` as a piece. Returns its syntax, and an execution at its start. With `afresh`, its imports are
    /// read and run again.
    pub fn add_piece(
        &mut self,
        source: &Arc<Source>,
        importer: &mut Importer,
        afresh: bool,
        run: &Run<'_>,
    ) -> Result<(&File, Execution<'_>), Error> {
        self.files.forget_failures(importer);
        let piece = match afresh {
            true => self.files.add_afresh(source, importer)?,
            false => self.files.add(source, TopLevel::Anything, importer)?,
        };
        self.bytecode.add_piece(&self.files, piece)?;
        let machine = Machine::start(Image::new(&self.files, &self.bytecode), &mut self.store.0, piece, run)?;
        let top = machine.store.top.expect("the pieces share a top scope");
        let mut names = self.bytecode.code().layouts[0].names.iter().skip(top.get().slots().len());
        // SAFETY: no code is running, so nothing is borrowed from the scope.
        let added = machine
            .store
            .heap
            .uncharged(|heap| names.try_for_each(|&name| unsafe { heap.add_name(top, name) }));
        added.map_err(|_| Stop::out_of_memory())?;
        // SAFETY: the machine has just been started. Only this bytecode has run on the store, and it only grows. The
        // top scope has the slots that it uses.
        Ok((self.files.get(piece), unsafe { Execution::new(machine) }))
    }

    /// The state between pieces, as headings and their texts.
    pub fn details(&self) -> Vec<(String, String)> {
        self.store.0.details(Image::new(&self.files, &self.bytecode))
    }

    /// The names to offer as completions.
    pub fn names(&self) -> Vec<&str> {
        self.store.0.names(Image::new(&self.files, &self.bytecode))
    }
}
