//! The readers of a lock, which commute.
//!
//! A lock's word counts its readers, and each order of those updates would be another execution. So
//! the checker does the counting: taking a share is a load, giving it up is a signal, and the next
//! writer awaits the signals. An operation that looks at the count needs the updates after all, and
//! the search then starts over with them.

use gam_explore::{Effect, Mark};
use gam_model::{EventId, Location, Pool, Reset, ThreadId, Value};

use super::Checker;
use crate::rt::{Driver, Loaded, Operation, Orders, Role, Site};

/// The locks that have had a reader in this run, or a look at their count.
#[derive(Default)]
pub(super) struct Shares(Pool<Lock>);

#[derive(Default)]
struct Lock {
    word: Option<Location>,
    /// If its readers commute, where the first took it, and where the path keeps that.
    commuting: Option<(Site, Option<Mark>)>,
    holders: Vec<ThreadId>,
    /// The signal with which each reader has last left it, since the last writer.
    departures: Vec<(ThreadId, EventId)>,
}

impl Reset for Lock {
    fn reset(&mut self) {
        self.commuting = None;
        self.holders.clear();
        self.departures.clear();
    }
}

impl Shares {
    #[inline]
    pub fn clear(&mut self) {
        self.0.clear();
    }

    /// A reader that keeps writers out of the lock.
    pub fn holder(&self, word: Location) -> Option<ThreadId> {
        self.0[self.find(word)?].holders.first().copied()
    }

    #[inline]
    fn find(&self, word: Location) -> Option<usize> {
        self.0.iter().position(|lock| lock.word == Some(word))
    }
}

impl Checker {
    /// The lock's place in `shares`, if its readers commute.
    pub(super) fn commuting_lock(
        &mut self,
        thread: ThreadId,
        operation: &Operation<'_>,
        word: Location,
    ) -> Option<usize> {
        let index = match (self.shares.find(word), operation.role?) {
            (Some(index), _) => index,
            (None, Role::Exclude) => return None,
            (None, role) => {
                let mode = (role == Role::Share).then(|| self.is_precise(thread, operation.site));
                let lock = self.shares.0.add();
                lock.word = Some(word);
                if let Some((false, mark)) = mode {
                    lock.commuting = Some((operation.site, mark));
                }
                self.shares.0.len() - 1
            }
        };
        let (site, mark) = self.shares.0[index].commuting?;
        if operation.role == Some(Role::Count) {
            self.make_precise(site, mark);
        }
        Some(index)
    }

    /// Performs an update of the word of the lock at `index`, leaving its count of readers at 0.
    pub(super) fn update_lock(
        &mut self,
        index: usize,
        thread: ThreadId,
        operation: &Operation<'_>,
        word: Location,
        orders: Orders,
        effect: &dyn Fn(Value) -> Effect,
    ) -> Option<Loaded> {
        match operation.role? {
            Role::Share => {
                let orders = Orders { load: orders.store, store: None };
                let only_load = |value| match effect(value) {
                    Effect::Store(_) => Effect::Load,
                    other => other,
                };
                let value = self.decide_read(thread, operation, word, orders, &only_load)?.value;
                self.shares.0[index].holders.push(thread);
                // A writer that waited by choice must now wait in earnest, or a deadlock would hide.
                self.search.offer_again(word);
                Some(Loaded { value, stored: true })
            }
            Role::Unshare => {
                self.unshare(index, thread, operation, word);
                Some(Loaded { value: self.search.graph().latest(word), stored: true })
            }
            role @ (Role::Exclude | Role::Count) => {
                // Under a scheduler, a reader that has left by now may still have been inside.
                self.search.may_block(thread);
                let is_shared = !self.shares.0[index].holders.is_empty();
                let refusal = if role == Role::Count { Effect::Load } else { Effect::Wait };
                let effect = |value| if is_shared { refusal } else { effect(value) };
                let loaded = self.decide_read(thread, operation, word, orders, &effect)?;
                while let Some((_, signal)) = self.shares.0[index].departures.pop() {
                    self.await_signal(thread, signal, operation.name, operation.site);
                }
                Some(loaded)
            }
        }
    }

    fn unshare(
        &mut self,
        index: usize,
        thread: ThreadId,
        operation: &Operation<'_>,
        word: Location,
    ) {
        let signal = self.release(thread, operation.name, operation.site);
        self.search.may_have_woken(thread);
        let Lock { holders, departures, .. } = &mut self.shares.0[index];
        if let Some(held) = holders.iter().position(|&holder| holder == thread) {
            holders.swap_remove(held);
        }
        departures.retain(|&(reader, _)| reader != thread);
        departures.push((thread, signal));
        if holders.is_empty() {
            self.search.offer_again(word);
        }
    }
}
