//! A thread's recent atomic accesses, and the loop that they repeat.

use std::{iter, mem, ptr};

use gam_explore::Mark;
use gam_model::{Location, Reset, Value};

use crate::rt::Site;

/// The most accesses that one turn of a loop may make, and still be seen as a loop.
const MAX_PERIOD: usize = 64;

const CHAINS: usize = 32;

/// One atomic access.
#[derive(Clone, Copy, Debug)]
pub(in crate::checker) struct Step {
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
        self.location == location && ptr::eq(self.site, site) && self.read.is_some()
    }

    /// Whether this does what `earlier` did, having learnt nothing new from another thread.
    #[inline]
    fn repeats(&self, earlier: &Self) -> bool {
        self.location == earlier.location
            && ptr::eq(self.site, earlier.site)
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
    /// Steps are chained by a hash of their place. This is how many there were after the last of each
    /// chain, and `before` the same for the one before each step.
    chains: [u32; CHAINS],
    before: Vec<u32>,
    /// The last `repeated` steps each repeat the one `period` before.
    period: usize,
    repeated: usize,
    /// How many of those also read and wrote the same values.
    identical: usize,
    /// How many steps ago one read the same value as a turn before.
    since_same_read: usize,
}

#[inline(always)]
fn chain(site: Site, location: Location) -> usize {
    (ptr::from_ref(site).addr() / size_of::<usize>() + location.index()) % CHAINS
}

impl Reset for Trail {
    #[inline]
    fn reset(&mut self) {
        self.steps.clear();
        self.before.clear();
        self.chains = [0; CHAINS];
        (self.period, self.repeated, self.identical) = (0, 0, 0);
    }
}

impl Trail {
    /// Adds a step. Returns whether it goes on with the same loop.
    #[inline(always)]
    pub fn push(&mut self, step: Step) -> bool {
        // One call may change a word and change it back, which is no turn of a loop each time.
        let exactly = |earlier: &Step| step.repeats(earlier) && step.read == earlier.read;
        let alike = || self.recent_near(step.site, step.location);
        let continues = self.expected().is_some_and(|earlier| {
            step.repeats(earlier)
                && (exactly(earlier) || self.repeated() > 0 || !alike().any(|it| exactly(it.1)))
        });
        if !continues {
            let mut period = 0;
            for (distance, earlier) in alike().filter(|(_, earlier)| step.repeats(earlier)) {
                let is_exact = step.read == earlier.read;
                period = if is_exact || period == 0 { distance } else { period };
                if is_exact {
                    break;
                }
            }
            (self.period, self.repeated, self.identical) = (period, 0, 0);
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
        let chain = &mut self.chains[chain(step.site, step.location)];
        self.before.push(mem::replace(chain, self.steps.len() as u32 + 1));
        self.steps.push(step);
        continues
    }

    /// The step that the next would repeat.
    #[inline]
    pub fn expected(&self) -> Option<&Step> {
        self.steps.get(self.steps.len() - self.period)
    }

    /// The latest read that was made there, unless it is long ago.
    #[inline(always)]
    pub fn recent_read(&self, site: Site, location: Location) -> Option<&Step> {
        let mut steps = self.recent_near(site, location).map(|(_, step)| step);
        steps.find(|step| step.is_read_at(site, location))
    }

    /// Whether the last step is a read that was also made not long before.
    #[inline]
    pub fn has_come_back(&self) -> bool {
        self.steps.last().is_some_and(|&Step { site, location, .. }| {
            self.recent_near(site, location).skip(1).any(|(_, it)| it.is_read_at(site, location))
        })
    }

    /// The latest steps that may have been made there, from the last back, and how long ago.
    #[inline(always)]
    fn recent_near(&self, site: Site, location: Location) -> impl Iterator<Item = (usize, &Step)> {
        let mut count = self.chains[chain(site, location)] as usize;
        iter::from_fn(move || {
            let index = count.checked_sub(1).filter(|i| self.steps.len() - i <= MAX_PERIOD)?;
            count = self.before[index] as usize;
            Some((self.steps.len() - index, &self.steps[index]))
        })
    }

    pub fn len(&self) -> usize {
        self.steps.len()
    }

    /// The steps of the loop's last turn.
    pub fn turn(&self) -> &[Step] {
        &self.steps[self.steps.len() - self.period..]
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
