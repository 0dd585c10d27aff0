//! The stored JSON.

use gam_litmus::{Model, Options, Report, Run};

use crate::common::parse;

const SAMPLE: &str = include_str!("samples/report.json");

#[test]
fn the_sample_opens_and_matches_a_fresh_run() {
    let report = Report::from_json(SAMPLE).unwrap();
    assert_eq!(report.to_json(), SAMPLE);
    let windows = format!("\u{feff}{}", SAMPLE.replace('\n', "\r\n"));
    assert_eq!(Report::from_json(windows).unwrap(), report);
    let test = parse(&report.tests[0].source);
    let fresh = [Model::Gam0, Model::Gam].map(|model| {
        let options = Options::new(model);
        let mut run = Run::new(&options, test.run(&options).unwrap());
        run.explanation = test.explain(&options).ok();
        run
    });
    assert_eq!(report.tests[0].runs, fresh);
}

/// The sample with one change, and a checksum that fits it.
fn forged(from: &str, to: &str) -> String {
    let compact = serde_json::to_string(&Report::from_json(SAMPLE).unwrap()).unwrap();
    serde_json::from_str::<Report>(&compact.replace(from, to)).unwrap().to_json()
}

#[test]
fn a_cut_altered_or_newer_report_is_refused() {
    let cases = [
        (SAMPLE[..SAMPLE.len() / 2].to_owned(), "cut short or altered: EOF"),
        (SAMPLE.replace("gam-litmus", "other"), "its `format` is not \"gam-litmus\""),
        (SAMPLE.replace("\"version\": 1", "\"version\": 2"), "version 2, newer than the 1"),
        (SAMPLE.replace("\"meets\": true", "\"meets\": false"), "do not match its checksum"),
        (forged("\"memory_order\":[", "\"memory_order\":[9,"), "do not fit together"),
        (forged("\"from\":0", "\"from\":9"), "do not fit together"),
    ];
    for (text, part) in cases {
        let message = Report::from_json(text).unwrap_err().to_string();
        assert!(message.contains(part), "{message}");
    }
}
