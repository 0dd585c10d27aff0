//! Gives cores to threads. A core changes hands only when it is drained, and at no other cost.

use std::collections::VecDeque;

use super::{MAX_CORES, Machine};
use crate::jitter::Jitter;
use crate::pipeline::{Core, World};
use crate::{CoreId, Cycle, Then, ThreadId};

/// Threads start up to this many cycles late, so that identical ones do not run in lockstep.
const STAGGER: Cycle = 15;

pub(super) struct Scheduler<'a> {
    machine: &'a Machine,
    /// The cores that have been used. Each is built when it is first needed.
    pub(super) cores: Vec<Core>,
    /// The cores that have a thread.
    occupied: Vec<CoreId>,
    waiting: VecDeque<ThreadId>,
    jitter: Jitter,
}

impl<'a> Scheduler<'a> {
    pub(super) fn new(machine: &'a Machine) -> Self {
        Self {
            machine,
            cores: Vec::new(),
            occupied: Vec::new(),
            waiting: VecDeque::from([ThreadId::MAIN]),
            jitter: Jitter::new(!machine.seed, STAGGER + Cycle::from(machine.jitter)),
        }
    }

    pub(super) fn is_idle(&self) -> bool {
        self.occupied.is_empty()
    }

    /// Frees the cores that threads have left, and starts the threads that can run.
    #[inline]
    pub(super) fn assign(&mut self, world: &mut World<'_>) {
        while let Some(thread) = world.program.next_ready() {
            match self.occupied.iter().find(|&&core| self.cores[core].tenant().0 == thread) {
                Some(&core) => self.cores[core].keep_tenant(world.now),
                None => self.waiting.push_back(thread),
            }
        }
        self.occupied.retain(|&core| {
            let drained = self.cores[core].is_drained();
            if let (true, (thread, Then::Yield)) = (drained, self.cores[core].tenant()) {
                self.waiting.push_back(thread);
            }
            !drained
        });
        while let Some(&thread) = self.waiting.front()
            && let Some(core) = self.free_core(thread, world)
        {
            self.waiting.pop_front();
            let at = if world.now == 0 && self.is_idle() { 0 } else { self.jitter.delay() + 1 };
            self.cores[core].start(thread, world.now + at);
            self.occupied.push(core);
        }
        world.crowded = !self.waiting.is_empty();
    }

    /// The thread's last core, or one that nobody will come back to, or else any that is free.
    fn free_core(&mut self, thread: ThreadId, world: &mut World<'_>) -> Option<CoreId> {
        let rank = |core: &CoreId| match self.cores[*core].tenant() {
            (last, _) if last == thread => 0,
            (_, Then::Exit) => 1,
            _ => 2,
        };
        let free = (0..self.cores.len()).filter(|core| !self.occupied.contains(core));
        let best = free.min_by_key(rank);
        let all_built = self.cores.len() == self.machine.cores.unwrap_or(MAX_CORES);
        if all_built || best.is_some_and(|core| rank(&core) < 2) {
            return best;
        }
        let id = self.cores.len();
        self.cores.push(Core::new(id, &self.machine.config, self.machine.variant));
        world.memory.add_core();
        Some(id)
    }
}
