//! `Condvar`: a word that lists who waits, and a word for each of them to sleep on.

use std::cell::RefCell;
use std::fmt;
use std::panic::Location;
use std::sync::atomic::Ordering::{Relaxed, Release};
use std::sync::{LockResult, PoisonError};
use std::time::Duration;

use gam_explore::{Content, Effect};
use gam_model::{ThreadId, Value};

use super::MutexGuard;
use super::row::Row;
use super::state::{Patience, states, store};
use crate::rt::{self, Id, Scalar, Word};

states!(Bell { Silent, Rung });

/// The threads that have waited in this run. The index is the thread's seat.
type Seats = RefCell<Vec<ThreadId>>;

/// A bit for each seat whose thread waits.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Waiters(u64);

impl Waiters {
    const NONE: Self = Self(0);
    const SEATS: usize = 63;
    /// `notify_one` is choosing among several, and all else must wait for its choice.
    const CHOOSING: Self = Self(1 << Self::SEATS);

    fn with(self, seat: usize) -> Self {
        Self(self.0 | 1 << seat)
    }

    fn without(self, seat: usize) -> Self {
        Self(self.0 & !(1 << seat))
    }

    fn seats(self) -> impl Iterator<Item = usize> {
        (0..Self::SEATS).filter(move |seat| self.0 >> seat & 1 != 0)
    }

    fn count(self) -> u32 {
        (self.0 & !Self::CHOOSING.0).count_ones()
    }
}

impl Scalar for Waiters {
    const CONTENT: Content = Content::Internal;

    fn into_value(self) -> Value {
        self.0
    }

    fn from_value(value: Value) -> Self {
        Self(value)
    }
}

impl fmt::Debug for Waiters {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::CHOOSING => f.write_str("choosing"),
            _ => write!(f, "{} waiting", self.count()),
        }
    }
}

/// A modelled [`std::sync::Condvar`].
///
/// A wait may end spuriously, [`max_spurious`](crate::model::Builder::max_spurious) times in an
/// execution. A timed wait may always time out, however long it is.
pub struct Condvar {
    waiters: Word<Waiters>,
    /// Names the run's `Seats`.
    seats: Id,
    /// By seat.
    bells: Row<Bell>,
}

/// Tells whether a timed wait on a [`Condvar`] timed out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct WaitTimeoutResult(bool);

impl WaitTimeoutResult {
    /// Whether the wait timed out.
    pub fn timed_out(&self) -> bool {
        self.0
    }
}

impl Condvar {
    /// Makes one that nobody waits on.
    pub const fn new() -> Self {
        Self { waiters: Word::new(Waiters::NONE), seats: Id::new(), bells: Row::new(Bell::Silent) }
    }

    /// Releases the mutex, waits for a notification, and takes the mutex again.
    ///
    /// # Errors
    ///
    /// If the mutex is poisoned by then.
    #[track_caller]
    pub fn wait<'a, T>(&self, guard: MutexGuard<'a, T>) -> LockResult<MutexGuard<'a, T>> {
        self.sleep("wait", guard, Patience::Endless).0
    }

    /// Waits for as long as `condition` holds.
    ///
    /// # Errors
    ///
    /// If the mutex is poisoned after a wait.
    #[track_caller]
    pub fn wait_while<'a, T, F: FnMut(&mut T) -> bool>(
        &self,
        mut guard: MutexGuard<'a, T>,
        mut condition: F,
    ) -> LockResult<MutexGuard<'a, T>> {
        while condition(&mut guard) {
            guard = self.sleep("wait_while", guard, Patience::Endless).0?;
        }
        Ok(guard)
    }

    /// Like [`wait`](Self::wait), but may time out.
    ///
    /// # Errors
    ///
    /// If the mutex is poisoned by then.
    #[track_caller]
    pub fn wait_timeout<'a, T>(
        &self,
        guard: MutexGuard<'a, T>,
        _duration: Duration,
    ) -> LockResult<(MutexGuard<'a, T>, WaitTimeoutResult)> {
        let (locked, result) = self.sleep("wait_timeout", guard, Patience::Limited);
        beside(locked, result)
    }

    /// Like [`wait_timeout`](Self::wait_timeout), but tells whether it did not time out.
    ///
    /// # Errors
    ///
    /// If the mutex is poisoned by then.
    #[deprecated = "replaced by `wait_timeout`"]
    #[track_caller]
    pub fn wait_timeout_ms<'a, T>(
        &self,
        guard: MutexGuard<'a, T>,
        _milliseconds: u32,
    ) -> LockResult<(MutexGuard<'a, T>, bool)> {
        let (locked, result) = self.sleep("wait_timeout_ms", guard, Patience::Limited);
        beside(locked, !result.timed_out())
    }

    /// Like [`wait_while`](Self::wait_while), but may time out while `condition` still holds.
    ///
    /// # Errors
    ///
    /// If the mutex is poisoned after a wait.
    #[track_caller]
    pub fn wait_timeout_while<'a, T, F: FnMut(&mut T) -> bool>(
        &self,
        mut guard: MutexGuard<'a, T>,
        duration: Duration,
        mut condition: F,
    ) -> LockResult<(MutexGuard<'a, T>, WaitTimeoutResult)> {
        let mut result = WaitTimeoutResult(false);
        while condition(&mut guard) {
            if result.timed_out() {
                return Ok((guard, result));
            }
            (guard, result) = self.wait_timeout(guard, duration)?;
        }
        Ok((guard, WaitTimeoutResult(false)))
    }

    /// Wakes one of the threads that wait, if any does. Each of them is tried.
    #[track_caller]
    pub fn notify_one(&self) {
        const NAME: &str = "notify_one";
        let found = self.change(NAME, |waiters| match waiters.count() {
            0 | 1 => Waiters::NONE,
            _ => Waiters::CHOOSING,
        });
        if found.count() < 2 {
            return self.ring(NAME, found);
        }
        let site = Location::caller();
        let choice = rt::enter(NAME, |context| {
            let mut runtime = context.runtime();
            let thread = runtime.current;
            runtime.driver.checker().map_or(0, |c| c.choose(thread, site, found.count()))
        });
        let seat = found.seats().nth(choice as usize).unwrap_or_default();
        self.waiters.op(NAME).store(found.without(seat), Relaxed);
        self.ring(NAME, Waiters::NONE.with(seat));
    }

    /// Wakes every thread that waits.
    #[track_caller]
    pub fn notify_all(&self) {
        self.ring("notify_all", self.change("notify_all", |_| Waiters::NONE));
    }

    #[track_caller]
    fn sleep<'a, T>(
        &self,
        name: &'static str,
        guard: MutexGuard<'a, T>,
        patience: Patience,
    ) -> (LockResult<MutexGuard<'a, T>>, WaitTimeoutResult) {
        let seat = self.seat(name);
        // To wake spuriously is the same as never to have been listed.
        let listed = self.waiters.op(name).weak(true).read(Some(Relaxed), Some(Relaxed), |old| {
            if old == Waiters::CHOOSING { Effect::Wait } else { store(old.with(seat)) }
        });
        let mutex = MutexGuard::unlock(guard);
        let timed_out = listed.stored && patience == Patience::Limited && {
            let found = self.change(name, |waiters| waiters.without(seat));
            found != found.without(seat)
        };
        if listed.stored && !timed_out {
            self.bells.at(name, seat).op(name).read(None, Some(Relaxed), |bell| match bell {
                Bell::Silent => Effect::Wait,
                Bell::Rung => store(Bell::Silent),
            });
        }
        (mutex.lock(), WaitTimeoutResult(timed_out))
    }

    /// Changes the list, and returns what it was.
    #[track_caller]
    fn change(&self, name: &'static str, new: impl Fn(Waiters) -> Waiters) -> Waiters {
        let effect = |old| match new(old) {
            _ if old == Waiters::CHOOSING => Effect::Wait,
            new if new == old => Effect::Load,
            new => store(new),
        };
        self.waiters.op(name).read(Some(Relaxed), Some(Relaxed), effect).value
    }

    #[track_caller]
    fn ring(&self, name: &'static str, waiters: Waiters) {
        for seat in waiters.seats() {
            // The waiter does not acquire this. It only keeps the bell after the change of the list.
            self.bells.at(name, seat).op(name).store(Bell::Rung, Release);
        }
    }

    /// The current thread's seat.
    #[track_caller]
    fn seat(&self, name: &'static str) -> usize {
        let seat = rt::enter(name, |context| {
            let mut runtime = context.runtime();
            let (thread, seats) = (runtime.current, runtime.state(&self.seats, Seats::default));
            let mut seats = seats.borrow_mut();
            seats.iter().position(|&seated| seated == thread).unwrap_or_else(|| {
                seats.push(thread);
                seats.len() - 1
            })
        });
        assert!(
            seat < Waiters::SEATS,
            "at most {} threads may wait on one `Condvar`",
            Waiters::SEATS
        );
        seat
    }
}

/// Puts `extra` beside the guard, whether or not that is poisoned.
fn beside<G, E>(locked: LockResult<G>, extra: E) -> LockResult<(G, E)> {
    match locked {
        Ok(guard) => Ok((guard, extra)),
        Err(poison) => Err(PoisonError::new((poison.into_inner(), extra))),
    }
}

impl Default for Condvar {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Condvar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Condvar").finish_non_exhaustive()
    }
}
