//! Vector clocks.

use gam_model::{Reset, ThreadId};

/// Counts come in groups that one vector instruction can join. Most tests need one group.
const LANES: usize = 4;

/// For each thread, how many of its steps are known.
#[derive(Clone, Debug, Default)]
pub struct Clock(Vec<[u32; LANES]>);

impl Clock {
    /// How many of `thread`'s steps are known.
    #[inline]
    pub fn get(&self, thread: ThreadId) -> u32 {
        self.as_slice().get(thread.index()).copied().unwrap_or(0)
    }

    /// Sets how many of `thread`'s steps are known.
    #[inline]
    pub fn set(&mut self, thread: ThreadId, steps: u32) {
        self.widen(thread.index() / LANES + 1);
        self.0[thread.index() / LANES][thread.index() % LANES] = steps;
    }

    /// Learns all that `other` knows, which are the counts of a clock or snapshot.
    #[inline]
    pub fn join(&mut self, other: &[u32]) {
        let join = |ours: &mut [u32; LANES], theirs: &[u32; LANES]| {
            *ours = std::array::from_fn(|lane| ours[lane].max(theirs[lane]));
        };
        match (&mut self.0[..], other.as_chunks().0) {
            (_, []) => {}
            ([ours, ..], [theirs]) => join(ours, theirs),
            (_, theirs) => {
                self.widen(theirs.len());
                self.0.iter_mut().zip(theirs).for_each(|(ours, theirs)| join(ours, theirs));
            }
        }
    }

    /// The counts, by thread. Threads past the end have 0.
    #[inline]
    pub fn as_slice(&self) -> &[u32] {
        self.0.as_flattened()
    }

    #[inline]
    fn widen(&mut self, len: usize) {
        while self.0.len() < len {
            self.0.push([0; LANES]);
        }
    }
}

impl Reset for Clock {
    #[inline]
    fn reset(&mut self) {
        self.0.clear();
    }
}

/// A clock as it once was, kept in [`Snapshots`]. The default knows nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Snapshot {
    start: u32,
    end: u32,
}

/// Saved clocks, in one buffer.
#[derive(Clone, Debug, Default)]
pub struct Snapshots(Vec<[u32; LANES]>);

impl Snapshots {
    /// Saves `clock`.
    #[inline]
    pub fn save(&mut self, clock: &Clock) -> Snapshot {
        let start = self.0.len() as u32;
        match clock.0[..] {
            [only] => self.0.push(only),
            _ => self.0.extend_from_slice(&clock.0),
        }
        Snapshot { start, end: self.0.len() as u32 }
    }

    /// A saved clock's counts, by thread.
    #[inline]
    pub fn get(&self, snapshot: Snapshot) -> &[u32] {
        self.0[snapshot.start as usize..snapshot.end as usize].as_flattened()
    }

    /// How many of `thread`'s steps a saved clock knows.
    #[inline]
    pub fn steps(&self, snapshot: Snapshot, thread: ThreadId) -> u32 {
        self.get(snapshot).get(thread.index()).copied().unwrap_or(0)
    }

    /// Forgets every saved clock.
    #[inline]
    pub fn clear(&mut self) {
        self.0.clear();
    }
}
