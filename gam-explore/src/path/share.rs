//! Splitting a search into parts that share no execution.
//!
//! Parts begin with the same decisions, and any of them may be the one to find that one of those
//! should also pass. In one process the first to find it claims it. Parts that cannot talk must be
//! [sealed](Path::seal), which makes each such branch a part of its own, needed or not.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::{Mark, Node, PASS, Passing, Path};

/// Whether some path has taken on a shared decision's branch [`PASS`].
pub(super) type Claim = Arc<AtomicBool>;

impl Path {
    /// Gives away the branch nearest the root that is left to try, as it is likely the largest.
    pub fn split(&mut self) -> Option<Self> {
        let end = self.first_probe().unwrap_or(self.nodes.len());
        (0..end).find_map(|depth| {
            let node = self.nodes[depth];
            if node.start < node.end {
                let mut part = self.share(depth);
                part.nodes[depth].choice = self.untried[node.start as usize];
                self.nodes[depth].start += 1;
                Some(part)
            } else if node.passing == Passing::Open {
                self.split_pass(depth)
            } else {
                None
            }
        })
    }

    /// Cuts this path's ties to those it was split from, and returns the parts that this leaves.
    pub fn seal(&mut self) -> Vec<Self> {
        let mut parts: Vec<Self> =
            (0..self.claims.len()).filter_map(|d| self.split_pass(d)).collect();
        for path in parts.iter_mut().chain([self]) {
            for node in path.nodes.iter_mut().take(path.claims.len()).filter(|n| n.choice != PASS) {
                // A branch that was known of stays part of the estimate.
                node.width += u32::from(node.passing == Passing::Open);
                node.passing = Passing::Never;
            }
            path.claims.clear();
        }
        parts
    }

    /// Roughly what share of the whole search this path has left, taking sibling branches to be equal.
    pub fn share_left(&self) -> f64 {
        let (mut share, mut left) = (1.0, 0.0);
        for (depth, node) in self.nodes.iter().enumerate() {
            let passes = node.passing == Passing::Open;
            share /= f64::from(node.width + u32::from(passes));
            let branches = node.end - node.start + u32::from(passes && self.is_unclaimed(depth));
            left += share * f64::from(branches);
        }
        left + share
    }

    fn is_unclaimed(&self, depth: usize) -> bool {
        let Node { choice, passing, .. } = self.nodes[depth];
        let taken = self.claims.get(depth).is_some_and(|claim| claim.load(Relaxed));
        choice != PASS && passing != Passing::Never && !taken
    }

    /// Takes on a decision's branch [`PASS`], unless it has none or some path has done so.
    #[inline]
    pub(super) fn claim(&self, depth: usize) -> bool {
        self.is_unclaimed(depth) && self.claims.get(depth).is_none_or(|c| !c.swap(true, Relaxed))
    }

    fn split_pass(&mut self, depth: usize) -> Option<Self> {
        if !self.is_unclaimed(depth) {
            return None;
        }
        let mut part = self.share(depth);
        part.claim(depth).then(|| {
            part.nodes[depth].choice = PASS;
            part
        })
    }

    /// A path with the decisions up to `depth`, and none of their other branches.
    fn share(&mut self, depth: usize) -> Self {
        while self.claims.len() <= depth {
            self.claims.push(Claim::default());
        }
        let only = |node: &Node| Node { start: 0, end: 0, ..*node };
        let above = self.stalls.iter().filter(|(mark, _)| *mark <= Mark(depth as u32));
        Self {
            nodes: self.nodes[..=depth].iter().map(only).collect(),
            stalls: above.cloned().collect(),
            claims: self.claims[..=depth].to_vec(),
            ignored_bits: self.ignored_bits,
            ..Self::default()
        }
    }
}
