//! `cargo gam fix` and `cargo gam weaken`. Neither edits a file.

mod judge;

use std::env;
use std::io::Write;
use std::path::Path;
use std::time::Instant;

use anyhow::{Context, Result, bail};
use gam_advice::{Exchange, Library, Order, Request, Target};
use gam_report::{Check, Colour, Report};

use crate::exit::Verdict;
use crate::suite::{self, Suite};
use crate::{files, output, test};
use judge::SuiteJudge;

/// The name of the one report that `weaken` stores.
const REPORT: &str = "weaken.json";

#[derive(Debug, clap::Args)]
pub(crate) struct WeakenArgs {
    /// Also give what holds on GAM, but not by Rust's own rules
    #[arg(long)]
    for_gam: bool,
    #[command(flatten)]
    suite: suite::Args,
}

pub(crate) fn fix(args: &suite::Args) -> Result<Verdict> {
    let status = prepare(args)?.cargo_test().env("GAM_ADVISE", "fix").status();
    Ok(test::verdict(status.context("cannot run cargo")?.code()))
}

pub(crate) fn weaken(args: &WeakenArgs) -> Result<Verdict> {
    let (start, suite) = (Instant::now(), prepare(&args.suite)?);
    let request = Request { audit: true, ..Request::default() };
    let order = Order { request, survey: true, ..Order::default() };
    let survey =
        Exchange::run(&mut suite.cargo_test(), &order, None).context("cannot run cargo")?;
    if !survey.has_passed() {
        output::error("the tests must pass before anything is weakened: try `cargo gam fix`");
        return Ok(test::verdict(survey.status.and_then(|status| status.code())));
    }
    let Some(first) = survey.answers.first() else {
        bail!("no test made a check, so there is nothing to weaken");
    };
    let target = if args.for_gam { Target::Gam } else { Target::Rust };
    let mut library = Library::new(&first.root);
    let counsel = gam_advice::weaken(&mut SuiteJudge::new(&suite, &survey), target, &mut library);

    let outcome = survey.outcome(survey.failures());
    let is_complete = outcome.left_out().is_some_and(|left_out| left_out.is_empty());
    let mut report = Report {
        check: Check { test: Some("cargo gam weaken".to_owned()), ..Check::default() },
        verdict: if is_complete {
            gam_report::Verdict::Verified
        } else {
            gam_report::Verdict::Incomplete
        },
        left_out: outcome.left_out().into_iter().flatten().cloned().collect(),
        microseconds: start.elapsed().as_micros().try_into().unwrap_or(u64::MAX),
        ..Report::default()
    };
    counsel.add_to(&mut report, &mut library);
    writeln!(output::stdout(), "{}", report.render_advice(Colour::Ansi))?;
    if let Some(folder) = suite.variable("GAM_REPORT") {
        files::write(&Path::new(&folder).join(REPORT), report.to_json())?;
    }
    Ok(Verdict::Clean)
}

/// A release build gets line tables, by which the callers of a wrapper are told apart.
fn prepare(args: &suite::Args) -> Result<Suite> {
    const DEBUG: &str = "CARGO_PROFILE_RELEASE_DEBUG";
    let mut suite = Suite::prepare(args)?;
    suite.set(DEBUG, env::var_os(DEBUG).unwrap_or_else(|| "line-tables-only".into()));
    Ok(suite)
}
