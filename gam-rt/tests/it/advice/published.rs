//! Four classic structures, weakened from all-`SeqCst`. A comment gives each published ordering.

use gam_report::Report;
use gam_rt::cell::UnsafeCell;
use gam_rt::hint::spin_loop;
use gam_rt::sync::atomic::{AtomicIsize, AtomicUsize, Ordering::SeqCst, fence};

use super::{both, weaken};

/// Asserts that there is advice on `count` orderings, and none stronger than its line's comment.
#[track_caller]
fn assert_published(report: &Report, count: usize) {
    let mut reached = 0;
    for advice in &report.advice {
        let line = report.sources.line(&advice.place.file, advice.place.line).unwrap();
        let nth = line[..advice.place.column as usize].matches("SeqCst").count();
        let published = line.split_once("// ").unwrap().1.split(", ").nth(nth).unwrap();
        let is_as_weak = [published, "Relaxed"].contains(&advice.to.as_str());
        assert!(advice.verified && (is_as_weak || published == "strongest"), "{line}:\n{report}");
        reached += usize::from(published != "strongest");
    }
    assert_eq!(reached, count, "{report}");
}

#[derive(Default)]
struct Slot(UnsafeCell<usize>);

// SAFETY: the checker is asked to confirm that its accesses are ordered.
unsafe impl Sync for Slot {}

impl Slot {
    fn replace(&self, value: usize) -> usize {
        // SAFETY: as above.
        self.0.with_mut(|slot| unsafe { slot.replace(value) })
    }
}

fn ring(put: impl Fn(usize, usize) + Sync, take: impl Fn(usize) -> usize) {
    let (head, tail) = (AtomicUsize::new(0), AtomicUsize::new(0));
    let push = |value| {
        let at = tail.load(SeqCst); // Relaxed
        let is_full = || at - head.load(SeqCst) == 2; // Acquire
        while is_full() {
            spin_loop();
        }
        put(at % 2, value);
        tail.store(at + 1, SeqCst); // Release
    };
    let pop = || {
        let at = head.load(SeqCst); // Relaxed
        let is_empty = || tail.load(SeqCst) == at; // Acquire
        while is_empty() {
            spin_loop();
        }
        let value = take(at % 2);
        head.store(at + 1, SeqCst); // Release
        value
    };
    assert_eq!(both(|| (1..=3).for_each(push), || [pop(), pop(), pop()]).1, [1, 2, 3]);
}

#[test]
fn the_ring_of_cells() {
    let report = weaken(|| {
        let slots: [Slot; 2] = Default::default();
        ring(|at, value| _ = slots[at].replace(value), |at| slots[at].replace(0));
    });
    assert_published(&report, 6);
}

#[test]
#[ignore = "it takes seconds in a debug build"]
fn the_ring_of_atomics() {
    let report = weaken(|| {
        let slots: [AtomicUsize; 2] = Default::default();
        let put = |at: usize, value| slots[at].store(value, SeqCst); // Relaxed
        ring(put, |at| slots[at].load(SeqCst)); // Relaxed
    });
    assert_published(&report, 8);
}

#[test]
fn the_seqlock() {
    let report = weaken(|| {
        let [sequence, low, high]: [AtomicUsize; 3] = Default::default();
        let write = || {
            let before = sequence.load(SeqCst); // Relaxed
            sequence.store(before + 1, SeqCst); // Relaxed
            fence(SeqCst); // Release
            low.store(1, SeqCst); // Relaxed
            high.store(1, SeqCst); // Relaxed
            sequence.store(before + 2, SeqCst); // Release
        };
        both(write, || {
            let before = sequence.load(SeqCst); // Acquire
            let pair = (low.load(SeqCst), high.load(SeqCst)); // Relaxed, Relaxed
            fence(SeqCst); // Acquire
            let after = sequence.load(SeqCst); // Relaxed
            assert!(before != after || before % 2 == 1 || pair.0 == pair.1);
        });
    });
    assert_published(&report, 11);
}

#[test]
fn the_ticket_lock() {
    let report = weaken(|| {
        let (next, serving, slot) = (AtomicUsize::new(0), AtomicUsize::new(0), Slot::default());
        let enter = || {
            let ticket = next.fetch_add(1, SeqCst); // Relaxed
            let is_served = || serving.load(SeqCst) == ticket; // Acquire
            while !is_served() {
                spin_loop();
            }
            assert_eq!(slot.replace(ticket + 1), ticket);
            serving.store(ticket + 1, SeqCst); // Release
        };
        both(enter, || both(enter, enter));
    });
    assert_published(&report, 3);
}

/// As in Lê, Pop, Cohen and Zappa Nardelli, PPoPP 2013.
#[test]
#[ignore = "it takes seconds in a debug build"]
fn the_chase_lev_deque() {
    let report = weaken(|| {
        let (top, bottom) = (AtomicIsize::new(0), AtomicIsize::new(0));
        let tasks: [AtomicUsize; 4] = Default::default();
        let push = |task| {
            let b = bottom.load(SeqCst); // Relaxed
            assert!(b - top.load(SeqCst) < 4); // Acquire
            tasks[b as usize].store(task, SeqCst); // Relaxed
            fence(SeqCst); // Release
            bottom.store(b + 1, SeqCst); // Relaxed
        };
        let pop = || {
            let b = bottom.load(SeqCst) - 1; // Relaxed
            bottom.store(b, SeqCst); // Relaxed
            fence(SeqCst); // strongest
            let t = top.load(SeqCst); // Relaxed
            let task = (t <= b).then(|| tasks[b as usize].load(SeqCst)); // Relaxed
            if t < b {
                return task;
            }
            let claim = |_: &_| top.compare_exchange(t, t + 1, SeqCst, SeqCst).is_ok(); // strongest, Relaxed
            let task = task.filter(claim);
            bottom.store(b + 1, SeqCst); // Relaxed
            task
        };
        let steal = || {
            let t = top.load(SeqCst); // Acquire
            fence(SeqCst); // strongest
            let b = bottom.load(SeqCst); // Acquire
            let task = (t < b).then(|| tasks[t as usize].load(SeqCst))?; // Relaxed
            top.compare_exchange(t, t + 1, SeqCst, SeqCst).ok().and(Some(task)) // strongest, Relaxed
        };
        let own = || {
            (1..=2).for_each(push);
            [pop(), pop()]
        };
        let (stolen, popped) = both(|| [steal(), steal()], own);
        let mut taken: Vec<usize> = stolen.into_iter().chain(popped).flatten().collect();
        taken.sort_unstable();
        assert_eq!(taken, [1, 2]);
    });
    assert_published(&report, 15);
}
