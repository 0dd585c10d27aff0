//! `gam merge`: joins the reports of a search's shards.

use std::collections::BTreeMap;
use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use gam_report::{Check, Colour, ReadError, Report, Shard, printable};

use crate::exit::Verdict;
use crate::files::{self, quoted};
use crate::output;

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// Reports, or folders that hold them at any depth
    #[arg(required = true)]
    paths: Vec<PathBuf>,
    /// Write each check's joined report to this folder
    #[arg(long, short, value_name = "DIR")]
    output: Option<PathBuf>,
}

struct Part {
    file: PathBuf,
    shard: Shard,
    report: Report,
}

pub(crate) fn run(args: &Args) -> Result<Verdict> {
    let mut checks: BTreeMap<Check, Vec<Part>> = BTreeMap::new();
    for path in &args.paths {
        for part in read(path, Named::Directly)? {
            checks.entry(part.report.check.clone()).or_default().push(part);
        }
    }
    ensure!(
        !checks.is_empty(),
        "there is no shard's report to merge: set GAM_SHARD and GAM_REPORT"
    );
    let join = |(check, parts): (Check, Vec<Part>)| join(parts).with_context(|| name(&check));
    let reports: Vec<Report> = checks.into_iter().map(join).collect::<Result<_>>()?;

    let mut stdout = output::stdout();
    for report in &reports {
        if let Some(folder) = &args.output {
            files::write(&folder.join(report.check.file_stem() + ".json"), report.to_json())?;
        }
        writeln!(stdout, "{}", report.render(Colour::Ansi).trim_end())?;
    }
    let failed = reports.iter().any(|report| report.failure.is_some());
    Ok(if failed { Verdict::Failed } else { Verdict::Clean })
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Named {
    Directly,
    /// It was found in a folder, which may hold other things too.
    ByFolder,
}

fn read(path: &Path, named: Named) -> Result<Vec<Part>> {
    let unreadable = || format!("cannot read {}", quoted(path));
    if path.is_dir() && (named == Named::Directly || !path.is_symlink()) {
        let entries =
            fs::read_dir(path).and_then(|entries| entries.map(|e| Ok(e?.path())).collect());
        let mut entries: Vec<PathBuf> = entries.with_context(unreadable)?;
        entries.sort();
        let parts = entries.iter().map(|entry| read(entry, Named::ByFolder));
        return Ok(parts.collect::<Result<Vec<_>>>()?.into_iter().flatten().collect());
    }
    if named == Named::ByFolder && path.extension().is_none_or(|extension| extension != "json") {
        return Ok(Vec::new());
    }
    let report = match Report::from_json(files::read_report(path).with_context(unreadable)?) {
        Err(ReadError::OtherFormat { .. }) if named == Named::ByFolder => return Ok(Vec::new()),
        report => report.with_context(unreadable)?,
    };
    match report.shard.clone() {
        Some(shard) => Ok(vec![Part { file: path.to_owned(), shard, report }]),
        None if named == Named::ByFolder => Ok(Vec::new()),
        None => bail!("{} is not a shard's report: it was made without GAM_SHARD", quoted(path)),
    }
}

fn name(check: &Check) -> String {
    let test = printable(check.test.as_deref().unwrap_or("the check"));
    format!("cannot merge {test} at {}", check.place)
}

fn join(mut parts: Vec<Part>) -> Result<Report> {
    parts.sort_by_key(|part| part.shard.index);
    for [a, b] in parts.array_windows() {
        let mismatch = if a.shard.count != b.shard.count {
            "were split into different numbers of shards"
        } else if a.report.settings != b.report.settings {
            "were made with different settings"
        } else if a.shard.search != b.shard.search {
            "are of different searches: the code changed, or the test is not deterministic"
        } else if a.shard.index == b.shard.index {
            &format!("repeat shard {}/{}", a.shard.index, a.shard.count)
        } else {
            continue;
        };
        bail!("mismatch: {} and {} {mismatch}", quoted(&a.file), quoted(&b.file));
    }
    let count = parts[0].shard.count;
    let has = |index: &u64| parts.iter().any(|part| part.shard.index == *index);
    if let Some(index) = (1..=count).find(|index| !has(index)) {
        bail!("shard {index}/{count} is missing");
    }

    let reports = || parts.iter().map(|part| &part.report);
    let sum = |field: fn(&Report) -> Option<u64>| {
        reports().try_fold(0_u64, |sum, r| sum.checked_add(field(r)?))
    };
    let mut joined =
        reports().find(|report| report.failure.is_some()).unwrap_or(&parts[0].report).clone();
    (joined.executions, joined.abandoned) = (sum(|r| r.executions), sum(|r| r.abandoned));
    (joined.microseconds, joined.shard) = (sum(|r| Some(r.microseconds)).unwrap_or(0), None);
    joined.left_out = reports().flat_map(|report| report.left_out.clone()).collect();
    joined.left_out.sort();
    joined.left_out.dedup();
    if joined.failure.is_none() && joined.left_out.is_empty() {
        joined.verdict = gam_report::Verdict::Verified;
    }
    Ok(joined)
}
