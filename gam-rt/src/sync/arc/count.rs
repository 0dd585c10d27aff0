//! Uses of an allocation's counts.
//!
//! Changes commute, so they are no events, and only who drops last is explored. A look at a count
//! is exact as long as happens-before orders it with every change. Once it does not, the search
//! starts over with that allocation's counts as a word.

use std::cell::RefCell;
use std::panic::Location;
use std::sync::Arc as StdArc;
use std::sync::atomic::Ordering::{self, Acquire, Relaxed, Release};

use gam_explore::Offer;
use gam_model::EventId;

use super::ledger::{self, Account, Count, Counts, Departure, History, Mode, Use};
use crate::checker::{Checker, search_site};
use crate::rt::{self, Blocked, Context, Site};

/// After this many looks with no change, a thread may be spinning on a count, which takes events.
const MAX_LOOKS: u32 = 1000;

/// One use of the counts.
#[derive(Clone, Copy)]
pub(super) struct Access {
    name: &'static str,
    /// Where it is, unless it is in a `Drop`.
    site: Option<Site>,
    /// The counts that its result depends on.
    looks_at: &'static [Count],
    /// Its ordering if it changes nothing, and if it does.
    load: Ordering,
    store: Ordering,
}

impl Access {
    #[track_caller]
    pub fn new(name: &'static str, looks_at: &'static [Count]) -> Self {
        Self { name, site: Some(Location::caller()), looks_at, load: Relaxed, store: Relaxed }
    }

    pub const DROP: Self =
        Self { name: "drop", site: None, looks_at: &[], load: Relaxed, store: Release };

    pub fn ordered(self, load: Ordering, store: Ordering) -> Self {
        Self { load, store, ..self }
    }

    /// Applies `change` to the counts at `address`, and has `real` do the same in real memory.
    ///
    /// `real` gets the counts that were found, or `None` if the run does not follow them.
    pub fn apply<R>(
        self,
        address: usize,
        change: impl Fn(Counts) -> Option<Counts>,
        real: impl FnOnce(Option<Counts>) -> R,
    ) -> R {
        let Some(account) = ledger::find(address) else { return real(None) };
        let result = real(Some(self.apply_to(&account, change)));
        rt::proceed();
        result
    }

    /// No other thread runs between this and the next `proceed`.
    fn apply_to(self, account: &Account, change: impl Fn(Counts) -> Option<Counts>) -> Counts {
        let found = match &account.mode {
            Mode::Precise(word) if !has_ended() => {
                let op = word.op(self.name).at(self.site.unwrap_or(account.site)).unbroken();
                op.try_update(self.store, self.load, &change).value
            }
            _ => account.counts.get(),
        };
        let left = change(found);
        if let Some(left) = left {
            account.counts.set(left);
        }
        if let Mode::Commuting(history) = &account.mode {
            let left = left.unwrap_or(found);
            let changes = [
                (Count::Strong, left.strong != found.strong),
                (Count::Weak, left.weak != found.weak),
            ];
            let changes = changes.into_iter().filter_map(|(count, is)| is.then_some(count));
            let uses = self.looks_at.iter().copied().map(Use::Look).chain(changes.map(Use::Change));
            record(account.site, &mut history.borrow_mut(), uses);
        }
        found
    }

    /// Gives up one `Arc`. The last one goes to `last`, after all that the other owners did.
    ///
    /// `matters` is whether the program can tell which thread that is.
    pub fn release<T: ?Sized, R>(
        self,
        arc: StdArc<T>,
        matters: bool,
        last: impl FnOnce(StdArc<T>) -> Option<R>,
    ) -> Option<R> {
        let Some(account) = ledger::find(StdArc::as_ptr(&arc).addr()) else { return last(arc) };
        let site = self.site.unwrap_or(account.site);
        let matters = matters && !has_ended();
        if let (true, Mode::Commuting(history)) = (matters, &account.mode) {
            rt::enter(self.name, |context| depart(context, &account, history, self.name, site));
        }
        let is_last = self.apply_to(&account, |counts| Some(counts.add_strong(-1))).strong == 1;
        let arc = is_last.then_some(arc);
        rt::proceed();
        if let (true, Mode::Precise(word)) = (matters && is_last, &account.mode) {
            word.op(self.name).at(site).load(Acquire);
        }
        arc.and_then(last)
    }
}

fn has_ended() -> bool {
    rt::try_enter(|context| context.is_none_or(|context| context.runtime().has_ended()))
}

/// Notes uses of counts that commute, and starts over if one of them does not.
fn record(made: Site, history: &mut History, uses: impl Iterator<Item = Use>) {
    rt::try_enter(|context| {
        let mut runtime = context?.runtime();
        let (thread, ended) = (runtime.current, runtime.has_ended());
        let checker = runtime.driver.checker().filter(|_| !ended)?;
        for used in uses {
            let (rival, looks) = match used {
                Use::Look(count) => (Use::Change(count), history.looks + 1),
                Use::Change(count) => (Use::Look(count), 0),
            };
            history.looks = looks;
            let conflicts =
                |&(other, moment): &_| other == rival && !checker.has_seen(thread, moment);
            if looks > MAX_LOOKS || history.uses.iter().any(conflicts) {
                checker.make_precise(made, history.mark);
            }
            history.uses.retain(|(other, moment)| (*other, moment.thread) != (used, thread));
            history.uses.push((used, checker.now(thread)));
        }
        Some(())
    });
}

/// Orders the current thread's drop with the others', once it has had the chance to be the last.
fn depart(
    context: &Context,
    account: &Account,
    history: &RefCell<History>,
    name: &'static str,
    site: Site,
) {
    let mut runtime = context.runtime();
    let (thread, unwinds) = (runtime.current, runtime.is_panicking());
    let owners = || account.counts.get().strong;
    let Some(checker) = runtime.driver.checker() else { return };
    if owners() > 1 && checker.is_part_of_coasting(thread, site) {
        return;
    }
    let may_linger = owners() > 1 && history.borrow().lingering.is_none() && !unwinds;
    let ticket = match may_linger.then(|| checker.search.offer(thread, search_site(site))) {
        None => None,
        Some(Offer::Declined(ticket)) => Some(ticket),
        Some(Offer::Taken) => {
            history.borrow_mut().lingering = Some(thread);
            let _ = context.wait(runtime, Blocked { name, site, on: None, whom: None });
            runtime = context.runtime();
            history.borrow_mut().lingering = None;
            None
        }
    };

    let mut history = history.borrow_mut();
    let Some(checker) = runtime.driver.checker() else { return };
    let has_seen_all = history.drops.iter().all(|drop| checker.has_seen(thread, drop.moment));
    if owners() == 1 && has_seen_all {
        return;
    }
    let moment = checker.now(thread);
    let signal = runtime.driver.signal(thread, name, site);
    history.drops.retain(|drop| drop.moment.thread != thread);
    history.drops.push(Departure { moment, signal, ticket });
    if let (2, Some(lingering)) = (owners(), history.lingering) {
        runtime.driver.wake(lingering);
    } else if let (1, Some(checker)) = (owners(), runtime.driver.checker()) {
        try_other_lasts(checker, &history.drops);
        for drop in history.drops.iter().filter(|drop| drop.moment.thread != thread) {
            checker.acquire(thread, drop.signal, name, site);
        }
    }
}

/// Has later runs try each other thread as the last to drop, where it can be.
fn try_other_lasts(checker: &mut Checker, drops: &[Departure]) {
    if !checker.search.is_exploring() {
        return;
    }
    for drop in drops {
        let Some(ticket) = drop.ticket else { continue };
        let others = drops.iter().map(|other| other.signal).filter(|&other| other != drop.signal);
        checker.search.redeem(ticket, &others.collect::<Vec<EventId>>());
    }
}
