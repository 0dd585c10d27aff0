//! Times an algorithm on modelled cores.

use gam_rt::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use gam_rt::timing::{self, Builder, Estimate};

use super::algorithms::{self, Algorithm, Build};

/// The rounds that each thread does before measuring starts, to warm the caches.
const WARM_UP: usize = 64;

/// Runs one thread on each core, for `rounds` measured rounds.
pub fn estimate(builder: Builder, build: Build, cores: usize, rounds: usize) -> Estimate {
    let body = move |algorithm: &dyn Algorithm, thread: usize, rounds: usize| {
        let operate = |round: usize| {
            algorithm.operate(thread, round);
            timing::operation();
        };
        (0..WARM_UP).for_each(operate);
        meet(cores);
        timing::measure(|| (WARM_UP..rounds).for_each(operate));
    };
    builder.cores(cores).estimate(|| algorithms::run(build, cores, WARM_UP + rounds, body))
}

/// Waits until this many threads have come here. Each run finds a `static` reset.
fn meet(threads: usize) {
    static ARRIVED: AtomicUsize = AtomicUsize::new(0);
    ARRIVED.fetch_add(1, Relaxed);
    while ARRIVED.load(Relaxed) < threads {
        gam_rt::hint::spin_loop();
    }
}
