//! One out-of-order core.
//!
//! A thread gives only the uOPs that it really executes. So each is renamed, predicted and given its
//! ordering constraints once, on entering the [`Window`], and a kill just fetches the same entries
//! again. After a mispredicted branch the front end fetches nothing until the branch resolves.

mod commit;
mod dispatch;
mod dump;
mod execute;
mod fetch;
mod intake;
mod kill;
mod loads;
mod ordering;
mod predictor;
mod stores;
mod units;
mod wheel;
mod window;

use gam_model::Model;

use self::fetch::FrontEnd;
use self::intake::Intake;
use self::loads::LoadBuffer;
use self::stores::StoreBuffer;
use self::units::FunctionUnits;
pub(crate) use self::wheel::MAX_LATENCY;
use self::wheel::Wheel;
use self::window::{Seq, Window};
use crate::memory::{Hierarchy, Notice};
use crate::report::Ledger;
use crate::{Cause, Config, CoreId, Cycle, Program, Site, Then, ThreadId};

/// What lies outside a core during one cycle.
pub(crate) struct World<'a> {
    pub(crate) now: Cycle,
    pub(crate) memory: Hierarchy,
    pub(crate) ledger: Ledger,
    pub(crate) program: &'a mut dyn Program,
    /// Whether a thread is waiting for a core.
    pub(crate) crowded: bool,
}

pub(crate) struct Core {
    id: CoreId,
    config: Config,
    variant: Model,
    intake: Intake,
    front: FrontEnd,
    window: Window,
    /// How many entries of the reservation station are taken.
    reserved: u32,
    /// The uOPs whose operands are ready, oldest first.
    ready: Vec<Seq>,
    units: FunctionUnits,
    executing: Wheel,
    loads: LoadBuffer,
    stores: StoreBuffer,
    /// The oldest load that must be fetched again.
    doomed: Option<Seq>,
    /// The first cycle that has not been charged to any cause.
    charged_until: Cycle,
    /// When a fence last had to wait to commit. Loads are not charged for that wait again.
    fenced_until: Cycle,
    /// The store at the head of the store buffer when that was last full.
    clogging_store: Site,
    /// Whether anything moved in this cycle. If not, nothing will until a timer or a notice says so.
    moved: bool,
    /// The next cycle in which the core has work, or `Cycle::MAX`.
    pub(crate) wake_at: Cycle,
}

impl Core {
    pub(crate) fn new(id: CoreId, config: &Config, variant: Model) -> Self {
        let front = FrontEnd::new(config);
        Self {
            id,
            config: config.clone(),
            variant,
            intake: Intake::new(config),
            window: Window::new(u64::from(config.core.rob) + front.capacity),
            front,
            reserved: 0,
            ready: Vec::new(),
            units: FunctionUnits::new(config),
            executing: Wheel::new(),
            loads: LoadBuffer::default(),
            stores: StoreBuffer::default(),
            doomed: None,
            charged_until: 0,
            fenced_until: 0,
            clogging_store: Site::default(),
            moved: false,
            wake_at: Cycle::MAX,
        }
    }

    /// Runs one cycle. The stages go from commit backwards, so that no uOP passes two at once.
    pub(crate) fn tick(&mut self, world: &mut World<'_>) {
        self.moved = false;
        self.drain_stores(world);
        self.commit(world);
        self.write_back(world.now);
        self.issue(world);
        self.kill(world);
        self.dispatch(world.now);
        self.fetch(world);
        self.wake_at = if self.moved || !self.ready.is_empty() {
            world.now + 1
        } else {
            self.executing.next(world.now).min(self.next_in_front_end(world.now))
        };
    }

    pub(crate) fn notify(&mut self, notice: Notice, world: &mut World<'_>) {
        match notice {
            Notice::Code => self.front.code_arrived(world.now),
            Notice::Data(line, cause) => {
                self.fill_loads(line, cause, world);
                self.stores.retry = true;
            }
            Notice::Lost(line) => self.doom_speculative_loads(line, world),
        }
        if self.doomed.is_some() || !matches!(notice, Notice::Lost(_)) {
            self.wake_at = world.now;
        }
    }

    /// Gives this core, which must be drained, to `thread` from cycle `at`.
    pub(crate) fn start(&mut self, thread: ThreadId, at: Cycle) {
        self.intake.start(thread, at + Cycle::from(self.config.core.time_slice));
        self.front.restart(at, Cause::FrontEnd);
        self.charged_until = at;
        self.wake_at = at;
    }

    /// The thread that runs here or ran here last, and what it wants next.
    pub(crate) fn tenant(&self) -> (ThreadId, Then) {
        (self.intake.thread, self.intake.then)
    }

    /// Lets the thread go on although it asked to leave.
    pub(crate) fn keep_tenant(&mut self, now: Cycle) {
        self.intake.then = Then::Continue;
        self.wake_at = self.wake_at.min(now + 1);
    }

    /// Whether the thread has left and all that it did has reached memory.
    pub(crate) fn is_drained(&self) -> bool {
        self.intake.has_stopped() && self.window.head == self.window.end && self.stores.is_empty()
    }
}
