//! Programs that are fixed lists of uOPs, and short ways to write them.

use gam_timing::*;

/// Each thread gives its uOPs a few at a time. All start at once.
pub struct Script {
    threads: Vec<std::vec::IntoIter<Uop>>,
    started: usize,
}

impl Script {
    pub fn new(threads: Vec<Vec<Uop>>) -> Self {
        Self { threads: threads.into_iter().map(Vec::into_iter).collect(), started: 1 }
    }
}

impl Program for Script {
    fn run(&mut self, thread: ThreadId, uops: &mut Vec<Uop>) -> Then {
        uops.extend(self.threads[thread.0].by_ref().take(50));
        if uops.is_empty() { Then::Exit } else { Then::Continue }
    }

    fn next_ready(&mut self) -> Option<ThreadId> {
        let next = (self.started < self.threads.len()).then_some(ThreadId(self.started))?;
        self.started += 1;
        Some(next)
    }

    fn locate(&mut self, site: Site) -> Place {
        Place::new("script.rs", site.0 as u32)
    }
}

pub fn machine(change: impl FnOnce(&mut Machine)) -> Machine {
    let mut machine = Machine::default();
    change(&mut machine);
    machine
}

pub fn run(machine: &Machine, threads: Vec<Vec<Uop>>) -> Estimate {
    machine.run(&mut Script::new(threads)).unwrap_or_else(|error| panic!("{error}"))
}

/// The steady cycles of one round: the difference between a run and one twice as long.
pub fn cycles_each(machine: &Machine, rounds: u64, round: impl Fn(u64) -> Vec<Uop>) -> f64 {
    let cycles = |rounds| run(machine, vec![(0..rounds).flat_map(&round).collect()]).cycles as f64;
    (cycles(2 * rounds) - cycles(rounds)) / rounds as f64
}

#[track_caller]
pub fn assert_near(measured: f64, expected: f64) {
    assert!((measured / expected - 1.0).abs() < 0.02, "measured {measured}, expected {expected}");
}

pub const DATA: u64 = 1 << 30;

/// The address of the data's line with this number.
pub fn line(number: u64) -> u64 {
    DATA + 64 * number
}

pub fn nop() -> Uop {
    Uop::new(Op::Nop)
}

pub fn compute(unit: Unit) -> Uop {
    Uop::new(Op::Compute(unit))
}

pub fn word(address: u64) -> Access {
    Access::plain(address, 8)
}

pub fn load(address: u64) -> Uop {
    Uop::new(Op::Load(word(address)))
}

pub fn store(address: u64) -> Uop {
    Uop::new(Op::Store(word(address), Reg::NONE))
}

pub fn update(address: u64) -> Uop {
    Uop::new(Op::Update(word(address)))
}

pub fn mark(mark: Mark) -> Uop {
    Uop::new(Op::Mark(mark))
}

/// `uop`, needing the last one on this chain.
pub fn chained(uop: Uop, chain: u8) -> Uop {
    uop.reads(Reg(chain)).writes(Reg(chain))
}

pub fn on_line(uop: Uop, line: u64) -> Uop {
    uop.at(0, Site(line))
}
