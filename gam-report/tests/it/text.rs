use gam_report::{Colour, Diagnostic, Level, Place, Sources};

use crate::sample;

fn without_styles(text: &str) -> String {
    let mut parts = text.split('\x1b');
    let first = parts.next().unwrap().to_owned();
    first + &parts.map(|part| part.split_once('m').unwrap().1).collect::<String>()
}

#[test]
fn colour_adds_only_styles() {
    let coloured = sample().render(Colour::Ansi);
    assert!(coloured.contains('\x1b'));
    assert_eq!(without_styles(&coloured), sample().to_string());
}

#[test]
fn a_missing_source_leaves_the_places() {
    let text = gam_report::Report { sources: Sources::default(), ..sample() }.to_string();
    for part in ["--> ", ".rs:18:13: main panicked here", ".rs:14:18: this store (#5) was still"] {
        assert!(text.contains(part), "{text}");
    }
}

#[test]
fn escapes_in_a_file_and_its_name_are_not_passed_on() {
    let place = Place { file: "\x1b[2J\n.rs".into(), line: 1, column: 1 };
    let diagnostic = Diagnostic::new(Level::Error, "\x07").label(Some(place.clone()), "\x1b[1m");
    let mut sources = Sources::default();
    for lines in [&[][..], &["f() // \x1b[0m \u{9b} \u{202e}"]] {
        sources.keep(&place, lines);
        let text = diagnostic.render(&sources, Colour::Plain);
        assert!(!text.contains(['\x1b', '\x07', '\u{9b}', '\u{202e}']), "{text:?}");
        assert!(text.contains(r"\u{1b}[2J\n.rs:1:1"), "{text}");
    }
}

#[test]
fn a_long_execution_keeps_its_ends_and_its_marked_rows() {
    let mut report = sample();
    let events = &mut report.failure.as_mut().unwrap().execution.events;
    let plain = events.iter().find(|event| event.row == Some(1)).unwrap().clone();
    let row = |row: usize| {
        let place = Some(Place { file: "a.rs".into(), line: row as u32, column: 1 });
        let mark = (row == 100).then(|| "the culprit".to_owned());
        gam_report::Event { id: row, row: Some(row), place, mark, ..plain.clone() }
    };
    *events = (1..=200).map(row).collect();
    let text = report.to_string();
    for part in ["a.rs:10 ", "... 88 left out", "<- the culprit", "... 69 left out", "a.rs:200 "] {
        assert!(text.contains(part), "{text}");
    }
}
