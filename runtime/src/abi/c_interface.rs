//! What an object file's exported function does: `include/esojit.h`, from the Rust side.

use std::ffi::{CStr, c_char, c_int, c_void};
use std::{io, mem, ptr};

use super::{Entry, Image};
use crate::diagnostics::{Source, Stop};
use crate::io::{Host, Stream};
use crate::limits::Limits;
use crate::process::{self, ProcessHost, stderr_takes_colour};
use crate::run::Run;
use crate::run::unwinding::with_calls;
use crate::stack::on_new_stack;
use crate::sys::programs;

/// `esojit_host`. Fields may be added at the end, as long as zero in a new field keeps the old behaviour.
#[repr(C)]
struct CHost {
    size: usize,
    context: *mut c_void,
    read: Option<unsafe extern "C" fn(*mut c_void, *mut u8, usize) -> isize>,
    write: Option<unsafe extern "C" fn(*mut c_void, *const u8, usize) -> c_int>,
    error: Option<unsafe extern "C" fn(*mut c_void, *const c_char, usize)>,
    argument_count: usize,
    arguments: *const *const c_char,
    max_memory: u64,
    max_depth: u64,
    cancel: *const u32,
}

impl CHost {
    /// Copies as much of the caller's struct as both sides know of, and leaves the rest zero.
    ///
    /// # Safety
    /// `host` must be null, or readable for the size that it starts with.
    unsafe fn copy_of(host: *const Self) -> Self {
        // SAFETY: all zeros is a valid `CHost`, and only whole fields of the caller's are read.
        unsafe {
            let mut copy: Self = mem::zeroed();
            if !host.is_null() {
                let words = host.cast::<usize>().read().min(size_of::<Self>()) / size_of::<usize>();
                ptr::copy_nonoverlapping(host.cast::<usize>(), (&raw mut copy).cast(), words);
            }
            copy
        }
    }

    /// # Safety
    /// The pointers in the struct must be as the header says.
    unsafe fn run(&mut self, image: &Image<'_>, entry: Entry) -> Result<(), Stop> {
        let count = if self.arguments.is_null() { 0 } else { self.argument_count };
        // SAFETY: there are `count` C strings.
        let argument = |index| unsafe { CStr::from_ptr(*self.arguments.add(index)) }.to_bytes().to_vec();
        let arguments: Vec<_> = (0..count).map(argument).collect();
        let or_built_in = |limit, built_in| if limit == 0 { built_in } else { limit };
        let limits = Limits {
            // Saying so here lets the linker leave out the code for threads.
            timeout: None,
            max_memory: or_built_in(self.max_memory, image.limits.max_memory),
            max_depth: or_built_in(self.max_depth, image.limits.max_depth),
            ..image.limits
        };
        let cancel = Some(self.cancel).filter(|flag| image.is_cancellable && !flag.is_null());
        let mut stopped_at = None;
        let result = Run::scope(self, &arguments, limits, |run| {
            run.interrupt_flag = cancel.unwrap_or(run.interrupt_flag);
            run.on_native_stack(image.bytes_per_call, |run| {
                // SAFETY: the code and the image come from one object file, and the run is new.
                unsafe { entry(run) };
                let Some((stop, span)) = run.native.stop.take() else { return Ok(()) };
                stopped_at = Some((span, mem::take(&mut run.native.calls)));
                Err(stop)
            })
        });
        // The source is copied only for an error, and only now that the program's data has been freed.
        result.map_err(|stop| {
            let Some((span, calls)) = stopped_at.filter(|_| !stop.cause().is_quiet()) else { return stop };
            let [name, text] = [image.name, image.text].map(String::from_utf8_lossy);
            let source = Source::new(name, text);
            with_calls(stop.at(&source, span), calls, |_| &source)
        })
    }

    fn report(&mut self, result: Result<(), Stop>) -> c_int {
        let Err(stop) = result else { return 0 };
        if !stop.cause().is_quiet() {
            let message = stop.diagnostic().human(self.error.is_none() && stderr_takes_colour());
            self.write_error(message.as_bytes());
        }
        stop.cause().status().into()
    }
}

impl Host for CHost {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let Some(read) = self.read else { return ProcessHost.read(buffer) };
        // SAFETY: the callback is given a buffer and its length.
        let count = unsafe { read(self.context, buffer.as_mut_ptr(), buffer.len()) };
        usize::try_from(count).map_err(|_| io::Error::other("the host's read callback failed"))
    }

    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        let Some(write) = self.write else { return ProcessHost.write(bytes) };
        // SAFETY: the callback is given bytes and their length.
        match unsafe { write(self.context, bytes.as_ptr(), bytes.len()) } {
            0 => Ok(()),
            _ => Err(io::Error::other("the host's write callback failed")),
        }
    }

    fn write_error(&mut self, text: &[u8]) {
        let Some(error) = self.error else { return ProcessHost.write_error(text) };
        let terminated = [text, b"\0"].concat();
        // SAFETY: the callback is given a C string and its length.
        unsafe { error(self.context, terminated.as_ptr().cast(), text.len()) };
    }

    fn is_terminal(&self, stream: Stream) -> bool {
        let is_the_process = match stream {
            Stream::Input => self.read.is_none(),
            Stream::Output => self.writes_to_stdout(),
        };
        is_the_process && ProcessHost.is_terminal(stream)
    }

    fn writes_to_stdout(&self) -> bool {
        self.write.is_none()
    }
}

/// The body of an object's exported function.
#[unsafe(export_name = "esojit_v1_call")]
unsafe extern "C" fn call(host: *const CHost, image: *const u8, entry: Entry) -> c_int {
    // SAFETY: the header asks this of the caller, and the object passes its own image and code.
    let (mut host, image) = unsafe { (CHost::copy_of(host), Image::unpack(image)) };
    // The last flush and the error's rendering are kept off the caller's stack too.
    let status = on_new_stack(0, |_| {
        // SAFETY: as above.
        let result = unsafe { host.run(&image, entry) };
        host.report(result)
    });
    status.unwrap_or_else(|stop| host.report(Err(stop)))
}

/// The body of an executable's `main`.
#[unsafe(export_name = "esojit_v1_main")]
unsafe extern "C" fn main(argc: c_int, argv: *const *const c_char, image: *const u8, entry: Entry) -> c_int {
    process::take_over();
    // SAFETY: `argv` holds `argc` C strings, and the object passes its own image and code.
    unsafe {
        let mut texts = Vec::from_iter(programs::own_arguments(argc, argv).into_iter().skip(1));
        texts.iter_mut().for_each(|text| text.push("\0"));
        let arguments = Vec::from_iter(texts.iter().map(|text| text.as_encoded_bytes().as_ptr().cast()));
        let host = CHost {
            size: size_of::<CHost>(),
            argument_count: arguments.len(),
            arguments: arguments.as_ptr(),
            ..CHost::copy_of(ptr::null())
        };
        call(&host, image, entry)
    }
}
