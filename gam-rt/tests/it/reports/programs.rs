//! Programs with bugs. Snapshots quote these lines, so new programs go at the end.

use std::ptr;
use std::sync::atomic::Ordering::{self, *};

use gam_rt::cell::UnsafeCell;
use gam_rt::sync::atomic::{AtomicBool, AtomicPtr, AtomicU32, fence, fence_ll, fence_ss};
use gam_rt::{hint, thread};

pub fn message_passing(publish: Ordering) {
    let (data, ready) = (AtomicU32::new(0), AtomicBool::new(false));
    thread::scope(|scope| {
        scope.spawn(|| {
            data.store(7, Relaxed);
            ready.store(true, publish);
        });
        if ready.load(Acquire) {
            assert_eq!(data.load(Relaxed), 7);
        }
    });
}

pub fn store_buffering() {
    static LEFT: AtomicBool = AtomicBool::new(false);
    static RIGHT: AtomicBool = AtomicBool::new(false);
    let other = thread::Builder::new().name("rival".to_owned()).spawn(|| {
        RIGHT.store(true, Release);
        fence(AcqRel);
        LEFT.load(Acquire)
    });
    LEFT.store(true, Release);
    let saw_right = RIGHT.load(Acquire);
    assert!(other.unwrap().join().unwrap() || saw_right, "both entered");
}

pub fn load_buffering() {
    static X: AtomicU32 = AtomicU32::new(0);
    static Y: AtomicU32 = AtomicU32::new(0);
    let other = thread::spawn(|| {
        let y = Y.load(Acquire);
        X.store(1, Relaxed);
        y
    });
    let x = X.load(Relaxed);
    Y.store(1, Relaxed);
    assert_ne!((x, other.join().unwrap()), (1, 1));
}

pub fn lost_update() {
    static COUNT: AtomicU32 = AtomicU32::new(0);
    let other = thread::spawn(|| COUNT.fetch_add(1, SeqCst));
    COUNT.store(COUNT.load(SeqCst) + 1, SeqCst);
    other.join().unwrap();
    assert_eq!(COUNT.load(SeqCst), 2, "an update was lost");
}

struct Mailbox {
    letter: UnsafeCell<u32>,
    raised: AtomicBool,
}

// SAFETY: it is not, as the tests show. Modelled threads never run at once.
unsafe impl Sync for Mailbox {}

pub fn mailbox(fenced: bool) {
    let mailbox = Mailbox { letter: UnsafeCell::new(0), raised: AtomicBool::new(false) };
    let mailbox = &mailbox;
    thread::scope(|scope| {
        scope.spawn(|| {
            mailbox.letter.with_mut(|_| ());
            if fenced {
                fence_ss();
            }
            mailbox.raised.store(true, Relaxed);
        });
        if mailbox.raised.load(Relaxed) {
            if fenced {
                fence_ll();
            }
            mailbox.letter.with(|_| ());
        }
    });
}

pub fn endless_wait() {
    static DONE: AtomicBool = AtomicBool::new(false);
    let waiter = thread::spawn(|| {
        while !DONE.load(Acquire) {
            hint::spin_loop();
        }
    });
    waiter.join().unwrap();
}

pub fn parked_for_ever() {
    let sleeper = thread::spawn(|| {
        thread::park();
    });
    sleeper.join().unwrap();
}

pub fn long_count(turns: u32) {
    let (count, head) = (AtomicU32::new(0), AtomicPtr::new(ptr::null_mut()));
    let mut node = 0_u64;
    head.swap(&raw mut node, AcqRel);
    for _ in 0..turns {
        count.fetch_add(1, Relaxed);
    }
    let slots: Vec<AtomicU32> = (0..turns).map(AtomicU32::new).collect();
    let sum = slots.iter().fold(0, |sum, slot| sum | slot.load(Relaxed));
    assert_eq!(sum, 0);
}

pub fn opposite_lock_orders() {
    use gam_rt::sync::{Arc, Mutex};

    let (first, second) = (Arc::new(Mutex::new(())), Arc::new(Mutex::new(())));
    let (first2, second2) = (first.clone(), second.clone());
    let other = thread::spawn(move || {
        let _second = second2.lock().unwrap();
        let _first = first2.lock().unwrap();
    });
    {
        let _first = first.lock().unwrap();
        let _second = second.lock().unwrap();
    }
    other.join().unwrap();
}

pub fn forgotten_arc() {
    let shared = gam_rt::sync::Arc::new(0);
    std::mem::forget(shared.clone());
}
