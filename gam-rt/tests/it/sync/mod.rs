//! The types of `gam_rt::sync`.

mod arc;
mod barrier;
mod condvar;
mod locks;
mod mpsc;
mod once;
mod readers;

use gam_rt::model::Builder;
use gam_rt::thread;

/// How many executions `test` has, and how many runs were abandoned. Nothing may be left out.
#[track_caller]
fn runs(test: impl Fn() + Send + Sync + 'static) -> (u64, u64) {
    let summary = Builder::new().run(test);
    assert!(summary.is_complete(), "{summary}");
    (summary.executions, summary.abandoned)
}

#[track_caller]
fn executions(test: impl Fn() + Send + Sync + 'static) -> u64 {
    runs(test).0
}

/// Calls `body` on each of `N` new threads, with the thread's number.
fn team<const N: usize, R: Send>(body: impl Fn(usize) -> R + Sync) -> [R; N] {
    let body = &body;
    thread::scope(|scope| {
        std::array::from_fn(|index| scope.spawn(move || body(index))).map(|t| t.join().unwrap())
    })
}
