//! A ring from each even thread to the odd one after it, under three kinds of ordering.
//!
//! A slot holds the number of the buffer that has its message. So the consumer's second load takes
//! its address from the first, and GAM keeps the two in order without being asked.

use std::marker::PhantomData;

use super::rt::hint::spin_loop;
use super::rt::sync::atomic::AtomicUsize;
use super::rt::sync::atomic::Ordering::{self, Acquire, Relaxed, Release, SeqCst};
use super::{Algorithm, Contest, Padded, defaults};

pub const CONTEST: Contest = Contest {
    name: "ring",
    core_counts: &[2, 4, 8, 16],
    contenders: &[
        ("SeqCst", rings::<Sequential>),
        ("acquire/release", rings::<AcquireRelease>),
        ("dependency", rings::<Dependency>),
    ],
};

const SLOTS: usize = 64;
const EMPTY: usize = 0;

trait Orderings: Send + Sync + 'static {
    const LOAD: Ordering;
    const STORE: Ordering;
}

struct Sequential;

impl Orderings for Sequential {
    const LOAD: Ordering = SeqCst;
    const STORE: Ordering = SeqCst;
}

struct AcquireRelease;

impl Orderings for AcquireRelease {
    const LOAD: Ordering = Acquire;
    const STORE: Ordering = Release;
}

/// The consumer relies on an address dependency, and the producer on a branch before its store.
/// That is right under GAM with compiled dependencies. Rust's own model does not promise it.
struct Dependency;

impl Orderings for Dependency {
    const LOAD: Ordering = Relaxed;
    const STORE: Ordering = Release;
}

struct Ring {
    slots: Padded<[AtomicUsize; SLOTS]>,
    buffers: Vec<Padded<AtomicUsize>>,
}

struct Rings<O>(Vec<Ring>, PhantomData<O>);

fn rings<O: Orderings>(threads: usize) -> Box<dyn Algorithm> {
    let ring = |_| Ring {
        slots: Padded(std::array::from_fn(|_| AtomicUsize::new(EMPTY))),
        buffers: defaults(SLOTS),
    };
    Box::new(Rings::<O>((0..threads / 2).map(ring).collect(), PhantomData))
}

impl Ring {
    fn send<O: Orderings>(&self, index: usize, message: usize) {
        while self.slots[index].load(O::LOAD) != EMPTY {
            spin_loop();
        }
        self.buffers[index].store(message, Relaxed);
        self.slots[index].store(index + 1, O::STORE);
    }

    fn receive<O: Orderings>(&self, index: usize) -> usize {
        loop {
            let number = self.slots[index].load(O::LOAD);
            if number != EMPTY {
                let message = self.buffers[number - 1].load(Relaxed);
                self.slots[index].store(EMPTY, O::STORE);
                return message;
            }
            spin_loop();
        }
    }
}

impl<O: Orderings> Algorithm for Rings<O> {
    fn operate(&self, thread: usize, round: usize) {
        let ring = &self.0[thread / 2];
        match thread % 2 {
            0 => ring.send::<O>(round % SLOTS, round + 1),
            _ => assert_eq!(ring.receive::<O>(round % SLOTS), round + 1),
        }
    }

    fn check(&self, _: usize, rounds: usize) {
        let mut used = self.0.iter().flat_map(|ring| ring.slots.iter().take(rounds));
        assert!(used.all(|slot| slot.load(Relaxed) == EMPTY));
    }
}
