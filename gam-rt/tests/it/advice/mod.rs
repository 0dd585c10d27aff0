//! `fix` and `weaken`. That their advice works once it is applied is tested with `cargo gam`.

mod fix;
mod published;
mod weaken;
mod wrappers;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::{fs, process, thread};

use gam_report::{Action, Report};
use gam_rt::model::{Advise, Builder};

/// The report of what `check` does with a builder that asks for advice.
fn report_of(advise: Advise, check: impl FnOnce(Builder)) -> Report {
    let name = format!("advice-{}-{:?}", process::id(), thread::current().id());
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    let mut builder = Builder::new();
    (builder.advise, builder.report) = (advise, Some(folder.clone()));
    let _ = catch_unwind(AssertUnwindSafe(|| check(builder)));
    let file = fs::read_dir(&folder).unwrap().next().unwrap().unwrap().path();
    let report = Report::from_json(fs::read(file).unwrap()).unwrap();
    fs::remove_dir_all(folder).unwrap();
    report
}

fn fix(closure: fn()) -> Report {
    report_of(Advise::Fix, |builder| builder.check(closure))
}

fn weaken(closure: fn()) -> Report {
    report_of(Advise::Weaken, |builder| builder.check(closure))
}

/// Each line that the advice is about, with the advice taken.
fn edited(report: &Report) -> Vec<String> {
    let lines = report.advice.chunk_by(|a, b| a.place.line == b.place.line).map(|advice| {
        let place = &advice[0].place;
        let mut line = report.sources.line(&place.file, place.line).unwrap().to_owned();
        for advice in advice.iter().rev() {
            let (at, from) = (advice.place.column as usize - 1, advice.from.as_deref());
            match advice.action {
                Action::ReplaceOrdering => {
                    assert!(line[at..].starts_with(from.unwrap()), "{advice:?}");
                    line.replace_range(at..at + from.unwrap().len(), &advice.to);
                }
                action => line = format!("{action:?} {}: {}", advice.to, line.trim()),
            }
        }
        line.trim().to_owned()
    });
    lines.collect()
}

#[track_caller]
fn assert_advice(report: &Report, lines: &[&str], words: &[&str]) {
    let text = report.to_string();
    assert_eq!(edited(report), lines, "in:\n{text}");
    for part in words {
        assert!(text.contains(part), "{part:?} is missing from:\n{text}");
    }
}

/// Runs `other` on a new thread and `own` on this one, and returns what both do.
fn both<A: Send, B>(other: impl FnOnce() -> A + Send, own: impl FnOnce() -> B) -> (A, B) {
    gam_rt::thread::scope(|scope| {
        let other = scope.spawn(other);
        let own = own();
        (other.join().unwrap(), own)
    })
}
