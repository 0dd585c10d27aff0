//! A seeded sample of executions, in place of a whole search.

use std::time::Instant;

use gam_explore::Sampler;

use super::Count;
use crate::checker::{Session, Witness};
use crate::model::{Builder, LeftOut};

/// How many executions are sampled when no budget is set.
const EXECUTIONS: u64 = 100_000;
/// How many runs may be made for each execution of the budget, in case nearly all are abandoned.
const RUNS_EACH: u64 = 100;

pub(super) fn sample(
    settings: &Builder,
    seed: u64,
    session: &mut Session,
    count: &mut Count,
) -> Result<(), Box<Witness>> {
    let start = Instant::now();
    let unlimited = if settings.max_duration.is_some() { u64::MAX } else { EXECUTIONS };
    let limit = settings.max_permutations.map_or(unlimited, |limit| limit as u64);
    let shard = settings.shard.map_or(0, |shard| shard.index() as u64 - 1);
    let mut sampler = Sampler::new(seed.wrapping_add(shard << 40));
    loop {
        count.run(session)?;
        let has_more = session.with_checker(|checker| {
            let search = &mut checker.search;
            search.is_repeating()
                || sampler.after(search.path()).map(|next| search.load(next)).is_some()
        });
        let spent = count.executions >= limit
            || count.runs() >= limit.saturating_mul(RUNS_EACH)
            || settings.max_duration.is_some_and(|limit| start.elapsed() >= limit);
        if spent || !has_more {
            count.collect(session);
            count.left_out.extend(has_more.then_some(LeftOut::Sampled { seed }));
            return Ok(());
        }
    }
}
