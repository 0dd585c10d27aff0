//! The whole machine, and the loop that moves it through time.

mod scheduler;

use std::fmt;

use gam_model::Model;

use self::scheduler::Scheduler;
use crate::jitter::Jitter;
use crate::memory::Hierarchy;
use crate::pipeline::{Core, World};
use crate::report::Ledger;
use crate::{Config, ConfigError, Cycle, Estimate, Program, Progress, Then};

/// The most cores that a machine can have.
pub const MAX_CORES: usize = 64;

/// The cycles between two calls of [`Program::progress`].
const PROGRESS_EVERY: Cycle = 1 << 16;

/// A machine to run programs on, and how to measure them.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Machine {
    /// The parameters of the cores and caches.
    pub config: Config,
    /// The memory model that the cores implement.
    pub variant: Model,
    /// How many cores there are. With `None`, each thread that can run gets one, up to 64.
    pub cores: Option<usize>,
    /// Picks the few cycles by which each thread starts late, and the jitter.
    pub seed: u64,
    /// Up to this many cycles are added at random to each L1 miss and each start of a thread.
    pub jitter: u32,
    /// How many instructions commit before measuring starts. A [`Mark`](crate::Mark) overrides it.
    pub warm_up: u64,
    /// The run fails once it has taken this many cycles.
    pub max_cycles: u64,
    /// How many measured uOPs go into [`Estimate::pipeline_trace`].
    pub traced_uops: usize,
}

impl Default for Machine {
    fn default() -> Self {
        Self {
            config: Config::default(),
            variant: Model::Gam,
            cores: None,
            seed: 0,
            jitter: 0,
            warm_up: 0,
            max_cycles: 1_000_000_000,
            traced_uops: 0,
        }
    }
}

impl Machine {
    /// Runs `program` until no thread can go on.
    ///
    /// # Errors
    ///
    /// If the machine cannot be built, or the run does not come to an end with something measured.
    pub fn run(&self, program: &mut dyn Program) -> Result<Estimate, RunError> {
        self.config.validate().map_err(RunError::Config)?;
        if let Some(cores) = self.cores.filter(|cores| !(1..=MAX_CORES).contains(cores)) {
            return Err(RunError::Cores(cores));
        }
        let memory = Hierarchy::new(&self.config, Jitter::new(self.seed, self.jitter.into()));
        let mut world =
            World { now: 0, memory, ledger: Ledger::new(self), program, crowded: false };
        let mut scheduler = Scheduler::new(self);
        let mut next_progress = PROGRESS_EVERY;
        loop {
            scheduler.assign(&mut world);
            if scheduler.is_idle() {
                world.program.idle();
                scheduler.assign(&mut world);
                if scheduler.is_idle() {
                    break;
                }
            }
            let wake_at = scheduler.cores.iter().map(|core| core.wake_at);
            let next = wake_at.fold(world.memory.next_step(), Cycle::min);
            if next == Cycle::MAX {
                return Err(RunError::Stalled(dump(&scheduler.cores, &world)));
            }
            if next > self.max_cycles {
                return Err(RunError::TooLong(self.max_cycles));
            }
            world.now = next;
            run_cycle(&mut scheduler.cores, &mut world)?;
            if world.now >= next_progress {
                next_progress = world.now + PROGRESS_EVERY;
                let instructions = world.ledger.instructions_in_all();
                world.program.progress(Progress { cycles: world.now, instructions });
            }
        }
        let cores = self.cores.unwrap_or(scheduler.cores.len());
        world.ledger.close(self, cores, world.now, world.program)
    }
}

#[inline]
fn run_cycle(cores: &mut [Core], world: &mut World<'_>) -> Result<(), RunError> {
    if world.memory.next_step() == world.now {
        world.memory.advance(world.now, &mut world.ledger);
        while let Some((core, notice)) = world.memory.notices.pop_front() {
            cores[core].notify(notice, world);
        }
    }
    for core in cores {
        if core.wake_at == world.now {
            core.tick(world);
            if core.tenant().1 == Then::Abort {
                return Err(RunError::Aborted);
            }
        }
    }
    Ok(())
}

fn dump(cores: &[Core], world: &World<'_>) -> String {
    let cores: String = cores.iter().map(Core::to_string).collect();
    format!("cycle {}\n{cores}{}", world.now, world.memory.dump())
}

/// Why a run gave no estimate.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum RunError {
    /// The configuration is invalid.
    Config(ConfigError),
    /// This number of cores is not from 1 to [`MAX_CORES`].
    Cores(usize),
    /// The program had not ended after this many cycles.
    TooLong(u64),
    /// The program ended after this many instructions, all of them warm-up.
    OnlyWarmUp(u64),
    /// A thread gave [`Then::Abort`].
    Aborted,
    /// A fault of this crate: uOPs are left and none can move. Holds the contents of every queue.
    Stalled(String),
}

impl fmt::Display for RunError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Config(error) => write!(f, "invalid core configuration: {error}"),
            Self::Cores(cores) => write!(f, "a machine has 1 to {MAX_CORES} cores, not {cores}"),
            Self::TooLong(cycles) => write!(
                f,
                "the program had not ended after {cycles} cycles; \
                 unless it spins for ever, raise `max_cycles`"
            ),
            Self::OnlyWarmUp(instructions) => write!(
                f,
                "nothing was measured: the program ended after {instructions} instructions, \
                 within its `warm_up`"
            ),
            Self::Aborted => f.write_str("the program aborted the run"),
            Self::Stalled(queues) => {
                write!(f, "a bug in gam-timing stalled the machine in {queues}")
            }
        }
    }
}

impl std::error::Error for RunError {}
