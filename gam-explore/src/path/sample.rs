//! Random executions, for a program that has too many to search.
//!
//! The first run has every load read the latest store. A walk starts there and changes one decision
//! at a time, so executions with few changes, and so few reorderings, are the likeliest.

use super::{Mark, PASS, Passing, Path};

/// A walk goes on with a chance of one less than this in this.
const MEAN_CHANGES: u64 = 8;

/// How many runs a walk may spend on the probes of one stall.
const MAX_PROBES: u32 = 32;

/// Picks each next run at random.
#[derive(Clone, Debug)]
pub struct Sampler {
    state: u64,
    /// The first run's path, with what later runs have found out about its decisions.
    root: Option<Path>,
    /// The depth of the walk's latest change.
    changed: usize,
    probes: u32,
}

impl Sampler {
    /// The same seed gives the same runs.
    pub fn new(seed: u64) -> Self {
        Self { state: seed, root: None, changed: 0, probes: 0 }
    }

    /// The path to run after `last`, or `None` if the program has no other.
    pub fn after(&mut self, last: &Path) -> Option<Path> {
        let root = self.root.get_or_insert_with(|| last.clone());
        for (ours, theirs) in root.nodes.iter_mut().zip(&last.nodes) {
            if ours.choice != theirs.choice {
                break;
            }
            ours.passing = ours.passing.max(theirs.passing);
        }
        if let Some(probed) = self.finish_probes(last) {
            return Some(probed);
        }
        // Mostly go deeper, since a change forgets all those below it.
        let from = if self.below(4) == 0 { 0 } else { self.changed };
        let onward = (self.below(MEAN_CHANGES) > 0).then(|| self.change(last.clone(), from));
        onward.flatten().or_else(|| self.change(self.root.clone()?, 0))
    }

    /// Goes on depth first while a stall is being probed, so that its promises can be reached.
    fn finish_probes(&mut self, last: &Path) -> Option<Path> {
        let stall = last.first_probe().filter(|_| self.probes < MAX_PROBES)?;
        self.probes += 1;
        let mut path = last.clone();
        (path.advance() && path.nodes.len() > stall).then_some(path)
    }

    /// Takes another branch at one of the decisions from depth `from` on.
    fn change(&mut self, mut path: Path, from: usize) -> Option<Path> {
        let branches = |depth: usize| {
            let node = &path.nodes[depth];
            let pass = (node.passing == Passing::Open && node.choice != PASS).then_some(PASS);
            let untried = &path.untried[node.start as usize..node.end as usize];
            untried.iter().copied().chain(pass).map(move |choice| (depth, choice))
        };
        let end = path.first_probe().unwrap_or(path.nodes.len());
        let all: Vec<_> = (from..end).flat_map(branches).collect();
        let (depth, choice) = *all.get(self.below(all.len().max(1) as u64) as usize)?;
        path.forget(Mark(depth as u32 + 1));
        path.set_untried([]);
        path.nodes[depth].choice = choice;
        (self.changed, self.probes) = (depth, 0);
        Some(path)
    }

    /// SplitMix64, so that a seed means the same in every release.
    fn below(&mut self, bound: u64) -> u64 {
        self.state = self.state.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mut mixed = (self.state ^ (self.state >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        (mixed ^ (mixed >> 31)) % bound
    }
}
