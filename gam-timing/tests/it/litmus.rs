//! Litmus programs under perturbed latencies show weak outcomes, and only those that the paper's
//! abstract machine allows.

use std::collections::BTreeSet;
use std::num::NonZeroU32;

use gam_litmus::{Engine, Options, Test};
use gam_model::{Fence, Model, OneWay};
use gam_timing::*;

use crate::script::*;
use crate::threads::{cramped, dice};

const LOCATIONS: [&str; 2] = ["a", "b"];

#[derive(Clone, Copy, Debug)]
enum Line {
    Load(usize, OneWay),
    Store(usize, OneWay),
    Swap(usize, OneWay),
    Fence(Fence),
}

/// Line `l` of thread `t` has the number `10 * t + l + 1`: its tag, its register and its value.
type Threads = Vec<Vec<Line>>;

/// What each load and swap read, in program order, and then the final memory.
type Outcome = Vec<u32>;

fn numbered(threads: &Threads) -> impl Iterator<Item = (u32, Line)> {
    let lines = |(t, lines): (u32, &Vec<Line>)| (10 * t + 1..).zip(lines.clone());
    (0..).zip(threads).flat_map(lines)
}

fn readers(threads: &Threads) -> impl Iterator<Item = u32> {
    let reads = |line: &Line| matches!(line, Line::Load(..) | Line::Swap(..));
    numbered(threads).filter(move |(_, line)| reads(line)).map(|(number, _)| number)
}

fn allowed(threads: &Threads, model: Model) -> BTreeSet<Outcome> {
    let suffix = |order: OneWay| match (order.acquire, order.release) {
        (false, false) => "",
        (true, false) => ".aq",
        (false, true) => ".rl",
        (true, true) => ".aqrl",
    };
    let mut rows = vec![vec![String::new(); threads.len()]; 10];
    for (n, line) in numbered(threads) {
        rows[n as usize % 10][n as usize / 10] = match line {
            Line::Load(at, order) => format!("r{n} = Ld{} [{}]", suffix(order), LOCATIONS[at]),
            Line::Store(at, order) => format!("St{} [{}] {n}", suffix(order), LOCATIONS[at]),
            Line::Swap(at, order) => {
                format!("r{n} = Swap{} [{}] {n}", suffix(order), LOCATIONS[at])
            }
            Line::Fence(Fence::FULL) => "FenceFull".to_owned(),
            Line::Fence(fence) => fence.to_string(),
        };
    }
    rows[0] = (1..=threads.len()).map(|thread| format!("P{thread}")).collect();
    rows.retain(|row| !row.concat().is_empty());
    let rows: Vec<String> = rows.iter().map(|row| row.join(" | ")).collect();
    let places: Vec<String> =
        readers(threads).map(|n| format!("r{n}")).chain(LOCATIONS.map(String::from)).collect();
    let text = format!(
        "GAM timed\n{{ a = 0; b = 0; }}\n{}\nlocations [{}]",
        rows.join("\n"),
        places.join("; ")
    );
    let test: Test = text.parse().unwrap_or_else(|error| panic!("{error} in\n{text}"));
    let outcomes = test.run(&Options::new(model).with_engine(Engine::Machine)).unwrap();
    assert!(outcomes.left_out.is_empty());
    let column = |place: &String| {
        let named = |name: &String| name.trim_matches(['[', ']']).ends_with(place);
        outcomes.places.iter().position(named).unwrap()
    };
    let read =
        |values: &[String]| places.iter().map(|p| values[column(p)].parse().unwrap()).collect();
    outcomes.states.iter().map(|state| read(&state.values)).collect()
}

/// A script with values, kept as the contract of [`Program`] says.
struct Timed<'a> {
    script: Script,
    threads: &'a Threads,
    memory: [u32; 2],
    /// What each line read, once it has been performed.
    performed: [Option<u32>; 30],
}

impl Program for Timed<'_> {
    fn run(&mut self, thread: ThreadId, uops: &mut Vec<Uop>) -> Then {
        self.script.run(thread, uops)
    }

    fn next_ready(&mut self) -> Option<ThreadId> {
        self.script.next_ready()
    }

    fn perform(&mut self, thread: ThreadId, tag: Tag) {
        let (number, first) = (tag.0.get(), 10 * thread.0 as u32 + 1);
        let line = |number: u32| self.threads[thread.0][(number - first) as usize];
        let value = match line(number) {
            Line::Load(at, _) => (first..number)
                .rfind(|&older| matches!(line(older), Line::Store(to, _) if to == at))
                .filter(|&store| self.performed[store as usize].is_none())
                .unwrap_or(self.memory[at]),
            Line::Store(at, _) | Line::Swap(at, _) => {
                std::mem::replace(&mut self.memory[at], number)
            }
            Line::Fence(_) => unreachable!("a fence has no tag"),
        };
        assert_eq!(self.performed[number as usize].replace(value), None, "performed twice");
    }
}

/// Each thread first takes some of the lines and dawdles, so that its accesses hit or miss.
fn observed(threads: &Threads, variant: Model, seed: u64) -> Outcome {
    let mut roll = dice(seed);
    let mut machine = if seed.is_multiple_of(4) { cramped(&mut roll) } else { Machine::default() };
    (machine.variant, machine.seed, machine.jitter) = (variant, seed, 200);
    let mut prologue = |_| {
        let mut uops: Vec<Uop> = (0..roll(3)).map(|_| store(line(roll(2)) + 8)).collect();
        uops.push(Uop::new(Op::Fence(Fence::FULL)));
        uops.extend((0..roll(2) * 300 + roll(100)).map(|_| nop()));
        uops
    };
    let mut uops: Vec<Vec<Uop>> = (0..threads.len()).map(&mut prologue).collect();
    for (number, op) in numbered(threads) {
        let tag = Tag(NonZeroU32::new(number).unwrap());
        let access = |at: usize, order: OneWay| word(line(at as u64)).ordered(order).tagged(tag);
        let thread = &mut uops[number as usize / 10];
        thread.extend((0..roll(2) * roll(400)).map(|_| nop()));
        thread.push(Uop::new(match op {
            Line::Load(at, order) => Op::Load(access(at, order)),
            Line::Store(at, order) => Op::Store(access(at, order), Reg::NONE),
            Line::Swap(at, order) => {
                Op::Update(access(at, OneWay { strong: order != OneWay::PLAIN, ..order }))
            }
            Line::Fence(fence) => Op::Fence(fence),
        }));
    }
    let mut timed =
        Timed { script: Script::new(uops), threads, memory: [0; 2], performed: [None; 30] };
    machine.run(&mut timed).unwrap_or_else(|error| panic!("{error}"));
    let read = readers(threads).map(|number| timed.performed[number as usize].unwrap());
    read.chain(timed.memory).collect()
}

/// Checks some runs against the model, and tells whether any was not sequentially consistent.
#[track_caller]
fn shows_weak(threads: &Threads, variant: Model, seeds: std::ops::Range<u64>) -> bool {
    let seen: BTreeSet<Outcome> = seeds.map(|seed| observed(threads, variant, seed)).collect();
    let allowed = allowed(threads, variant);
    assert!(seen.is_subset(&allowed), "{variant} {threads:?} gave {seen:?}, not {allowed:?}");
    !seen.is_subset(&self::allowed(threads, Model::Sc))
}

const PLAIN: OneWay = OneWay::PLAIN;
const SEEDS: std::ops::Range<u64> = 0..150;

#[test]
fn store_buffering_shows_unless_a_fence_or_sc_forbids_it() {
    let shape = |fence: Fence| -> Threads {
        let thread =
            |at| vec![Line::Store(at, PLAIN), Line::Fence(fence), Line::Load(1 - at, PLAIN)];
        vec![thread(0), thread(1)]
    };
    assert!(shows_weak(&shape(Fence::LL), Model::Gam, SEEDS));
    assert!(shows_weak(&shape(Fence::SS), Model::Tso, SEEDS));
    assert!(!shows_weak(&shape(Fence::SL), Model::Gam, SEEDS));
    assert!(!shows_weak(&shape(Fence::LL), Model::Sc, SEEDS));
}

#[test]
fn a_flag_overtakes_its_message_unless_a_release_or_tso_forbids_it() {
    let shape = |order: OneWay| -> Threads {
        let reader = vec![Line::Load(1, OneWay::ACQUIRE), Line::Load(0, PLAIN)];
        vec![vec![Line::Store(0, PLAIN), Line::Store(1, order)], reader]
    };
    assert!(shows_weak(&shape(PLAIN), Model::Gam, SEEDS));
    assert!(!shows_weak(&shape(OneWay::RELEASE), Model::Gam, SEEDS));
    assert!(!shows_weak(&shape(PLAIN), Model::Tso, SEEDS));
}

#[test]
fn random_programs_give_only_allowed_outcomes() {
    let mut weak = 0;
    for program in 0..120 {
        let mut roll = dice(program);
        let mut line = |_| {
            let (at, order) = (
                roll(2) as usize,
                OneWay { acquire: roll(5) == 0, release: roll(5) == 0, ..PLAIN },
            );
            match roll(10) {
                0..3 => Line::Load(at, order),
                3..7 => Line::Store(at, order),
                7 => Line::Swap(at, order),
                _ => Line::Fence([Fence::LL, Fence::LS, Fence::SL, Fence::SS][roll(4) as usize]),
            }
        };
        let threads: Threads = (0..2).map(|_| (0..4).map(&mut line).collect()).collect();
        let variant = Model::ALL[program as usize % Model::ALL.len()];
        weak += u32::from(shows_weak(&threads, variant, 20 * program..20 * (program + 1)));
    }
    assert!(weak >= 5, "only {weak} programs showed a weak outcome");
}
