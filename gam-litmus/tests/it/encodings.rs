//! A file reads the same however it was saved.

use gam_litmus::{Model, Test};

use crate::common::{named, run};

fn variants(clean: &str) -> Vec<(&'static str, Vec<u8>)> {
    let marked = format!("\u{feff}{clean}");
    let utf16 = |text: &str, unit: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(unit).collect();
    let (head, tail) = clean.rsplit_once("exists").unwrap();
    vec![
        ("a byte-order mark", marked.clone().into()),
        ("UTF-16 LE", utf16(&marked.replace('\n', "\r\n"), u16::to_le_bytes)),
        ("UTF-16 BE", utf16(&marked, u16::to_be_bytes)),
        ("UTF-16 with no mark", utf16(clean, u16::to_le_bytes)),
        ("UTF-32", marked.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect()),
        ("CRLF", clean.replace('\n', "\r\n").into()),
        ("CR", clean.replace('\n', "\r").into()),
        ("tabs", clean.replace(' ', "\t").into()),
        ("no-break spaces", clean.replace(' ', "\u{a0}").into()),
        ("blank lines", format!("\n\n{}", clean.replace('\n', " \n\n")).into()),
        ("no last line end", clean.trim_end().into()),
        ("Ctrl-Z", format!("{clean}\u{1a}").into()),
        ("Latin-1", [head.as_bytes(), b"(* d\xe9j\xe0 vu *) exists", tail.as_bytes()].concat()),
    ]
}

#[test]
fn every_variant_reads_like_the_clean_file() {
    for clean in [named("MP+FenceSS+ctrl"), named("Try-lock")] {
        for (variant, bytes) in variants(clean.source()) {
            let test =
                Test::from_bytes(&bytes).unwrap_or_else(|error| panic!("{variant}: {error}"));
            assert_eq!(run(&test, Model::Gam), run(&clean, Model::Gam), "{variant}");
        }
    }
}

#[test]
fn an_error_has_the_same_place_in_utf16_with_crlf() {
    let text = "\u{feff}GAM T\r\nP1\r\n(* é *) Store [a] 1\r\n";
    let bytes: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let position = Test::from_bytes(&bytes).unwrap_err().position.unwrap();
    assert_eq!((position.line, position.column), (3, 9));
}

#[test]
fn what_is_not_text_is_refused() {
    let message = |bytes: &[u8]| Test::from_bytes(bytes).unwrap_err().message;
    assert_eq!(message(b"\x7fELF\x02\0\0\x01"), "not a text file: it holds NUL bytes");
    assert_eq!(message(b"\xff\xfeG\0A"), "starts like UTF-16 but ends inside a character");
}
