//! Programs that once showed a fault, or that a rule alone decides, under every setting.

use gam_model::Model;
use gam_oracle::Program;

use crate::compare::compare;
use crate::driver::Settings;
use crate::machine::judge;

#[track_caller]
fn check(programs: &[&str]) {
    for text in programs {
        let program = Program::parse(text);
        for &model in Model::ALL.iter().filter(|model| model.has_axioms()) {
            judge(&program, model).unwrap_or_else(|error| panic!("{text}\n{error}"));
            for mix in 0..8 {
                let [hidden, lazy, urgent] = [1, 2, 4].map(|bit| mix & bit != 0);
                let bounds = if mix & 3 == 0 { &[None, Some(0), Some(1)][..] } else { &[None] };
                for &bound in bounds {
                    let settings = Settings { model, hidden, lazy, urgent, bound };
                    let found = compare(&program, settings);
                    let found = found.unwrap_or_else(|error| panic!("{text}\n{error}"));
                    assert!(!found.incomplete, "{text} {settings:?}");
                }
            }
        }
    }
}

#[test]
fn a_weak_exchange_fails_on_any_store() {
    check(&["st z 0 | weak z 0 1 rlx", "weak z 1 2 rlx | st z 1 | st z 1"]);
}

#[test]
fn read_modify_writes_take_part_in_load_buffering() {
    check(&[
        "swap.sc x 1; st w 1 | cas.rel w 1 0 sc; st x 2",
        "ld y; swap z 1; st w 2 | ld w; ld z; st y 0; st z 1",
        "ld z; swap x 2 | ld y; st z 0; st x 1 | ld x; st y 1",
        "ld x; swap z 1 | ld w; st x 2 | ld x; swap z 1; st w 1",
    ]);
}

#[test]
fn an_exchange_is_overtaken_with_the_result_that_orders_less() {
    check(&[
        "ld.sc y; st x 1 | cas x 1 2 acq; st y 2",
        "ld z; cas.rel x 1 2 sc; st y 1 | ld y; st z 2; st.sc x 1",
        "cas.acq x 0 2 rlx; st y 1 | ld.acq y; st x 1",
        "cas.acq x 0 2 rlx; st y 1 | ld.acq y; cas x 0 1 rlx",
        "cas x 0 2 rlx; fence SS; st y 1 | ld.acq y; st x 1",
    ]);
}

#[test]
fn a_probe_goes_past_a_promise_that_it_cannot_keep() {
    check(&["ld z; ld z; st y 2^1 | ld y; st z 1; st z 0", "ld x; ld x; st w 1^1 | ld w; st x 1"]);
}

#[test]
fn nothing_comes_out_of_thin_air() {
    check(&[
        "ld x; if 0 1 1; st y 1 | ld y; if 0 1 1; st x 1",
        "cas x 0 2 rlx; if 0 1 1; st y 1 | ld y; if 0 1 1; st x 1",
    ]);
}

#[test]
fn a_load_passes_again_over_a_store_that_is_beyond_the_bound() {
    check(&[
        "ld x; st y 0; ld x | ld y; st x 1; ld y; st x 1 | swap x 1",
        "ld y; st x 2 | ld x; st y 1 | ld y; st x 1; ld y | ld x; st y 0",
    ]);
}
