use std::hint::black_box;
use std::rc::Rc;

use gam_rt::cell::UnsafeCell;
use gam_rt::sync::atomic::{AtomicUsize, Ordering::*};
use gam_rt::thread;

use super::compiled;
use crate::support::failure;

#[derive(Default)]
pub struct Shared {
    pub cells: [UnsafeCell<[usize; 2]>; 2],
    pub flag: AtomicUsize,
}

impl Shared {
    pub fn get(&self, cell: usize, word: usize) -> usize {
        // SAFETY: the model checks for races.
        self.cells[cell].with(|words| unsafe { black_box((*words)[word]) })
    }

    pub fn set(&self, cell: usize, value: usize) {
        // SAFETY: as above.
        self.cells[cell].with_mut(|words| unsafe { (*words)[0] = value });
    }
}

pub fn run_both(first: fn(&Shared), second: fn(&Shared)) {
    let shared = Rc::new(Shared::default());
    let theirs = shared.clone();
    let other = thread::spawn(move || first(&theirs));
    second(&shared);
    other.join().unwrap();
}

#[track_caller]
fn verifies(first: fn(&Shared), second: fn(&Shared)) {
    assert!(compiled().run(move || run_both(first, second)).executions > 1);
}

#[track_caller]
fn races(first: fn(&Shared), second: fn(&Shared)) {
    let report = failure(|| compiled().check(move || run_both(first, second)));
    assert!(report.to_lowercase().contains("race"), "{report}");
}

pub fn publish(shared: &Shared) {
    shared.set(1, 7);
    shared.flag.store(1, Release);
}

fn write_once_released(shared: &Shared) {
    if shared.flag.load(Acquire) == 1 {
        shared.set(1, 7);
    }
}

#[test]
fn an_address_dependency_orders_a_read() {
    verifies(publish, |s| _ = s.get(s.flag.load(Relaxed), 0));
}

#[test]
fn a_branch_orders_a_write_but_no_read() {
    verifies(publish, |s| {
        if s.flag.load(Relaxed) == 1 {
            s.set(1, 8);
        }
    });
    races(publish, |s| {
        if s.flag.load(Relaxed) == 1 {
            s.get(1, 0);
        }
    });
}

/// The flag's value if it is set, found out by no branch that the tracer sees.
fn flag_when_set(shared: &Shared) -> Option<usize> {
    let flag = shared.flag.load(Relaxed);
    gam_trace::untraced(|_| flag == 1).then_some(flag)
}

#[test]
fn data_orders_a_write() {
    verifies(publish, |s| flag_when_set(s).into_iter().for_each(|flag| s.set(1, flag)));
    races(publish, |s| flag_when_set(s).into_iter().for_each(|_| s.set(1, 8)));
}

#[test]
fn data_does_not_order_a_write_that_also_reads() {
    races(publish, |s| {
        if let Some(flag) = flag_when_set(s) {
            // SAFETY: the model checks for races.
            s.cells[1].with_mut(|words| unsafe { (*words)[0] = (*words)[1] ^ flag });
        }
    });
}

#[test]
fn a_read_orders_the_store_that_it_feeds() {
    verifies(|s| s.flag.store(s.get(1, 0) | 1, Relaxed), write_once_released);
    races(|s| s.flag.store((s.get(1, 0), 1).1, Relaxed), write_once_released);
}

#[test]
fn a_read_of_two_words_is_not_ordered_by_one_of_them() {
    let read = |s: &Shared| {
        // SAFETY: the model checks for races.
        let first = s.cells[1].with(|words| unsafe {
            let words = words.cast::<usize>();
            (words.read_volatile(), words.add(1).read_volatile()).0
        });
        s.flag.store(first | 1, Relaxed);
    };
    races(read, write_once_released);
}

#[test]
fn a_read_that_goes_on_after_another_operation_is_not_ordered_by_its_first_part() {
    let read = |s: &Shared| {
        // SAFETY: the model checks for races.
        let first = s.cells[1].with(|words| unsafe {
            let words = words.cast::<usize>();
            (words.read_volatile(), s.flag.load(Relaxed), words.add(1).read_volatile()).0
        });
        s.flag.store(first | 1, Relaxed);
    };
    races(read, write_once_released);
}

#[test]
fn a_guard_may_be_dropped_after_a_branch_on_the_unlock() {
    let unlock = |s: &Shared| {
        let _guard = s.cells[1].get_mut();
        assert_eq!(s.flag.swap(1, Release), 0);
    };
    verifies(unlock, write_once_released);
}

#[test]
fn a_write_that_goes_on_after_the_release_races() {
    let unlock = |s: &Shared| {
        let _guard = s.cells[1].get_mut();
        s.flag.store(1, Release);
        s.get(0, 0);
    };
    races(unlock, write_once_released);
}

#[test]
fn an_address_dependency_orders_all_of_a_long_read() {
    verifies(publish, |s| {
        let (_guard, own) = (s.cells[s.flag.load(Relaxed)].get(), AtomicUsize::new(0));
        own.store(1, Relaxed);
        own.load(Relaxed);
    });
}
