//! Seeded random programs, as Rust and as litmus tests. Both must have the same executions.
//!
//! The generator is a `const fn`, so that an optimised build turns each of the first seeds into
//! straight-line code of its own. The rest share one interpreter.

use std::collections::BTreeMap;
use std::hint::black_box;
use std::rc::Rc;
use std::sync::{Arc, Mutex};

use gam_litmus::{Options, Test};
use gam_rt::model::{Builder, Model};
use gam_rt::sync::atomic::{AtomicUsize, Ordering::*, fence};
use gam_rt::thread;

use super::compiled;

const THREADS: usize = 3;
const STEPS: usize = 3;
const NAMES: [&str; THREADS] = ["a", "b", "c"];

type Memory = [AtomicUsize; THREADS];
/// Each step has a register of its own, for what it loads.
type Registers = [usize; STEPS];
type Program = [[Step; STEPS]; THREADS];
type Code = Arc<dyn Fn(usize, &Memory) -> Registers + Send + Sync>;
/// How many executions end with each list of registers and memory.
type Executions = BTreeMap<Vec<usize>, u64>;

#[derive(Clone, Copy)]
struct Step {
    action: Action,
    location: usize,
    dependency: Dependency,
    /// The register that it depends on.
    on: usize,
}

#[derive(Clone, Copy, PartialEq)]
enum Action {
    Nothing,
    Load,
    Store,
    Release,
    Add,
    Fence,
}

#[derive(Clone, Copy)]
enum Dependency {
    None,
    /// The register picks between two locations.
    Address,
    Data,
    /// The step is skipped if the register is 0.
    Control,
    CancellingAddress,
    CancellingData,
    CancellingControl,
}

struct Random(u64);

impl Random {
    const fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_mul(0x5851_f42d_4c95_7f2d).wrapping_add(0x1405_7b7e_f767_814f);
        (self.0 >> 33) as usize % bound
    }

    const fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }
}

/// Each thread begins at one location and ends at the next, so that the threads can form a cycle.
const fn program(seed: u64) -> Program {
    use {Action::*, Dependency as D};
    let mut random = Random(seed.wrapping_mul(0x9e37_79b9_7f4a_7c15));
    let threads = random.pick(&[2, 2, THREADS]);
    let idle = Step { action: Nothing, location: 0, dependency: D::None, on: 0 };
    let (mut program, mut thread) = ([[idle; STEPS]; THREADS], 0);
    while thread < threads {
        let [first, middle, last] = &mut program[thread];
        first.action = random.pick(&[Load, Load, Load, Add, Store]);
        middle.action = random.pick(&[Nothing, Nothing, Load, Load, Store, Add, Fence]);
        last.action = match first.action {
            Store => Release,
            _ => random.pick(&[Load, Store, Store, Add]),
        };
        (first.location, last.location) = (thread, (thread + 1) % threads);
        (middle.location, last.on) = (random.below(THREADS), random.pick(&[0, 0, 1]));
        let kinds = [
            D::None,
            D::Address,
            D::Data,
            D::Control,
            D::CancellingAddress,
            D::CancellingData,
            D::CancellingControl,
        ];
        (middle.dependency, last.dependency) = (random.pick(&kinds), random.pick(&kinds));
        thread += 1;
    }
    program
}

impl Step {
    fn to_litmus(self, thread: usize, index: usize) -> Vec<String> {
        let register = |index| format!("r{}", thread * STEPS + index + 1);
        let (on, to, label) = (register(self.on), register(index), format!("after{index}"));
        let [here, next] = [0, 1].map(|offset| NAMES[(self.location + offset) % THREADS]);
        let address = match self.dependency {
            Dependency::Address => format!("{here} + ({next} - {here}) * ({on} & 1)"),
            Dependency::CancellingAddress => format!("{here} + {on} - {on}"),
            _ => here.to_owned(),
        };
        let data = match self.dependency {
            Dependency::Data => format!("{on} + 1"),
            Dependency::CancellingData => format!("{on} - {on} + 1"),
            _ => "1".to_owned(),
        };
        let action = match self.action {
            Action::Nothing => return Vec::new(),
            Action::Load => format!("{to} = Ld [{address}]"),
            Action::Store => format!("St [{address}] {data}"),
            Action::Release => format!("St.rl [{address}] {data}"),
            Action::Add => format!("{to} = FetchAdd [{address}] {data}"),
            Action::Fence => "FenceRelease".to_owned(),
        };
        let (branch, label) = (format!("if {on} == 0 goto {label}"), format!("{label}:"));
        match self.dependency {
            Dependency::Control => vec![branch, action, label],
            Dependency::CancellingControl => vec![branch, label, action],
            _ => vec![action],
        }
    }

    /// `black_box` keeps each dependency from the optimiser.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run(self, memory: &Memory, registers: &Registers) -> usize {
        let (on, mut location, mut data) = (registers[self.on], self.location, 1);
        match self.dependency {
            _ if self.action == Action::Nothing => {}
            Dependency::Address if self.action != Action::Fence => location += on & 1,
            Dependency::CancellingAddress if self.action != Action::Fence => {
                location += black_box(on).wrapping_sub(on);
            }
            Dependency::Data => data = on.wrapping_add(1),
            Dependency::CancellingData => data = black_box(on).wrapping_sub(on).wrapping_add(1),
            Dependency::Control if black_box(on) == 0 => return 0,
            Dependency::CancellingControl if black_box(on) == 0 => black_box(()),
            _ => {}
        }
        let word = &memory[location % THREADS];
        match self.action {
            Action::Nothing => {}
            Action::Load => return word.load(Relaxed),
            Action::Store => word.store(data, Relaxed),
            Action::Release => word.store(data, Release),
            Action::Add => return word.fetch_add(data, Relaxed),
            Action::Fence => fence(Release),
        }
        0
    }
}

#[inline(always)]
fn run_thread(steps: [Step; STEPS], memory: &Memory) -> Registers {
    let mut registers = [0; STEPS];
    registers[0] = steps[0].run(memory, &registers);
    registers[1] = steps[1].run(memory, &registers);
    registers[2] = steps[2].run(memory, &registers);
    registers
}

fn specialised<const SEED: u64>() -> (u64, Code) {
    let code = |thread, memory: &Memory| match thread {
        0 => run_thread(const { program(SEED)[0] }, memory),
        1 => run_thread(const { program(SEED)[1] }, memory),
        _ => run_thread(const { program(SEED)[2] }, memory),
    };
    (SEED, Arc::new(code))
}

fn interpreted(seed: u64) -> (u64, Code) {
    let program = program(seed);
    (seed, Arc::new(move |thread, memory| run_thread(program[thread], memory)))
}

fn to_litmus(program: &Program) -> String {
    let column = |thread: usize| -> Vec<String> {
        let steps = program[thread].iter().enumerate();
        let lines = steps.flat_map(|(index, step)| step.to_litmus(thread, index));
        // Declares the thread's registers.
        let zeroes = (1..=STEPS).map(|index| format!("r{} = 0", thread * STEPS + index));
        [format!("P{}", thread + 1)].into_iter().chain(zeroes).chain(lines).collect()
    };
    let columns: Vec<Vec<String>> = (0..THREADS).map(column).collect();
    let rows = (0..columns.iter().map(Vec::len).max().unwrap()).map(|row| {
        let cells = columns.iter().map(|column| column.get(row).map_or("", String::as_str));
        cells.collect::<Vec<_>>().join(" | ") + "\n"
    });
    format!(
        "GAM random\n{{ a=0; b=0; c=0; }}\n{}locations [{}]",
        rows.collect::<String>(),
        places().join("; ")
    )
}

fn places() -> Vec<String> {
    (1..=THREADS * STEPS).map(|n| format!("r{n}")).chain(NAMES.map(str::to_owned)).collect()
}

fn by_litmus(text: &str) -> Executions {
    let test: Test = text.parse().unwrap_or_else(|error| panic!("{error}\n{text}"));
    let outcomes = test.run(&Options::new(Model::Gam)).unwrap();
    assert!(outcomes.left_out.is_empty(), "{text}");
    let is = |shown: &str, place: &str| shown.trim_end_matches(']').ends_with(place);
    let column =
        |place: &String| outcomes.places.iter().position(|shown| is(shown, place)).unwrap();
    let columns: Vec<usize> = places().iter().map(column).collect();
    let state = |state: &gam_litmus::State| {
        (columns.iter().map(|&at| state.values[at].parse().unwrap()).collect(), state.executions)
    };
    outcomes.states.iter().map(state).collect()
}

fn by_checker(builder: &Builder, code: Code) -> Executions {
    let executions = Arc::new(Mutex::new(Executions::new()));
    let sink = executions.clone();
    let summary = builder.run(move || {
        let memory = Rc::new(Memory::default());
        let threads = [0, 1, 2].map(|thread| {
            let (memory, code) = (memory.clone(), code.clone());
            thread::spawn(move || code(thread, &memory))
        });
        let registers = threads.map(|thread| thread.join().unwrap());
        let last = memory.each_ref().map(|word| word.load(Acquire));
        gam_trace::untraced(|_| {
            let state = registers.into_iter().flatten().chain(last).collect();
            *sink.lock().unwrap().entry(state).or_default() += 1;
        });
    });
    assert!(summary.is_complete(), "{summary}");
    executions.lock().unwrap().clone()
}

fn compare(programs: impl IntoIterator<Item = (u64, Code)>) {
    let (mut count, mut telling) = (0, 0);
    for (seed, code) in programs {
        let text = to_litmus(&program(seed));
        let expected = by_litmus(&text);
        assert_eq!(by_checker(&compiled(), code.clone()), expected, "seed {seed}:\n{text}");
        count += 1;
        telling += usize::from(by_checker(&Builder::new(), code) != expected);
    }
    println!("dependencies rule out executions of {telling} of {count} programs");
    assert!(telling * 10 >= count);
}

#[test]
fn programs_compiled_one_by_one_have_the_litmus_engines_executions() {
    macro_rules! seeds {
        ($($eight:literal)*) => { [$(seeds!(@ $eight: 0 1 2 3 4 5 6 7)),*] };
        (@ $eight:literal: $($one:literal)*) => { [$(specialised::<{ 8 * $eight + $one }>()),*] };
    }
    compare(seeds!(0 1 2 3 4 5).into_iter().flatten());
}

/// `RANDOM_PROGRAMS` sets how many.
#[test]
fn interpreted_programs_have_the_litmus_engines_executions() {
    let count = std::env::var("RANDOM_PROGRAMS").map_or(40, |count| count.parse().unwrap());
    compare((1000..).take(count).map(interpreted));
}
