//! `gam view`. `.ci/browser-check` opens the pages that these tests leave behind.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use gam_report::{Place, Report};
use gam_timing::Comparison;

use crate::project::{Run, run};

const FAILURE: &str = "gam-report/tests/it/samples/failure.json";
const ESTIMATE: &str = "gam-timing/tests/it/samples/estimate.json";
const HOSTILE: &str = "</script><img src=x onerror=alert(1)><!--\x1b[2J";

fn gam() -> Command {
    Command::new(env!("CARGO_BIN_EXE_gam"))
}

fn scratch(name: &str) -> PathBuf {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("view");
    fs::create_dir_all(&folder).unwrap();
    folder.join(name)
}

/// Views `report` into `NAME.html`.
fn view(name: &str, report: impl AsRef<[u8]>) -> Run {
    let path = scratch(name).with_extension("json");
    fs::write(&path, report).unwrap();
    run(gam().arg("view").arg(&path).arg("-o").arg(path.with_extension("html")))
}

#[track_caller]
fn page(name: &str, report: impl AsRef<[u8]>) -> String {
    view(name, report).ends(0, "wrote");
    fs::read_to_string(scratch(name).with_extension("html")).unwrap()
}

fn failure() -> String {
    fs::read_to_string(FAILURE).unwrap()
}

fn litmus(arguments: &[&str]) -> String {
    run(gam().args(["litmus", "--json"]).args(arguments)).ends(0, "gam-litmus").text.clone()
}

#[test]
fn a_failure_gives_the_same_page_however_it_is_saved_or_sent() {
    let clean = page("failure", failure());
    assert!(clean.contains(r#""kind":"reordered""#) && clean.contains("data.store(7, Relaxed);"));
    let windows = format!("\u{feff}{}", failure().lines().collect::<Vec<_>>().join("\r\n"));
    assert_eq!(page("windows", windows), clean);
    assert_eq!(run(gam().args(["view", FAILURE])).text, clean);
}

#[test]
fn a_pass_has_a_page() {
    let report = Report { executions: Some(3), ..Report::default() };
    assert!(page("pass", report.to_json()).contains("no failure in 3 executions"));
}

#[test]
fn litmus_witnesses_and_cycles_have_a_page() {
    let tests = ["--explain", "litmus/paper/Dekker.litmus", "litmus/paper/CoRR.litmus"];
    let page = page("litmus", litmus(&tests));
    assert!(
        page.contains("Dekker: allowed under gam") && page.contains("CoRR: forbidden under gam")
    );
    assert!(page.contains(r#""label":"SALdLd""#));
    view("unexplained", litmus(&tests[1..])).ends(2, "--explain");
}

#[test]
fn timing_reports_have_a_page() {
    let stored = fs::read(ESTIMATE).unwrap();
    assert!(page("estimate", &stored).contains("Cycles by source line"));
    let Ok(gam_timing::Report::Estimate(estimate)) = gam_timing::Report::from_json(stored) else {
        panic!("the sample is an estimate")
    };
    let mut comparison = Comparison::new("Counters");
    for (label, cores, factor) in
        [("padded", 2, 2), ("padded", 4, 4), (HOSTILE, 2, 1), (HOSTILE, 4, 1)]
    {
        let mut estimate = (*estimate).clone();
        (estimate.cores, estimate.operations) = (cores, estimate.operations * factor);
        comparison.add(label, estimate);
    }
    assert!(
        page("comparison", gam_timing::Report::from(comparison).to_json()).contains("polyline")
    );
}

#[test]
fn markup_and_escapes_stay_text() {
    let mut report = Report::from_json(failure()).unwrap();
    let place = Place { file: HOSTILE.to_owned(), line: 1, column: 1 };
    report.sources.keep(&place, &[HOSTILE]);
    let failure = report.failure.as_mut().unwrap();
    failure.diagnostics[0].title = HOSTILE.to_owned();
    failure.execution.threads[0].name = HOSTILE.to_owned();
    failure.execution.locations[0].name = HOSTILE.to_owned();
    failure.execution.events[0].text = HOSTILE.to_owned();
    report.check.place = place;
    let page = page("hostile", report.to_json());
    assert_eq!(page.matches("</script>").count(), 2);
    assert!(!page.contains("<img") && !page.contains("<!--") && !page.contains(['\x1b']));
}

#[test]
fn bad_input_is_refused_with_its_cause() {
    let failure = failure();
    for (name, file, cause) in [
        ("empty", "", "not a report"),
        ("other", r#"{"format": "other"}"#, "`format` is none of"),
        ("cut", &failure[..failure.len() / 2], "cut short or altered"),
        ("altered", &failure.replace("Relaxed", "Release"), "do not match its checksum"),
        ("newer", &failure.replace("\"version\": 1", "\"version\": 9"), "version 9, newer"),
    ] {
        view(name, file).ends(2, cause).ends(2, &format!("{name}.json"));
        assert!(!scratch(name).with_extension("html").exists());
    }
    run(gam().args(["view", "src"])).ends(2, "it is a folder");
    run(gam().args(["view", "missing\x1b.json"])).ends(2, r"cannot view `missing\u{1b}.json`");
}

#[test]
fn the_report_is_never_overwritten() {
    let path = scratch("own.json");
    fs::write(&path, failure()).unwrap();
    run(gam().arg("view").arg(&path).arg("-o").arg(&path)).ends(2, "would overwrite the report");
    assert_eq!(fs::read_to_string(path).unwrap(), failure());
}
