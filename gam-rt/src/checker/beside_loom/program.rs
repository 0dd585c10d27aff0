//! Small random programs that both checkers can run.

use std::sync::atomic::Ordering::{self, Acquire, Relaxed, Release, SeqCst};

use fastrand::Rng;

use Op::*;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Op {
    Load(usize, Ordering),
    Store(usize, u32, Ordering),
    Add(usize),
    Exchange(usize, u32, u32),
    Fence,
    Yield,
    Lock,
    StoreInLock(usize, u32),
    ReadLock,
    WriteLock,
    TryLock,
    /// Adds in a loop of weak exchanges.
    Retry(usize),
    SpinLock,
    /// Spawns a thread that adds, loads meanwhile, and joins it.
    Fork,
    /// Drops the thread's handle to an `Arc`, and sees whether that was the last.
    DropArc,
    CountArc,
    Wait(By),
    Wake(By),
}

/// How one thread waits for another. A program does so once, and only its first thread parks.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum By {
    Notify,
    Condvar,
    Channel,
    Spinning,
    Parking,
}

pub type Program = Vec<Vec<Op>>;

/// What each thread saw.
pub type Outcome = Vec<Vec<u32>>;

/// What a program has besides atomics, fences and yields.
#[derive(Clone, Copy)]
enum Theme {
    Retries,
    Mutex,
    RwLock,
    Arc,
    Waits(By),
    TryLock,
    Fork,
    SpinLock,
}

const THEMES: [Theme; 12] = [
    Theme::Retries,
    Theme::Mutex,
    Theme::RwLock,
    Theme::Arc,
    Theme::Waits(By::Notify),
    Theme::Waits(By::Condvar),
    Theme::Waits(By::Channel),
    Theme::Waits(By::Spinning),
    Theme::Waits(By::Parking),
    Theme::TryLock,
    Theme::Fork,
    Theme::SpinLock,
];

impl Theme {
    /// The operations that go into two different threads, once each.
    fn pair(self) -> Option<(Op, Op)> {
        match self {
            Self::Waits(by) => Some((Wait(by), Wake(by))),
            // With one holder, an outcome tells whose lock a `TryLock` has found.
            Self::TryLock => Some((TryLock, StoreInLock(0, 99))),
            Self::Fork => Some((Fork, Add(0))),
            _ => None,
        }
    }
}

pub fn generate(rng: &mut Rng) -> Program {
    let (theme, words) = (THEMES[usize::from(rng.u8(..THEMES.len() as u8))], rng.usize(1..=2));
    let mut value = 0;
    let mut op = |rng: &mut Rng| {
        value += 1;
        let at = rng.usize(..words);
        match (rng.u8(..11), theme) {
            (0 | 1, _) => Store(at, value, [Relaxed, Release, SeqCst][rng.usize(..3)]),
            (2, _) => Add(at),
            (3 | 4, _) => Exchange(at, [0, 100][rng.usize(..2)], value),
            // A fence after a drop acquires under GAM, and not in loom.
            (5 | 7, Theme::Arc) => DropArc,
            (5, _) => Fence,
            (6, _) => Yield,
            (7, Theme::Retries) => Store(at, value, Relaxed),
            (8, Theme::Retries) => Retry(at),
            (7 | 8, Theme::SpinLock) => SpinLock,
            (7, Theme::Mutex | Theme::Waits(By::Notify | By::Spinning)) => Lock,
            (8, Theme::Mutex) => StoreInLock(at, value),
            (7, Theme::RwLock) => ReadLock,
            (8, Theme::RwLock) => WriteLock,
            (8, Theme::Arc) => [DropArc, CountArc][rng.usize(..2)],
            _ => Load(at, [Relaxed, Acquire, SeqCst][rng.usize(..3)]),
        }
    };
    let threads = rng.usize(2..=4);
    let mut code = |_| (0..rng.usize(1..=7 - threads)).map(|_| op(rng)).collect();
    let mut program: Program = (0..threads).map(&mut code).collect();
    if let Some((one, other)) = theme.pair() {
        let first = if one == Wait(By::Parking) { 0 } else { rng.usize(..threads) };
        for (thread, op) in [(first, one), ((first + rng.usize(1..threads)) % threads, other)] {
            let at = rng.usize(..=program[thread].len());
            program[thread].insert(at, op);
        }
    }
    program
}
