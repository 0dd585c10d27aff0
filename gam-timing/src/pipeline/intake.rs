//! Takes uOPs from the thread into the window, and decides when a modelled load gets its value.
//!
//! A native thread cannot run past a load that has no value. Waiting for each one to execute would
//! make every atomic load a barrier, so a load normally takes its value here, at fetch, and goes
//! through the pipeline for its timing alone. Loads then read in program order and before any later
//! store, which satisfies every rule that starts at a load. Two kinds take their value when they
//! execute, and hold the thread until then: a load that must follow a store that has not reached
//! memory, and one that repeats a load still in flight, whose value would be stale in a spin loop.

use super::ordering::{Barriers, Guards};
use super::predictor::Predictor;
use super::window::{NOBODY, Seq};
use super::{Core, World};
use crate::{Access, Config, Cycle, Op, Reg, Tag, Then, ThreadId, Uop};

/// The rename table: the latest uOP to write each register.
struct Writers(Box<[Seq; 256]>);

impl Writers {
    #[inline]
    fn of(&self, reg: Reg) -> Seq {
        self.0[usize::from(reg.0)]
    }

    #[inline]
    fn set(&mut self, regs: [Reg; 3], writer: Seq) {
        regs.iter().for_each(|reg| self.0[usize::from(reg.0)] = writer);
        self.0[usize::from(Reg::NONE.0)] = NOBODY;
    }
}

pub(super) struct Intake {
    pub(super) thread: ThreadId,
    pub(super) then: Then,
    slice_ends: Cycle,
    batch: Vec<Uop>,
    taken: usize,
    /// The access whose value the thread is waiting for.
    pub(super) awaited: Option<(Seq, Tag)>,
    writers: Writers,
    barriers: Barriers,
    predictor: Predictor,
    /// The modelled loads and updates that may still be in flight.
    tagged_loads: Vec<(Seq, Access)>,
}

impl Intake {
    pub(super) fn new(config: &Config) -> Self {
        Self {
            thread: ThreadId::MAIN,
            then: Then::Exit,
            slice_ends: 0,
            batch: Vec::new(),
            taken: 0,
            awaited: None,
            writers: Writers(Box::new([NOBODY; 256])),
            barriers: Barriers::default(),
            predictor: Predictor::new(&config.branch),
            tagged_loads: Vec::new(),
        }
    }

    pub(super) fn start(&mut self, thread: ThreadId, slice_ends: Cycle) {
        self.thread = thread;
        self.then = Then::Continue;
        self.slice_ends = slice_ends;
    }

    pub(super) fn has_stopped(&self) -> bool {
        self.then != Then::Continue && self.taken == self.batch.len()
    }

    /// Runs the thread for its next batch. Afterwards `Then::Yield` means that it has to make way.
    fn refill(&mut self, world: &mut World<'_>) {
        self.batch.clear();
        self.taken = 0;
        self.then = match world.program.run(self.thread, &mut self.batch) {
            Then::Continue if world.crowded && world.now >= self.slice_ends => Then::Yield,
            Then::Yield if !world.crowded => Then::Continue,
            then => then,
        };
    }
}

impl Core {
    /// Puts the thread's next uOP at the end of the window, if it has one.
    #[inline]
    pub(super) fn take_uop(&mut self, world: &mut World<'_>) -> bool {
        let intake = &mut self.intake;
        let uop = loop {
            if intake.taken == intake.batch.len() && intake.then == Then::Continue {
                intake.refill(world);
                self.moved = true;
            }
            let Some(uop) = intake.batch.get(intake.taken) else { return false };
            intake.taken += 1;
            if !matches!(uop.op, Op::Alias) {
                break uop;
            }
            let producer = intake.writers.of(uop.sources[0]);
            intake.writers.set(uop.targets, producer);
            self.moved = true;
        };

        let seq = self.window.end;
        self.window.end += 1;
        let entry = &mut self.window[seq];
        entry.uop = *uop;
        entry.producers = uop.sources.map(|reg| intake.writers.of(reg));
        entry.guards = intake.barriers.admit(uop, seq, self.variant);
        entry.mispredicted = false;
        let mut tagged = None;
        match &uop.op {
            Op::Branch(branch) => entry.mispredicted = !intake.predictor.predicts(uop.pc, branch),
            Op::Store(_, data) => entry.data = intake.writers.of(*data),
            Op::Load(access) | Op::Update(access) => tagged = access.tag.map(|tag| (*access, tag)),
            _ => {}
        }
        intake.writers.set(uop.targets, seq);
        if let Some((access, tag)) = tagged {
            self.ask_for_value(seq, access, tag, world);
        }
        true
    }

    fn ask_for_value(&mut self, seq: Seq, access: Access, tag: Tag, world: &mut World<'_>) {
        let in_flight = &mut self.intake.tagged_loads;
        in_flight
            .retain(|&(older, _)| older >= self.window.dispatched || !self.window.is_done(older));
        let repeats = in_flight.iter().any(|(_, older)| older.overlaps(&access));
        in_flight.push((seq, access));
        self.intake.awaited = Some((seq, tag));
        let entry = &self.window[seq];
        let Guards { after_stores, .. } = entry.guards;
        if matches!(entry.uop.op, Op::Load(_)) && !repeats && self.stores.drained >= after_stores {
            self.hand_out_value(seq, world);
        }
    }

    /// Performs `seq` now, if the thread is waiting for it.
    #[inline]
    pub(super) fn hand_out_value(&mut self, seq: Seq, world: &mut World<'_>) {
        if let Some((_, tag)) = self.intake.awaited.take_if(|(awaited, _)| *awaited == seq) {
            world.program.perform(self.intake.thread, tag);
        }
    }
}
