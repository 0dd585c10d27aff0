//! The algorithms. They name their runtime `rt`, so the same source builds on gam-rt and on std.

mod counters;
mod locks;
mod ring;

use std::ops::Deref;

use super::rt;

/// State that several threads work on.
pub trait Algorithm: Send + Sync {
    /// Does one operation. Each thread counts its rounds up from 0.
    fn operate(&self, thread: usize, round: usize);

    /// Panics unless the state is right once each thread has done this many rounds.
    fn check(&self, threads: usize, rounds: usize);
}

/// Builds an algorithm's state for this many threads.
pub type Build = fn(usize) -> Box<dyn Algorithm>;

/// Algorithms that do the same job.
pub struct Contest {
    pub name: &'static str,
    pub core_counts: &'static [usize],
    pub contenders: &'static [(&'static str, Build)],
}

pub const CONTESTS: [Contest; 3] = [locks::CONTEST, counters::CONTEST, ring::CONTEST];

/// Calls `body(algorithm, thread, rounds)` on each thread, this one included, and checks the result.
pub fn run(
    build: Build,
    threads: usize,
    rounds: usize,
    body: impl Fn(&dyn Algorithm, usize, usize) + Copy + Send + 'static,
) {
    let algorithm: std::sync::Arc<dyn Algorithm> = build(threads).into();
    let spawn = |thread: usize| {
        let algorithm = algorithm.clone();
        rt::thread::spawn(move || body(&*algorithm, thread, rounds))
    };
    let others: Vec<rt::thread::JoinHandle<()>> = (1..threads).map(spawn).collect();
    body(&*algorithm, 0, rounds);
    others.into_iter().for_each(|other| other.join().unwrap());
    algorithm.check(threads, rounds);
}

/// A value on cache lines of its own. Real cores fetch lines in pairs, hence 128 bytes.
#[derive(Default)]
#[repr(align(128))]
struct Padded<T>(T);

impl<T> Deref for Padded<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

fn defaults<T: Default>(count: usize) -> Vec<T> {
    (0..count).map(|_| T::default()).collect()
}
