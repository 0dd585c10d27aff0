//! Several cores: coherence, scheduling, measured regions and the ways a run can fail.

use gam_model::{Fence, Model, OneWay};
use gam_timing::*;

use crate::script::*;

/// Four threads that each update a counter, the counters being `stride` bytes apart.
fn counters(stride: u64) -> Estimate {
    let thread = |id: u64| vec![on_line(update(DATA + id * stride), 10 + id); 200];
    run(&Machine::default(), (0..4).map(thread).collect())
}

#[test]
fn packed_counters_are_named_as_false_sharing() {
    let (packed, padded) = (counters(8), counters(64));
    assert!(packed.cycles > 3 * padded.cycles);
    assert_eq!((padded.contended.len(), packed.contended.len()), (0, 1));
    let line = &packed.contended[0];
    assert_eq!((line.cores, line.false_transfers, line.places.len()), (4, line.transfers, 4));
    assert!(line.is_false_sharing());
    assert!(packed.to_string().contains("false sharing  script.rs:1"), "{packed}");
}

#[test]
fn one_counter_is_true_sharing() {
    let shared = counters(0);
    assert_eq!(shared.counters.false_sharing_misses, 0);
    assert!(shared.counters.true_sharing_misses > 200);
    assert!(!shared.contended[0].is_false_sharing());
}

#[test]
fn a_reader_shares_truly_only_with_the_writer_of_its_own_bytes() {
    let misses = |offset: u64| {
        let writer =
            [store(DATA), Uop::new(Op::Fence(Fence::FULL)), chained(compute(Unit::IntDiv), 1)];
        let reader = vec![chained(load(DATA + offset), 1); 500];
        let counters = run(&Machine::default(), vec![writer.repeat(100), reader]).counters;
        (counters.true_sharing_misses > 10, counters.false_sharing_misses > 10)
    };
    assert_eq!((misses(0), misses(8)), ((true, false), (false, true)));
}

#[test]
fn readers_do_not_contend() {
    let estimate = run(&Machine::default(), vec![vec![chained(load(DATA), 1); 200]; 8]);
    assert_eq!((estimate.counters.l1d_misses, estimate.counters.l3_misses), (8, 1));
    assert!(estimate.contended.is_empty());
}

#[test]
fn threads_share_the_cores_that_there_are() {
    let threads = vec![vec![chained(compute(Unit::IntDiv), 1); 1000]; 4];
    let on = |cores| run(&machine(|m| m.cores = cores), threads.clone());
    assert_eq!(on(None).cores, 4);
    assert_near(on(Some(4)).cycles as f64, 24_300.0);
    assert_near(on(Some(1)).cycles as f64, 96_300.0);
    assert!(on(Some(3)).cycles < 42_000, "time slices spread four threads over three cores");
    assert!(on(Some(8)).spent_on(Cause::Idle) > 4 * 24_000);
    assert_eq!(run(&Machine::default(), vec![vec![update(DATA); 5]; 70]).cores, 64);
}

#[test]
fn only_open_regions_are_measured() {
    let work = vec![chained(compute(Unit::IntMul), 1); 100];
    let region =
        [&[mark(Mark::Begin)], &work[..], &[mark(Mark::Operation), mark(Mark::End)]].concat();
    let estimate =
        run(&Machine::default(), vec![[&work[..], &region, &work, &region, &work].concat()]);
    assert_eq!((estimate.cycles, estimate.instructions, estimate.operations), (600, 200, 2));
    assert_near(estimate.throughput().unwrap(), 2.5e9 / 300.0);

    let warm = run(&machine(|m| m.warm_up = 40), vec![work]);
    assert_eq!((warm.cycles, warm.instructions, warm.throughput()), (180, 60, None));
}

#[test]
fn a_run_that_measures_nothing_says_why() {
    let error = |change: fn(&mut Machine)| {
        machine(change).run(&mut Script::new(vec![vec![load(DATA); 10]])).unwrap_err()
    };
    assert_eq!(error(|m| m.warm_up = 11), RunError::OnlyWarmUp(10));
    assert_eq!(error(|m| m.max_cycles = 100), RunError::TooLong(100));
    assert_eq!(error(|m| m.cores = Some(0)), RunError::Cores(0));
    assert_eq!(error(|m| m.cores = Some(65)), RunError::Cores(65));
    assert_eq!(
        error(|m| m.config.core.rob = 0).to_string(),
        "invalid core configuration: `core.rob` must be a whole number from 1 to 4096, but is 0"
    );
}

/// A stream of numbers below a bound.
pub fn dice(seed: u64) -> impl FnMut(u64) -> u64 {
    let mut state = seed.wrapping_mul(0x9e37_79b9_7f4a_7c15) | 1;
    move |bound| {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (state >> 33) % bound
    }
}

fn random_uop(roll: &mut impl FnMut(u64) -> u64) -> Uop {
    let order = OneWay { acquire: roll(9) == 0, release: roll(9) == 0, strong: roll(9) == 0 };
    let address = DATA + roll(3) * 1024 * roll(4) + roll(20) * 4;
    let access = Access::plain(address, 1 << roll(5)).ordered(order);
    let op = match roll(16) {
        0..5 => Op::Load(access),
        5..9 => Op::Store(access, Reg(roll(5) as u8)),
        9 => Op::Update(access),
        10 => Op::Fence([Fence::LL, Fence::SL, Fence::SS, Fence::FULL][roll(4) as usize]),
        11 => Op::Branch(Branch {
            kind: BranchKind::Conditional,
            taken: roll(2) == 0,
            length: 2,
            target: 0,
        }),
        _ => Op::Compute([Unit::IntAlu, Unit::IntDiv, Unit::FpMul][roll(3) as usize]),
    };
    let uop = Uop::new(op).at(roll(2) * roll(3000), Site(roll(9))).reads(Reg(roll(9) as u8));
    if matches!(op, Op::Compute(_) | Op::Load(_)) { uop.writes(Reg(roll(5) as u8)) } else { uop }
}

/// A machine with few of everything, so that every queue fills and every cache evicts.
pub fn cramped(roll: &mut impl FnMut(u64) -> u64) -> Machine {
    machine(|m| {
        let Config { core, l1i, l1d, l2, l3, memory, .. } = &mut m.config;
        for size in [
            &mut core.rob,
            &mut core.reservation_station,
            &mut core.load_buffer,
            &mut core.store_buffer,
        ] {
            *size = 1 << roll(7);
        }
        for width in [&mut core.fetch_width, &mut core.issue_width, &mut core.writeback_width] {
            *width = 1 + roll(4) as u32;
        }
        for cache in [l1i, l1d, l2, l3] {
            (cache.size_kb, cache.ways) = (1, 1 << roll(3));
            (cache.mshrs, cache.latency) = (1 + roll(3) as u32, 1 + roll(20) as u32);
        }
        (memory.hop_latency, core.time_slice) = (1 + roll(30) as u32, 1 + roll(500) as u32);
        (m.cores, m.jitter) = (Some(1 + roll(4) as usize), (roll(2) * roll(99)) as u32);
        m.max_cycles = 5_000_000;
    })
}

#[test]
fn random_programs_on_cramped_machines_finish_and_account_for_every_cycle() {
    for seed in 0..180 {
        let mut roll = dice(seed);
        let mut machine = cramped(&mut roll);
        machine.variant = Model::ALL[seed as usize % 6];
        let threads: Vec<Vec<Uop>> =
            (0..3).map(|_| (0..200).map(|_| random_uop(&mut roll)).collect()).collect();
        let estimate = run(&machine, threads.clone());
        assert_eq!(estimate.uops, 600);
        assert_eq!(estimate.causes.values().sum::<u64>(), estimate.cycles * estimate.cores as u64);
        if seed % 10 == 0 {
            assert_eq!(run(&machine, threads), estimate);
        }
    }
}
