//! A thread that interrupts the main one often, and what its handler can find out.

use std::io;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;
use std::thread::{self, JoinHandle};
use std::time::Duration;

use windows_sys::Win32::Foundation::FILETIME;
use windows_sys::Win32::System::Threading::GetThreadTimes;

use super::signals::{self, Context, Handler};

/// Calls a handler at even intervals, until it is dropped. The calls that it interrupts go on afterwards.
pub(crate) struct Ticker {
    is_stopped: Arc<AtomicBool>,
    thread: Option<JoinHandle<()>>,
}

impl Ticker {
    pub(crate) fn start(interval: Duration, handler: Handler) -> io::Result<Self> {
        let is_stopped = Arc::new(AtomicBool::new(false));
        let stop = Arc::clone(&is_stopped);
        let thread = thread::Builder::new().spawn(move || {
            while !stop.load(SeqCst) {
                thread::sleep(interval);
                handler.interrupt_main_thread(0);
            }
        })?;
        Ok(Self { is_stopped, thread: Some(thread) })
    }
}

impl Drop for Ticker {
    fn drop(&mut self) {
        self.is_stopped.store(true, SeqCst);
        self.thread.take().map(JoinHandle::join);
    }
}

/// The nanoseconds for which the main thread has run. Windows counts them only at its ticks, 64 times a second.
pub(crate) fn processor_time() -> u64 {
    let [mut start, mut end, mut system, mut user] = [FILETIME::default(); 4];
    // SAFETY: all four are writable.
    unsafe { GetThreadTimes(signals::main_thread(), &mut start, &mut end, &mut system, &mut user) };
    let nanoseconds =
        |time: FILETIME| 100 * (u64::from(time.dwHighDateTime) << 32 | u64::from(time.dwLowDateTime));
    nanoseconds(system) + nanoseconds(user)
}

/// The address of the instruction that a signal has interrupted.
///
/// # Safety
/// `context` must be the one that the running handler was given.
pub(crate) unsafe fn interrupted_address(context: Context) -> u64 {
    // SAFETY: the caller has promised this.
    unsafe { (*context).Rip }
}
