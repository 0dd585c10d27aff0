//! How much a preemption bound keeps.
//!
//! `compare` requires all that a scheduler reaches. The counts also notice a bound that keeps more,
//! which costs time, or less of what no scheduler reaches, such as load buffering. Each program's
//! count turns on one condition in `.ci/mutants.txt`.

use gam_oracle::Program;

use crate::compare::compare;
use crate::driver::{Settings, explore};

/// Each case is a bound, the number of executions within it, and a program.
#[track_caller]
fn check(lean: bool, cases: &[(usize, usize, &str)]) {
    for &(bound, executions, text) in cases {
        let settings = Settings { bound: Some(bound), lean, ..Settings::of(0) };
        let found = compare(&Program::parse(text), settings);
        let found = found.unwrap_or_else(|error| panic!("{text}\n{error}"));
        assert_eq!(found.executions.len(), executions, "{text}");
    }
}

#[test]
fn what_a_thorough_search_keeps() {
    check(
        false,
        &[
            (0, 5, "ld x; st z 0; ld x | ld z; st x 1"),
            (0, 8, "ld x; st z 1 | ld z; st x 2 | ld x"),
            (0, 4, "ld y; ld w; st z 1 | ld z; st w 2"),
            (0, 6, " | ld z; st x 2 | ld x; st z 2; wait x 0"),
            (0, 6, "ld x; ld y; st x 0 | weak x 0 1 rlx; st y 0"),
            (0, 20, "spawn 1; st x 1; ld y; weak y 0 1 rlx | ld x; swap y 1 | ld y; st.sc x 1"),
            (
                0,
                44,
                "ld x; st y 1 | st x 1; st.rel y 2; wait y 2; ld.sc y; st.rel x 2 | st.rel y 2",
            ),
            (1, 27, "st y 2; ld x | st x 0; st x 1; ld z; st.sc y 1 | ld y; st.rel z 0~0"),
        ],
    );
}

#[test]
fn what_a_lean_search_keeps_of_threads_that_wait() {
    check(
        true,
        &[
            (0, 2, "ld y; st x 2 | wait x 2; ld y; st y 1"),
            (0, 3, "spawn 1; ld y; st.sc x 1 | ld x; ld x; st y 2"),
            (0, 71, "ld x; fence SS; st y 2 | ld y; st y 2; ld y | st y 2; ld.acq y; st x 2"),
            (0, 5, "wait.sc w 2; st y 2; xor z 1 | swap.acq w 2; wait w 2; ld z | ld z; st w 1"),
            (
                0,
                11,
                "lock z 0 1; st x 0 | wait x 1; cas x 1 2 rlx; join 2; st z 2 \
                 | cas z 2 2 rlx; st x 1; wait x 1; swap z 0",
            ),
        ],
    );
}

#[test]
fn what_a_lean_search_keeps_after_its_last_preemption() {
    check(
        true,
        &[
            (1, 24, "ld w; st y 1; ld w | ld.sc y; st.sc z 1 | ld y; ld z; st w 1"),
            (1, 62, "xor x 1; xor y 1 | xor y 1; cas x 0 2 rlx | ld y; st.sc x 1; xor x 1"),
            (
                1,
                2,
                "ld w | ld w; wait.acq y 1; st z 1 | ld w; wait.acq x 1; st y 1 | st x 1; ld.acq z",
            ),
            (1, 8, "spawn 2; ld w | ld z; st w 2 | ld.sc w; st z 0"),
            (1, 21, "ld x; swap x 0 | ld.sc x | cas x 1 1 sc; ld x; st.rel x 1; ld x"),
            (1, 32, "wait y 1; st x 2; ld x; st x 2 | ld x; st y 1 | ld x; st x 1"),
        ],
    );
}

#[test]
fn what_a_lean_search_keeps_of_old_values() {
    check(
        true,
        &[
            (0, 5, "ld x; st z 2 | ld z; st x 1; ld z"),
            (0, 6, "st x 1; st.rel y 1 | wait.acq y 1; st x 2; st z 1 | ld z; cas x 0 0 rlx"),
            (0, 7, "ld x; st y 2 | ld y; weak x 1 0 rlx | st x 0"),
            (0, 8, "st x 1; st x 0 | st x 1; st y 2; weak x 0 1 rlx; ld x"),
            (0, 7, "xor y 2; fence LL+LS+SL+SS; ld x; swap y 0 | ld y; st x 2; st x 2"),
            (
                0,
                10,
                "st x 0; st z 0; fence LL+LS+SL+SS; ld x; st x 1~3 \
                 | st x 1; fence LL+LS+SL+SS; st x 2; ld y",
            ),
            (
                1,
                119,
                "ld y; st x 1 | cas x 0 0 rlx; cas y 0 1 rlx | xor x 1; ld y; swap x 2; st y 2; ld x",
            ),
        ],
    );
}

/// The executions and the abandoned runs of a lean search.
fn runs(bound: usize, text: &str) -> (usize, usize) {
    let settings = Settings { bound: Some(bound), lean: true, ..Settings::of(0) };
    let found = explore(&Program::parse(text), settings).unwrap();
    (found.executions.len(), found.abandoned)
}

/// No known program loses an execution without this, so the runs are counted.
#[test]
fn a_load_may_pass_for_a_store_that_comes_after_a_waiting_thread_has_gone_on() {
    let text = "ld y; ld x; st.sc y 2; st.sc y 1; fence LL+LS+SL+SS; cas x 1 2 rlx \
                | xor y 1; fence LL+LS+SL+SS; st x 0; ld.sc y; xor x 1 | xor.acqrel x 1; ld.acq x";
    assert_eq!(runs(1, text), (302, 268));
}

#[test]
fn an_update_does_not_pass_for_a_rival_that_the_bound_cannot_put_first() {
    assert_eq!(runs(0, "ld y; xor.rel x 1; xor x 1 | xor x 1; st y 1"), (5, 2));
}

#[test]
fn a_load_that_has_been_offered_a_store_still_holds_its_thread_back() {
    let text = " | ld z; swap x 1; ld z; xor x 0 | ld y; st z 2 \
                | xor x 2; weak x 0 1 rlx; st y 0; swap z 2";
    assert_eq!(runs(1, text), (75, 574));
}
