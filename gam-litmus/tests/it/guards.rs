//! Outcomes that one clause of one of the machine's guards decides.

use gam_litmus::{LeftOut, Model};

use crate::common::{allowing, parse, run};

const WEAK: &str = "gam gam0 arm alpha";
const ALL: &str = "gam gam0 arm alpha sc tso";

/// A test whose threads have `;` between their instructions.
fn source(head: &str, threads: &[&str], outcome: &str) -> String {
    let columns: Vec<Vec<&str>> = threads.iter().map(|code| code.split(';').collect()).collect();
    let names: Vec<String> = (0..threads.len()).map(|index| format!("P{index}")).collect();
    let row = |index: usize| {
        let cells = columns.iter().map(|column| column.get(index).copied().unwrap_or_default());
        cells.collect::<Vec<_>>().join(" | ") + " ;\n"
    };
    let rows: String = (0..columns.iter().map(Vec::len).max().unwrap()).map(row).collect();
    format!("{head}\n{} ;\n{rows}exists ({outcome})", names.join(" | "))
}

fn paper(threads: &[&str], outcome: &str) -> String {
    allowing(&parse(&source("GAM T", threads, outcome)))
}

/// In both threads, `s0` points to `x` and `s1` to `y`, and `t0` holds 1.
const RISCV: &str = "RISCV T\n{0:s0=x; 0:s1=y; 0:t0=1; 1:s0=x; 1:s1=y; 1:t0=1}";

fn riscv(threads: [&str; 2], outcome: &str) -> String {
    allowing(&parse(&source(RISCV, &threads, outcome)))
}

#[test]
fn a_fence_for_stores_lets_a_load_stay_behind() {
    let threads = ["r1 = Ld [a]; FenceSS; St [b] 1", "r2 = Ld.aq [b]; St [a] 1"];
    assert_eq!(paper(&threads, "r1=1, r2=1"), WEAK);
}

#[test]
fn a_strong_access_keeps_its_order_only_with_another() {
    let reader = "r1 = Ld.aq [b]; r2 = Ld [a]";
    assert_eq!(paper(&["Swap.rl [a] 1; Swap.aq [b] 1", reader], "r1=1, r2=0"), "none");
    assert_eq!(paper(&["Swap.rl [a] 1; Swap [b] 1", reader], "r1=1, r2=0"), WEAK);
}

#[test]
fn under_arm_a_load_kills_none_that_has_yet_to_execute() {
    let threads = ["r1 = Ld [a]; r2 = Ld [a]; St [b] 1", "r3 = Ld.aq [b]; St [a] 1; St [a] 2"];
    assert_eq!(paper(&threads, "r1=1, r2=2, r3=1"), WEAK);
}

#[test]
fn under_tso_no_load_overtakes_an_sc() {
    let threads =
        ["lr.w a0,(s0); sc.w a1,t0,(s0); lw a2,(s1)", "sw t0,(s1); fence w,r; lw a0,(s0)"];
    assert_eq!(riscv(threads, r"0:a1=0 /\ 0:a2=0 /\ 1:a0=0"), WEAK);
}

#[test]
fn a_reservation_outlasts_its_threads_store_and_not_its_sc() {
    assert_eq!(riscv(["lr.w a0,(s0); sw t0,(s0); sc.w a1,t0,(s0)", "nop"], "0:a1=0"), ALL);
    assert_eq!(riscv(["lr.w a0,(s0); sc.w a1,t0,(s0); sc.w a2,t0,(s0)", "nop"], "0:a2=0"), "none");
}

#[test]
fn an_sc_to_no_location_fails_and_leaves_nothing_out() {
    let test = parse(&source(RISCV, &["lr.w a0,(s0); sc.w a1,t0,(t0)", "nop"], "0:a1=0"));
    let outcomes = run(&test, Model::Gam);
    assert_eq!((outcomes.executions(), outcomes.positive(), outcomes.left_out), (1, 0, vec![]));
}

#[test]
fn an_access_to_no_location_kills_what_was_fetched_after_it() {
    let threads = ["r1 = Ld [a]; r2 = Ld [r1]; r3 = Ld [b]", "St [a] 1"];
    let outcomes = run(&parse(&source("GAM T", &threads, "r1=1")), Model::Gam);
    assert_eq!(outcomes.left_out, [LeftOut::StrayAddress { line: 4 }]);
    assert_eq!((outcomes.executions(), outcomes.positive()), (1, 0));
}

#[test]
fn what_ends_a_forwarding_under_alpha() {
    let stale = |between: &str, load: &str| {
        let reader = format!("r1 = Ld [a]; {between}; r2 = Ld [b]; r3 = {load} [r2]");
        paper(&["St [a] 1; FenceSS; St [b] a", &reader], "r1=0, r2=a, r3=0")
    };
    for between in ["FenceLS", "FenceSS", "St [c] 1", "r4 = Ld [c]"] {
        assert_eq!(stale(between, "Ld"), "alpha", "{between}");
    }
    for between in ["FenceLL", "FenceSL", "r4 = Ld.aq [c]"] {
        assert_eq!(stale(between, "Ld"), "none", "{between}");
    }
    assert_eq!([stale("", "Ld.aq"), stale("", "Ld.rl")], ["alpha", "none"]);
}

#[test]
fn under_alpha_nothing_is_forwarded_from_an_unfinished_load_or_to_an_lr() {
    let threads = ["St [a] 1; FenceSS; St [b] a", "r1 = Ld [b]; r2 = Ld [r1]; r3 = Ld [r1]"];
    assert_eq!(paper(&threads, "r1=a, r3=0"), "none");

    let stale = |load: &str| {
        let reader = format!("lw a0,(s0); lw a1,(s1); xor a2,a1,a1; add a2,a2,s0; {load} a3,(a2)");
        riscv(["sw t0,(s0); fence w,w; sw t0,(s1)", &reader], r"1:a1=1 /\ 1:a3=0")
    };
    assert_eq!([stale("lw"), stale("lr.w")], ["alpha", "none"]);
}
