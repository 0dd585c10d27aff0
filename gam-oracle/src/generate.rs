//! Random programs, weighted towards load buffering.

use std::sync::atomic::Ordering::{self, AcqRel, Acquire, Relaxed, Release, SeqCst};

use fastrand::Rng;
use gam_model::Fence;

use crate::text::FENCES;
use crate::{Failure, Instruction, LOCATIONS, Operand, Program, Use};

/// What a program may have besides accesses, fences, spawns and joins.
#[derive(Clone, Copy, Debug)]
pub struct Features {
    /// Branches, and operands that use registers.
    pub dependencies: bool,
    /// Accesses that wait for a value.
    pub waits: bool,
    /// Store-conditionals.
    pub reservations: bool,
}

impl Features {
    /// Everything.
    pub const ALL: Self = Self { dependencies: true, waits: true, reservations: true };
    /// Nothing.
    pub const NONE: Self = Self { dependencies: false, waits: false, reservations: false };
}

/// The most stores to one location. Brute force is slow past it.
const STORES: usize = 4;

/// The program with this number. It has 2 to 4 threads, and from 5 to `accesses` accesses.
pub fn generate(seed: u64, features: Features, accesses: usize) -> Program {
    let mut rng = Rng::with_seed(seed);
    // Each program has its own mix, or nearly every one would have something that orders it all.
    let mut rate = |on: bool, high: f32| if on && rng.bool() { rng.f32() * high } else { 0.0 };
    let mut generator = Generator {
        ordered: rate(true, 0.5),
        fenced: rate(true, 0.4),
        updating: rate(true, 0.6),
        data: rate(features.dependencies, 1.0),
        address: rate(features.dependencies, 0.4),
        branching: rate(features.dependencies, 0.4),
        waiting: rate(features.waits, 0.3),
        reserving: rate(features.reservations, 0.3),
        stores: [0; LOCATIONS],
        rng,
    };
    generator.program(accesses)
}

/// The rates are the chances of each feature, where it can stand.
struct Generator {
    rng: Rng,
    ordered: f32,
    fenced: f32,
    updating: f32,
    data: f32,
    address: f32,
    branching: f32,
    waiting: f32,
    reserving: f32,
    stores: [usize; LOCATIONS],
}

/// An access to be: whether it stores, and where.
type Sketch = (bool, usize);

impl Generator {
    fn chance(&mut self, rate: f32) -> bool {
        self.rng.f32() < rate
    }

    fn pick<T: Copy>(&mut self, from: &[T]) -> T {
        from[self.rng.usize(..from.len())]
    }

    fn program(&mut self, accesses: usize) -> Program {
        let count = self.pick(&[2, 2, 3, 3, 3, 4]);
        let locations = self.pick(&[2, 3, 3, 4, 4]);
        let mut sketches: Vec<Vec<Sketch>> = vec![Vec::new(); count];
        let mut room = self.rng.usize(5..=accesses);
        for _ in 0..self.pick(&[0, 1, 1, 1, 2, 2]) {
            let length = self.rng.usize(2..=count).min(room / 2);
            self.add_ring(&mut sketches, length, locations);
            room -= 2 * length;
        }
        for _ in 0..room {
            let sketch = &mut sketches[self.rng.usize(..count)];
            let access = (self.rng.bool(), self.rng.usize(..locations));
            sketch.insert(self.rng.usize(..=sketch.len()), access);
        }
        let mut threads: Vec<_> = sketches.iter().map(|sketch| self.thread(sketch)).collect();
        if self.chance(0.25) {
            self.add_family(&mut threads);
        }
        Program(threads)
    }

    /// Has each of `length` threads load a location, and later store to the next one's.
    fn add_ring(&mut self, sketches: &mut [Vec<Sketch>], length: usize, locations: usize) {
        let mut threads: Vec<usize> = (0..sketches.len()).collect();
        self.rng.shuffle(&mut threads);
        let first = self.rng.usize(..locations);
        for (index, &thread) in threads[..length].iter().enumerate() {
            let sketch = &mut sketches[thread];
            let at = self.rng.usize(..=sketch.len());
            sketch.insert(at, (false, (first + index) % locations));
            let next = (first + (index + 1) % length) % locations;
            sketch.insert(self.rng.usize(at + 1..=sketch.len()), (true, next));
        }
    }

    /// Has a thread spawn a later one, join it, or both.
    fn add_family(&mut self, threads: &mut [Vec<Instruction>]) {
        let child = self.rng.usize(1..threads.len());
        let code = &mut threads[self.rng.usize(..child)];
        let both = [Instruction::Spawn(child), Instruction::Join(child)];
        let mut from = 0;
        for &instruction in self.pick(&[&both[..1], &both[1..], &both]) {
            let at = self.rng.usize(from..=code.len());
            crate::property::renumber(code, |register| register + usize::from(register >= at));
            code.insert(at, instruction);
            from = at + 1;
        }
    }

    fn thread(&mut self, sketch: &[Sketch]) -> Vec<Instruction> {
        let (mut code, mut results) = (Vec::new(), Vec::new());
        for &(stores, location) in sketch {
            if !code.is_empty() && self.chance(self.fenced) {
                code.push(Instruction::Fence(self.fence()));
            }
            if !results.is_empty() && self.chance(self.branching) {
                let (register, equals) = (self.pick(&results), self.rng.u64(..3));
                code.push(Instruction::If { register, equals, length: self.rng.usize(..3) });
            }
            let instruction = self.access(stores, location, &code, &results);
            if !matches!(instruction, Instruction::Store { .. }) {
                results.push(code.len());
            }
            code.push(instruction);
        }
        code
    }

    fn fence(&mut self) -> Fence {
        let [one, other] = [(); 2].map(|()| self.pick(&FENCES).1);
        let both = Fence::ACQUIRE | Fence::RELEASE;
        self.pick(&[one, one, one, one | other, Fence::ACQUIRE, Fence::RELEASE, both, Fence::FULL])
    }

    fn order(&mut self, from: &[Ordering]) -> Ordering {
        if self.chance(self.ordered) { self.pick(from) } else { Relaxed }
    }

    fn operand(&mut self, constant: u64, rate: f32, results: &[usize]) -> Operand {
        let depends = !results.is_empty() && self.chance(rate);
        let register = depends.then(|| (self.pick(results), self.pick(&[Use::Real, Use::Fake])));
        Operand { constant, register }
    }

    fn access(
        &mut self,
        stores: bool,
        location: usize,
        code: &[Instruction],
        results: &[usize],
    ) -> Instruction {
        let address = self.operand(location as u64, self.address, results);
        let (constant, expected) = (self.pick(&[0, 1, 1, 1, 2, 2]), self.pick(&[0, 0, 1, 1, 2]));
        let data = self.operand(constant, self.data, results);
        let (updates, load_order) = (self.chance(self.updating), self.order(&[Acquire, SeqCst]));
        if !(stores || updates) || self.stores[location] == STORES {
            return match self.chance(self.waiting) {
                true => Instruction::Wait { address, until: constant, order: load_order },
                false => Instruction::Load { address, order: load_order },
            };
        }
        self.stores[location] += 1;
        if !updates {
            let load = code.iter().rposition(|i| matches!(i, Instruction::Load { .. }));
            return match load.filter(|_| self.chance(self.reserving)) {
                Some(reserved) => Instruction::Conditional { address, data, reserved },
                None => Instruction::Store { address, data, order: self.order(&[Release, SeqCst]) },
            };
        }
        let order = self.order(&[Acquire, Release, AcqRel, SeqCst]);
        let failure = match self.rng.u8(..6) {
            _ if self.chance(self.waiting) => Failure::Wait,
            0 | 1 => Failure::Strong(load_order),
            2 => Failure::Weak(load_order),
            other => return Instruction::Update { address, data, xor: other == 3, order },
        };
        Instruction::Exchange { address, expected, data, order, failure }
    }
}
