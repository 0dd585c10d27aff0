//! Results as text, JSON, SVG and pipeline traces.

use std::collections::BTreeMap;

use gam_timing::*;

use crate::script::*;

const SAMPLE: &str = include_str!("samples/estimate.json");

/// `text` as editors save it.
pub fn as_saved(text: &str) -> Vec<Vec<u8>> {
    let windows = text.replace("\r\n", "\n").replace('\n', "\r\n");
    let marked = format!("\u{feff}{windows}");
    vec![
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        windows.replace('\n', "").into(),
        windows.into(),
        marked.into(),
    ]
}

fn counters(threads: u64, stride: u64) -> Estimate {
    let round = |id| [on_line(update(DATA + id * stride), 12), mark(Mark::Operation)];
    run(&Machine::default(), (0..threads).map(|id| round(id).repeat(100)).collect())
}

fn comparison() -> Comparison {
    let mut comparison = Comparison::new("counters");
    for threads in [4, 1, 2] {
        comparison.add("packed <&>", counters(threads, 8));
    }
    comparison.add("padded\x1b", counters(4, 64));
    comparison
}

#[test]
fn the_sample_opens_however_it_was_saved() {
    for file in as_saved(SAMPLE) {
        let report = Report::from_json(file).unwrap();
        assert_eq!(report.to_string(), include_str!("samples/estimate.txt").replace("\r\n", "\n"));
    }
}

#[test]
fn reports_survive_being_stored() {
    for report in [Report::from(counters(2, 8)), comparison().into()] {
        assert_eq!(Report::from_json(report.to_json()), Ok(report));
    }
}

#[test]
fn cut_altered_newer_and_foreign_reports_are_refused() {
    let error = |file: &str| Report::from_json(file).unwrap_err();
    for length in (0..SAMPLE.trim_end().len()).step_by(7) {
        assert!(error(&SAMPLE[..length]).to_string().contains("cut short or altered: EOF"));
    }
    let altered = error(&SAMPLE.replace("\"cores\": 2", "\"cores\": 3"));
    assert_eq!(altered, ReadError::Damaged("its contents do not match its checksum".into()));
    assert!(matches!(
        error(&SAMPLE.replace("\"version\": 1", "\"version\": 2")),
        ReadError::Newer { found: 2, known: 1, .. }
    ));
    assert!(matches!(
        error("{\"version\": 1}"),
        ReadError::OtherFormat { expected: "gam-timing", .. }
    ));
}

#[test]
fn a_comparison_is_a_table_by_core_count() {
    let comparison = comparison();
    let rate =
        |row: usize, cores| comparison.rows[row].on(cores).unwrap().throughput().unwrap() / 1e6;
    let table = comparison.to_string();
    let rows: Vec<String> =
        table.lines().map(|row| row.split_whitespace().collect::<Vec<_>>().join(" ")).collect();
    let expected = [
        "counters (million operations a second)".to_owned(),
        "cores 1 2 4".to_owned(),
        format!("packed <&> {:.2} {:.2} {:.2}", rate(0, 1), rate(0, 2), rate(0, 4)),
        format!("padded\\u{{1b}} - - {:.2}", rate(1, 4)),
    ];
    assert_eq!(rows, expected);
}

#[test]
fn the_plot_has_a_point_for_each_run_and_keeps_labels_as_text() {
    let svg = comparison().to_svg();
    assert_eq!((svg.matches("<polyline").count(), svg.matches("<circle").count()), (2, 4));
    assert!(svg.contains(">packed &lt;&amp;&gt;</text>") && !svg.contains('\x1b'));
    assert!(!Comparison::new("nothing").to_svg().contains("NaN"));
}

#[test]
fn the_pipeline_trace_is_a_kanata_log_with_its_kills() {
    let late = compute(Unit::IntDiv).writes(Reg(1));
    let uops = vec![late, load(DATA).reads(Reg(1)), load(DATA), nop()];
    let log = run(&machine(|m| m.traced_uops = 100), vec![uops]).pipeline_trace.unwrap();
    assert!(log.starts_with("Kanata\t0004\nC=\t"));
    let mut lives: BTreeMap<u64, String> = BTreeMap::new();
    for command in log.lines().skip(2).map(|line| line.split('\t').collect::<Vec<_>>()) {
        let number = command[1].parse().unwrap();
        match command[..] {
            ["C", _] => assert!(number > 0),
            ["I", _, _, "0"] => assert_eq!(
                (number, lives.insert(number, String::new())),
                (lives.len() as u64 - 1, None)
            ),
            ["L", _, "0", label] => assert!(label.ends_with("script.rs:0")),
            ["S", _, "0", stage] => lives.get_mut(&number).unwrap().extend([stage, " "]),
            ["R", _, _, flushed] => lives.get_mut(&number).unwrap().push_str(flushed),
            _ => panic!("unknown command {command:?}"),
        }
    }
    let done = "F Rs X Cm 0";
    assert_eq!(
        lives.into_values().collect::<Vec<_>>(),
        [done, done, "F Rs X 1", "F Rs X Cm 1", done, done]
    );
}

#[test]
fn the_pipeline_trace_stops_at_its_limit() {
    let log = run(&machine(|m| m.traced_uops = 10), vec![vec![nop(); 500]]).pipeline_trace.unwrap();
    assert_eq!(log.matches("\nI\t").count(), 10);
}
