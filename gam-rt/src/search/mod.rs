//! One whole search: its budgets, jobs, shards and checkpoints.
//!
//! What is left of a search is a list of paths. It is worked on in rounds of about a second, and
//! between rounds nothing runs, so that the list can be saved and its size estimated.

mod checkpoint;
mod count;
mod progress;
mod random;
mod round;
mod shard;

use std::time::{Duration, Instant};

use gam_explore::{Path, Search};
use gam_report::Check;

use crate::checker::{Closure, Failure, Session, Witness};
use crate::model::{Builder, LeftOut, Summary};
use checkpoint::{Checkpoint, Loaded};
use count::Count;
use progress::Progress;
use round::Limits;
pub use shard::Shard;

/// A search that ends within the first round starts no thread, and saves and prints nothing.
const FIRST_ROUND: Duration = Duration::from_millis(5);
const ROUND: Duration = Duration::from_secs(1);

pub(crate) const MAX_JOBS: usize = 1024;

/// What a search found.
pub(crate) struct Found {
    pub summary: Summary,
    pub witness: Option<Box<Witness>>,
    /// The same in all the shards of one search.
    pub split: u64,
}

/// A search between rounds.
#[derive(Default)]
struct State {
    left: Vec<Path>,
    count: Count,
    split: u64,
    /// What share of the whole tree this shard began with.
    share: f64,
}

/// Searches until an execution fails, none is left, or a budget is spent.
///
/// Only the search that a user asked for has a `check`. Without one, no shard is picked, no
/// checkpoint used and no progress shown. An error says why the checkpoint cannot be used.
pub(crate) fn search(
    settings: &Builder,
    closure: &Closure,
    check: Option<&Check>,
) -> Result<Found, String> {
    let start = Instant::now();
    let mut session = Session::new(settings, Search::new(settings.model), closure.clone());
    let mut state = State { left: vec![Path::default()], share: 1.0, ..State::default() };
    let witness = match settings.random {
        Some(seed) => random::sample(settings, seed, &mut session, &mut state.count).err(),
        None => exhaust(settings, closure, check, &mut session, &mut state)?,
    };
    let State { count: Count { executions, abandoned, mut left_out }, split, .. } = state;
    left_out.extend(
        settings.shard.filter(|s| check.is_some() && !s.is_whole()).map(LeftOut::OtherShards),
    );
    let (model, duration) = (settings.model, start.elapsed());
    Ok(Found {
        summary: Summary { model, executions, abandoned, left_out, duration },
        witness,
        split,
    })
}

fn exhaust(
    settings: &Builder,
    closure: &Closure,
    check: Option<&Check>,
    session: &mut Session,
    state: &mut State,
) -> Result<Option<Box<Witness>>, String> {
    let start = Instant::now();
    let deadline = settings.max_duration.and_then(|limit| start.checked_add(limit));
    let mut checkpoint = check.and_then(|check| Checkpoint::new(settings, check));
    let loaded = checkpoint.as_ref().map_or(Ok(Loaded::Nothing), |c| c.load(state))?;
    let resumed = matches!(loaded, Loaded::Own | Loaded::OtherBuild);
    checkpoint.take_if(|_| loaded == Loaded::OtherCheck);
    if let Some(shard) = settings.shard.filter(|_| check.is_some() && !resumed)
        && let Err(witness) = shard::pick(shard, session, state)
    {
        return Ok(Some(witness));
    }
    let mut progress = check.and_then(|check| Progress::new(settings, check, state));
    let last = settings.max_permutations.map(|n| state.count.executions.saturating_add(n as u64));
    let (mut jobs, mut length) = (1, FIRST_ROUND);

    while !state.left.is_empty() {
        let end = Instant::now() + length;
        let limits = Limits {
            until: deadline.map_or(end, |deadline| deadline.min(end)),
            executions: last.map(|last| last.saturating_sub(state.count.executions)),
            runs: checkpoint.as_ref().map(|_| settings.checkpoint_interval as u64),
        };
        if let Err(witness) = round::run(settings, closure, session, state, jobs, limits) {
            if let (Some(checkpoint), Loaded::OtherBuild, Failure::Nondeterministic { .. }) =
                (&checkpoint, loaded, &witness.failure)
            {
                return Err(checkpoint.refusal("the code has changed, and it no longer fits"));
            }
            return Ok(Some(witness));
        }
        if state.left.is_empty() {
            break;
        }
        checkpoint.as_ref().map_or(Ok(()), |checkpoint| checkpoint.save(state))?;
        let spent = if last.is_some_and(|last| state.count.executions >= last) {
            Some(LeftOut::ExecutionLimit)
        } else {
            deadline.filter(|&deadline| Instant::now() >= deadline).map(|_| LeftOut::TimeLimit)
        };
        if let Some(spent) = spent {
            state.count.left_out.push(spent);
            return Ok(None);
        }
        if let Some(progress) = &mut progress {
            progress.show(state);
        }
        let between_lines = settings.progress.filter(|every| !every.is_zero());
        (jobs, length) = (settings.jobs.min(MAX_JOBS), ROUND.min(between_lines.unwrap_or(ROUND)));
    }
    checkpoint.map_or(Ok(()), Checkpoint::remove)?;
    Ok(None)
}
