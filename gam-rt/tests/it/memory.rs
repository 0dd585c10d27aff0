//! A check frees all that it allocates, in runs that are given up too.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use gam_rt::cell::UnsafeCell;
use gam_rt::model::{Builder, Summary};
use gam_rt::sync::atomic::{AtomicU32, Ordering::Relaxed};
use gam_rt::sync::{Arc, Mutex};
use gam_rt::thread;

use crate::support::failure;

thread_local! {
    /// How many blocks this OS thread has allocated, and how many it has freed.
    static BLOCKS: Cell<(u64, u64)> = const { Cell::new((0, 0)) };
}

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

// SAFETY: the system's allocator does the work.
unsafe impl GlobalAlloc for Counting {
    #[inline(never)]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        BLOCKS.with(|blocks| blocks.update(|(made, freed)| (made + 1, freed)));
        // SAFETY: the caller's promise.
        unsafe { System.alloc(layout) }
    }

    /// The provided method would write the zeros itself, and the timing tests would be charged.
    #[inline(never)]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        BLOCKS.with(|blocks| blocks.update(|(made, freed)| (made + 1, freed)));
        // SAFETY: the caller's promise.
        unsafe { System.alloc_zeroed(layout) }
    }

    #[inline(never)]
    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        BLOCKS.with(|blocks| blocks.update(|(made, freed)| (made, freed + 1)));
        // SAFETY: the caller's promise.
        unsafe { System.dealloc(pointer, layout) }
    }
}

fn live_blocks() -> u64 {
    let (made, freed) = BLOCKS.get();
    made.wrapping_sub(freed)
}

/// `rounds` of load buffering, between threads that own one of most things.
fn check(rounds: usize, fails: bool) -> Summary {
    static NAMES: Mutex<Vec<String>> = Mutex::new(Vec::new());
    gam_rt::thread_local!(static LOCAL: Box<u8> = Box::new(0));
    Builder::new().run(move || {
        NAMES.lock().unwrap().push("main".to_owned());
        for _ in 0..rounds {
            let shared = Arc::new([AtomicU32::new(0), AtomicU32::new(0)]);
            let side = |from: usize| {
                let shared = shared.clone();
                thread::spawn(move || {
                    let cell = Box::new(UnsafeCell::from(LOCAL.with(Box::clone)));
                    let seen = cell.with_mut(|_| shared[from].load(Relaxed));
                    shared[1 - from].store(1, Relaxed);
                    thread::current().unpark();
                    Box::new(seen)
                })
            };
            let seen = [side(0), side(1)].map(|side| *side.join().unwrap());
            assert!(!fails || seen != [1, 1], "both loads saw the store");
        }
    })
}

fn leaks_nothing(rounds: usize) {
    // Stacks are kept for the next check.
    check(2, false);
    let before = live_blocks();
    let Summary { executions, abandoned, .. } = check(rounds, false);
    assert_eq!(live_blocks(), before);
    assert!(executions == 4_u64.pow(rounds as u32) && abandoned > 0, "{executions} {abandoned}");
}

#[test]
fn a_thousand_executions_leak_nothing() {
    leaks_nothing(5);
}

#[test]
#[ignore = "slow without optimisation"]
fn a_million_executions_leak_nothing() {
    leaks_nothing(10);
}

#[test]
fn a_failed_check_leaks_nothing() {
    // Some also fill caches, such as that of std's backtraces, but a leak would show in every one.
    let live = [(); 8].map(|()| {
        assert!(failure(|| check(1, true)).contains("both loads"));
        live_blocks()
    });
    assert!(live.windows(2).any(|pair| pair[1] <= pair[0]), "{live:?}");
}

#[test]
fn a_thread_costs_two_allocations() {
    static X: AtomicU32 = AtomicU32::new(0);
    let costs = gam_rt::outcomes(|| {
        let before = BLOCKS.get().0;
        thread::spawn(|| 1).join().unwrap();
        let cost = BLOCKS.get().0 - before;
        // A second execution, since the first makes room for the search.
        thread::spawn(|| X.store(1, Relaxed));
        X.load(Relaxed);
        cost
    });
    assert!(costs.first().is_some_and(|&least| least <= 2), "{costs:?}");
}
