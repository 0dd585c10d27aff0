//! `gam view`: turns a stored report into one HTML page that needs nothing else.

mod check;
mod edges;
mod html;
mod input;
mod litmus;
mod model;
mod timing;

use std::fs;
use std::io::{self, IsTerminal, Write};
use std::path::PathBuf;

use anyhow::{Context, ensure};

use self::input::Stored;
use crate::exit::Verdict;
use crate::files::quoted;
use crate::output;

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// A file that `GAM_REPORT` or `gam litmus --json --explain` wrote
    report: PathBuf,
    /// Where to write the page [default: standard output, or REPORT.html if that is a terminal]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

pub(crate) fn run(args: &Args) -> anyhow::Result<Verdict> {
    let sections = input::read(&args.report).and_then(|stored| match stored {
        Stored::Check(report) => Ok(vec![check::section(&report)]),
        Stored::Litmus(report) => litmus::sections(&report),
        Stored::Timing(report) => Ok(timing::sections(&report)),
    });
    let page =
        html::page(&sections.with_context(|| format!("cannot view {}", quoted(&args.report)))?);
    let beside = || io::stdout().is_terminal().then(|| args.report.with_extension("html"));
    let mut stdout = output::stdout();
    match args.output.clone().or_else(beside) {
        Some(path) => {
            let is_report = path
                .canonicalize()
                .is_ok_and(|to| args.report.canonicalize().is_ok_and(|from| from == to));
            ensure!(
                !is_report,
                "the page would overwrite the report: name another file with `--output`"
            );
            fs::write(&path, page).with_context(|| format!("cannot write {}", quoted(&path)))?;
            writeln!(stdout, "wrote {}", quoted(&path))?;
        }
        None => stdout.write_all(page.as_bytes())?,
    }
    stdout.flush()?;
    Ok(Verdict::Clean)
}
