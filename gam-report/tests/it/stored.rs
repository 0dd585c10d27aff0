use gam_report::{Advice, FailureKind, Place, ReadError, Report, Shard, Verdict};

use crate::{SAMPLE, sample};

#[test]
fn the_sample_opens() {
    let report = sample();
    let failure = report.failure.as_ref().unwrap();
    assert_eq!((report.verdict, failure.kind), (Verdict::Failed, FailureKind::Panic));
    assert_eq!((failure.execution.threads.len(), failure.execution.reordered.len()), (2, 1));
    assert_eq!(Report::from_json(report.to_json()).unwrap(), report);
}

#[test]
fn a_file_reads_the_same_however_it_was_saved() {
    let windows = format!("\u{feff}{}", SAMPLE.lines().collect::<Vec<_>>().join("\r\n"));
    let utf16 = |unit: fn(u16) -> [u8; 2]| windows.encode_utf16().flat_map(unit).collect();
    let sorted = serde_json::from_str::<serde_json::Value>(SAMPLE).unwrap().to_string();
    let files: [Vec<u8>; 4] =
        [windows.clone().into(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes), sorted.into()];
    for file in files {
        assert_eq!(Report::from_json(file), Ok(sample()));
    }
}

fn refusal(file: &str) -> String {
    Report::from_json(file).unwrap_err().to_string()
}

#[test]
fn a_cut_or_altered_file_is_refused() {
    for length in (0..SAMPLE.trim_end().len()).step_by(97) {
        assert!(refusal(&SAMPLE[..length]).contains("cut short or altered"));
    }
    for (from, to) in [("\"failed\"", "\"verified\""), ("{", "{\"more\": 1,"), ("checksum", "sum")]
    {
        assert!(refusal(&SAMPLE.replacen(from, to, 1)).contains("do not match its checksum"));
    }
}

#[test]
fn a_newer_or_foreign_file_is_refused() {
    let newer = SAMPLE.replacen("\"version\": 1", "\"version\": 2", 1);
    assert!(matches!(Report::from_json(newer), Err(ReadError::Newer { found: 2, known: 1, .. })));
    for foreign in ["[]", "{}", r#"{"format": "gam-timing", "version": 1}"#] {
        assert_eq!(refusal(foreign), "its `format` is not \"gam-report\"");
    }
}

#[test]
fn an_index_out_of_range_is_refused() {
    let mut report = sample();
    report.failure.as_mut().unwrap().execution.threads.pop();
    assert!(refusal(&report.to_json()).contains("names a thread or location"));
}

#[test]
fn advice_and_shards_have_their_documented_shape() {
    let place = Place { file: "a.rs".into(), line: 3, column: 5 };
    let advice = vec![Advice { place, to: "Release".into(), ..Advice::default() }];
    let shard = Some(Shard { index: 1, count: 3, ..Shard::default() });
    let json = Report { advice, shard, ..Report::default() }.to_json();
    let json: serde_json::Value = serde_json::from_str(&json).unwrap();
    let advice = &json["advice"][0];
    assert!(advice["file"] == "a.rs" && advice["line"] == 3 && advice["to"] == "Release");
    assert_eq!(json["shard"]["count"], 3);
}
