//! The stored JSON.

use gam_litmus::{Model, Options, Report, Run};

use crate::common::parse;

const SAMPLE: &str = include_str!("samples/report.json");

#[test]
fn the_sample_opens_and_matches_a_fresh_run() {
    let report = Report::from_json(SAMPLE).unwrap();
    assert_eq!(report.to_json(), SAMPLE.trim_end());
    let test = parse(&report.tests[0].source);
    let fresh = [Model::Gam0, Model::Gam].map(|model| {
        let options = Options::new(model);
        let mut run = Run::new(&options, test.run(&options).unwrap());
        run.explanation = test.explain(&options).ok();
        run
    });
    assert_eq!(report.tests[0].runs, fresh);
}

#[test]
fn a_cut_altered_or_newer_report_is_refused() {
    let cases = [
        (SAMPLE[..SAMPLE.len() / 2].to_owned(), "not a litmus report: EOF"),
        (SAMPLE.replace("gam-litmus", "other"), "its format is \"other\""),
        (SAMPLE.replace("\"version\":1", "\"version\":2"), "version 2; this build reads 1"),
        (SAMPLE.replace("\"meets\"", "\"meats\""), "missing field `meets`"),
        (SAMPLE.replace("\"memory_order\":[", "\"memory_order\":[9,"), "are damaged"),
        (SAMPLE.replace("\"from\":0", "\"from\":9"), "are damaged"),
    ];
    for (text, part) in cases {
        let message = Report::from_json(&text).unwrap_err().message;
        assert!(message.contains(part), "{message}");
    }
}
