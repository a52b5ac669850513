//! Signals, which Windows lacks, made from its console events, timers and exceptions.
//!
//! Windows reports an event on a thread of its own. That thread suspends the main one while it calls the handler, so
//! a handler sees what it would on Unix, and has the same rules. A handler may call any function here.

use std::ffi::{c_int, c_void};
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicPtr, AtomicU32};
use std::sync::{Arc, Barrier, OnceLock, RwLock};
use std::{mem, ptr, thread};

use windows_sys::Win32::Foundation::{
    DUPLICATE_SAME_ACCESS, DuplicateHandle, EXCEPTION_ACCESS_VIOLATION, EXCEPTION_ILLEGAL_INSTRUCTION,
    EXCEPTION_IN_PAGE_ERROR, EXCEPTION_INT_DIVIDE_BY_ZERO, EXCEPTION_INT_OVERFLOW,
    EXCEPTION_PRIV_INSTRUCTION, EXCEPTION_STACK_OVERFLOW, HANDLE, NTSTATUS, TRUE,
};
use windows_sys::Win32::System::Console::{CTRL_BREAK_EVENT, CTRL_C_EVENT, SetConsoleCtrlHandler};
use windows_sys::Win32::System::Diagnostics::Debug::{
    AddVectoredExceptionHandler, CONTEXT, CONTEXT_CONTROL_AMD64, EXCEPTION_CONTINUE_SEARCH,
    EXCEPTION_POINTERS, GetThreadContext, SetUnhandledExceptionFilter,
};
use windows_sys::Win32::System::Performance::{QueryPerformanceCounter, QueryPerformanceFrequency};
use windows_sys::Win32::System::Threading::{
    CreateWaitableTimerW, GetCurrentProcess, GetCurrentThread, INFINITE, ResumeThread, SetWaitableTimer,
    Sleep, SuspendThread, TerminateProcess, WaitForSingleObject,
};
use windows_sys::core::BOOL;

use super::streams;

/// The number of the Unix signal that has the same purpose, so that exit statuses are the same.
pub(crate) type Signal = c_int;

const CONSOLE_CLOSED: Signal = 1;
pub(crate) const CTRL_C: Signal = 2;
const EXCEPTION: Signal = 11;
const TIMER: Signal = 14;
/// Ctrl-Break is the only request that a parent can send to one child, as it would SIGTERM.
const CTRL_BREAK: Signal = 15;

/// The signals by which a process is asked to end.
pub(crate) const REQUESTS_TO_END: &[Signal] = &[CTRL_C, CTRL_BREAK, CONSOLE_CLOSED];

/// The signals that a fault in the process itself raises.
pub(crate) const CRASHES: &[Signal] = &[EXCEPTION];

/// The signals by which the system says that the process has had its processor time.
pub(crate) const OUT_OF_TIME: &[Signal] = &[];

/// The other signals that end a process which does not handle them.
pub(crate) const FATAL: &[Signal] = &[];

/// The exceptions that are crashes even before anything has declined to handle them. The system's libraries raise and
/// handle others in their ordinary work.
const FAULTS: [NTSTATUS; 7] = [
    EXCEPTION_ACCESS_VIOLATION,
    EXCEPTION_ILLEGAL_INSTRUCTION,
    EXCEPTION_IN_PAGE_ERROR,
    EXCEPTION_INT_DIVIDE_BY_ZERO,
    EXCEPTION_INT_OVERFLOW,
    EXCEPTION_PRIV_INSTRUCTION,
    EXCEPTION_STACK_OVERFLOW,
];

/// One for each of the timer's handlers that can be under way: one blocked on the output, one on the message, and
/// one to end the process.
const TIMER_THREADS: usize = 3;

static HANDLERS: [AtomicPtr<c_void>; 16] = [const { AtomicPtr::new(ptr::null_mut()) }; 16];
static MAIN_THREAD: AtomicPtr<c_void> = AtomicPtr::new(ptr::null_mut());
static WAITABLE_TIMER: AtomicPtr<c_void> = AtomicPtr::new(ptr::null_mut());
static EXCEPTION_CODE: AtomicU32 = AtomicU32::new(0);
/// Read-locked around each suspension, and locked for good at exit. Exiting kills the other threads, and one that
/// was killed between suspending and resuming would leave the process stuck.
static MAY_SUSPEND: RwLock<()> = RwLock::new(());

/// Who sent a signal, which Windows does not say.
#[repr(transparent)]
pub(crate) struct Origin(*const c_void);

impl Origin {
    /// No, since no shell here needs a process to die of a typed Ctrl-C.
    pub(crate) fn is_terminal(&self) -> bool {
        false
    }
}

/// The registers of the code that a signal has interrupted.
pub(crate) type Context = *const CONTEXT;

type Function = extern "C" fn(Signal, Origin, Context);

/// A function that may run in the middle of any other.
#[derive(Clone, Copy)]
pub(crate) struct Handler(Function);

impl Handler {
    /// A read that it interrupts fails, so that the reader notices a cancellation.
    ///
    /// # Safety
    /// `function` may not lock or allocate, since the suspended thread may hold any lock.
    pub(crate) unsafe fn new(function: Function) -> Self {
        Self(function)
    }

    fn of(signal: Signal) -> Option<Self> {
        // SAFETY: the pointer is null or came from `handle`.
        unsafe { mem::transmute::<*mut c_void, Option<Function>>(HANDLERS[signal as usize].load(SeqCst)) }
            .map(Self)
    }

    /// Calls it while the main thread is suspended. That must not be this thread.
    pub(super) fn interrupt_main_thread(self, signal: Signal) {
        #[repr(align(16))]
        struct Aligned(CONTEXT);
        let mut registers = Aligned(CONTEXT { ContextFlags: CONTEXT_CONTROL_AMD64, ..CONTEXT::default() });
        let _permit = MAY_SUSPEND.read();
        // SAFETY: the handle is never closed, and `registers` is writable and aligned.
        unsafe {
            SuspendThread(main_thread());
            // The thread may run on until its registers are asked for.
            GetThreadContext(main_thread(), &mut registers.0);
            self.0(signal, Origin(ptr::null()), &registers.0);
            ResumeThread(main_thread());
        }
    }
}

/// Makes this thread the one that takes signals.
pub(crate) fn prepare() {
    unsafe extern "C" {
        safe fn atexit(function: extern "C" fn()) -> c_int;
    }
    extern "C" fn forbid_suspending() {
        mem::forget(MAY_SUSPEND.write());
    }
    atexit(forbid_suspending);
    // SAFETY: the pointers are to live values, and to functions of the right types.
    unsafe {
        let (process, thread) = (GetCurrentProcess(), GetCurrentThread());
        DuplicateHandle(process, thread, process, MAIN_THREAD.as_ptr(), 0, 0, DUPLICATE_SAME_ACCESS);
        SetConsoleCtrlHandler(Some(on_console_event), TRUE);
        SetUnhandledExceptionFilter(Some(on_exception));
        AddVectoredExceptionHandler(0, Some(on_first_chance));
    }
}

pub(super) fn main_thread() -> HANDLE {
    MAIN_THREAD.load(SeqCst)
}

extern "system" fn on_console_event(event: u32) -> BOOL {
    let signal = match event {
        CTRL_C_EVENT => CTRL_C,
        CTRL_BREAK_EVENT => CTRL_BREAK,
        _ => CONSOLE_CLOSED,
    };
    // The handler sets the timer, and by then no thread can be started.
    start_timer_threads();
    deliver(signal);
    if signal == CONSOLE_CLOSED {
        // Windows ends the process as soon as this returns, and the main thread may be finishing a write.
        // SAFETY: any time will do.
        unsafe { Sleep(INFINITE) };
    }
    TRUE
}

/// The search for a handler gives up at the end of a stack of ours, and never reaches the filter. This is called before
/// that search.
unsafe extern "system" fn on_first_chance(details: *mut EXCEPTION_POINTERS) -> i32 {
    // SAFETY: the system passes valid pointers.
    unsafe {
        let is_fault = FAULTS.contains(&(*(*details).ExceptionRecord).ExceptionCode);
        if is_fault { on_exception(details) } else { EXCEPTION_CONTINUE_SEARCH }
    }
}

unsafe extern "system" fn on_exception(details: *const EXCEPTION_POINTERS) -> i32 {
    // SAFETY: the system passes valid pointers.
    let (code, registers) =
        unsafe { ((*(*details).ExceptionRecord).ExceptionCode, (*details).ContextRecord) };
    EXCEPTION_CODE.store(code as u32, SeqCst);
    if let Some(handler) = Handler::of(EXCEPTION) {
        handler.0(EXCEPTION, Origin(ptr::null()), registers);
    }
    EXCEPTION_CONTINUE_SEARCH
}

fn deliver(signal: Signal) {
    if let Some(handler) = Handler::of(signal) {
        handler.interrupt_main_thread(signal);
        streams::cancel_read();
    }
}

pub(crate) fn handle(signal: Signal, handler: Handler) {
    HANDLERS[signal as usize].store(handler.0 as *mut c_void, SeqCst);
}

/// The same as [`handle`]. A Ctrl-C that the parent has turned off is never reported.
pub(crate) fn handle_unless_claimed(signal: Signal, handler: Handler) {
    handle(signal, handler);
}

/// The microseconds since some fixed time.
pub(crate) fn now() -> u64 {
    let (mut ticks, mut per_second) = (0, 1);
    // SAFETY: both are writable.
    unsafe {
        QueryPerformanceCounter(&mut ticks);
        QueryPerformanceFrequency(&mut per_second);
    }
    (ticks as u128 * 1_000_000 / per_second as u128) as u64
}

/// Calls `handler` once, `microseconds` from now. Says whether the system had the resources.
pub(crate) fn set_timer(microseconds: u64, handler: Handler) -> bool {
    // A time from now is negative, and in units of 100 ns.
    let due = -10 * microseconds.clamp(1, 1_000_000 * 1_000_000) as i64;
    handle(TIMER, handler);
    // After an exception the heap cannot be trusted to start a thread.
    if EXCEPTION_CODE.load(SeqCst) == 0 && !start_timer_threads() {
        return false;
    }
    // SAFETY: the handle is never closed, and no routine is given.
    unsafe { SetWaitableTimer(WAITABLE_TIMER.load(SeqCst), &due, 0, None, ptr::null(), 0) };
    true
}

/// Says whether they have started. It waits until they all run, since a thread cannot finish starting while the
/// main one holds the heap.
fn start_timer_threads() -> bool {
    static HAVE_STARTED: OnceLock<bool> = OnceLock::new();
    *HAVE_STARTED.get_or_init(|| {
        // SAFETY: a timer needs neither attributes nor a name. This kind wakes one waiter each time.
        WAITABLE_TIMER.store(unsafe { CreateWaitableTimerW(ptr::null(), 0, ptr::null()) }, SeqCst);
        let all_running = Arc::new(Barrier::new(TIMER_THREADS + 1));
        for _ in 0..TIMER_THREADS {
            let running = Arc::clone(&all_running);
            let spawned = thread::Builder::new().spawn(move || {
                running.wait();
                // SAFETY: the handle is never closed.
                while unsafe { WaitForSingleObject(WAITABLE_TIMER.load(SeqCst), INFINITE) } == 0 {
                    deliver(TIMER);
                }
            });
            if spawned.is_err() || WAITABLE_TIMER.load(SeqCst).is_null() {
                return false;
            }
        }
        all_running.wait();
        true
    })
}

/// Runs `spawn`. No thread but the main one receives a signal anyway.
pub fn masked<T>(spawn: impl FnOnce() -> T) -> T {
    spawn()
}

/// Ends the process as `signal` would have: an exception's status is its code.
pub(crate) fn die_by(signal: Signal) -> ! {
    exit_at_once(if signal == EXCEPTION { EXCEPTION_CODE.load(SeqCst) as i32 } else { 128 + signal })
}

/// Ends the process without running any clean-up.
pub(crate) fn exit_at_once(status: i32) -> ! {
    loop {
        // SAFETY: a process may end itself from anywhere.
        unsafe { TerminateProcess(GetCurrentProcess(), status as u32) };
    }
}
