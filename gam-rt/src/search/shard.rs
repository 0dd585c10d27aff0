//! Splitting a search over processes that cannot talk.
//!
//! Every shard makes the same few runs to cut the tree into the same parts, and keeps its own.

use std::fmt;
use std::str::FromStr;

use gam_explore::Path;

use super::{Count, State};
use crate::checker::{Session, Witness};
use crate::model::InvalidSetting;

/// How many parts are cut for each shard, so that their sizes even out.
const PARTS: usize = 24;
/// How many runs a part gets to show its branches before it is cut.
const SURVEY: usize = 4;
const MAX_SHARDS: usize = 4096;

/// One of several parts of a search, written `2/3`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Shard {
    index: usize,
    count: usize,
}

impl Shard {
    /// Part `index` of `count`, if `index` is from 1 to `count`, and that at most 4,096.
    pub fn new(index: usize, count: usize) -> Option<Self> {
        ((1..=count).contains(&index) && count <= MAX_SHARDS).then_some(Self { index, count })
    }

    /// Which part it is, from 1.
    pub fn index(self) -> usize {
        self.index
    }

    /// How many parts there are.
    pub fn count(self) -> usize {
        self.count
    }

    pub(super) fn is_whole(self) -> bool {
        self.count == 1
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}

impl FromStr for Shard {
    type Err = InvalidSetting;

    fn from_str(text: &str) -> Result<Self, InvalidSetting> {
        let number = |part: &str| part.trim().parse().ok();
        let shard = text.split_once('/').and_then(|(i, n)| Self::new(number(i)?, number(n)?));
        shard.ok_or_else(|| {
            InvalidSetting(format!(
                "it must be i/n, with i from 1 to n, and n at most {MAX_SHARDS}"
            ))
        })
    }
}

/// Leaves in `state` the parts that are this shard's. The runs that all make count for the first.
pub(super) fn pick(
    shard: Shard,
    session: &mut Session,
    state: &mut State,
) -> Result<(), Box<Witness>> {
    if shard.is_whole() {
        return Ok(());
    }
    let mut common = Count::default();
    let mut parts = cut(shard.count * PARTS, session, &mut common)?;
    common.collect(session);
    let numbers = parts.iter().flat_map(|(_, part)| part.save()).chain([common.executions]);
    state.split = gam_report::checksum(numbers.flat_map(u64::to_le_bytes));
    if shard.index == 1 {
        state.count.add(common);
    }

    let mut loads = vec![0.0_f64; shard.count];
    state.left.clear();
    while let Some((share, part)) = parts.pop() {
        let lightest = (0..shard.count).min_by(|&a, &b| loads[a].total_cmp(&loads[b])).unwrap_or(0);
        loads[lightest] += share;
        if lightest + 1 == shard.index {
            state.left.push(part);
        }
    }
    state.share = loads[shard.index - 1];
    Ok(())
}

/// Cuts the largest part until there are enough. Returns them with their shares, the largest last.
fn cut(
    wanted: usize,
    session: &mut Session,
    count: &mut Count,
) -> Result<Vec<(f64, Path)>, Box<Witness>> {
    let mut parts: Vec<(f64, Path)> = Vec::new();
    let mut fresh = vec![Path::default()];
    // A tree that is one long chain would otherwise be searched whole by every shard.
    for _ in 0..wanted * 8 {
        for part in fresh.drain(..) {
            session.with_checker(|checker| checker.search.load(part));
            for _ in 0..SURVEY {
                count.run(session)?;
            }
            if let Some(part) = session.with_checker(|checker| checker.search.unload()) {
                let share = part.share_left();
                parts
                    .insert(parts.partition_point(|(smaller, _)| *smaller <= share), (share, part));
            }
        }
        if parts.len() >= wanted {
            break;
        }
        let Some((_, mut largest)) = parts.pop() else { break };
        if let Some(mut other) = largest.split() {
            fresh.extend(largest.seal().into_iter().chain(other.seal()));
            fresh.push(other);
        }
        fresh.push(largest);
    }
    parts.extend(fresh.into_iter().map(|part| (part.share_left(), part)));
    parts.sort_by(|a, b| a.0.total_cmp(&b.0));
    Ok(parts)
}
