//! The state that one run of a program has in every language.

mod input;
mod mark;
pub(crate) mod native;
mod output;
mod replay;
pub(crate) mod unwinding;

pub use input::LineEnd;
use input::Reader;
pub use mark::Mark;
use native::Native;
pub use native::{DESCRIPTOR_WORDS, Entry, Helper};
use replay::{Repeated, Replay};
pub use unwinding::Call;

use crate::allocation::Spare;
use crate::diagnostics::Stop;
use crate::interrupt::Interrupt;
use crate::io::buffers::{self, BUFFER_BYTES, Unread, Unwritten};
use crate::io::{Host, StandardFloats, Stream};
use crate::limits::{Limits, Memory};
use crate::process::{self, Guard};

/// One run's streams, arguments and limits.
///
/// Generated code reads and writes the fields that [`abi`](crate::abi) gives offsets for, so those
/// never move. Nor does the run: it points into its [scope](Self::scope), and a signal handler points into it.
/// Safe code cannot swap two runs, because each scope gives its own a lifetime that is equal to no other:
///
/// ```compile_fail,E0521
/// # use esojit_runtime::{Limits, Run};
/// Run::scope(&mut std::io::empty(), &[], Limits::default(), |outer| {
///     Run::scope(&mut std::io::empty(), &[], Limits::default(), |inner| Ok(std::mem::swap(outer, inner)))
/// });
/// ```
#[repr(C)]
pub struct Run<'a> {
    pub(crate) output: Unwritten,
    pub(crate) input: Unread,
    /// The flag that `interrupt` tests, for generated code.
    pub(crate) interrupt_flag: *const u32,
    pub(crate) native: Native,

    /// The count of the program's memory.
    pub memory: Memory,
    pub(crate) host: &'a mut dyn Host,
    pub(crate) guard: Option<Guard>,
    /// How many more bytes the host may be given. The buffer never holds more.
    output_left: u64,
    output_is_terminal: bool,
    repeated: Repeated,
    replay: Replay,
    arguments: &'a [Vec<u8>],
    pub(crate) limits: Limits,
    pub(crate) interrupt: Interrupt,
}

impl Run<'_> {
    /// Sets up a run, lets `program` use it, and writes out all of its output, however it ends.
    /// A failure to write is reported in preference to any other error, because output was lost.
    ///
    /// It is inlined so that executables, which have no timeout, carry no code for threads.
    #[inline(always)]
    pub fn scope(
        host: &mut dyn Host,
        arguments: &[Vec<u8>],
        limits: Limits,
        program: impl FnOnce(&mut Run<'_>) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        let _spare = Spare::set_aside()?;
        let host = &mut StandardFloats::new(host);
        let mut buffers = buffers::allocate()?;
        let start: *mut u8 = buffers.as_mut_ptr();
        // SAFETY: each gets its own part of `buffers`, which outlives the run. The input's is initialised.
        let (input, output) = unsafe { (Unread::new(start), Unwritten::new(start.add(BUFFER_BYTES))) };
        let interrupt = Interrupt::default();
        let mut run = Run {
            output,
            input,
            interrupt_flag: interrupt.address(),
            native: Native::new(),
            memory: Memory::new(limits.max_memory),
            output_left: limits.max_output,
            output_is_terminal: host.is_terminal(Stream::Output),
            repeated: Repeated::default(),
            replay: Replay::Off,
            host,
            guard: None,
            arguments,
            limits,
            interrupt: interrupt.clone(),
        };
        run.limit_buffer();
        if run.host.writes_to_stdout() {
            // SAFETY: `run` does not move from here, and drops the guard before the buffers go.
            run.guard = unsafe { Guard::new(&raw mut run.output, limits.max_output) };
        }
        let result = match limits.timeout {
            None => program(&mut run),
            Some(timeout) => process::watch(&interrupt, timeout, || program(&mut run))
                .unwrap_or_else(|error| Err(Stop::io("start the timer", &error))),
        };
        let (result, filled) = (run.finish_output().and(result), run.input.most_filled);
        run.guard = None;
        if let Some(machine) = run.native.owned_machine.take() {
            machine.retire();
        }
        buffers::recycle(buffers, filled as usize);
        result
    }

    /// The program's arguments, without its name.
    pub fn arguments(&self) -> &[Vec<u8>] {
        self.arguments
    }

    /// The limits on this run.
    #[inline]
    pub fn limits(&self) -> &Limits {
        &self.limits
    }

    /// The flag that [`Self::poll`] tests.
    pub fn interrupt(&self) -> &Interrupt {
        &self.interrupt
    }

    /// Whether the run has a time limit or a host's cancel flag. With neither, only a debugger or a REPL interrupts it.
    pub fn needs_polling(&self) -> bool {
        self.limits.timeout.is_some() || self.interrupt.follows_a_host()
    }

    /// Stops if the time is up or the run was cancelled. Every unbounded loop has to call this.
    #[inline]
    pub fn poll(&self) -> Result<(), Stop> {
        // An interpreter's numbers and strings could fill the reserve, since their libraries check no allocation.
        #[cfg(all(feature = "static-library", not(feature = "compiled-languages")))]
        if process::reserve::is_short() {
            return Err(Stop::out_of_memory());
        }
        if self.interrupt.is_raised() { Err(self.interruption()) } else { Ok(()) }
    }

    /// The input's buffer, and the parts of the run that filling it needs.
    fn reader(&mut self) -> (&mut Unread, Reader<'_>) {
        (
            &mut self.input,
            Reader { host: self.host, interrupt: &self.interrupt, timeout: self.limits.timeout },
        )
    }

    #[cold]
    pub(crate) fn interruption(&self) -> Stop {
        self.interrupt.stop(self.limits.timeout)
    }
}
