//! Tracked allocations.

use gam_rt::alloc::{Layout, Track, alloc, alloc_zeroed, dealloc};
use gam_rt::sync::atomic::{AtomicBool, Ordering::Relaxed};
use gam_rt::{model, outcomes, thread};

use crate::support::fails_with;

const WORD: Layout = Layout::new::<u64>();

#[test]
fn a_block_may_be_freed_by_another_thread_after_the_closure_returns() {
    // SAFETY: the block is read while it is live, and freed once.
    let seen = outcomes(|| unsafe {
        let block = alloc_zeroed(WORD);
        let value = *block.cast::<u64>();
        thread::spawn(move || dealloc(block, WORD));
        value
    });
    assert_eq!(seen, [0].into());
}

#[test]
fn a_block_that_is_not_freed_is_a_leak() {
    // SAFETY: the layout is not empty.
    fails_with(&["Allocation leaked", "leaks.rs"], || model(|| _ = unsafe { alloc(WORD) }));
}

#[test]
fn a_wrong_dealloc_is_caught() {
    fails_with(&["pointer not tracked"], || {
        // SAFETY: the model refuses the second call.
        model(|| unsafe {
            let block = alloc(WORD);
            dealloc(block, WORD);
            dealloc(block, WORD);
        })
    });
    // SAFETY: the model frees the block by its true layout.
    let resized = || unsafe { dealloc(alloc(WORD), Layout::new::<u8>()) };
    fails_with(&["is freed with"], || model(resized));
}

#[test]
fn a_track_that_one_execution_forgets_is_a_leak() {
    static FORGET: AtomicBool = AtomicBool::new(false);
    fails_with(&["Allocation leaked", "leaks.rs"], || {
        model(|| {
            let track = Track::new(1);
            thread::spawn(|| FORGET.store(true, Relaxed));
            if FORGET.load(Relaxed) {
                std::mem::forget(track);
            }
        })
    });
}

#[test]
fn into_inner_ends_the_tracking() {
    let seen = outcomes(|| {
        let mut track = Box::new(Track::new(1));
        *track.get_mut() += *track.get_ref();
        track.into_inner()
    });
    assert_eq!(seen, [2].into());
}
