//! The two functions to which an object or an executable of a compiled language passes its image and its code.

use std::ffi::{c_char, c_int, c_void};
use std::mem;

use super::Entry;
use super::c_interface::{Request, check_room};
use crate::diagnostics::{Source, Stop};
use crate::run::unwinding::with_calls;

/// The most that showing a place takes for each byte of the source: a copy, and an index of its lines.
const ROOM_TO_SHOW: usize = 12;

#[unsafe(export_name = "esojit_v1_call")]
unsafe extern "C" fn call(host: *const c_void, image: *const u8, entry: Entry) -> c_int {
    // SAFETY: the header asks this of the caller, and the object passes its own image and code.
    unsafe { serve(Request::of_call(host, image), entry) }
}

#[unsafe(export_name = "esojit_v1_main")]
unsafe extern "C" fn main(argc: c_int, argv: *const *const c_char, image: *const u8, entry: Entry) -> c_int {
    // SAFETY: these are the arguments of C's `main`, and the executable passes its own image and code.
    unsafe { serve(Request::of_main(argc, argv, image), entry) }
}

/// # Safety
/// `entry` must be the code that goes with the request's image.
unsafe fn serve(request: Request<'_>, entry: Entry) -> c_int {
    request.serve(|request| {
        let mut stopped_at = None;
        // SAFETY: the run is new, as the code expects, and generated code keeps nothing of it.
        let result = unsafe {
            request.run(|run| {
                entry(run);
                let Some((stop, span)) = run.native.stop.take() else { return Ok(()) };
                stopped_at = Some((span, mem::take(&mut run.native.calls)));
                Err(stop)
            })
        };
        // The source is copied only for an error, and only now that the program's data has been freed. Without the
        // memory for that, the error has no place.
        result.map_err(|stop: Stop| {
            let can_show =
                !stop.cause().is_quiet() && check_room(ROOM_TO_SHOW * request.image.text.len()).is_ok();
            let Some((span, calls)) = stopped_at.filter(|_| can_show) else { return stop };
            let [name, text] = [request.image.name, request.image.text].map(String::from_utf8_lossy);
            let source = Source::new(name, text);
            with_calls(stop.at(&source, span), calls, |_| &source)
        })
    })
}
