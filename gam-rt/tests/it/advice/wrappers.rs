//! Orderings that are written elsewhere than where they are used.

use gam_rt::sync::atomic::{AtomicU8, Ordering, Ordering::*};
use gam_rt::thread;

use super::{assert_advice, both, fix};

struct Byte(AtomicU8);

static DATA: Byte = Byte(AtomicU8::new(0));
static FLAG: Byte = Byte(AtomicU8::new(0));

impl Byte {
    fn load(&self, order: Ordering) -> u8 {
        self.0.load(order)
    }

    fn set(&self, order: Ordering, value: u8) {
        let passed_on = order;
        self.0.store(value, passed_on);
    }

    #[track_caller]
    fn peek(&self) -> u8 {
        self.0.load(Ordering::Relaxed)
    }
}

fn send() {
    DATA.0.store(1, Relaxed);
    FLAG.0.store(1, Release);
}

fn receive(flag: u8) {
    assert!(DATA.0.load(Relaxed) >= flag);
}

#[test]
fn the_callers_of_one_wrapper_are_told_apart() {
    let report = fix(|| {
        let send = || {
            DATA.set(Relaxed, 1);
            FLAG.set(Relaxed, 1);
        };
        let (_, (flag, data)) = both(send, || (FLAG.load(Relaxed), DATA.load(Relaxed)));
        assert!(data >= flag);
    });
    let lines = [
        "FLAG.set(Release, 1);",
        "let (_, (flag, data)) = both(send, || (FLAG.load(Acquire), DATA.load(Relaxed)));",
    ];
    assert_advice(&report, &lines, &["it is used at"]);
    assert!(!report.to_string().contains("no call stack confirms"));
}

fn exchange(data: Ordering, orders: (Ordering, Ordering)) {
    thread::spawn(move || {
        DATA.0.store(1, data);
        FLAG.0.store(1, orders.1);
    });
    receive(FLAG.0.load(orders.0));
}

#[test]
fn a_parameter_is_followed_out_of_a_spawned_closure() {
    let report = fix(|| {
        exchange(Relaxed, (Acquire, Relaxed));
    });
    assert_advice(&report, &["exchange(Relaxed, (Acquire, Release));"], &[]);
}

#[test]
fn a_track_caller_wrapper_may_hold_the_ordering() {
    let report = fix(|| _ = both(send, || receive(FLAG.peek())));
    assert_advice(&report, &["self.0.load(Ordering::Acquire)"], &[]);
}

#[test]
fn a_constant_gets_what_all_its_uses_allow() {
    const ORDER: Ordering = Relaxed;
    let report = fix(|| {
        let send = || {
            DATA.0.store(1, Relaxed);
            FLAG.0.store(1, ORDER);
        };
        both(send, || receive(FLAG.0.load(ORDER)));
    });
    assert_advice(&report, &["const ORDER: Ordering = SeqCst;"], &[]);
}

#[test]
fn a_field_is_found_in_the_source_alone() {
    struct Orders {
        look: Ordering,
    }
    let report = fix(|| {
        let orders = Orders { look: Relaxed };
        both(send, || receive(FLAG.0.load(orders.look)));
    });
    assert_advice(
        &report,
        &["let orders = Orders { look: Acquire };"],
        &["no call stack confirms"],
    );
}

#[test]
fn a_computed_ordering_is_advised_at_its_use() {
    let report = fix(|| {
        let order = std::hint::black_box(Relaxed);
        both(send, || receive(FLAG.0.load(order)));
    });
    let lines = ["PassOrdering Acquire: both(send, || receive(FLAG.0.load(order)));"];
    assert_advice(&report, &lines, &["could not be traced"]);
}

#[test]
fn the_orderings_of_an_update_loop_are_told_apart() {
    let report = fix(|| {
        let send = || {
            DATA.0.store(1, Relaxed);
            FLAG.0.update(Relaxed, Relaxed, |flag| flag + 1);
        };
        both(send, || receive(FLAG.0.load(Acquire)));
    });
    assert_advice(&report, &["FLAG.0.update(Release, Relaxed, |flag| flag + 1);"], &[]);
}
