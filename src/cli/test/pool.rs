//! Does numbered jobs on several threads, and hands over their results in order.
//!
//! A run's timeout cannot cut one long operation short, and a thread cannot be killed. So a job that overruns is given
//! up: its thread is left to itself, and a new one takes its place.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use esojit::Error;

use crate::cli::message::failed_to;
use crate::cli::sys;

enum Event<T> {
    Started(Instant),
    Done(T),
}

/// Calls `work` for each number below `count`, on up to `threads` threads. `accept` is given each result on this
/// thread, or `None` for a job that has taken more than `patience`.
pub fn run_in_order<T: Send + 'static>(
    count: usize,
    threads: usize,
    patience: Duration,
    work: impl Fn(usize) -> T + Send + Sync + 'static,
    mut accept: impl FnMut(usize, Option<T>) -> Result<(), Error>,
) -> Result<(), Error> {
    let (shared, (sender, events)) = (Arc::new((work, AtomicUsize::new(0))), mpsc::channel());
    let add_thread = || {
        let (shared, sender) = (Arc::clone(&shared), sender.clone());
        let started = sys::spawn(move || {
            let (work, next) = &*shared;
            while let job = next.fetch_add(1, Ordering::Relaxed)
                && job < count
                && sender.send((job, Event::Started(Instant::now()))).is_ok()
            {
                let _ = sender.send((job, Event::Done(work(job))));
            }
        });
        started.map(drop).map_err(|error| failed_to("start a thread", &error))
    };
    add_thread()?;
    // If the system refuses more, the first thread does all the jobs.
    let _ = (1..threads.min(count)).try_for_each(|_| add_thread());

    let (mut running, mut done) = (BTreeMap::<usize, Instant>::new(), BTreeMap::new());
    for awaited in 0..count {
        while !done.contains_key(&awaited) {
            let oldest =
                running.iter().min_by_key(|&(_, start)| start).map(|(&job, start)| (job, start.elapsed()));
            let wait = oldest.map_or(patience, |(_, age)| patience.saturating_sub(age));
            match (events.recv_timeout(wait), oldest) {
                (Ok((job, Event::Started(start))), _) => _ = running.insert(job, start),
                (Ok((job, Event::Done(result))), _) => {
                    done.extend(running.remove(&job).map(|_| (job, Some(result))))
                }
                (Err(_), Some((job, _))) => {
                    running.remove(&job);
                    done.insert(job, None);
                    add_thread()?;
                }
                (Err(_), None) => {}
            }
        }
        accept(awaited, done.remove(&awaited).flatten())?;
    }
    Ok(())
}
