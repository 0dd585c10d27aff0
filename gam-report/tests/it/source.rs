use gam_report::{Place, Sources, decode};

/// The call at a place in `file`, and its receiver.
fn call(file: &str, line: u32, column: u32) -> Option<(String, Option<String>)> {
    let (place, mut sources) = (Place { file: "a.rs".into(), line, column }, Sources::default());
    sources.keep(&place, &decode(file.as_bytes()).unwrap().lines().collect::<Vec<_>>());
    let (line, span) = sources.call(&place)?;
    Some((line[span].to_owned(), sources.receiver(&place)))
}

#[test]
fn a_call_is_found_with_its_receiver() {
    for (file, line, column, text, receiver) in [
        ("if !self.head.load(Acquire) {", 1, 15, "self.head.load(Acquire)", Some("self.head")),
        (
            "(*node).next[i + 1].load(o);",
            1,
            21,
            "(*node).next[i + 1].load(o)",
            Some("(*node).next[i + 1]"),
        ),
        ("assert!(a, \":)\"); b", 1, 1, "assert!(a, \":)\")", None),
        ("thread::spawn(|| {", 1, 1, "thread::spawn(|| {", None),
        ("x = self\n  .tail\n  .load(o);", 3, 4, ".load(o)", Some("self.tail")),
        ("\u{feff}a.load(o);\r\n", 1, 3, "a.load(o)", Some("a")),
        ("\r\n\t値.load(o);\r\n", 2, 8, "値.load(o)", Some("値")),
    ] {
        let expected = (text.to_owned(), receiver.map(str::to_owned));
        assert_eq!(call(file, line, column), Some(expected), "{file}");
    }
}

#[test]
fn a_file_that_has_changed_gives_no_call() {
    for (line, column) in [(0, 1), (1, 0), (1, 2), (1, 99), (2, 1), (u32::MAX, u32::MAX)] {
        assert_eq!(call("word.load()", line, column), None);
    }
}
