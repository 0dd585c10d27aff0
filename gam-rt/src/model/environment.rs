//! Settings from environment variables.

use std::env;
use std::fmt::Display;
use std::io::{self, Write};
use std::str::FromStr;
use std::sync::Once;
use std::time::Duration;

use super::Builder;
use crate::search::MAX_JOBS;

/// Changes `builder` as the variables say. A `GAM_` one wins over its `LOOM_` counterpart.
pub(super) fn apply(builder: &mut Builder) -> Result<(), String> {
    let mut variables = Variables::default();
    variables.set(&mut builder.model, &["GAM_MODEL"], parse)?;
    variables.set(&mut builder.orderings, &["GAM_ORDERINGS"], parse)?;
    variables.set(&mut builder.dependencies, &["GAM_DEPENDENCIES"], parse)?;
    variables.set(&mut builder.races, &["GAM_RACES"], parse)?;
    variables.set(
        &mut builder.preemption_bound,
        &["GAM_MAX_PREEMPTIONS", "LOOM_MAX_PREEMPTIONS"],
        limit,
    )?;
    variables.set(
        &mut builder.max_permutations,
        &["GAM_MAX_EXECUTIONS", "LOOM_MAX_PERMUTATIONS"],
        limit,
    )?;
    variables.set(
        &mut builder.max_duration,
        &["GAM_MAX_DURATION", "LOOM_MAX_DURATION"],
        seconds,
    )?;
    variables.set(&mut builder.max_branches, &["GAM_MAX_BRANCHES", "LOOM_MAX_BRANCHES"], count)?;
    variables.set(&mut builder.max_spins, &["GAM_MAX_SPINS"], count)?;
    variables.set(&mut builder.max_spurious, &["GAM_MAX_SPURIOUS"], count)?;
    variables.set(&mut builder.summary, &["GAM_SUMMARY"], switch)?;
    variables.set(&mut builder.replay, &["GAM_REPLAY"], |text| Ok(Some(text.to_owned())))?;
    variables.set(&mut builder.verify, &["GAM_VERIFY"], switch)?;
    variables.set(&mut builder.backtrace, &["GAM_BACKTRACE"], switch)?;
    variables.set(&mut builder.follow_up_runs, &["GAM_FOLLOW_UP_RUNS"], count)?;
    variables.set(&mut builder.report, &["GAM_REPORT"], |path| Ok(Some(path.into())))?;
    variables.set(&mut builder.advise, &["GAM_ADVISE"], parse)?;
    variables.set(&mut builder.jobs, &["GAM_JOBS"], jobs)?;
    variables.set(&mut builder.shard, &["GAM_SHARD"], |text| parse(text).map(Some))?;
    variables.set(&mut builder.random, &["GAM_RANDOM"], |text| count(text).map(Some))?;
    variables.set(&mut builder.checkpoint, &["GAM_CHECKPOINT"], |path| Ok(Some(path.into())))?;
    variables.set(&mut builder.progress, &["GAM_PROGRESS"], seconds)?;
    variables.set(&mut builder.location, &["LOOM_LOCATION"], |_| Ok(true))?;
    variables.set(&mut builder.log, &["LOOM_LOG"], |_| Ok(true))?;
    variables.set(&mut builder.checkpoint_file, &["LOOM_CHECKPOINT_FILE"], |path| {
        Ok(Some(path.into()))
    })?;
    variables.set(&mut builder.checkpoint_interval, &["LOOM_CHECKPOINT_INTERVAL"], count)?;
    static WARNING: Once = Once::new();
    WARNING.call_once(|| variables.warn_of_misspellings());
    Ok(())
}

/// The variables that have been looked for.
#[derive(Default)]
struct Variables(Vec<&'static str>);

impl Variables {
    /// Sets `field` from the first of the variables that is set and not empty.
    fn set<T>(
        &mut self,
        field: &mut T,
        names: &[&'static str],
        read: impl Fn(&str) -> Result<T, String>,
    ) -> Result<(), String> {
        self.0.extend(names);
        for name in names {
            let Some(value) = env::var_os(name) else { continue };
            let bad = |why: String| format!("{name}={value:?} is not a valid setting: {why}");
            let text = value.to_str().ok_or_else(|| bad("it is not Unicode".to_owned()))?.trim();
            if !text.is_empty() {
                *field = read(text).map_err(bad)?;
                break;
            }
        }
        Ok(())
    }

    /// Other programs have `GAM_` variables too, so only near misses count, and they are no error.
    fn warn_of_misspellings(&self) {
        let names = env::vars_os().filter_map(|(name, _)| name.into_string().ok());
        for name in names.filter(|name| name.starts_with("GAM_")) {
            let distances = self.0.iter().map(|known| (strsim::osa_distance(&name, known), known));
            if let Some((1..=2, meant)) = distances.min() {
                let line = format!("gam-rt: {name:?} is no setting. Did you mean {meant}?\n");
                let _ = io::stderr().write_all(line.as_bytes());
            }
        }
    }
}

fn parse<T: FromStr<Err: Display>>(text: &str) -> Result<T, String> {
    text.parse().map_err(|error: T::Err| error.to_string())
}

fn count<T: FromStr>(text: &str) -> Result<T, String> {
    text.parse().map_err(|_| "it must be a whole number, 0 or more".to_owned())
}

fn jobs(text: &str) -> Result<usize, String> {
    let jobs = text.parse().ok().filter(|jobs| (1..=MAX_JOBS).contains(jobs));
    jobs.ok_or_else(|| format!("it must be a whole number from 1 to {MAX_JOBS}"))
}

fn limit(text: &str) -> Result<Option<usize>, String> {
    count(text).map(Some)
}

fn seconds(text: &str) -> Result<Option<Duration>, String> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.map(Some).ok_or_else(|| "it must be a number of seconds".to_owned())
}

fn switch(text: &str) -> Result<bool, String> {
    match text.to_ascii_lowercase().as_str() {
        "1" | "true" | "yes" | "on" => Ok(true),
        "0" | "false" | "no" | "off" => Ok(false),
        _ => Err("it must be 1 or 0".to_owned()),
    }
}
