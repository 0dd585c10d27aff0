//! `Once`, and the cells that are built on it.

mod lazy_lock;
mod once_lock;

use std::fmt;
use std::panic::Location;
use std::sync::atomic::Ordering::{Acquire, Release};

use gam_explore::Effect;

use super::state::{load_unless, states, store};
use crate::rt::{self, Site, Word};
use crate::thread::panicking;
pub use lazy_lock::LazyLock;
pub use once_lock::OnceLock;

states!(Stage { Incomplete, Running, Poisoned, Complete });

const POISONED: &str = "Once instance has previously been poisoned";

/// A modelled [`std::sync::Once`]. Each thread that can be the first to call it is tried.
pub struct Once {
    stage: Word<Stage>,
}

/// What [`Once::call_once_force`] tells its closure.
#[derive(Debug)]
pub struct OnceState {
    poisoned: bool,
}

impl OnceState {
    /// Whether an earlier closure panicked.
    pub fn is_poisoned(&self) -> bool {
        self.poisoned
    }
}

/// Ends the stage `Running`, also if the closure panics.
struct Completion<'a> {
    once: &'a Once,
    name: &'static str,
    site: Site,
    stage: Stage,
}

impl Drop for Completion<'_> {
    fn drop(&mut self) {
        self.once.stage.op(self.name).at(self.site).store(self.stage, Release);
    }
}

impl Once {
    /// Makes one that has not been called. As a `static`, it starts each execution afresh.
    #[expect(clippy::new_without_default, reason = "std's has no `Default`")]
    pub const fn new() -> Self {
        Self { stage: Word::new(Stage::Incomplete) }
    }

    /// Calls `f` unless a call has completed, and waits for one that is under way.
    ///
    /// # Panics
    ///
    /// If an earlier closure panicked.
    #[track_caller]
    pub fn call_once<F: FnOnce()>(&self, f: F) {
        // A `Drop` that panics as its thread unwinds would abort the whole process.
        let found = self.call("call_once", panicking(), |_| f());
        assert!(found != Stage::Poisoned || panicking(), "{POISONED}");
    }

    /// Like [`call_once`](Self::call_once), but also calls `f` if an earlier closure panicked.
    #[track_caller]
    pub fn call_once_force<F: FnOnce(&OnceState)>(&self, f: F) {
        self.call("call_once_force", true, f);
    }

    /// Whether a call has completed. If so, all that it did happens before this.
    #[track_caller]
    pub fn is_completed(&self) -> bool {
        self.has_completed("is_completed")
    }

    /// Waits until a call has completed.
    ///
    /// # Panics
    ///
    /// If a closure has panicked.
    #[track_caller]
    pub fn wait(&self) {
        let effect = |stage| load_unless(matches!(stage, Stage::Incomplete | Stage::Running));
        let found = self.stage.op("wait").read(Some(Acquire), None, effect).value;
        assert!(found != Stage::Poisoned || panicking(), "{POISONED}");
    }

    /// Like [`wait`](Self::wait), but goes on waiting if a closure panics.
    #[track_caller]
    pub fn wait_force(&self) {
        let effect = |stage| load_unless(stage != Stage::Complete);
        self.stage.op("wait").read(Some(Acquire), None, effect);
    }

    #[track_caller]
    fn has_completed(&self, name: &'static str) -> bool {
        self.stage.op(name).load(Acquire) == Stage::Complete
    }

    /// Calls `f` if the stage allows, and returns the stage that it found.
    #[track_caller]
    fn call(&self, name: &'static str, force: bool, f: impl FnOnce(&OnceState)) -> Stage {
        let effect = move |stage| match stage {
            Stage::Running => Effect::Wait,
            Stage::Complete => Effect::Load,
            Stage::Poisoned if !force => Effect::Load,
            Stage::Incomplete | Stage::Poisoned => store(Stage::Running),
        };
        let found = self.stage.op(name).read(Some(Acquire), Some(Acquire), effect);
        if found.stored {
            let site = Location::caller();
            let mut completion = Completion { once: self, name, site, stage: Stage::Poisoned };
            f(&OnceState { poisoned: found.value == Stage::Poisoned });
            completion.stage = Stage::Complete;
        }
        found.value
    }
}

impl fmt::Debug for Once {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Once").finish_non_exhaustive()
    }
}

/// Panics for want of a value, unless the run has been given up and that would abort the process.
#[cold]
#[track_caller]
fn no_value(why: &str) -> ! {
    let is_cancelled = |context: &rt::Context| {
        let runtime = context.runtime();
        !runtime.is_running() && !runtime.has_ended()
    };
    // The runtime unwinds such a thread, or if it is unwinding already leaves it as it is.
    while rt::try_enter(|context| context.is_some_and(is_cancelled)) {
        rt::proceed();
    }
    panic!("{why}")
}
