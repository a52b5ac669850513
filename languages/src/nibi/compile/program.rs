//! Compiles a whole program, or a piece at the REPL: lowers it, analyses it, and writes the code of each file.

use esojit_runtime::Stop;

use super::moves::Moves;
use super::{Compiler, Exit, Frame, steps, variables};
use crate::nibi::bytecode::{Code, Reg, verify};
use crate::nibi::resolve::{
    Lowered, Purpose, Strategy, TOP_SCOPE, by_value_arguments, consumed_variables, lower_for,
    read_only_roots, with_stack_for,
};
use crate::nibi::syntax::{FileId, Files, MAIN_FILE, Origin};

/// Code that only this compiler has written. The VM runs nothing else, since it relies on what [`verify`]
/// checks.
#[derive(Default)]
pub struct Bytecode(Code);

impl Bytecode {
    /// Compiles a whole program, with its names resolved unless that would make too much code.
    pub fn of_program(files: &Files) -> Result<Self, Stop> {
        Self::whole(files, Purpose::Run)
    }

    /// Likewise, with steps for an observer.
    pub fn observed(files: &Files) -> Result<Self, Stop> {
        Self::whole(files, Purpose::Observer)
    }

    fn whole(files: &Files, purpose: Purpose) -> Result<Self, Stop> {
        let (mut code, all) = (Code::default(), Vec::from_iter(MAIN_FILE..files.count()));
        if !compile(purpose, files, &all, Strategy::Resolved, &mut code)? {
            code = Code::default();
            compile(purpose, files, &all, Strategy::ByName, &mut code)?;
        }
        Ok(Self(code))
    }

    /// Adds a piece that was typed at the REPL. Before it runs, the top scope's object must have a slot for each name
    /// of the first layout, in that order.
    pub fn add_piece(&mut self, files: &Files, piece: FileId) -> Result<(), Stop> {
        let (code, reach) = (&mut self.0, files.reach(piece));
        if code.layouts.is_empty() {
            code.layouts.push(variables::shared_top());
        }
        code.files.resize(files.count() as usize, u32::MAX);
        if !compile(Purpose::Repl, files, &reach, Strategy::Resolved, code)? {
            compile(Purpose::Repl, files, &reach, Strategy::ByName, code)?;
        }
        Ok(())
    }

    pub fn code(&self) -> &Code {
        &self.0
    }

    #[cfg(test)]
    pub fn into_code(self) -> Code {
        self.0
    }
}

/// Adds the files in `reach`, of which the first starts a run. Returns false if the strategy is
/// [`Strategy::Resolved`] and would make too much code.
fn compile(
    purpose: Purpose,
    files: &Files,
    reach: &[FileId],
    strategy: Strategy,
    code: &mut Code,
) -> Result<bool, Stop> {
    let first_op = code.ops.len();
    with_stack_for(reach.iter().map(|&file| files.get(file).nesting).sum(), || {
        let Some(Lowered { scopes, units, .. }) =
            lower_for(purpose, files, reach, strategy, &mut code.literals)
        else {
            return false;
        };
        // A debugger can read any variable, and a later piece at the REPL can call any function.
        let is_closed = purpose == Purpose::Run && strategy == Strategy::Resolved;
        let mut compiler = Compiler {
            purpose,
            by_name: strategy != Strategy::Resolved,
            first_layout: code.layouts.len() as u32,
            storage: vec![variables::Storage::Register(Reg::FUNCTION); scopes.variables.len()],
            headers: vec![None; scopes.variables.len()],
            by_value: match strategy {
                Strategy::Resolved if purpose != Purpose::Repl => by_value_arguments(&scopes, &units[0]),
                _ => vec![None; scopes.uses.len()],
            },
            is_consumed: match is_closed {
                true => consumed_variables(&scopes, &units[0]),
                false => vec![false; scopes.variables.len()],
            },
            is_read_only: match is_closed {
                true => read_only_roots(&scopes, &units[0]),
                false => vec![false; scopes.uses.len()],
            },
            moves: is_closed.then(Moves::default),
            functions: 0,
            room: 0,
            objects: Vec::new(),
            frame: Frame::new(Exit::Program, 0, 0),
            scope: TOP_SCOPE,
            origin: Origin::default(),
            scopes: &scopes,
            code,
        };
        compiler.lay_out_scopes();
        for (&file, unit) in reach.iter().zip(&units) {
            let header = compiler.unit(unit, if file == reach[0] { Exit::Program } else { Exit::File });
            match compiler.code.files.get_mut(file as usize) {
                Some(entry) => *entry = header,
                None => compiler.code.files.push(header),
            }
        }
        if let Some(moves) = compiler.moves {
            moves.apply(code);
        }
        if purpose == Purpose::Observer {
            steps::number_lines(files, code);
        }
        debug_assert_eq!(verify(code, first_op), Ok(()), "the compiler has made invalid bytecode");
        true
    })
}

#[cfg(test)]
mod tests {
    use esojit_runtime::Source;

    use super::*;
    use crate::base::imports::Importer;
    use crate::nibi::bytecode::{Cold, Op};
    use crate::nibi::syntax::TopLevel;

    /// How many instructions there are, and how many of them always leave the fast path. Steps are not counted.
    fn work(bytecode: &Bytecode) -> (usize, usize) {
        let ops = bytecode.code().ops.iter().filter(|op| !matches!(op, Op::Cold(Cold::Observe { .. })));
        (ops.clone().count(), ops.filter(|op| matches!(op, Op::Cold(_) | Op::OpenScope { .. })).count())
    }

    #[test]
    fn the_debugger_and_the_repl_get_code_as_quick_as_a_run_does() {
        for text in [
            "(fn f [n] (? (< n 2) n (+ (f (- n 1)) (f (- n 2))))) (f 9)",
            "(:= s 0) (loop (:= i 0) (< i 9) (set i (+ i 1)) [(:= j (* i i)) (set s (+ s j))])",
            "(fn f [l] (iter l x (set (at l 0) (+ x (len l))))) (f [1 2])",
            "(fn counter [n] (fn next [] (set n (+ n 1)))) (:= c (counter 0)) (c)",
            "(env e [(:= x 0) (fn up [by] (set x (+ x by)))]) ({e up} {e x})",
        ] {
            let (mut files, mut piece) = (Files::default(), Bytecode::default());
            files.add(&Source::new("p", text), TopLevel::InstructionLists, &mut Importer::default()).unwrap();
            piece.add_piece(&files, MAIN_FILE).unwrap();
            let (usual, usual_slow) = work(&Bytecode::of_program(&files).unwrap());
            for (all, slow) in [work(&piece), work(&Bytecode::observed(&files).unwrap())] {
                assert!(all <= 2 * usual && slow == usual_slow, "{all} and {slow} for {usual}: {text}");
            }
        }
    }
}
