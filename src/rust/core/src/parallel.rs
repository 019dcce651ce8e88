//! The one runner for sites, replicates and chains.
//!
//! The calling thread only watches: it reports progress and asks whether to stop. The pool is
//! built inside the call, because rayon's global pool hangs in a forked child; so use [`map`]
//! here and never rayon directly.

use std::cell::OnceCell;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError, mpsc};
use std::time::Duration;

use rayon::prelude::*;

/// Shorter work is done on the calling thread: starting a pool would cost more than it saves.
const INLINE_NANOSECONDS: f64 = 1e6;
const WATCH_INTERVAL: Duration = Duration::from_millis(100);

#[derive(Debug, PartialEq, Eq)]
pub enum Stopped {
    Interrupted,
    NoThreads,
}

#[derive(Default)]
struct Shared {
    cancelled: AtomicBool,
    done: AtomicUsize,
}

thread_local! {
    static SHARED: OnceCell<Arc<Shared>> = const { OnceCell::new() };
}

/// Whether the run is being stopped. Long loops check it and return early with anything: the
/// runner discards the result.
pub fn cancelled() -> bool {
    SHARED.with(|cell| cell.get().is_some_and(|shared| shared.cancelled.load(Relaxed)))
}

/// Counts `steps` as done, for the progress bar.
pub fn advance(steps: usize) {
    SHARED.with(|cell| cell.get().map(|shared| shared.done.fetch_add(steps, Relaxed)));
}

/// Results in task order: in parallel inside [`Runner::run`], one by one elsewhere. Calls nest.
pub fn map<T: Send>(tasks: usize, task: impl Fn(usize) -> T + Sync) -> Result<Vec<T>, Stopped> {
    if SHARED.with(|cell| cell.get().is_none()) {
        return Ok((0..tasks).map(task).collect());
    }
    let slots: Vec<Mutex<Option<T>>> = (0..tasks).map(|_| Mutex::new(None)).collect();
    in_parallel(tasks, &|index| {
        let result = task(index);
        *slots[index].lock().unwrap_or_else(PoisonError::into_inner) = Some(result);
    });
    let results = slots.into_iter().map(|slot| slot.into_inner().ok().flatten());
    results.collect::<Option<_>>().ok_or(Stopped::Interrupted)
}

/// Takes a trait object, like `in_pool`, so that rayon is compiled once and not for every caller.
#[inline(never)]
fn in_parallel(tasks: usize, task: &(dyn Fn(usize) + Sync)) {
    (0..tasks).into_par_iter().filter(|_| !cancelled()).for_each(task);
}

pub struct Runner<'a> {
    pub threads: usize,
    /// Called on the calling thread with the steps done and their total; false stops the run.
    pub watch: &'a dyn Fn(usize, usize) -> bool,
}

impl Runner<'_> {
    /// Runs `work`, which may call [`map`] and calls [`advance`] `steps` times in all.
    /// `nanoseconds` is a rough guess at its whole cost.
    pub fn run<T: Send>(
        &self,
        steps: usize,
        nanoseconds: f64,
        work: impl FnOnce() -> Result<T, Stopped> + Send,
    ) -> Result<T, Stopped> {
        let mut result = Err(Stopped::Interrupted);
        self.in_pool(steps, nanoseconds, Box::new(|| result = work()))?;
        result
    }

    #[inline(never)]
    fn in_pool(
        &self,
        steps: usize,
        nanoseconds: f64,
        work: Box<dyn FnOnce() + Send + '_>,
    ) -> Result<(), Stopped> {
        if nanoseconds < INLINE_NANOSECONDS {
            work();
            return Ok(());
        }
        let shared = Arc::new(Shared::default());
        let for_workers = Arc::clone(&shared);
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(self.threads.max(1))
            .start_handler(move |_| {
                SHARED.with(|cell| {
                    cell.get_or_init(|| Arc::clone(&for_workers));
                });
            })
            .build()
            .map_err(|_| Stopped::NoThreads)?;
        let (sender, receiver) = mpsc::channel();
        // A panic in `work` drops the sender, and the scope then passes the panic on.
        pool.in_place_scope(|scope| {
            scope.spawn(move |_| {
                work();
                let _ = sender.send(());
            });
            loop {
                match receiver.recv_timeout(WATCH_INTERVAL) {
                    Ok(()) => break Ok(()),
                    Err(mpsc::RecvTimeoutError::Disconnected) => break Err(Stopped::Interrupted),
                    Err(mpsc::RecvTimeoutError::Timeout) => {
                        if !(self.watch)(shared.done.load(Relaxed).min(steps), steps) {
                            shared.cancelled.store(true, Relaxed);
                            break Err(Stopped::Interrupted);
                        }
                    }
                }
            }
        })
    }

    /// Runs independent tasks of about `nanoseconds_each`, counting each as a step.
    pub fn map<T: Send>(
        &self,
        tasks: usize,
        nanoseconds_each: f64,
        task: impl Fn(usize) -> T + Sync,
    ) -> Result<Vec<T>, Stopped> {
        self.run(tasks, tasks as f64 * nanoseconds_each, || {
            map(tasks, |index| {
                let result = task(index);
                advance(1);
                result
            })
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn results_keep_their_order_on_any_number_of_threads() {
        let expected: Vec<usize> = (0..1000).map(|i| i * i).collect();
        for (threads, cost) in [(1, 1e9), (3, 1e9), (3, 1.0)] {
            let runner = Runner { threads, watch: &|_, _| true };
            assert_eq!(runner.map(1000, cost, |i| i * i).unwrap(), expected);
        }
    }

    #[test]
    fn the_watcher_stops_tasks_that_would_never_end() {
        let runner = Runner { threads: 2, watch: &|_, _| false };
        let result = runner.map(100, 1e9, |_| {
            while !cancelled() {
                std::thread::sleep(Duration::from_millis(1));
            }
        });
        assert_eq!(result, Err(Stopped::Interrupted));
    }

    #[test]
    #[should_panic(expected = "broken task")]
    fn a_panic_reaches_the_caller() {
        let runner = Runner { threads: 2, watch: &|_, _| true };
        let _ = runner.map(4, 1e9, |i| assert!(i != 2, "broken task"));
    }
}
