//! Tracked values, judged by what they forbid in the two shapes that tell dependencies apart.

#[cfg(feature = "macros")]
mod syntax;
mod values;

use std::sync::Arc;

use gam_rt::sync::atomic::{AtomicUsize, Ordering::*};
use gam_rt::tracked::Tracked;
use gam_rt::{outcomes, thread};

type Shared = [AtomicUsize; 2];

/// Message passing: whether `read`, given a flag that is 1, can miss the 1 in `data[0]`.
fn can_read_stale(read: fn(Tracked<usize>, &Shared) -> usize) -> bool {
    let seen = outcomes(move || {
        let shared = Arc::new((AtomicUsize::new(0), Shared::default()));
        let theirs = shared.clone();
        thread::spawn(move || {
            theirs.1[0].store(1, Relaxed);
            theirs.0.store(1, Release);
        });
        let flag = shared.0.load_tracked(Relaxed);
        (flag.untracked(), read(flag, &shared.1))
    });
    assert!(seen.contains(&(1, 1)), "{seen:?}");
    seen.contains(&(1, 0))
}

/// Load buffering: whether the 1 that `write` stores in `data[0]` can overtake the load it is given.
fn can_store_early(write: fn(Tracked<usize>, &Shared)) -> bool {
    let seen = outcomes(move || {
        let shared = Arc::new((AtomicUsize::new(0), Shared::default()));
        let theirs = shared.clone();
        let other = thread::spawn(move || {
            let found = theirs.1[0].load(Acquire);
            theirs.0.store(1, Relaxed);
            found
        });
        let loaded = shared.0.load_tracked(Relaxed);
        write(loaded, &shared.1);
        (loaded.untracked(), other.join().unwrap())
    });
    assert!(seen.contains(&(0, 1)), "{seen:?}");
    seen.contains(&(1, 1))
}
