//! Suggested edits.

use gam_report::{Colour, Diagnostic, Edit, Level, Place, Sources};

fn render(file: &str, line: &str, old: &str, new: &str) -> String {
    let place = Place { file: file.into(), line: 1, column: 3 };
    let mut sources = Sources::default();
    sources.keep(&place, &[line]);
    let edit = Edit { place, old: old.into(), new: new.into() };
    Diagnostic::new(Level::Help, "change it").edit(edit).render(&sources, Colour::Plain)
}

#[test]
fn an_edit_is_shown_as_a_difference() {
    let text = render("a.rs", "f(Relaxed);", "Relaxed", "SeqCst");
    assert!(text.contains("1 - f(Relaxed);\n1 + f(SeqCst);"), "{text}");
}

#[test]
fn an_edit_to_a_line_that_has_changed_is_told_in_words() {
    let text = render("a.rs", "f(é)", "Relaxed", "SeqCst");
    assert!(
        text.contains("a.rs:1:3") && text.contains("replace `Relaxed` with `SeqCst`"),
        "{text}"
    );
}

#[test]
fn escapes_in_an_edit_stay_text() {
    let old = "g(\"\x1b[2J\u{9b}\")";
    for new in ["", &format!("fence();\n{old}"), &format!("{old}\nfence();"), "\x1b[31m"] {
        let text = render("\x1b]0;.rs", &format!("f({old}) // \x1b[1m"), old, new);
        assert!(text.contains("1 ") && !text.contains(['\x1b', '\u{9b}']), "{text:?}");
    }
}
