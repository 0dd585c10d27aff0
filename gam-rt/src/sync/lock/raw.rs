//! A lock that is one word: taking it is a read-modify-write that waits for a state that allows it.
//!
//! A loop is known to wait by the values that it reads, and the guarded data is not among them. So
//! the word has a version, which moves on whenever the data may have changed.

use std::fmt;
use std::panic::Location;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::{LockResult, PoisonError, TryLockError, TryLockResult};

use gam_explore::{Content, Effect};
use gam_model::Value;

use crate::rt::{self, Data, Loan, Role, Scalar, Site, Word};
use crate::sync::state::{states, store};

states!(Health { Sound, Poisoned });

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mode {
    Shared,
    Exclusive,
}

#[derive(Clone, Copy)]
struct State {
    locked: bool,
    /// Whether it has ever been poisoned. Until then its health is not worth an event.
    suspect: bool,
    readers: u32,
    version: u32,
}

impl State {
    const FREE: Self = Self { locked: false, suspect: false, readers: 0, version: 0 };

    /// The state after it has been taken, if it can be.
    #[inline]
    fn taken(self, mode: Mode) -> Option<Self> {
        match mode {
            _ if self.locked => None,
            Mode::Shared => Some(Self { readers: self.readers + 1, ..self }),
            Mode::Exclusive => (self.readers == 0).then_some(Self { locked: true, ..self }),
        }
    }
}

impl Scalar for State {
    const CONTENT: Content = Content::Internal;

    #[inline]
    fn into_value(self) -> Value {
        let low = self.readers << 2 | u32::from(self.suspect) << 1 | u32::from(self.locked);
        Value::from(self.version) << 32 | Value::from(low)
    }

    #[inline]
    fn from_value(value: Value) -> Self {
        let (version, low) = ((value >> 32) as u32, value as u32);
        Self { locked: low & 1 != 0, suspect: low & 2 != 0, readers: low >> 2, version }
    }
}

impl fmt::Debug for State {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.readers {
            _ if self.locked => f.write_str("locked"),
            0 => f.write_str("unlocked"),
            1 => f.write_str("1 reader"),
            readers => write!(f, "{readers} readers"),
        }
    }
}

pub(super) struct Lock<T: ?Sized> {
    state: Word<State>,
    health: Word<Health>,
    data: Data<T>,
}

/// A lock that has been taken, and is released when this is dropped.
pub(super) struct Held<'a, T: ?Sized> {
    lock: &'a Lock<T>,
    loan: Loan<T>,
    mode: Mode,
    /// Where reports place its release.
    pub site: Site,
    found: State,
    /// The data's digest when it was taken, if the thread may be polling.
    digest: Option<u64>,
    was_panicking: bool,
}

/// Wraps what a lock guards in the error for poison, if need be.
fn verdict<G>(health: Health, guarded: G) -> LockResult<G> {
    if health == Health::Poisoned { Err(PoisonError::new(guarded)) } else { Ok(guarded) }
}

impl<T> Lock<T> {
    pub const fn new(value: T) -> Self {
        Self {
            state: Word::new(State::FREE),
            health: Word::new(Health::Sound),
            data: Data::new(value),
        }
    }

    pub fn into_inner(self) -> LockResult<T> {
        verdict(self.last_health(), self.data.into_inner())
    }
}

impl<T: ?Sized> Lock<T> {
    /// Waits for the lock.
    #[inline]
    #[track_caller]
    pub fn take<'a, G>(
        &'a self,
        name: &'static str,
        mode: Mode,
        guard: impl FnOnce(Held<'a, T>) -> G,
    ) -> LockResult<G> {
        let loan = self.data.lend(name);
        let effect = move |state: State| state.taken(mode).map_or(Effect::Wait, store);
        let role = if mode == Mode::Shared { Role::Share } else { Role::Exclude };
        let found =
            self.state.op(name).role(role).unbroken().read(None, Some(Acquire), effect).value;
        let (health, held) = self.hold(name, loan, mode, found);
        verdict(health, guard(held))
    }

    /// Takes the lock if that needs no waiting.
    #[inline]
    #[track_caller]
    pub fn try_take<'a, G>(
        &'a self,
        name: &'static str,
        mode: Mode,
        guard: impl FnOnce(Held<'a, T>) -> G,
    ) -> TryLockResult<G> {
        let loan = self.data.lend(name);
        let op = self.state.op(name).role(Role::Count).unbroken();
        let found = op.try_update(Acquire, Relaxed, move |state| state.taken(mode));
        if !found.stored {
            rt::proceed();
            return Err(TryLockError::WouldBlock);
        }
        let (health, held) = self.hold(name, loan, mode, found.value);
        Ok(verdict(health, guard(held))?)
    }

    #[inline]
    #[track_caller]
    fn hold(
        &self,
        name: &'static str,
        loan: Loan<T>,
        mode: Mode,
        found: State,
    ) -> (Health, Held<'_, T>) {
        let site = Location::caller();
        let (digest, was_panicking) = rt::enter(name, |context| {
            let mut runtime = context.runtime();
            let thread = runtime.current;
            let is_back = runtime.driver.checker().is_some_and(|c| c.enter_lock(thread));
            // SAFETY: the lock is held exclusively.
            let digest = (is_back && mode == Mode::Exclusive).then(|| unsafe { loan.digest() });
            (digest, runtime.is_panicking())
        });
        let held = Held { lock: self, loan, mode, site, found, digest, was_panicking };
        rt::proceed();
        // A `Drop` that unwraps the poison as its thread unwinds would abort the whole process.
        let matters = found.suspect && !was_panicking;
        (if matters { self.health.op(name).load(Relaxed) } else { Health::Sound }, held)
    }

    #[track_caller]
    pub fn is_poisoned(&self) -> bool {
        self.health.op("is_poisoned").load(Relaxed) == Health::Poisoned
    }

    #[track_caller]
    pub fn clear_poison(&self) {
        self.health.op("clear_poison").store(Health::Sound, Relaxed);
    }

    pub fn get_mut(&mut self) -> LockResult<&mut T> {
        verdict(self.last_health(), self.data.get_mut())
    }

    fn last_health(&self) -> Health {
        if crate::thread::panicking() { Health::Sound } else { self.health.peek() }
    }

    /// Formats it as std does, by trying to take it. Outside a model the data is left out.
    pub fn show(&self, name: &str, mode: Mode, f: &mut fmt::Formatter<'_>) -> fmt::Result
    where
        T: fmt::Debug,
    {
        let mut fields = f.debug_struct(name);
        if rt::is_in_model() {
            match self.try_take("fmt", mode, |held| held) {
                Ok(held) => fields.field("data", &held.get()),
                Err(TryLockError::Poisoned(error)) => fields.field("data", &error.get_ref().get()),
                Err(TryLockError::WouldBlock) => fields.field("data", &format_args!("<locked>")),
            };
            fields.field("poisoned", &(self.health.peek() == Health::Poisoned));
        }
        fields.finish_non_exhaustive()
    }
}

impl<T: ?Sized> Held<'_, T> {
    #[inline]
    pub fn get(&self) -> &T {
        // SAFETY: the lock keeps out writers.
        unsafe { self.loan.value.as_ref() }
    }

    /// # Safety
    ///
    /// The lock must be held exclusively.
    #[inline]
    pub unsafe fn get_mut(&mut self) -> &mut T {
        // SAFETY: the caller's promise.
        unsafe { self.loan.value.as_mut() }
    }

    /// Turns an exclusive hold into a shared one, with no writer in between.
    #[track_caller]
    pub fn downgrade(&mut self) {
        let state = self.released();
        self.mode = Mode::Shared;
        self.lock
            .state
            .op("downgrade")
            .role(Role::Count)
            .store(State { readers: 1, ..state }, Release);
    }

    /// The state to leave behind after an exclusive hold.
    #[inline]
    fn released(&self) -> State {
        let (poisons, changed) = rt::enter("unlock", |context| {
            let mut runtime = context.runtime();
            let poisons = !self.was_panicking && runtime.is_panicking() && runtime.is_running();
            let thread = runtime.current;
            let changed = runtime.driver.checker().is_some_and(|checker| {
                // SAFETY: the lock is still held.
                let differs = |digest| digest != unsafe { self.loan.digest() };
                // Padding and addresses differ between runs.
                self.digest.is_none_or(|digest| checker.settle(thread, self.site, differs(digest)))
            });
            (poisons, changed)
        });
        if poisons {
            self.lock.health.op("poison").at(self.site).unbroken().store(Health::Poisoned, Relaxed);
        }
        let version = self.found.version.wrapping_add(changed.into());
        State { suspect: self.found.suspect || poisons, version, ..State::FREE }
    }
}

impl<T: ?Sized> Drop for Held<'_, T> {
    #[inline]
    fn drop(&mut self) {
        if !rt::is_in_model() {
            return;
        }
        let op = self.lock.state.op("unlock").at(self.site).unbroken();
        match self.mode {
            Mode::Shared => {
                op.role(Role::Unshare)
                    .update(Release, |old| State { readers: old.readers.saturating_sub(1), ..old });
            }
            // No other thread can store to a locked word, so this need not read it.
            Mode::Exclusive => op.store(self.released(), Release),
        }
        rt::enter("unlock", |context| {
            let mut runtime = context.runtime();
            let thread = runtime.current;
            if let Some(checker) = runtime.driver.checker() {
                checker.leave_lock(thread);
            }
            context.proceed(runtime);
        });
    }
}
