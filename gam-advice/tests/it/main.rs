//! Tracing an ordering through the source alone, as in a build without debug info.

use std::fs;
use std::path::Path;

use gam_advice::{Argument, Library, Role, Strength};
use gam_report::Place;

/// Traces the `Relaxed` that the load at `@` got, which must lead to the name at `$`, or nowhere.
#[track_caller]
fn check(marked: &str) {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("traced");
    let file = format!("{:x}.rs", gam_report::checksum(marked.bytes()));
    fs::create_dir_all(&folder).unwrap();
    fs::write(folder.join(&file), marked.replace(['@', '$'], "")).unwrap();
    let place = |mark: char| {
        let before = marked[..marked.find(mark)?].replace(['@', '$', '\u{feff}'], "");
        let column = before.rsplit('\n').next()?.replace('\t', "    ").chars().count() as u32 + 1;
        Some(Place { file: file.clone(), line: before.matches('\n').count() as u32 + 1, column })
    };
    let call = &place('@').unwrap();
    let (role, value, test) = (Role::Load, Strength::Relaxed, Some("tests::ours"));
    let argument = Argument { call, method: "load", role, value, check: call, test };
    let origin = Library::new(&folder).trace(argument, &mut Vec::new);
    assert_eq!(origin.map(|origin| origin.place), place('$'), "{marked}");
}

#[test]
fn comments_strings_and_encodings_do_not_mislead() {
    check(
        "\u{feff}fn f() {\r\n\tx.@load(/* Relaxed /* ) */ */\r\n\t\tOrdering::$Relaxed, // Relaxed\r\n) }",
    );
    check(r##"fn f<'a>() { g(r#"" ("#, '(', '\'', "\"("); let é = $Relaxed; x.@load(é) }"##);
}

#[test]
fn the_nearest_binding_counts() {
    check("fn f() { let o = Relaxed; let o = $Relaxed; { let o = Relaxed; } x.@load(o) }");
    check("fn f() { let o = $Relaxed; let g = |o| y.load(o); let o = x.@load(o); }");
    check("fn f() { let (a, o) = (Relaxed, $Relaxed); x.@load(o) }");
    check("const O: [Ordering; 2] = [Relaxed, $Relaxed]; fn f() { x.@load(O[1]) }");
    check("fn f() { x.@load(if a == b { $Relaxed } else { Acquire }) }");
    check("fn f() { let o = match a { A => Acquire, B => $Relaxed }; x.@load(o) }");
}

#[test]
fn what_may_change_is_not_traced() {
    check("fn f() { let mut o = Relaxed; o = g(); x.@load(o) }");
    check("fn f() { let o = Relaxed; for o in all { x.@load(o); } }");
    check("fn f() { let o = Relaxed; all.map(|o| x.@load(o)) }");
    check("fn f() { let o = Relaxed; match g() { Some(o) => x.@load(o) } }");
    check("fn f() { let o = Relaxed; if let Some(o) = g() { x.@load(o) } }");
    check("fn f() { x.@load(weaker(Relaxed)) }");
    check("fn f() { s.o = g(); x.@load(s.o); S { o: Relaxed } }");
}

#[test]
fn a_parameter_is_traced_only_to_a_sole_caller() {
    let wrapper = "fn get<T: Fn(A, B) -> C>(m: Map<A, B>, o: Ordering, t: T) { x.@load(o) }";
    check(&format!("{wrapper} fn g() {{ get(m, $Relaxed, |a, b| c); get(m, Acquire, t) }}"));
    check(&format!("{wrapper} fn g() {{ get(m, Relaxed, t); get(m, Relaxed, t) }}"));
    check(&format!("{wrapper} fn g() {{ get(m, Relaxed, t); get(m, h(), t) }}"));
    let tests =
        "#[test] fn ours() { get(m, $Relaxed, t) } #[test] fn other() { get(m, Relaxed, t) }";
    check(&format!("{wrapper} {tests}"));
    check("fn f() { let get = move |a, o| x.@load(o); get(Relaxed, $Relaxed) }");
}

#[test]
fn a_field_is_traced_through_its_constructor() {
    check(
        "struct S { o: Ordering } fn new(o: Ordering) -> S { S { o } } fn f() { new($Relaxed); x.@load(s.o) }",
    );
}

#[test]
fn a_track_caller_wrapper_is_looked_into() {
    check("#[track_caller] fn get(&self) -> u8 { self.0.load($Relaxed) } fn f() { x.@get() }");
    check(
        "#[track_caller] fn get(o: O) -> u8 { X.load(o) } fn f() { get(Relaxed); @get($Relaxed) }",
    );
}

#[test]
fn broken_or_endless_source_ends_the_trace() {
    check("fn f(o: Ordering) { x.@load(o); f(o) }");
    for source in
        ["x.@load(", "x.@load()", ") } x.@load(o", "x.@load(&)", "let x.@load(x) '", "@load(.)"]
    {
        check(source);
    }
}

#[test]
#[cfg(windows)]
fn a_file_outside_the_workspace_is_named_as_the_compiler_names_it() {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("outside");
    fs::create_dir_all(folder.join("workspace")).unwrap();
    let file = std::path::absolute(folder.join("lib.rs")).unwrap().to_str().unwrap().to_owned();
    fs::write(&file, "x.load(Relaxed)").unwrap();
    let call = &Place { file, line: 1, column: 3 };
    let (role, value) = (Role::Load, Strength::Relaxed);
    let argument = Argument { call, method: "load", role, value, check: call, test: None };
    let origin = Library::new(&folder.join("workspace")).trace(argument, &mut Vec::new);
    assert_eq!(origin.unwrap().place.file, call.file);
}
