//! Bugs whose orderings are parameters, which closures capture.

use gam_rt::sync::atomic::{AtomicBool, AtomicU32, Ordering, Ordering::*};
use gam_rt::{sync::Arc, thread};

fn must_hold(invariant: fn() -> bool) {
    gam_rt::model(move || assert!(invariant(), "invariant broken"));
}

const OLD: u32 = 1;
const NEW: u32 = 2;

fn no_use_after_free(announce: Ordering, reread: Ordering) -> bool {
    let cells = Arc::new([OLD, 0].map(AtomicU32::new));
    let c = cells.clone();
    let reader = thread::spawn(move || {
        let [current, hazard] = &*c;
        hazard.store(OLD, announce);
        current.load(reread) == OLD
    });
    let [current, hazard] = &*cells;
    current.swap(NEW, SeqCst);
    let freed = hazard.load(SeqCst) != OLD;
    let used = reader.join().unwrap();
    !(freed && used)
}

#[test]
fn the_broken_form_of_a_hazard_pointer() {
    must_hold(|| no_use_after_free(Relaxed, Acquire));
}

#[test]
fn the_broken_form_of_a_hazard_pointer_with_a_seqcst_store() {
    must_hold(|| no_use_after_free(SeqCst, Acquire));
}

struct Counted {
    owners: AtomicU32,
    payload: AtomicU32,
}

fn sole_owner_sees_all(check: Ordering) -> bool {
    let shared = Arc::new(Counted { owners: AtomicU32::new(2), payload: AtomicU32::new(0) });
    let s = shared.clone();
    let leaver = thread::spawn(move || {
        s.payload.store(4, Relaxed);
        s.owners.fetch_sub(1, Release);
    });
    let ok = shared.owners.load(check) != 1 || shared.payload.load(Relaxed) == 4;
    leaver.join().unwrap();
    ok
}

#[test]
fn the_broken_form_of_a_check_for_the_sole_owner() {
    must_hold(|| sole_owner_sees_all(Relaxed));
}

struct Account {
    busy: AtomicBool,
    balance: AtomicU32,
}

/// Returns the amount paid in: 0 when the lock was taken.
fn try_deposit(a: &Account, amount: u32, unlock: Ordering) -> u32 {
    if a.busy.compare_exchange(false, true, Acquire, Relaxed).is_err() {
        return 0;
    }
    a.balance.store(a.balance.load(Relaxed) + amount, Relaxed);
    a.busy.store(false, unlock);
    amount
}

fn books_balance(unlock: Ordering) -> bool {
    let account = Arc::new(Account { busy: AtomicBool::new(false), balance: AtomicU32::new(0) });
    let a = account.clone();
    let peer = thread::spawn(move || try_deposit(&a, 1, unlock));
    let paid = try_deposit(&account, 2, unlock) + peer.join().unwrap();
    account.balance.load(Relaxed) == paid
}

#[test]
fn the_broken_form_of_an_unlock() {
    must_hold(|| books_balance(Relaxed));
}
