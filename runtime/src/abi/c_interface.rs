//! What an object file's exported function does, and an executable's `main`, whatever runs the program.
//!
//! Each is a few instructions that pass the program's [`Image`] to a function of a static library. That of a compiled
//! language is in `compiled`, and an interpreter's is made by [`export_interpreter`](crate::export_interpreter).

use std::ffi::{c_char, c_int, c_void};
use std::ptr;

use super::Image;
use super::c_host::CHost;
use crate::allocation::try_allocating;
use crate::diagnostics::Stop;
use crate::limits::Limits;
use crate::process::{self, reserve};
use crate::run::Run;
use crate::stack::on_new_stack;
use crate::sys::programs;

/// One call of an object, or the one run of an executable.
pub struct Request<'a> {
    pub(super) image: Image<'a>,
    host: CHost,
    /// An executable's, which are not in the host.
    arguments: Option<Vec<Vec<u8>>>,
}

impl Request<'_> {
    /// A call of an object.
    ///
    /// # Safety
    /// `host` must be as `esojit.h` says, and `image` the result of [`Image::pack`], while the request lives.
    pub unsafe fn of_call(host: *const c_void, image: *const u8) -> Self {
        reserve::open();
        // SAFETY: the caller has promised this.
        unsafe { Self { image: Image::unpack(image), host: CHost::copy_of(host), arguments: None } }
    }

    /// The run of an executable. This takes over the process.
    ///
    /// # Safety
    /// `argv` must hold `argc` C strings, and `image` be as for [`Self::of_call`]. The process must start no thread.
    pub unsafe fn of_main(argc: c_int, argv: *const *const c_char, image: *const u8) -> Self {
        process::take_over();
        // SAFETY: the caller has promised this.
        unsafe {
            let arguments = programs::own_arguments(argc, argv).into_iter().skip(1);
            let arguments = Some(arguments.map(|argument| argument.into_encoded_bytes()).collect());
            Self { image: Image::unpack(image), host: CHost::copy_of(ptr::null()), arguments }
        }
    }

    /// Runs the program on an interpreter, and returns the exit status.
    ///
    /// # Safety
    /// No clone of the run's [`Interrupt`](crate::Interrupt) may outlive the call.
    pub unsafe fn interpret(self, interpreter: fn(&Image<'_>, &mut Run<'_>) -> Result<(), Stop>) -> c_int {
        let image = self.image;
        // SAFETY: the contract is the caller's.
        self.serve(|request| unsafe { request.run(|run| interpreter(&image, run)) })
    }

    /// Does `work`, shows its error, and returns the exit status. All of that is kept off the caller's stack.
    pub(super) fn serve(mut self, work: impl FnOnce(&mut Self) -> Result<(), Stop>) -> c_int {
        let status = on_new_stack(0, |_| {
            let result = work(&mut self);
            self.host.report(result)
        });
        status.unwrap_or_else(|stop| self.host.report(Err(stop)))
    }

    /// Gives `program` a run with the host's streams, arguments, limits and cancel flag, on a stack of its own.
    ///
    /// # Safety
    /// As for [`Self::interpret`].
    pub(super) unsafe fn run(
        &mut self,
        program: impl FnOnce(&mut Run<'_>) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        let Self { image, host, arguments } = self;
        let arguments = arguments.take().map_or_else(|| host.arguments(), Ok)?;
        let or_built_in = |limit, built_in| if limit == 0 { built_in } else { limit };
        let limits = Limits {
            // Saying so here lets the linker leave out the code for threads.
            timeout: None,
            max_memory: or_built_in(host.max_memory, image.limits.max_memory),
            max_depth: or_built_in(host.max_depth, image.limits.max_depth),
            ..image.limits
        };
        let cancel = host.cancel.filter(|_| image.is_cancellable);
        Run::scope(host, &arguments, limits, |run| {
            if let Some(flag) = cancel {
                // SAFETY: the header says that the flag outlives the call.
                unsafe { run.interrupt.follow(flag) };
                run.interrupt_flag = run.interrupt.address();
            }
            run.on_native_stack(image.bytes_per_call, program)
        })
    }
}

/// Checks that a host's process has `bytes` for allocations that nobody checks, if the reserve cannot be relied on
/// for as many. A process of ours survives their refusal anyway.
pub fn check_room(bytes: usize) -> Result<(), Stop> {
    if bytes <= reserve::BYTES / 8 || process::is_ours() { Ok(()) } else { try_allocating(bytes) }
}

/// Defines the two functions through which objects and executables reach the interpreter of the language `$name`.
///
/// # Safety
/// `$interpret` is given to [`Request::interpret`], and has to keep its rule. Its author confirms that by writing
/// `unsafe` before its name.
#[macro_export]
macro_rules! export_interpreter {
    ($name:literal, unsafe $interpret:path) => {
        const _: () = {
            use ::std::ffi::{c_char, c_int, c_void};

            use $crate::abi::c_interface::Request;

            #[unsafe(export_name = concat!("esojit_v1_call_", $name))]
            unsafe extern "C" fn call(host: *const c_void, image: *const u8) -> c_int {
                // SAFETY: the header asks this of the caller, and the object passes its own image.
                unsafe { Request::of_call(host, image).interpret($interpret) }
            }

            #[unsafe(export_name = concat!("esojit_v1_main_", $name))]
            unsafe extern "C" fn main(argc: c_int, argv: *const *const c_char, image: *const u8) -> c_int {
                // SAFETY: these are the arguments of C's `main`, and the executable passes its own image.
                unsafe { Request::of_main(argc, argv, image).interpret($interpret) }
            }
        };
    };
}
