//! The identity of a modelled object.
//!
//! A `const` constructor cannot ask the runtime for anything, so an object gets a number at its
//! first use and keeps it when it moves. All its state is kept under that number by the run, so a
//! `static` is found afresh by each execution, and by each of two tests that run at once.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rustc_hash::FxHashMap;

/// How many numbers a table takes at a time.
const BLOCK: u64 = 1 << 32;

static NEXT_BLOCK: AtomicU64 = AtomicU64::new(BLOCK);

/// A number that no other object has, or 0 before the first use.
#[derive(Debug, Default)]
pub(crate) struct Id(AtomicU64);

impl Id {
    pub const fn new() -> Self {
        Self(AtomicU64::new(0))
    }
}

/// What one run keeps for each [`Id`].
pub(super) struct Table<T> {
    /// The number of the first object that this run numbered.
    base: u64,
    own: Vec<Option<T>>,
    /// Objects numbered by another run.
    foreign: FxHashMap<u64, Option<T>>,
}

impl<T> Table<T> {
    pub fn new() -> Self {
        let base = NEXT_BLOCK.fetch_add(BLOCK, Relaxed);
        Self { base, own: Vec::new(), foreign: FxHashMap::default() }
    }

    #[inline]
    pub fn slot(&mut self, id: &Id) -> &mut Option<T> {
        let mut number = id.0.load(Relaxed);
        if number == 0 {
            let fresh = self.base + self.own.len() as u64;
            self.own.push(None);
            number = id.0.compare_exchange(0, fresh, Relaxed, Relaxed).err().unwrap_or(fresh);
        }
        match usize::try_from(number.wrapping_sub(self.base)) {
            Ok(index) if index < self.own.len() => &mut self.own[index],
            _ => self.foreign.entry(number).or_default(),
        }
    }

    /// Forgets every object.
    #[inline]
    pub fn clear(&mut self) {
        self.base += self.own.len() as u64;
        if self.base % BLOCK > BLOCK / 2 {
            self.base = NEXT_BLOCK.fetch_add(BLOCK, Relaxed);
        }
        self.own.clear();
        if !self.foreign.is_empty() {
            self.foreign.clear();
        }
    }
}
