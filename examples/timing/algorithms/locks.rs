//! Three spin locks, each guarding a counter.

use super::rt::hint::spin_loop;
use super::rt::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};
use super::rt::sync::atomic::{AtomicBool, AtomicUsize};
use super::{Algorithm, Contest, Padded, defaults};

pub const CONTEST: Contest = Contest {
    name: "locks",
    core_counts: &[1, 2, 4, 8, 16],
    contenders: &[
        ("test-and-set", |_| guarded(TestAndSet::default())),
        ("ticket", |_| guarded(Ticket::default())),
        ("MCS", |threads| guarded(Mcs { tail: Padded::default(), nodes: defaults(threads + 1) })),
    ],
};

trait Lock: Send + Sync + 'static {
    fn with(&self, thread: usize, critical_section: impl FnOnce());
}

struct Guarded<L> {
    lock: L,
    count: Padded<AtomicUsize>,
}

fn guarded(lock: impl Lock) -> Box<dyn Algorithm> {
    Box::new(Guarded { lock, count: Padded::default() })
}

impl<L: Lock> Algorithm for Guarded<L> {
    fn operate(&self, thread: usize, _: usize) {
        self.lock.with(thread, || self.count.store(self.count.load(Relaxed) + 1, Relaxed));
    }

    fn check(&self, threads: usize, rounds: usize) {
        assert_eq!(self.count.load(Relaxed), threads * rounds);
    }
}

/// Every waiter keeps writing to the one flag. It is unfair.
#[derive(Default)]
struct TestAndSet(Padded<AtomicBool>);

impl Lock for TestAndSet {
    fn with(&self, _: usize, critical_section: impl FnOnce()) {
        while self.0.swap(true, Acquire) {
            spin_loop();
        }
        critical_section();
        self.0.store(false, Release);
    }
}

/// Waiters are served in order, and all read the one line that each release writes.
#[derive(Default)]
struct Ticket {
    next: Padded<AtomicUsize>,
    serving: Padded<AtomicUsize>,
}

impl Lock for Ticket {
    fn with(&self, _: usize, critical_section: impl FnOnce()) {
        let ticket = self.next.fetch_add(1, Relaxed);
        while self.serving.load(Acquire) != ticket {
            spin_loop();
        }
        critical_section();
        self.serving.store(ticket + 1, Release);
    }
}

/// Mellor-Crummey and Scott's queue: each waiter spins on a line of its own.
struct Mcs {
    tail: Padded<AtomicUsize>,
    /// Thread `n` has node `n + 1`.
    nodes: Vec<Padded<Node>>,
}

const NO_NODE: usize = 0;

#[derive(Default)]
struct Node {
    next: AtomicUsize,
    waiting: AtomicBool,
}

impl Lock for Mcs {
    fn with(&self, thread: usize, critical_section: impl FnOnce()) {
        let (me, node) = (thread + 1, &self.nodes[thread + 1]);
        node.next.store(NO_NODE, Relaxed);
        node.waiting.store(true, Relaxed);
        let ahead = self.tail.swap(me, AcqRel);
        if ahead != NO_NODE {
            self.nodes[ahead].next.store(me, Release);
            while node.waiting.load(Acquire) {
                spin_loop();
            }
        }
        critical_section();
        let mut next = node.next.load(Acquire);
        if next == NO_NODE && self.tail.compare_exchange(me, NO_NODE, Release, Relaxed).is_ok() {
            return;
        }
        while next == NO_NODE {
            spin_loop();
            next = node.next.load(Acquire);
        }
        self.nodes[next].waiting.store(false, Release);
    }
}
