//! The path from the root of the decision tree to the current leaf: all that the search remembers.

mod encoding;
mod sample;
mod saving;
mod share;

use crate::candidate::Findings;
pub use sample::Sampler;
use share::Claim;

/// One branch of a decision. Its meaning is the decision's own.
pub(crate) type Choice = u32;

/// The branch in which a load takes none of the stores that exist.
pub(crate) const PASS: Choice = Choice::MAX;

/// Set in a stall's branch that promises a candidate. Its other branches probe a thread.
pub(crate) const PROMISE: Choice = 1 << 31;

/// Whether a decision has the branch [`PASS`], which is tried last.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Passing {
    /// It cannot have.
    Never,
    /// No run has shown a reason yet.
    Unseen,
    /// It has.
    Open,
}

/// A decision on the path.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Mark(pub(crate) u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Node {
    choice: Choice,
    /// The branches left to try are `untried[start..end]`, the next one last.
    start: u32,
    end: u32,
    /// How many branches it had at first.
    width: u32,
    fingerprint: u32,
    passing: Passing,
}

/// The decisions of one run, and the branches left to try at each.
#[derive(Clone, Debug, Default)]
pub struct Path {
    nodes: Vec<Node>,
    untried: Vec<Choice>,
    stalls: Vec<(Mark, Findings)>,
    /// For the first decisions, which other paths have too: who tries the branch [`PASS`].
    claims: Vec<Claim>,
    /// How many decisions this run has made.
    cursor: usize,
    /// How many it had to follow.
    given: usize,
    /// The bits of fingerprints that a [decoded](Self::decode) path does not have.
    ignored_bits: u32,
}

/// A run came to another decision than the path has.
pub(crate) struct Diverged;

impl Path {
    /// The same decisions with no branch left to try: a search of it makes this one run.
    pub fn alone(&self) -> Self {
        let only = |node: &Node| {
            let passing = if node.choice == PASS { node.passing } else { Passing::Never };
            Node { start: 0, end: 0, passing, ..*node }
        };
        let nodes = self.nodes.iter().map(only).collect();
        Self {
            nodes,
            stalls: self.stalls.clone(),
            ignored_bits: self.ignored_bits,
            ..Self::default()
        }
    }

    pub(crate) fn rewind(&mut self) {
        self.cursor = 0;
        self.given = self.nodes.len();
    }

    /// Whether no earlier run has been where this one is.
    #[inline]
    pub(crate) fn is_at_end(&self) -> bool {
        self.cursor == self.nodes.len()
    }

    /// The decision made last.
    #[inline]
    pub(crate) fn latest(&self) -> Mark {
        Mark(self.cursor as u32 - 1)
    }

    /// The next decision's branch, if the path has it already.
    #[inline]
    pub(crate) fn follow(&mut self, fingerprint: u32) -> Option<Result<Choice, Diverged>> {
        let node = self.nodes.get(self.cursor)?;
        self.cursor += 1;
        let fits = (node.fingerprint ^ fingerprint) & !self.ignored_bits == 0;
        Some(if fits { Ok(node.choice) } else { Err(Diverged) })
    }

    /// Adds a decision, and takes its first branch.
    #[inline]
    pub(crate) fn extend(
        &mut self,
        fingerprint: u32,
        choices: &[Choice],
        passing: Passing,
    ) -> Choice {
        let (&choice, rest) = choices.split_first().unwrap_or((&PASS, &[]));
        let start = self.untried.len() as u32;
        self.untried.extend(rest.iter().rev());
        let end = self.untried.len() as u32;
        let width = end - start + 1;
        self.nodes.push(Node { choice, start, end, width, fingerprint, passing });
        self.cursor += 1;
        choice
    }

    #[inline]
    pub(crate) fn passing(&self, mark: Mark) -> Passing {
        self.nodes[mark.0 as usize].passing
    }

    /// Gives a decision the branch [`PASS`].
    #[inline]
    pub(crate) fn open(&mut self, mark: Mark) {
        let node = &mut self.nodes[mark.0 as usize];
        if node.passing != Passing::Never {
            node.passing = Passing::Open;
        }
    }

    /// Whether this run was the first to make a decision.
    pub fn is_new(&self, mark: Mark) -> bool {
        mark.0 as usize >= self.given
    }

    /// Drops the other branches of a decision, if this run was the first to make it.
    pub(crate) fn strike(&mut self, mark: Mark) {
        if self.is_new(mark) {
            let node = &mut self.nodes[mark.0 as usize];
            (node.end, node.width, node.passing) = (node.start, 1, Passing::Never);
        }
    }

    /// Forgets a decision and all below it.
    #[inline]
    pub(crate) fn forget(&mut self, mark: Mark) {
        self.nodes.truncate(mark.0 as usize);
        self.untried.truncate(self.nodes.last().map_or(0, |node| node.end as usize));
        while self.stalls.pop_if(|(stall, _)| *stall >= mark).is_some() {}
        self.claims.truncate(self.nodes.len());
        self.cursor = self.nodes.len();
    }

    /// Forgets the latest decision and all below it. Returns the branches that lead there.
    pub(crate) fn forget_from_latest(&mut self) -> Vec<Choice> {
        self.forget(Mark(self.cursor.saturating_sub(1) as u32));
        self.nodes.iter().map(|node| node.choice).collect()
    }

    /// Forgets all below a decision, and makes `choice` its next branch.
    pub(crate) fn revise(&mut self, mark: Mark, choice: Choice) {
        self.forget(Mark(mark.0 + 1));
        self.set_untried([choice]);
    }

    /// What the probes of the stall at `mark` have found.
    pub(crate) fn findings(&mut self, mark: Mark) -> &mut Findings {
        let index = self.stalls.partition_point(|(stall, _)| *stall < mark);
        if index == self.stalls.len() {
            self.stalls.push((mark, Findings::default()));
        }
        &mut self.stalls[index].1
    }

    /// Moves to the next branch, depth first. Returns whether there is one.
    pub(crate) fn advance(&mut self) -> bool {
        while !self.nodes.is_empty() {
            if self.next_branch() {
                return true;
            }
            self.forget(Mark(self.nodes.len() as u32 - 1));
        }
        false
    }

    /// Moves the last decision to its next branch. Returns whether there is one.
    #[inline]
    fn next_branch(&mut self) -> bool {
        let last = self.nodes.len() - 1;
        let Node { start, end, choice, passing, .. } = self.nodes[last];
        if start < end {
            self.nodes[last].choice = self.untried[end as usize - 1];
            self.nodes[last].end -= 1;
            self.untried.truncate(end as usize - 1);
            return true;
        }
        if passing == Passing::Open && self.claim(last) {
            self.nodes[last].choice = PASS;
            return true;
        }
        let count = match self.stalls.last_mut() {
            Some((mark, findings)) if mark.0 as usize == last && choice & PROMISE == 0 => {
                findings.settle()
            }
            _ => 0,
        };
        if count == 0 {
            return false;
        }
        self.set_untried((0..count as u32).rev().map(|index| PROMISE | index));
        self.next_branch()
    }

    /// The depth of the first stall that is being probed. All below it must be tried by one search.
    fn first_probe(&self) -> Option<usize> {
        let mut depths = self.stalls.iter().map(|(mark, _)| mark.0 as usize);
        depths.find(|&depth| self.nodes[depth].choice & PROMISE == 0)
    }

    fn set_untried(&mut self, choices: impl IntoIterator<Item = Choice>) {
        let Some(node) = self.nodes.last_mut() else { return };
        self.untried.truncate(node.start as usize);
        self.untried.extend(choices);
        node.end = self.untried.len() as u32;
        node.width += node.end - node.start;
    }
}
