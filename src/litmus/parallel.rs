//! Work on all cores, with results in order.

use std::collections::BTreeMap;
use std::io;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc;
use std::thread;
use std::time::Duration;

/// How long results gather before they are handed on. Waking for each costs more than most tests.
const GATHER: Duration = Duration::from_millis(2);

/// Calls `work` on every item from up to `jobs` threads, and hands `consume` the results in the
/// order of the items, in batches. An error from `consume` stops the work.
pub(super) fn in_order<T: Sync, R: Send>(
    items: &[T],
    jobs: usize,
    work: impl Fn(&T) -> R + Sync,
    mut consume: impl FnMut(Vec<R>) -> io::Result<()>,
) -> io::Result<()> {
    let (taken, work) = (&AtomicUsize::new(0), &work);
    thread::scope(|scope| {
        let (sender, receiver) = mpsc::channel();
        for _ in 0..jobs.min(items.len()) {
            let sender = sender.clone();
            thread::Builder::new().spawn_scoped(scope, move || {
                loop {
                    let index = taken.fetch_add(1, Ordering::Relaxed);
                    if items.get(index).is_none_or(|item| sender.send((index, work(item))).is_err())
                    {
                        break;
                    }
                }
            })?;
        }
        drop(sender);

        let (mut waiting, mut next) = (BTreeMap::new(), 0);
        while let Ok(first) = receiver.recv() {
            thread::sleep(GATHER);
            waiting.extend(receiver.try_iter().chain([first]));
            let ready: Vec<R> = (next..).map_while(|index| waiting.remove(&index)).collect();
            next += ready.len();
            if !ready.is_empty() {
                consume(ready)?;
            }
        }
        Ok(())
    })
}
