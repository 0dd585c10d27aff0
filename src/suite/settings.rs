//! The flags that set gam-rt's variables for the tests.

use std::ffi::OsString;
use std::num::{NonZeroU64, NonZeroUsize};
use std::path::PathBuf;

use anyhow::Result;
use clap::builder::PossibleValuesParser;
use gam_model::Model;

use super::Variable;
use crate::files;

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Settings")]
pub(super) struct Settings {
    /// The memory model [GAM_MODEL]
    #[arg(long, value_parser = PossibleValuesParser::new(Model::ALL.iter().map(|m| m.name())))]
    model: Option<String>,
    /// What Rust's orderings become [GAM_ORDERINGS]
    #[arg(long, value_parser = ["one-way", "fences"])]
    orderings: Option<String>,
    /// Where dependencies between accesses come from [GAM_DEPENDENCIES]
    #[arg(long, value_parser = ["declared", "compiled"])]
    dependencies: Option<String>,
    /// Whose rules define a data race [GAM_RACES]
    #[arg(long, value_parser = ["auto", "rust", "gam"])]
    races: Option<String>,
    /// Run only the execution that a failure named [GAM_REPLAY]
    #[arg(long, value_name = "STRING")]
    replay: Option<String>,
    /// Confirm every execution on the abstract machine [GAM_VERIFY]
    #[arg(long)]
    verify: bool,
    /// Threads that search within one check [GAM_JOBS]
    #[arg(long, value_name = "N")]
    check_jobs: Option<NonZeroUsize>,
    /// Search only part I of N [GAM_SHARD]
    #[arg(long, value_name = "I/N", value_parser = shard)]
    shard: Option<String>,
    /// Write a JSON report for each check [GAM_REPORT]
    #[arg(long, value_name = "FOLDER")]
    report: Option<PathBuf>,
    /// Bound the preemptions in an execution [GAM_MAX_PREEMPTIONS]
    #[arg(long, value_name = "N")]
    max_preemptions: Option<usize>,
    /// Stop a check after this many executions [GAM_MAX_EXECUTIONS]
    #[arg(long, value_name = "N")]
    max_executions: Option<NonZeroU64>,
    /// Stop a check after this long [GAM_MAX_DURATION]
    #[arg(long, value_name = "SECONDS")]
    max_duration: Option<NonZeroU64>,
    /// Check a random sample with this seed [GAM_RANDOM]
    #[arg(long, value_name = "SEED")]
    random: Option<u64>,
    /// Save each search, and resume a saved one [GAM_CHECKPOINT]
    #[arg(long, value_name = "FOLDER")]
    checkpoint: Option<PathBuf>,
    /// Print a summary of each check [GAM_SUMMARY]
    #[arg(long)]
    summary: bool,
    /// Show backtraces in a failure [GAM_BACKTRACE]
    #[arg(long)]
    backtrace: bool,
}

impl Settings {
    /// The variables for the flags that were given.
    pub(super) fn variables(&self) -> Result<Vec<Variable>> {
        let variables: [(&'static str, Option<OsString>); _] = [
            ("GAM_MODEL", text(&self.model)),
            ("GAM_ORDERINGS", text(&self.orderings)),
            ("GAM_DEPENDENCIES", text(&self.dependencies)),
            ("GAM_RACES", text(&self.races)),
            ("GAM_REPLAY", text(&self.replay)),
            ("GAM_VERIFY", switch(self.verify)),
            ("GAM_JOBS", text(&self.check_jobs)),
            ("GAM_SHARD", text(&self.shard)),
            ("GAM_REPORT", folder(&self.report)?),
            ("GAM_MAX_PREEMPTIONS", text(&self.max_preemptions)),
            ("GAM_MAX_EXECUTIONS", text(&self.max_executions)),
            ("GAM_MAX_DURATION", text(&self.max_duration)),
            ("GAM_RANDOM", text(&self.random)),
            ("GAM_CHECKPOINT", folder(&self.checkpoint)?),
            ("GAM_SUMMARY", switch(self.summary)),
            ("GAM_BACKTRACE", switch(self.backtrace)),
        ];
        Ok(variables.into_iter().filter_map(|(name, value)| Some((name, value?))).collect())
    }
}

fn text(value: &Option<impl ToString>) -> Option<OsString> {
    value.as_ref().map(|value| value.to_string().into())
}

fn switch(on: bool) -> Option<OsString> {
    on.then(|| "1".into())
}

/// Absolute, because each package's tests run in a folder of their own.
fn folder(path: &Option<PathBuf>) -> Result<Option<OsString>> {
    Ok(path.as_deref().map(files::absolute).transpose()?.map(OsString::from))
}

fn shard(text: &str) -> Result<String, &'static str> {
    let number = |part: &str| part.parse::<NonZeroUsize>().ok();
    match text.split_once('/').and_then(|(index, count)| number(index).zip(number(count))) {
        Some((index, count)) if index <= count => Ok(format!("{index}/{count}")),
        _ => Err("a shard is I/N with I from 1 to N, such as 2/3"),
    }
}
