//! A thread's recent atomic accesses, and the loop that they repeat.

use gam_explore::Mark;
use gam_model::{Location, Reset, Value};

use crate::rt::Site;

/// The most accesses that one turn of a loop may make, and still be seen as a loop.
const MAX_PERIOD: usize = 64;

/// One atomic access.
#[derive(Clone, Copy, Debug)]
pub(super) struct Step {
    pub site: Site,
    pub location: Location,
    pub read: Option<Value>,
    pub written: Option<Value>,
    /// Whether it read the thread's own store.
    pub own: bool,
    /// The digest of the thread's stack just before it, where one was taken.
    pub state: Option<u64>,
    /// How many locks the thread held just before it.
    pub locks: u32,
    pub mark: Option<Mark>,
}

impl Step {
    #[inline]
    pub fn is_read_at(&self, site: Site, location: Location) -> bool {
        self.location == location && std::ptr::eq(self.site, site) && self.read.is_some()
    }

    /// Whether this does what `earlier` did, having learnt nothing new from another thread.
    #[inline]
    fn repeats(&self, earlier: &Self) -> bool {
        self.location == earlier.location
            && std::ptr::eq(self.site, earlier.site)
            && self.written.is_some() == earlier.written.is_some()
            && (self.read == earlier.read || self.own)
    }

    /// What it leaves at its location.
    pub fn left(&self) -> Option<Value> {
        self.written.or(self.read)
    }
}

#[derive(Debug, Default)]
pub(super) struct Trail {
    steps: Vec<Step>,
    /// The last `repeated` steps each repeat the one `period` before.
    period: usize,
    repeated: usize,
    /// How many of those also read and wrote the same values.
    identical: usize,
    /// How many steps ago one read the same value as a turn before.
    since_same_read: usize,
}

impl Reset for Trail {
    #[inline]
    fn reset(&mut self) {
        self.steps.clear();
        (self.period, self.repeated, self.identical) = (0, 0, 0);
    }
}

impl Trail {
    /// Adds a step. Returns whether it goes on with the same loop.
    #[inline]
    pub fn push(&mut self, step: Step) -> bool {
        // One call may change a word and change it back, which is no turn of a loop each time.
        let exactly = |earlier: &Step| step.repeats(earlier) && step.read == earlier.read;
        let continues = self.expected().is_some_and(|earlier| {
            step.repeats(earlier)
                && (exactly(earlier) || self.repeated() > 0 || !self.recent().any(exactly))
        });
        if !continues {
            let distance = self.recent().position(exactly);
            let distance = distance.or_else(|| self.recent().position(|old| step.repeats(old)));
            (self.period, self.repeated, self.identical) = (distance.map_or(0, |d| d + 1), 0, 0);
            self.since_same_read = MAX_PERIOD;
        }
        if let Some(&Step { read, written, .. }) = self.expected() {
            self.repeated += 1;
            let same_read = read == step.read;
            self.identical =
                if same_read && written == step.written { self.identical + 1 } else { 0 };
            let polled = same_read && read.is_some();
            self.since_same_read = if polled { 0 } else { self.since_same_read + 1 };
        }
        self.steps.push(step);
        continues
    }

    /// The step that the next would repeat.
    #[inline]
    pub fn expected(&self) -> Option<&Step> {
        self.steps.get(self.steps.len() - self.period)
    }

    /// The latest steps, from the last back.
    #[inline]
    pub fn recent(&self) -> impl Iterator<Item = &Step> {
        self.steps.iter().rev().take(MAX_PERIOD)
    }

    /// The steps of the loop's last turn.
    pub fn turn(&self) -> &[Step] {
        &self.steps[self.steps.len() - self.period..]
    }

    /// The steps of the loop's last two turns.
    pub fn two_turns(&self) -> &[Step] {
        &self.steps[self.steps.len().saturating_sub(2 * self.period)..]
    }

    /// How many steps in a row have repeated a turn in which some load found nothing new.
    #[inline]
    pub fn repeated(&self) -> usize {
        if self.since_same_read < self.period { self.repeated } else { 0 }
    }

    /// How many steps in a row were identical to those a turn before.
    #[inline]
    pub fn identical(&self) -> usize {
        self.identical
    }
}
