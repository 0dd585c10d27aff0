//! Vector clocks.

use gam_model::{Reset, ThreadId};

/// Counts come in groups that one vector instruction can join. Most tests need only the first
/// group, so that one is kept in place.
const LANES: usize = 4;

type Group = [u32; LANES];

const MASKS: [Group; LANES] = [[!0, 0, 0, 0], [0, !0, 0, 0], [0, 0, !0, 0], [0, 0, 0, !0]];

#[inline(always)]
fn max(a: Group, b: Group) -> Group {
    [a[0].max(b[0]), a[1].max(b[1]), a[2].max(b[2]), a[3].max(b[3])]
}

/// For each thread, how many of its steps are known.
#[derive(Clone, Debug, Default)]
pub struct Clock {
    first: Group,
    rest: Vec<u32>,
}

impl Clock {
    /// How many of `thread`'s steps are known.
    #[inline(always)]
    pub fn get(&self, thread: ThreadId) -> u32 {
        match thread.index().checked_sub(LANES) {
            None => self.first[thread.index()],
            Some(index) => self.rest.get(index).copied().unwrap_or(0),
        }
    }

    /// Sets how many of `thread`'s steps are known.
    #[inline(always)]
    pub fn set(&mut self, thread: ThreadId, steps: u32) {
        match thread.index().checked_sub(LANES) {
            // A store to one lane would stall the load of all four that follows it.
            None => {
                let mask = MASKS[thread.index()];
                let lane = |lane: usize| self.first[lane] & !mask[lane] | steps & mask[lane];
                self.first = [lane(0), lane(1), lane(2), lane(3)];
            }
            Some(index) => self.widen(index + 1)[index] = steps,
        }
    }

    /// Learns all that `other` knows.
    #[inline]
    pub fn join(&mut self, other: &Self) {
        self.first = max(self.first, other.first);
        self.join_rest(&other.rest);
    }

    /// Learns all that a saved clock knows.
    #[inline(always)]
    pub fn learn(&mut self, snapshots: &Snapshots, snapshot: Snapshot) {
        self.first = max(self.first, snapshot.first);
        if snapshot.len > 0 {
            self.join_rest(snapshots.rest(snapshot));
        }
    }

    #[cold]
    fn join_rest(&mut self, theirs: &[u32]) {
        let ours = self.widen(theirs.len());
        ours.iter_mut().zip(theirs).for_each(|(ours, &theirs)| *ours = theirs.max(*ours));
    }

    #[cold]
    fn widen(&mut self, len: usize) -> &mut [u32] {
        self.rest.resize(len.max(self.rest.len()), 0);
        &mut self.rest
    }
}

impl Reset for Clock {
    #[inline]
    fn reset(&mut self) {
        self.first = Group::default();
        self.rest.clear();
    }
}

/// A clock as it once was, saved by [`Snapshots`]. The default knows nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Snapshot {
    first: Group,
    /// Where the other counts are.
    start: u32,
    len: u32,
}

/// The counts that do not fit in their [`Snapshot`], in one buffer.
#[derive(Clone, Debug, Default)]
pub struct Snapshots(Vec<u32>);

impl Snapshots {
    /// Saves `clock`.
    #[inline(always)]
    pub fn save(&mut self, clock: &Clock) -> Snapshot {
        let start = self.0.len() as u32;
        if !clock.rest.is_empty() {
            self.append(&clock.rest);
        }
        Snapshot { first: clock.first, start, len: clock.rest.len() as u32 }
    }

    /// What two saved clocks know together.
    #[inline(always)]
    pub fn join(&mut self, a: Snapshot, b: Snapshot) -> Snapshot {
        let rest = match (a.len, b.len) {
            (_, 0) => a,
            (0, _) => b,
            _ => self.join_rest(a, b),
        };
        Snapshot { first: max(a.first, b.first), ..rest }
    }

    /// How many of `thread`'s steps a saved clock knows.
    #[inline]
    pub fn steps(&self, snapshot: Snapshot, thread: ThreadId) -> u32 {
        match thread.index().checked_sub(LANES) {
            None => snapshot.first[thread.index()],
            Some(index) => self.rest(snapshot).get(index).copied().unwrap_or(0),
        }
    }

    /// Forgets every saved clock.
    #[inline]
    pub fn clear(&mut self) {
        self.0.clear();
    }

    #[cold]
    fn append(&mut self, counts: &[u32]) {
        self.0.extend_from_slice(counts);
    }

    #[cold]
    fn join_rest(&mut self, a: Snapshot, b: Snapshot) -> Snapshot {
        let (start, len) = (self.0.len() as u32, a.len.max(b.len));
        for thread in (LANES..LANES + len as usize).map(ThreadId::new) {
            self.0.push(self.steps(a, thread).max(self.steps(b, thread)));
        }
        Snapshot { start, len, ..a }
    }

    #[inline]
    fn rest(&self, snapshot: Snapshot) -> &[u32] {
        &self.0[snapshot.start as usize..][..snapshot.len as usize]
    }
}
