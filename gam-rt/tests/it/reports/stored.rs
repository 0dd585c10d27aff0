//! `GAM_REPORT`.

use std::fs;
use std::panic::{self, AssertUnwindSafe};
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering::{Relaxed, Release};

use gam_report::{FailureKind, Recurrence, Report, Verdict};

use super::{builder, programs};
use crate::support::{fails_with, failure};

fn folder(name: &str) -> PathBuf {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("reports").join(name);
    let _ = fs::remove_dir_all(&folder);
    folder.join("not yet made")
}

/// Every file in a folder, which must all be reports.
fn read(folder: &Path) -> Vec<Report> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let open = |path: PathBuf| {
        assert_eq!(path.extension().unwrap(), "json");
        Report::from_json(fs::read(path).unwrap()).unwrap()
    };
    let mut reports: Vec<Report> = paths.map(open).collect();
    reports.sort_by_key(|report| report.check.ordinal);
    reports
}

#[test]
fn each_check_writes_a_report() {
    let folder = folder("each");
    let mut settings = builder(|b| b.report = Some(folder.clone()));
    settings.check(|| programs::message_passing(Release));
    settings.max_permutations = Some(1);
    settings.check(|| programs::message_passing(Release));
    settings.max_permutations = None;
    let text = failure(|| settings.check(|| programs::message_passing(Relaxed)));

    let [verified, incomplete, failed] = &read(&folder)[..] else { panic!("not three reports") };
    assert_eq!((verified.verdict, verified.executions), (Verdict::Verified, Some(2)));
    assert_eq!(verified.check.test.as_deref(), Some("reports::stored::each_check_writes_a_report"));
    assert_eq!((incomplete.verdict, incomplete.left_out.len()), (Verdict::Incomplete, 1));
    let failure = failed.failure.as_ref().unwrap();
    assert_eq!((failed.verdict, failure.kind), (Verdict::Failed, FailureKind::Panic));
    assert_eq!((failure.under["sc"], failure.execution.reordered.len()), (Recurrence::Passes, 1));
    assert_eq!(failed.to_string(), text);
}

#[test]
fn a_check_after_a_caught_failure_has_a_name_of_its_own() {
    let folder = folder("caught");
    let settings = builder(|b| b.report = Some(folder.clone()));
    for publish in [Relaxed, Release, Relaxed] {
        let check = || settings.check(move || programs::message_passing(publish));
        _ = panic::catch_unwind(AssertUnwindSafe(check));
    }
    let found: Vec<_> = read(&folder).iter().map(|it| (it.check.ordinal, it.verdict)).collect();
    assert_eq!(found, [(0, Verdict::Failed), (1, Verdict::Verified), (2, Verdict::Failed)]);
}

#[test]
fn checks_with_one_name_do_not_overwrite_each_other() {
    let folder = folder("same");
    let check = || builder(|b| b.report = Some(folder.clone())).check(|| ());
    std::thread::scope(|scope| (0..8).for_each(|_| drop(scope.spawn(check))));
    assert_eq!(read(&folder).len(), 8);
}

#[test]
fn a_folder_that_cannot_be_written_is_named_and_hides_no_failure() {
    let settings = builder(|b| b.report = Some("Cargo.toml/reports".into()));
    fails_with(&["GAM_REPORT", "cannot write", "Cargo.toml/reports"], || settings.check(|| ()));
    fails_with(&["error: the bug"], || settings.check(|| panic!("the bug")));
}
