//! `gam litmus`: runs litmus tests and prints herd7's log, a table of models, or JSON.

mod arguments;
mod inputs;
mod parallel;
mod print;

use std::io::Write;
use std::time::Duration;

use gam_litmus::{Error, FileReport, Options, Run, Test};
use indicatif::{ProgressBar, ProgressStyle};

pub(crate) use self::arguments::Args;
use self::inputs::Input;
use self::print::Printer;
use crate::exit::Verdict;
use crate::output;

pub(crate) fn run(args: &Args) -> anyhow::Result<Verdict> {
    let options = args.options()?;
    let inputs = inputs::expand(&args.paths);
    let mut printer = Printer::new(args, &options, &inputs);
    let (mut stdout, progress) = (output::stdout(), progress_bar(inputs.len()));
    let mut verdict = Verdict::Clean;

    stdout.write_all(printer.heading().as_bytes())?;
    let work = |input: &Input| {
        let report = examine(input, &options, args.explain);
        progress.inc(1);
        report
    };
    parallel::in_order(&inputs, args.jobs(), work, |reports| {
        progress.suspend(|| {
            let mut text = String::new();
            for report in reports {
                verdict = verdict.max(judge(&report, args.check));
                if let Some(error) = &report.error {
                    stdout.write_all(std::mem::take(&mut text).as_bytes())?;
                    output::error(error.render(&report.file));
                }
                text += &printer.entry(report);
            }
            stdout.write_all(text.as_bytes())
        })
    })?;
    progress.finish_and_clear();
    stdout.write_all(printer.ending().as_bytes())?;
    stdout.flush()?;
    Ok(verdict)
}

/// A bar on standard error, which hides itself unless that is a terminal.
fn progress_bar(tests: usize) -> ProgressBar {
    let style = ProgressStyle::with_template("{bar:30} {pos}/{len} tests, {elapsed}");
    let bar = ProgressBar::new(tests as u64).with_style(style.expect("a valid template"));
    if !bar.is_hidden() {
        bar.enable_steady_tick(Duration::from_millis(200));
    }
    bar
}

fn examine(input: &Input, options: &[Options], explain: bool) -> FileReport {
    let mut report = FileReport::default();
    report.file = input.name();
    let mut run_all = || -> Result<(), Error> {
        let test = Test::from_bytes(&input.read()?)?;
        test.source().clone_into(&mut report.source);
        for options in options {
            let mut run = Run::new(options, test.run(options)?);
            let explanation = explain.then(|| test.explain(options)).transpose();
            run.explanation = explanation.clone().unwrap_or_default();
            report.runs.push(run);
            explanation?;
        }
        Ok(())
    };
    report.error = run_all().err();
    report
}

fn judge(report: &FileReport, check: bool) -> Verdict {
    if report.error.is_some() {
        Verdict::BadInput
    } else if check && !report.runs.iter().all(|run| run.outcomes.is_proved()) {
        Verdict::Failed
    } else {
        Verdict::Clean
    }
}
