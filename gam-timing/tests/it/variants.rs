//! What sets the variants apart inside one core, and the paper's counters.

use gam_model::Model;
use gam_timing::*;

use crate::script::*;

const WILD_RETURN: Branch = Branch { kind: BranchKind::Return, taken: true, length: 1, target: 8 };

/// Runs `uops` in an empty pipeline that has the first line of the data.
fn under(variant: Model, uops: &[Uop]) -> Estimate {
    let drain = Uop::new(Op::Branch(WILD_RETURN)).reads(Reg(9));
    let warm_up = [load(DATA).writes(Reg(9)), drain, mark(Mark::Begin)];
    run(&machine(|m| m.variant = variant), vec![[&warm_up[..], &[nop(); 8], uops].concat()])
}

fn late() -> Uop {
    compute(Unit::IntDiv).writes(Reg(1))
}

#[test]
fn only_gam_kills_a_load_that_overtakes_one_of_its_address() {
    let uops = [late(), load(DATA).reads(Reg(1)), load(DATA)];
    for &variant in Model::ALL {
        let estimate = under(variant, &uops);
        assert_eq!(estimate.counters.same_address_kills, u64::from(variant == Model::Gam));
        assert_eq!(estimate.spent_on(Cause::Kill) > 0, variant == Model::Gam);
        assert_eq!(estimate.counters.loads, 2);
    }
}

#[test]
fn a_store_between_the_loads_or_another_address_prevents_the_kill() {
    let between = [late(), load(DATA).reads(Reg(1)), store(DATA), load(DATA)];
    assert_eq!(under(Model::Gam, &between).counters.same_address_kills, 0);
    let apart = [late(), load(DATA).reads(Reg(1)), load(DATA + 8)];
    assert_eq!(under(Model::Gam, &apart).counters.same_address_kills, 0);
}

#[test]
fn gam_and_arm_stall_behind_an_unstarted_load_of_the_address() {
    let no_mshr_left = (1..=8).map(|i| load(line(i)));
    let uops: Vec<Uop> = no_mshr_left.chain([load(line(9)), load(line(9))]).collect();
    let stalls = [Model::Gam, Model::Arm, Model::Gam0, Model::Alpha]
        .map(|variant| under(variant, &uops).counters.same_address_stalls);
    assert_eq!(stalls, [1, 1, 0, 0]);
}

#[test]
fn only_alpha_forwards_from_a_finished_load() {
    let uops = [late(), load(DATA).writes(Reg(2)), load(DATA).reads(Reg(2))];
    for &variant in Model::ALL {
        let forwardings = under(variant, &uops).counters.load_forwardings;
        assert_eq!(forwardings, u64::from(variant == Model::Alpha), "{variant}");
    }
}

#[test]
fn a_store_forwards_to_a_load_that_it_covers() {
    let after = |size| {
        let store = Uop::new(Op::Store(Access::plain(line(1), size), Reg::NONE));
        let uops = [store, load(line(1)), mark(Mark::End)];
        let estimate = under(Model::Gam, &uops);
        (estimate.counters.store_forwardings, estimate.cycles > 200)
    };
    assert_eq!(after(8), (1, false));
    assert_eq!(after(4), (0, true));
}

#[test]
fn a_forwarded_load_waits_for_the_data() {
    let round = |_| vec![Uop::new(Op::Store(word(DATA), Reg(1))), load(DATA).writes(Reg(1))];
    assert_near(cycles_each(&Machine::default(), 500, round), 4.0);
}

#[test]
fn a_load_that_passed_its_store_is_killed_once_and_then_waits() {
    let round = [late(), store(DATA).reads(Reg(1)), load(DATA)];
    let estimate = under(Model::Gam, &round.repeat(20));
    assert_eq!((estimate.counters.store_kills, estimate.counters.loads), (1, 20));
}

#[test]
fn sc_waits_for_stores_where_tso_does_not() {
    let uops = [store(line(1)), load(DATA), mark(Mark::End)];
    assert!(under(Model::Tso, &uops).cycles < 20);
    assert!(under(Model::Sc, &uops).spent_on(Cause::Ordering) > 240);
}

#[test]
fn sc_and_tso_kill_a_speculative_load_whose_line_is_taken() {
    let misses = (1..6).map(|i| chained(load(line(i)), 1));
    let reader: Vec<Uop> = misses.chain([load(DATA)]).collect();
    let writer = vec![chained(load(line(9)), 1), store(DATA).reads(Reg(1))];
    for &variant in Model::ALL {
        let estimate = run(&machine(|m| m.variant = variant), vec![reader.clone(), writer.clone()]);
        let strong = matches!(variant, Model::Sc | Model::Tso);
        assert_eq!(estimate.counters.invalidation_kills, u64::from(strong), "{variant}");
    }
}
