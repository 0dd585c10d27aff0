//! Microbenchmarks that recover each parameter of the paper's table from cycle counts alone.

use gam_timing::*;

use crate::script::*;

const KB: u64 = 1024;

fn paper() -> Machine {
    Machine::default()
}

/// The paper's machine with a front end and a commit stage that are in nothing's way.
fn wide() -> Machine {
    machine(|m| {
        let core = &mut m.config.core;
        (core.fetch_width, core.rename_width, core.commit_width) = (16, 16, 16);
    })
}

#[test]
fn fetch_rename_and_commit_each_take_four_a_cycle() {
    let narrowed: [fn(&mut CoreConfig, &CoreConfig); 3] = [
        |core, paper| core.fetch_width = paper.fetch_width,
        |core, paper| core.rename_width = paper.rename_width,
        |core, paper| core.commit_width = paper.commit_width,
    ];
    assert_near(1.0 / cycles_each(&wide(), 4000, |_| vec![nop()]), 16.0);
    for narrow in narrowed {
        let mut machine = wide();
        narrow(&mut machine.config.core, &paper().config.core);
        assert_near(1.0 / cycles_each(&machine, 2000, |_| vec![nop()]), 4.0);
    }
}

#[test]
fn issue_and_write_back_each_take_six_a_cycle() {
    let mut machine = wide();
    machine.config.units.int_alu = 16;
    assert_near(1.0 / cycles_each(&machine, 3000, |_| vec![compute(Unit::IntAlu)]), 6.0);
    machine.config.core.issue_width = 16;
    let with_result = |_| vec![compute(Unit::IntAlu).writes(Reg(1))];
    assert_near(1.0 / cycles_each(&machine, 3000, with_result), 6.0);
}

#[test]
fn chains_show_latencies_and_independent_work_shows_the_units() {
    let expected = [
        (Unit::IntAlu, 1.0, 4.0),
        (Unit::IntMul, 3.0, 1.0),
        (Unit::IntDiv, 24.0, 1.0 / 24.0),
        (Unit::Vector, 1.0, 2.0),
        (Unit::FpAdd, 3.0, 2.0),
        (Unit::FpMul, 5.0, 1.0),
        (Unit::FpDiv, 14.0, 1.0 / 14.0),
        (Unit::FpSqrt, 16.0, 1.0 / 16.0),
    ];
    for (unit, latency, each_cycle) in expected {
        assert_near(cycles_each(&wide(), 400, |_| vec![chained(compute(unit), 1)]), latency);
        assert_near(1.0 / cycles_each(&wide(), 400, |_| vec![compute(unit)]), each_cycle);
    }
    let shared = |_| vec![compute(Unit::FpDiv), compute(Unit::FpSqrt)];
    assert_near(cycles_each(&wide(), 100, shared), 14.0 + 16.0);
}

#[test]
fn loads_and_stores_share_two_units() {
    assert_near(1.0 / cycles_each(&wide(), 2000, |_| vec![load(DATA)]), 2.0);
    let mixed = |_| vec![load(DATA), load(DATA + 8), load(DATA + 16), store(DATA + 24)];
    assert_near(cycles_each(&wide(), 1000, mixed), 2.0);
}

/// The cycles of one load of a chain that goes round `count` addresses `stride` apart.
fn chase(count: u64, stride: u64) -> f64 {
    let rounds = count * 100_u64.div_ceil(count);
    cycles_each(&paper(), rounds, |i| vec![chained(load(DATA + i % count * stride), 1)])
}

#[test]
fn each_level_adds_its_latency_just_past_the_size_of_the_last() {
    let through = |kb: u64| chase(kb * KB / 64, 64);
    assert_near(through(32), 4.0);
    assert_near(through(36) - through(32), 12.0);
    assert_near(through(256), 16.0);
    assert_near(through(288) - through(256), 35.0);
    assert_near(through(1024), 51.0);
    assert_near(through(1088) - 51.0, 200.0);
}

#[test]
fn conflicts_show_the_ways() {
    assert_near(chase(8, 4 * KB), 4.0);
    assert_near(chase(9, 4 * KB), 16.0);
    assert_near(chase(9, 32 * KB), 51.0);
    assert_near(chase(16, 64 * KB), 51.0);
    assert_near(chase(17, 64 * KB), 251.0);
    let small_l1 = machine(|m| m.config.l1d.ways = 1);
    let eight = |i| vec![chained(load(DATA + i % 8 * 32 * KB), 1)];
    assert_near(cycles_each(&small_l1, 80, eight), 16.0);
}

#[test]
fn a_line_has_64_bytes() {
    let walk =
        |stride: u64| cycles_each(&paper(), 128, |i| vec![chained(load(DATA + i * stride), 1)]);
    assert_near(walk(128), 251.0);
    assert_near(walk(64), 251.0);
    assert_near(walk(32), (251.0 + 4.0) / 2.0);
}

#[test]
fn the_instruction_cache_has_32_kb_in_8_ways() {
    let through = |count: u64, stride: u64| {
        let at = |i: u64| nop().at(i % count * stride, Site(0));
        cycles_each(&paper(), count * 8, |i| vec![at(i); 4])
    };
    assert_near(through(512, 64), 1.0);
    assert!(through(576, 64) > 16.0);
    assert_near(through(8, 4 * KB), 1.0);
    assert!(through(9, 4 * KB) > 16.0);
}

/// The most fillers that fit between two misses while those still overlap.
fn knee(machine: &Machine, filler: Uop, second: Uop) -> usize {
    let overlaps = |count: &usize| {
        let warm_up =
            [chained(load(DATA), 2), mark(Mark::Begin), load(line(1)).reads(Reg(2)).writes(Reg(1))];
        let uops = warm_up.into_iter().chain(vec![filler; *count]).chain([second.reads(Reg(2))]);
        run(machine, vec![uops.collect()]).cycles < 450
    };
    (1..400).collect::<Vec<_>>().partition_point(overlaps)
}

#[test]
fn the_knees_show_the_buffers() {
    let second = load(line(2));
    assert_eq!(knee(&paper(), nop(), second) + 2, 192);
    assert_eq!(knee(&paper(), compute(Unit::IntAlu).reads(Reg(1)), second) + 1, 60);
    assert_eq!(knee(&paper(), load(DATA), second) + 2, 72);
    assert_eq!(knee(&paper(), store(DATA), second), 42);
}

#[test]
fn committed_stores_stay_in_the_store_buffer() {
    let stalls = |count: usize| {
        let uops = [vec![store(DATA); count], vec![mark(Mark::End)]].concat();
        let estimate = run(&paper(), vec![[vec![mark(Mark::Begin)], uops].concat()]);
        estimate.spent_on(Cause::StoreBuffer) > 100
    };
    assert!(!stalls(42));
    assert!(stalls(43));
}

/// How many misses to memory, of `latency` cycles each, are outstanding in a stream of loads.
fn outstanding(machine: &Machine, latency: f64) -> f64 {
    latency / cycles_each(machine, 1200, |i| vec![load(line(i))])
}

#[test]
fn overlapping_misses_show_the_mshrs() {
    let mut machine = machine(|m| m.config.memory.bandwidth_mb_per_s = 10_000_000);
    assert_near(outstanding(&machine, 251.0), 8.0);
    machine.config.l1d.mshrs = 64;
    assert_near(outstanding(&machine, 235.0), 20.0);
    machine.config.l2.mshrs = 64;
    assert_near(outstanding(&machine, 200.0), 30.0);
}

#[test]
fn eight_streaming_cores_show_the_bandwidth() {
    let seconds = |lines: u64| {
        let stream = |core: u64| (0..lines).map(|i| load(line(core << 20 | i))).collect();
        run(&paper(), (0..8).map(stream).collect()).time().as_secs_f64()
    };
    assert_near(8.0 * 400.0 * 64.0 / (seconds(800) - seconds(400)), 12.8e9);
}

fn branch(kind: BranchKind, pc: u64, target: u64) -> Uop {
    let branch = Branch { kind, taken: target != pc + 2, length: 2, target };
    Uop::new(Op::Branch(branch)).at(pc, Site(0))
}

#[test]
fn a_misprediction_costs_the_depth_of_the_front_end_and_its_l1i_latency() {
    let wild_return = |_| vec![branch(BranchKind::Return, 0, 8)];
    assert_near(cycles_each(&paper(), 100, wild_return), 14.0);
    assert_near(cycles_each(&machine(|m| m.config.l1i.latency = 1), 100, wild_return), 11.0);
}

#[test]
fn the_predictor_learns_patterns_calls_and_targets_but_not_noise() {
    let missed = |round: &dyn Fn(u64) -> Vec<Uop>| {
        run(&paper(), vec![(0..2000).flat_map(round).collect()]).counters.mispredictions
    };
    let when = |taken: bool| vec![branch(BranchKind::Conditional, 0, if taken { 8 } else { 2 })];
    assert!(missed(&|i| when(i % 5 != 0)) < 40);
    assert!(missed(&|i| when((i * i * i).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 63 == 0)) > 800);
    assert!(missed(&|i| vec![branch(BranchKind::IndirectJump, 0, 8 + i % 3 * 8)]) < 20);
    let call =
        |i| vec![branch(BranchKind::Call, i % 7, 32), branch(BranchKind::Return, 32, i % 7 + 2)];
    assert_eq!(missed(&call), 0);
}

#[test]
fn an_alias_carries_a_dependency_for_free() {
    let round = |_| {
        let product = compute(Unit::IntMul).reads(Reg(1)).writes(Reg(2));
        let alias = Uop::new(Op::Alias).reads(Reg(2)).writes(Reg(1));
        [vec![product], vec![alias; 60]].concat()
    };
    assert_near(cycles_each(&Machine::default(), 100, round), 3.0);
    assert_eq!(run(&Machine::default(), vec![round(0)]).uops, 1);
}
