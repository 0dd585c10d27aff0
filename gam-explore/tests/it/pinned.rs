//! Programs that once showed a fault, or that a rule alone decides, under every setting.

use gam_model::machine::Guard;
use gam_model::{Model, Rule};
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
                    let settings = Settings { model, hidden, lazy, urgent, bound, lean: false };
                    let found = compare(&program, settings);
                    let found = found.unwrap_or_else(|error| panic!("{text}\n{error}"));
                    assert!(!found.incomplete, "{text} {settings:?}");
                }
            }
        }
    }
}

/// Each program has an outcome that only the rule forbids, or that it would if it were stricter.
#[track_caller]
fn check_rule(rule: Rule, programs: &[&str]) {
    check(programs);
    let model = if rule == Rule::ProgramOrder { Model::Tso } else { Model::Gam };
    let guards = judge(&Program::parse(programs[0]), model).unwrap();
    assert!(guards.contains(&Guard::Order(rule)), "{guards:?}");
}

#[test]
fn same_address_rules() {
    check_rule(Rule::SAMemSt, &["ld x; st x 1; st x 2 | ld x"]);
    check_rule(
        Rule::SALdLd,
        &[
            "st x 1 | ld x; ld x",
            "st x 1; st.rel y 1 | ld y; ld z~0; ld z; ld x~2",
            "st x 1; st.rel z 1; st.rel y 1 | ld y; st y 2; ld y; ld x~2",
            "st x 1; st.rel y 1 | ld y; ld y; ld x~1",
        ],
    );
    check_rule(
        Rule::SAStLd,
        &[
            "st x 1; st.rel y 1 | ld y; st z 1~0; ld z; ld x~2",
            "st x 1; st.rel y 1 | ld y; st z~0 1; ld z; ld x~2",
            "st x 1; st.rel y 1 | ld y; st z 1~0; st z 2; ld z; ld x~3",
        ],
    );
    check_rule(
        Rule::NoRmwBypass,
        &[
            "swap x 1; ld x; ld y~1 | st.sc y 1; ld.sc x",
            "ld x; sc x 1 0; ld x; ld y~2 | st.sc y 1; ld.sc x",
            "ld x; sc y 1 0 | ld.acq y; st x 1",
            "ld x; sc x 1 0 | st x 2; xor x 1",
            "ld x; st x 2; sc x 1 0",
        ],
    );
}

#[test]
fn dependency_rules() {
    check_rule(
        Rule::RegRAW,
        &["ld x; st y 1~0 | ld.acq y; st x 1", "ld x; ld y~0 | st y 1; st.rel x 1"],
    );
    check_rule(
        Rule::BrSt,
        &[
            "ld x; if 0 0 0; ld z; if 2 0 0; st y 1 | ld.acq y; st x 1",
            "ld x; if 0 0 0; ld y | st y 1; st.rel x 1",
        ],
    );
    check_rule(Rule::AddrSt, &["ld x; ld z~0; ld w; ld z~2; st y 1 | ld.acq y; st x 1"]);
}

#[test]
fn each_fence_orders_its_own_pair() {
    for fence in ["LL", "LS", "SL", "SS", "LL+SS", "LS+SL", "LS; fence LL", "SL; fence SS"] {
        let programs = [
            format!("ld x; fence {fence}; ld y | st y 1; st.rel x 1"),
            format!("ld x; fence {fence}; st y 1 | ld.acq y; st x 1"),
            format!("st x 1; fence {fence}; ld y | st.sc y 1; ld.sc x"),
            format!("st x 1; fence {fence}; st y 1 | ld.acq y; ld x"),
        ];
        check(&programs.each_ref().map(String::as_str));
    }
    check_rule(Rule::Fence, &["st x 1; fence SS; st y 1 | ld y; fence LL; ld x"]);
}

#[test]
fn one_way_orderings_and_program_order() {
    check_rule(
        Rule::Acquire,
        &["ld.acq x; ld y | st y 1; st.rel x 1", "st.rel x 1; ld.acq y | st.rel y 1; ld.acq x"],
    );
    check_rule(Rule::Release, &["st x 1; st.rel z 1; st.rel y 1 | ld.acq y; ld x"]);
    check_rule(
        Rule::Strong,
        &["st.sc x 1; ld.sc y | st.sc y 1; ld.sc x", "st x 1; ld.sc y | st.sc y 1; ld.sc x"],
    );
    check_rule(
        Rule::ProgramOrder,
        &[
            "st x 1; st y 1 | ld y; ld x",
            "st x 1; ld y | st y 1; ld x",
            "swap x 1; ld y | ld y; sc y 1 0; ld x",
        ],
    );
    check(&[
        "st x 1; spawn 1; join 1; ld y | ld x; st y 1",
        "ld x; spawn 1; st y 1 | ld z | ld.acq y; st x 1",
    ]);
}

#[test]
fn a_weak_exchange_fails_on_any_store() {
    check(&[
        "st z 0 | weak z 0 1 rlx",
        "weak z 1 2 rlx | st z 1 | st z 1",
        "weak x 0 1 rlx | weak y 0 1 rlx",
        "weak x 0 1 rlx | ld y; st x 0",
    ]);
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
    check(&["ld z; ld x; st w 1^1; st w 1; ld y | ld w; st z 2^0; ld w; st y 2; st x 1"]);
}

#[test]
fn a_store_is_promised_after_a_later_one_to_its_location() {
    check(&[
        "ld x; ld y; st z^1 1; st z 2 | ld.acq z; ld.acq z; st x 1 | st y 1",
        "ld x; ld y; st w^1 1; st z 2 | ld.acq z; ld.acq z; st x 1 | st y 1",
    ]);
}

#[test]
fn a_tentative_exchange_is_not_counted_as_left_out() {
    let text = "xor.rel y 1; cas x 1 1^0 sc | cas y 0 1 rlx; cas.sc x 0 1^0 rlx; st y 2";
    let settings = Settings { hidden: true, lazy: true, urgent: true, ..Settings::of(0) };
    assert_eq!(compare(&Program::parse(text), settings).unwrap().tally.unpromised, 0);
}

#[test]
fn a_probe_does_not_offer_what_an_earlier_branch_promised() {
    let text = "ld z; st w 2 | ld w; st z 0; st x 1 | ld z; ld x; st z 1; st y 2 | ld y; st z 2";
    let found = compare(&Program::parse(text), Settings::of(0)).unwrap();
    // If it did, the executions would be the same, and the runs fifty times as many.
    assert!(found.abandoned < 10 * found.executions.len(), "{}", found.abandoned);
}

#[test]
fn an_exchange_reads_only_what_its_result_allows() {
    check(&[
        "st x 1; st.sc y 1; cas x 1 2 rlx | st x 2; st.rel z 1 | ld z; cas.rel x 0 1 rlx",
        "st x 1; st.rel y 1 | ld y; fence LL; ld z; cas x 1 2 rlx",
        "st.sc x 1; ld.sc y | st.sc y 1; cas x 1 2 sc",
        "st x 1; st.rel y 1 | st z 1; ld.acq z; ld y; fence LS; cas x 1 2 rlx",
    ]);
}

#[test]
fn a_promise_to_an_unused_location_finds_it() {
    check(&["ld x; ld z; st z 1; st w 1 | ld y; ld w; ld z; st x 1~2 | st y 1"]);
}

#[test]
fn a_promise_is_kept_only_by_the_store_that_it_names() {
    check(&[
        "ld x; if 0 0 1; st y 1 | ld.acq y; st x 1",
        "ld x; if 0 0 1; st y 1; swap y 1 | ld.acq y; st x 1",
        "ld x; if 0 0 1; st y 1; spawn 1; st y 1 | ld z | ld.acq y; st x 1",
        "ld x; st y 1; ld y; st y 2 | ld.acq y; st x 1",
        "ld x; st y 1; st y 1; st z^0 1 | ld y; ld z; st x 1",
        "ld y; ld x; sc x 1 1 | st x 2 | ld.acq x; st y 1",
        "ld x; sc x 1 0; st y 1 | ld y; ld z; sc z 1 1 | ld z; st x 2; st z 2",
    ]);
}

#[test]
fn a_load_passes_for_a_store_that_only_a_probe_shows() {
    check(&[
        "ld x; st y 1 | ld y; if 0 1 1; st x 1",
        "ld x; st.rel y 1; ld z; st w 1 | wait y 1; st z 1; st x 1; ld w; st x 2",
        "ld x; st y 1 | ld y; if 0 0 1; st x 1; st x 2",
    ]);
}

#[test]
fn waiting_costs_no_preemption() {
    check(&[
        "st x 1; wait y 1; st x 2 | wait x 1; st y 1; wait x 2",
        "lock x 0 1; st y 1; lock x 0 1 | wait y 1; st x 0",
    ]);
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

#[test]
fn a_store_overtakes_an_exchange_that_fails_only_on_what_the_store_leads_to() {
    check(&[
        "ld x; st y 1^0 | cas.sc y 1 2 rlx; st x 2",
        "ld x; st y 1^0 | ld y; cas.sc y 1 2 rlx; st x 2",
        "ld x; st y 1^0 | cas y 1 2 rlx; fence SS; st x 2",
        "ld x; st x 1; xor.rel z 1^0 | cas z 0 1 acq; swap x 1",
        "ld x; st x 1; xor.rel z 1^0 | cas z 1 2 rlx; fence SS; swap x 1",
        "ld x; st x 1; xor.rel z 1^0 | cas.acq z 1 2 rlx; swap x 1",
        "cas.rel x 1 1 rlx; ld x; swap y 1^1 | swap y 2; st x 1^0",
    ]);
}

#[test]
fn an_exchange_that_fails_for_no_reason_overtakes_a_load_of_its_location() {
    check(&["ld z; weak z 0 2 rlx; st w^1 2; st y 1 | ld y; fence LL+LS; st z 2"]);
    check(&["weak y 0 0 rlx; weak x 0 2 sc; st x 2 | ld x; st y 2^0"]);
}
