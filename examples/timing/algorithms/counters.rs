//! A counter for each thread: side by side, or each on its own cache line.

use super::rt::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use super::{Algorithm, Contest, Padded, defaults};

pub const CONTEST: Contest = Contest {
    name: "counters",
    core_counts: &[1, 2, 4, 8, 16],
    contenders: &[
        ("packed", |_| Box::new(Packed::default())),
        ("padded", |threads| Box::new(Apart(defaults(threads)))),
    ],
};

#[derive(Default)]
struct Packed(Padded<[AtomicUsize; 16]>);

impl Algorithm for Packed {
    fn operate(&self, thread: usize, _: usize) {
        self.0[thread].fetch_add(1, Relaxed);
    }

    fn check(&self, threads: usize, rounds: usize) {
        assert!(self.0[..threads].iter().all(|counter| counter.load(Relaxed) == rounds));
    }
}

struct Apart(Vec<Padded<AtomicUsize>>);

impl Algorithm for Apart {
    fn operate(&self, thread: usize, _: usize) {
        self.0[thread].fetch_add(1, Relaxed);
    }

    fn check(&self, _: usize, rounds: usize) {
        assert!(self.0.iter().all(|counter| counter.load(Relaxed) == rounds));
    }
}
