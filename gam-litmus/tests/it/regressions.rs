//! Programs that random testing or fuzzing once showed a fault with.

use gam_litmus::Model;

use crate::common::{parse, run};

#[track_caller]
fn executions(table: &str) -> u64 {
    run(&parse(&format!("GAM T\n{table}")), Model::Gam).executions()
}

#[test]
fn load_buffering_is_found_whichever_thread_has_the_fence() {
    let table = "P0 | P1
        r1 = Ld [x] | r1 = Ld [y]
        FenceLS     | St [x] 1
        St [y] 1    |";
    assert_eq!(executions(table), 4);
}

#[test]
fn a_run_that_an_exclusion_cuts_short_hides_no_store() {
    let table = "P0 | P1 | P2
        r1 = Ld [y]    | Swap [x] 1 | r1 = Ld [y]
        FetchAdd [x] 1 | St [y] 1   | St [x] 1";
    assert_eq!(executions(table), 24);
}

#[test]
fn a_store_may_know_a_load_through_a_promise_and_not_depend_on_it() {
    let table = "P0 | P1 | P2
        r1 = Ld [x]    | r1 = Ld.aq [y] | FetchAdd [w] 1
        r2 = Ld [y]    | St [x] 1       | St [y] 1
        r3 = Ld.aq [x] | St [x] 2       |
        St [w] 1       |                |";
    assert_eq!(executions(table), 48);
}
