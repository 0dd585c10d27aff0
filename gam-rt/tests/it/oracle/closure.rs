//! Runs one of the oracle's programs on gam-rt's threads and atomics.

use std::sync::Arc;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release, SeqCst};

use gam_model::Fence;
use gam_oracle::{Execution, Failure, Instruction, LOCATIONS, Name, Operand, Program};
use gam_rt::sync::atomic::{fence, fence_ll, fence_ls, fence_sl, fence_ss};
use gam_rt::thread::{self, JoinHandle};
use gam_rt::tracked::Tracked;

use super::word::{Call, Word};

#[derive(Clone, Copy, Debug)]
pub struct Style {
    pub tracked: bool,
    /// Whether the first thread uses every location before the others start.
    pub touched: bool,
}

/// An access: where it went, what it read, and whether it stored.
type Seen = (Name, usize, Option<u64>, bool);

/// All that a closure can tell of its execution.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Outcome {
    accesses: Vec<Seen>,
    last: [u64; LOCATIONS],
}

impl Outcome {
    pub fn of(execution: &Execution) -> Self {
        let accesses = execution.accesses.iter();
        Self {
            accesses: accesses.map(|a| (a.name, a.location, a.read, a.written.is_some())).collect(),
            last: std::array::from_fn(|location| execution.last(location)),
        }
    }
}

/// What a thread and those that it joined have seen, and the thread that it leaves to be joined.
#[derive(Default)]
struct Report {
    accesses: Vec<Seen>,
    child: Option<JoinHandle<Report>>,
}

struct World<W> {
    program: Arc<Program>,
    style: Style,
    words: [W; LOCATIONS],
}

pub fn run<W: Word>(program: &Arc<Program>, style: Style) -> Outcome {
    let words = std::array::from_fn(|_| W::default());
    let world = Arc::new(World { program: program.clone(), style, words });
    let memory =
        || std::array::from_fn(|at| W::plain(&world.words, at, Call::Load, 0, Relaxed).0.unwrap());
    if style.touched {
        assert_eq!(memory(), [0; LOCATIONS]);
    }
    // A thread joins only a later one, so those start first.
    let (mut handles, mut joined) = (Vec::new(), None);
    for index in (0..program.0.len()).rev().filter(|&t| !program.contains(Instruction::Spawn(t))) {
        let joins = program.0[index].iter().any(|i| matches!(i, Instruction::Join(_)));
        let handle = world.spawn(index, joined.take_if(|_| joins));
        match program.contains(Instruction::Join(index)) {
            true => joined = Some(handle),
            false => handles.push(handle),
        }
    }
    let mut accesses = Vec::new();
    while let Some(handle) = handles.pop() {
        let report = handle.join().unwrap();
        accesses.extend(report.accesses);
        handles.extend(report.child);
    }
    accesses.sort_unstable();
    Outcome { accesses, last: memory() }
}

impl<W: Word> World<W> {
    fn spawn(
        self: &Arc<Self>,
        index: usize,
        child: Option<JoinHandle<Report>>,
    ) -> JoinHandle<Report> {
        let world = self.clone();
        thread::spawn(move || world.thread(index, Report { child, ..Report::default() }))
    }

    fn thread(self: &Arc<Self>, index: usize, mut report: Report) -> Report {
        let code = &self.program.0[index];
        let (mut registers, mut skip_to) = (vec![Tracked::new(0); code.len()], 0);
        for (at, &instruction) in code.iter().enumerate() {
            match instruction {
                Instruction::Spawn(child) => report.child = Some(self.spawn(child, None)),
                Instruction::Join(_) => {
                    report.accesses.extend(report.child.take().unwrap().join().unwrap().accesses);
                }
                _ if at < skip_to => {}
                Instruction::Fence(basic) => make_fence(basic),
                Instruction::If { register, equals, length } => {
                    if self.branch(registers[register]) != equals {
                        skip_to = at + 1 + length;
                    }
                }
                _ => {
                    let (location, read, stored) = loop {
                        let done @ (_, read, stored) = self.access(instruction, &registers);
                        let served = match (instruction, read) {
                            (Instruction::Wait { until, .. }, Some(read)) => {
                                self.branch(read) == until
                            }
                            (_, Some(read)) if instruction.waits() => {
                                self.branch(read.map(|_| stored))
                            }
                            _ => true,
                        };
                        if served {
                            break done;
                        }
                        gam_rt::hint::spin_loop();
                    };
                    registers[at] = read.unwrap_or_default();
                    report.accesses.push((
                        (index, at),
                        location,
                        read.map(Tracked::untracked),
                        stored,
                    ));
                }
            }
        }
        report
    }

    fn branch<T>(&self, value: Tracked<T>) -> T {
        if self.style.tracked { value.branch() } else { value.untracked() }
    }

    fn access(
        &self,
        instruction: Instruction,
        registers: &[Tracked<u64>],
    ) -> (usize, Option<Tracked<u64>>, bool) {
        let none = Operand { constant: 0, register: None };
        let (address, data, order, call) = match instruction {
            Instruction::Load { address, order } | Instruction::Wait { address, order, .. } => {
                (address, none, order, Call::Load)
            }
            Instruction::Store { address, data, order } => (address, data, order, Call::Store),
            Instruction::Update { address, data, xor, order } => {
                (address, data, order, if xor { Call::Xor } else { Call::Swap })
            }
            Instruction::Exchange { address, expected, data, order, failure } => {
                let (weak, failure) = match failure {
                    Failure::Strong(order) => (false, order),
                    Failure::Weak(order) => (true, order),
                    Failure::Wait => (false, Relaxed),
                };
                (address, data, order, Call::Exchange { expected, weak, failure })
            }
            _ => unreachable!("Rust has no {instruction}"),
        };
        let values: Vec<u64> = registers.iter().map(|register| register.untracked()).collect();
        let feed = |operand: Operand| operand.register.map(|r| registers[r.0]).unwrap_or_default();
        let (at, value) = (address.location(&values), data.value(&values));
        drop(values);
        let (read, stored) = if self.style.tracked {
            W::tracked(
                &self.words,
                feed(address).map(|_| at),
                call,
                feed(data).map(|_| value),
                order,
            )
        } else {
            let (read, stored) = W::plain(&self.words, at, call, value, order);
            (read.map(Tracked::new), stored)
        };
        (at, read, stored)
    }
}

/// Makes Rust's fence of that strength if there is one, and else the basic fences.
fn make_fence(wanted: Fence) {
    let (acquire, release) = (Fence::ACQUIRE, Fence::RELEASE);
    let rust = [
        (acquire, Acquire),
        (release, Release),
        (acquire | release, AcqRel),
        (Fence::FULL, SeqCst),
    ];
    if let Some(&(_, order)) = rust.iter().find(|entry| entry.0 == wanted) {
        return fence(order);
    }
    let basic: [(Fence, fn()); 4] = [
        (Fence::LL, fence_ll),
        (Fence::LS, fence_ls),
        (Fence::SL, fence_sl),
        (Fence::SS, fence_ss),
    ];
    basic.iter().filter(|entry| wanted.contains(entry.0)).for_each(|entry| entry.1());
}
