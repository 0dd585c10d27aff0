//! A path with the branches that it has left, as numbers, for checkpoints.

use super::Path;
use super::encoding::{Numbers, PASSINGS, index_of};

impl Path {
    /// Whether a stall is being probed. What that has found so far is not [saved](Self::save).
    pub fn is_probing(&self) -> bool {
        self.first_probe().is_some()
    }

    /// All of a path that is [sealed](Self::seal), or was never split.
    pub fn save(&self) -> Vec<u64> {
        let mut numbers = self.encode();
        numbers.insert(0, numbers.len() as u64);
        for node in &self.nodes {
            let untried = &self.untried[node.start as usize..node.end as usize];
            numbers.extend([
                index_of(&PASSINGS, node.passing),
                node.width.into(),
                untried.len() as u64,
            ]);
            numbers.extend(untried.iter().map(|&choice| u64::from(choice)));
        }
        numbers
    }

    /// The path that [`save`](Self::save) gave these numbers for, if there is one.
    pub fn restore(numbers: &[u64]) -> Option<Self> {
        let (&length, rest) = numbers.split_first()?;
        let (decisions, branches) = rest.split_at_checked(length.try_into().ok()?)?;
        let (mut path, branches) = (Self::decode(decisions)?, &mut Numbers(branches.iter()));
        for node in &mut path.nodes {
            (node.passing, node.width) = (*PASSINGS.get(branches.index()?)?, branches.small()?);
            node.start = path.untried.len() as u32;
            for _ in 0..branches.next()? {
                path.untried.push(branches.small()?);
            }
            node.end = path.untried.len() as u32;
        }
        branches.next().is_none().then_some(path)
    }
}
