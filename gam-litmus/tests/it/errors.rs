//! Bad input gets an error that names the cause and the place.

use gam_litmus::{Engine, Error, Model, Options, Position, Test, limits};

use crate::common::{engines, named, parse};

#[track_caller]
fn refusal(source: &str) -> Error {
    source.parse::<Test>().expect_err(source)
}

#[test]
fn an_error_shows_file_line_column_and_snippet() {
    let error = refusal("RISCV T\n{}\nP0 | P1 ;\nnop | lw a0,0(q1) ;\n");
    let rendered = "expected a register, found `q1`\n --> t.litmus:4:15\n  |\n\
        4 | nop | lw a0,0(q1) ;\n  |               ^";
    assert_eq!(error.render("t.litmus"), rendered);
}

#[test]
fn each_fault_is_named() {
    let cases = [
        (" \n", "the file holds no test"),
        ("X86 SB\n{}", "1:1: the architecture X86 is not supported"),
        ("AArch64 MP\n{}", "1:1: the architecture AArch64 is not supported"),
        ("hello", "1:1: expected `RISCV` or `GAM`"),
        ("RISCV\n{}", "1:6: expected a space and the test's name"),
        ("RISCV T\n", "1:1: no initial state"),
        ("RISCV T\n{ x=1 y=2 }", "2:7: expected `;` or `}`"),
        ("RISCV T\n{ x=99999999999999999999 }", "2:5: `99999999999999999999` is not a 64-bit"),
        ("RISCV T\n{ __int128_t x }", "2:3: the type `__int128_t` is not supported"),
        ("RISCV T\n{ 3:a0=1 }\nP0;", "2:3: there is no thread P3"),
        ("RISCV T\n{}\nP1 | P0;", "3:6: threads must be numbered in rising order"),
        ("RISCV T\n{}\nP0 | P1;\nnop;", "4:1: this row has 1 of the 2 columns"),
        ("RISCV T\n{}\nP0;\nnop | nop;", "4:5: this row has more columns"),
        ("RISCV T\n{}\nP0;\nfadd.s a0,a1,a2;", "4:1: unknown or unsupported instruction `fadd.s`"),
        ("RISCV T\n{}\nP0;\nj L;", "4:3: P0 has no label `L`"),
        ("RISCV T\n{}\nP0;\nL:;\nL:;", "5:1: the label `L` is defined twice"),
        ("RISCV T\n{}\nP0;\n(* nop;", "4:1: this comment is never closed"),
        ("RISCV T\n{}\nP0;\nexists (x=1", "4:12: expected `)`, found the end of the file"),
        ("RISCV T\n{}\nP0;\nexists (x=1) y", "4:14: expected the end of the test"),
        ("GAM T\nP1\nSt [a]\nSt [b] 1", "3:7: expected a value before the end of the line"),
        ("GAM T\nP1\nr1 = St [a] 1", "3:6: a store has no result"),
        ("GAM T\nP1\nSt [a] 1\nexists b=1", "4:8: `b` appears nowhere above"),
        ("GAM T\nP1 | P2\nr1 = 1 | r1 = 2\nexists r1=1", "4:8: several threads write `r1`"),
    ];
    for (source, start) in cases {
        let error = refusal(source).to_string();
        assert!(error.starts_with(start), "{source:?} gave {error:?}");
    }
}

#[test]
fn input_past_a_limit_is_refused() {
    let threads: Vec<String> = (0..=limits::THREADS).map(|number| format!("P{number}")).collect();
    let deep = "nested deeper than the limit of 64";
    let cases = [
        (" ".repeat(limits::FILE_BYTES + 1), "larger than the limit of 1048576 bytes"),
        (format!("GAM T\n{}", threads.join("|")), "limit of 16 threads"),
        (format!("GAM T\nP1\n{}", "FenceSS\n".repeat(257)), "limit of 256 instructions"),
        ("GAM T\n{ int v[9000000000000] }".to_owned(), "limit of 256 locations"),
        ("GAM T\nP1\nr64 = 1".to_owned(), "limit of 64 registers"),
        (format!("GAM T\nP1\nexists {}", "(".repeat(100_000)), deep),
        (format!("GAM T\nP1\nexists {}", "~".repeat(100_000)), deep),
        (format!("GAM T\nP1\nexists {}", "true => ".repeat(100_000)), deep),
        (format!("GAM T\nP1\nr1 = {}", "(".repeat(100_000)), deep),
        (format!("GAM T\nP1\nr1 = {}", "1 + ".repeat(100_000)), deep),
    ];
    for (source, part) in cases {
        let message = source.parse::<Test>().unwrap_err().message;
        assert!(message.contains(part), "{message}");
    }
}

#[test]
fn a_search_past_its_limit_is_an_error() {
    for mut options in engines(Model::Gam) {
        options.limit = 10;
        let message = named("IRIW").run(&options).unwrap_err().message;
        assert!(message.starts_with("too large: the search passed its limit of 10"), "{message}");
    }
}

#[test]
fn mixed_sizes_are_refused() {
    let cases = [
        (
            "sw a0,(s0);\nlh a0,(s0)",
            "5:1",
            "`x` is accessed as 16 bits here and as 32 bits on line 4",
        ),
        ("lh a0,2(s0)", "4:1", "this accesses byte 2 of `x`"),
    ];
    for (code, place, cause) in cases {
        for options in engines(Model::Gam) {
            let error = parse(&format!("RISCV T\n{{0:s0=x}}\nP0;\n{code};")).run(&options);
            let expected = format!("{place}: mixed-size tests are not supported: {cause}");
            assert_eq!(error.unwrap_err().to_string(), expected);
        }
    }
}

#[test]
fn alpha_needs_the_machine() {
    let error = named("SB").run(&Options::new(Model::Alpha).with_engine(Engine::Graph));
    assert!(error.unwrap_err().message.starts_with("alpha has no axioms"));
}

#[test]
fn control_characters_do_not_reach_the_terminal() {
    assert_eq!(parse("GAM a\x1b[2Jb\nP1").name(), "a\\u{1b}[2Jb");
    let rendered = refusal("GAM T\nP1\n\x1b[2J").render("\x1b.litmus");
    assert!(rendered.contains("expected an instruction") && !rendered.contains('\x1b'));
    let Position { snippet, indent, .. } =
        refusal("GAM T\nP1\n(* \x1b *)\tStore [a] 1").position.unwrap();
    assert_eq!(snippet.split_at(indent), ("(* \\u{1b} *) ", "Store [a] 1"));
}

#[test]
fn a_file_cut_anywhere_is_read_or_refused_at_a_place_in_it() {
    for whole in [named("Publish"), named("Try-lock"), named("MP+FenceSS+ctrl")] {
        for cut in (1..whole.source().len()).map(|end| &whole.source()[..end]) {
            let Err(error) = cut.parse::<Test>() else { continue };
            let position = error.position.unwrap_or_else(|| panic!("no place for {cut:?}"));
            let line = cut.split('\n').nth(position.line - 1).unwrap();
            assert!(position.column <= line.len() + 1, "{cut:?}");
        }
    }
}

#[test]
fn a_store_too_far_ahead_for_the_search_is_an_error() {
    let filler = "r3 = Ld [d + r2 - r2] |\n".repeat(200);
    let source = format!(
        "GAM T\nP1 | P2\nr1 = Ld [a] | r1 = Ld [b]\nr2 = Ld [c] | St [a] r1\n{filler}St [b] 1 |"
    );
    let error = parse(&source).run(&Options::new(Model::Gam)).unwrap_err();
    assert!(error.message.starts_with("too large: a store lies too far ahead"), "{error}");
}
