//! loom's stand-in for parking and unparking.

use std::cell::Cell;
use std::fmt;
use std::panic::Location;
use std::sync::atomic::Ordering::{Acquire, Release};

use gam_explore::Effect;

use super::state::{states, store};
use crate::rt::{self, Blocked, Id, Site, Word};

states!(Token { Absent, Present });

/// Lets one thread wait until another notifies it. Notifications do not add up.
pub struct Notify {
    token: Word<Token>,
    /// Names the run's [`Waiter`].
    waiter: Id,
}

#[derive(Default)]
struct Waiter {
    is_waiting: Cell<bool>,
    has_woken_spuriously: Cell<bool>,
}

impl Notify {
    /// Makes one that has not been notified.
    pub const fn new() -> Self {
        Self { token: Word::new(Token::Absent), waiter: Id::new() }
    }

    /// Ends the current or the next wait. All before it happens before that wait's end.
    #[track_caller]
    pub fn notify(&self) {
        self.token.op("notify").update(Release, |_| Token::Present);
    }

    /// Waits for a notification.
    ///
    /// One wait of each `Notify` may return spuriously, with nothing acquired. As in loom, it first
    /// lets another thread make a step.
    ///
    /// # Panics
    ///
    /// If another thread is waiting too.
    #[track_caller]
    pub fn wait(&self) {
        let site = Location::caller();
        let (waiter, is_spurious) = rt::enter("wait", |context| {
            let mut runtime = context.runtime();
            let (thread, unwinding) = (runtime.current, runtime.is_panicking());
            let waiter = runtime.state(&self.waiter, Waiter::default);
            let is_second = waiter.is_waiting.replace(true) && !unwinding;
            let checker = runtime.driver.checker().filter(|_| !waiter.has_woken_spuriously.get());
            let is_spurious = checker.is_some_and(|checker| checker.ends_spuriously(thread, site));
            ((!is_second).then_some(waiter), is_spurious)
        });
        let waiter = waiter.expect("only a single thread may wait on `Notify`");
        if is_spurious {
            waiter.has_woken_spuriously.set(true);
            doze(site);
        } else {
            self.token.op("wait").read(None, Some(Acquire), |token| match token {
                Token::Absent => Effect::Wait,
                Token::Present => store(Token::Absent),
            });
        }
        waiter.is_waiting.set(false);
    }
}

fn doze(site: Site) {
    rt::enter("wait", |context| {
        let mut runtime = context.runtime();
        let thread = runtime.current;
        if runtime.driver.checker().is_some_and(|checker| checker.doze(thread)) {
            let _ = context.wait(runtime, Blocked { name: "wait", site, on: None, whom: None });
        }
    });
}

impl Default for Notify {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Notify {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Notify").finish_non_exhaustive()
    }
}
