//! Samples what a run is doing, for the profiler.
//!
//! In generated code the instruction's address tells that. Anywhere else the run's [`Mark`] does, which
//! interpreters and the calls of helpers keep up to date in a profiled run.

use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicPtr, AtomicU32, AtomicU64};
use std::time::Duration;
use std::{iter, ptr};

use crate::diagnostics::Stop;
use crate::process;
use crate::run::{Mark, Run};
use crate::sys::sampling::{self, Ticker};
use crate::sys::signals::{Context, Handler, Origin, Signal};

/// An odd length, so that the samples do not fall into step with a loop or with the system's ticks.
const INTERVAL: Duration = Duration::from_micros(997);

/// How many different samples can be told apart, and how many buckets are tried for each.
const BUCKETS: usize = 1 << 15;
const MOST_PROBES: usize = 64;

/// The processor time that was spent under one mark, and if that is none, at one address.
pub struct Sample {
    /// What the run was doing.
    pub mark: Mark,
    /// The instruction, or 0 if it is not known or there is a mark.
    pub address: usize,
    /// The sum of the intervals that ended there.
    pub time: Duration,
}

/// A hash table that a signal handler can fill.
struct Tally {
    mark: *const AtomicU32,
    last_time: AtomicU64,
    /// Each key and its nanoseconds. A key is an address, or a mark's word with [`MARKED`]. Bucket 0 is for key 0,
    /// and for the samples that find no other.
    buckets: Vec<[AtomicU64; 2]>,
}

const MARKED: u64 = 1 << 63;

static TALLY: AtomicPtr<Tally> = AtomicPtr::new(ptr::null_mut());

impl Tally {
    /// Gives `key` the time since the last sample. Waiting for input thus counts for nothing.
    fn add(&self, key: u64) {
        let now = sampling::processor_time();
        let first = (key.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as usize;
        let mut probes = (first..first + MOST_PROBES).map(|index| &self.buckets[1 + index % (BUCKETS - 1)]);
        let own = probes.find(|[held, _]| {
            key != 0
                && held.compare_exchange(0, key, Relaxed, Relaxed).map_or_else(|other| other == key, |_| true)
        });
        own.unwrap_or(&self.buckets[0])[1].fetch_add(now - self.last_time.swap(now, Relaxed), Relaxed);
    }
}

extern "C" fn tick(_: Signal, _: Origin, context: Context) {
    // SAFETY: `sample` clears the pointer before the tally or its run can go, and the context is this handler's.
    unsafe {
        if let Some(tally) = TALLY.load(Relaxed).as_ref() {
            tally.add(match (*tally.mark).load(Relaxed) {
                0 => sampling::interrupted_address(context) & !MARKED,
                word => u64::from(word) | MARKED,
            });
        }
    }
}

impl Run<'_> {
    /// Runs `work`, and returns its result and where its time went. The process must be one of ours, in which
    /// the run has the only thread that takes signals.
    pub fn sample<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> Result<(T, Vec<Sample>), Stop> {
        assert!(process::is_ours(), "only the command line profiles");
        let buckets = iter::repeat_with(Default::default).take(BUCKETS).collect();
        let tally = Tally { mark: &self.native.mark, last_time: sampling::processor_time().into(), buckets };
        // SAFETY: `tick` uses only atomics, and those functions of `sys` that a handler may call.
        let ticker = Ticker::start(INTERVAL, unsafe { Handler::new(tick) })
            .map_err(|error| Stop::io("start the profiler's timer", &error))?;
        // A panic ends the process, so it cannot skip the clearing.
        TALLY.store(ptr::from_ref(&tally).cast_mut(), SeqCst);
        let result = work(self);
        TALLY.store(ptr::null_mut(), SeqCst);
        drop(ticker);
        let samples = tally.buckets.into_iter().map(|bucket| bucket.map(AtomicU64::into_inner));
        let samples = samples.filter(|&[_, time]| time > 0).map(|[key, time]| {
            let (word, address) = if key & MARKED == 0 { (0, key as usize) } else { (key as u32, 0) };
            Sample { mark: Mark::from_word(word), address, time: Duration::from_nanos(time) }
        });
        Ok((result, samples.collect()))
    }
}
