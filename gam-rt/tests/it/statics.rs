//! `thread_local!` and `lazy_static!`.

use std::cell::{Cell, RefCell};
use std::sync::atomic::AtomicUsize as Tally;

use gam_rt::cell::UnsafeCell;
use gam_rt::sync::atomic::{AtomicU32, Ordering::*};
use gam_rt::{model, outcomes, thread};

use crate::support::{OnDrop, fails_with};

gam_rt::thread_local! {
    /// A comment and a `const` block are allowed.
    pub static NUMBER: Cell<u32> = const { Cell::new(1) };
    static LIST: RefCell<Vec<u32>> = RefCell::new(vec![NUMBER.get()]);
    static UNMADE: Cell<u32> = panic!("the initialiser ran")
}

#[test]
fn each_thread_of_each_execution_has_its_own_locals() {
    static TURN: AtomicU32 = AtomicU32::new(0);
    fn work() -> Vec<u32> {
        NUMBER.update(|number| number + TURN.fetch_add(1, Relaxed));
        LIST.with_borrow_mut(|list| list.push(NUMBER.replace(9)));
        LIST.take()
    }
    let seen = outcomes(|| {
        let other = thread::spawn(work);
        (work(), other.join().unwrap())
    });
    assert_eq!(seen, [(vec![1, 1], vec![2, 2]), (vec![2, 2], vec![1, 1])].into());
}

#[test]
fn set_does_not_run_the_initialiser() {
    model(|| {
        UNMADE.set(1);
        UNMADE.set(2);
        assert_eq!((UNMADE.take(), UNMADE.get()), (2, 0));
    });
}

#[test]
fn a_local_is_dropped_before_join_returns() {
    static DROPS: AtomicU32 = AtomicU32::new(0);
    gam_rt::thread_local!(static GUARD: OnDrop<fn()> = OnDrop::new(|| {
        assert_eq!(GUARD.try_with(|_| ()).unwrap_err().to_string(), "already destroyed");
        DROPS.fetch_add(NUMBER.get(), Relaxed);
    }));
    let seen = outcomes(|| {
        thread::spawn(|| GUARD.with(|_| ())).join().unwrap();
        DROPS.load(Relaxed)
    });
    assert_eq!(seen, [1].into());
}

#[test]
fn a_destroyed_local_cannot_be_used() {
    gam_rt::thread_local!(static GUARD: OnDrop<fn()> = OnDrop::new(|| GUARD.with(|_| ())));
    fails_with(&["during or after it is destroyed"], || model(|| GUARD.with(|_| ())));
}

#[test]
fn a_lazy_static_is_made_once_published_and_dropped() {
    static LIVE: Tally = Tally::new(0);
    gam_rt::lazy_static! {
        pub(crate) static ref MAKER: (UnsafeCell<thread::ThreadId>, OnDrop<fn()>) = {
            thread::yield_now();
            assert_eq!(LIVE.fetch_add(1, Relaxed), 0);
            let guard = OnDrop::<fn()>::new(|| assert_eq!(LIVE.fetch_sub(1, Relaxed), 1));
            (UnsafeCell::from(thread::current().id()), guard)
        };
    }
    // SAFETY: the cell is only read.
    let maker = || MAKER.0.with(|id| unsafe { *id });
    let seen = outcomes(move || {
        let other = thread::spawn(maker);
        assert_eq!(maker(), other.join().unwrap());
        maker() == thread::current().id()
    });
    assert_eq!((seen, LIVE.load(Relaxed)), ([false, true].into(), 0));
}

#[test]
fn a_lazy_static_is_gone_once_the_closure_returns() {
    gam_rt::lazy_static!(static ref LATE: u32 = 1;);
    fails_with(&["lazy_static during shutdown"], || model(|| drop(thread::spawn(|| *LATE))));
}
