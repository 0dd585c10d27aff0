//! The calls that the oracle's programs never make, or whose effect no execution shows.

use gam_explore::{Effect, Next, Offer, Origin, Read, Search, Site, Stall};
use gam_model::{Access, Fence, Kind, Model, OneWay, ThreadId};

/// Searches load buffering, in which the first thread calls `between` with the value of its load,
/// and gives the number of executions and of stores that could not be promised.
fn load_buffering(between: impl Fn(&mut Search, ThreadId, &Access<'_>, u64)) -> (usize, u64) {
    let (mut search, mut executions) = (Search::new(Model::Gam), 0);
    while search.begin() {
        let [x, y, cell] =
            [0; 3].map(|v| Access::new(search.add_location(Origin::number(v)), OneWay::PLAIN));
        let [first, _] = [(); 2].map(|()| search.add_thread());
        loop {
            match search.next() {
                Next::Run(thread) => {
                    let acquire = Access { order: OneWay::ACQUIRE, ..y };
                    let (from, to) = if thread == first { (x, y) } else { (acquire, x) };
                    let load = Read::load(from, Site(0));
                    let Some(load) = search.read(thread, &load, |_| Effect::Load) else { continue };
                    if thread == first {
                        let value = search.graph()[load].value;
                        between(&mut search, thread, &cell, value);
                    }
                    search.write(thread, &to, 1, Site(1));
                    search.finish(thread);
                }
                Next::Idle if search.stall() == Stall::Resume => {}
                Next::Complete => break executions += 1,
                Next::Idle | Next::Abandon => break,
            }
        }
    }
    (executions, search.take_tally().unpromised)
}

#[test]
fn a_store_that_publishes_a_plain_store_is_not_promised_and_is_counted() {
    let with_fence = |fence| {
        load_buffering(|search, thread, cell, _| {
            search.plain(thread, Kind::PlainStore, cell);
            search.fence(thread, fence);
        })
    };
    assert_eq!([Fence::SL, Fence::SS].map(with_fence), [(4, 0), (3, 1)]);
}

#[test]
fn a_signal_in_the_place_of_a_promised_store_breaks_the_promise_at_once() {
    let found = load_buffering(|search, thread, _, seen| {
        if seen == 1 {
            search.signal(thread);
            assert!(!search.has_promises());
        }
    });
    assert_eq!(found, (3, 0));
}

/// Begins a run of two threads, and makes the first an offer.
fn offer(search: &mut Search) -> (Offer, [ThreadId; 2]) {
    assert!(search.begin());
    let threads = [(); 2].map(|()| search.add_thread());
    (search.offer(threads[0], Site(0)), threads)
}

/// A search after one run, which redeemed its offer for a signal of the second thread.
fn redeemed(second_awaits_first: bool) -> Search {
    let mut search = Search::new(Model::Gam);
    let (Offer::Declined(ticket), threads @ [first, second]) = offer(&mut search) else {
        panic!("the first run took the offer");
    };
    let signal = search.signal(first);
    if second_awaits_first {
        search.await_signal(second, signal);
    }
    let signal = search.signal(second);
    search.redeem(ticket, &[signal]);
    threads.into_iter().for_each(|thread| search.finish(thread));
    assert_eq!(search.next(), Next::Complete);
    search
}

#[test]
fn an_offer_is_taken_only_for_a_signal_that_can_come_first() {
    assert!(matches!(offer(&mut redeemed(false)).0, Offer::Taken));
    assert!(!redeemed(true).begin());
}

#[test]
fn a_thread_that_waits_by_choice_is_no_deadlock() {
    let mut search = redeemed(false);
    let (_, [_, second]) = offer(&mut search);
    search.block(second);
    assert_eq!(search.next(), Next::Idle);
    assert_eq!(search.stall(), Stall::Resume);
    assert_eq!(search.next(), Next::Abandon);
}

#[test]
fn a_share_is_taken_before_a_writer_or_after_it_and_never_behind_its_back() {
    let (mut search, mut seen) = (Search::new(Model::Gam), Vec::new());
    while search.begin() {
        let lock = Access::new(search.add_location(Origin::number(0)), OneWay::ACQUIRE);
        let [writer, _] = [(); 2].map(|()| search.add_thread());
        let (write, share) = (Read::update(lock, Site(0)), Read::load(lock, Site(1)));
        while let Next::Run(thread) = search.next() {
            let event = if thread == writer {
                search.read(thread, &write, |_| Effect::Store(1))
            } else {
                search.read(thread, &Read { shares: true, ..share }, |_| Effect::Load)
            };
            let Some(event) = event else { continue };
            if thread != writer {
                seen.push((search.graph()[event].value, search.is_finished(writer)));
                search.offer_again(lock.location);
            }
            search.finish(thread);
        }
    }
    assert_eq!(seen, [(1, true), (0, false)]);
}

/// The oracle's exchanges expect constants, and this one expects what its thread has read.
#[test]
fn a_store_overtakes_a_load_whose_value_makes_an_exchange_between_them_fail() {
    let (mut search, mut executions) = (Search::new(Model::Gam), Vec::new());
    while search.begin() {
        let [x, y, z] =
            [0, 0, 1].map(|v| Access::new(search.add_location(Origin::number(v)), OneWay::PLAIN));
        let exchange = Read::update(Access { order: OneWay::RELEASE, ..z }, Site(2));
        let exchange = Read { load: Some(OneWay::PLAIN), urgent: true, ..exchange };
        let [first, _] = [(); 2].map(|()| search.add_thread());
        let mut seen = [None; 2];
        loop {
            let thread = match search.next() {
                Next::Run(thread) => thread,
                Next::Idle if search.stall() == Stall::Resume => continue,
                Next::Complete => break executions.push(seen.map(Option::unwrap)),
                Next::Idle | Next::Abandon => break,
            };
            let from = if thread == first { Access { order: OneWay::ACQUIRE, ..x } } else { y };
            let seen = &mut seen[thread.index()];
            if seen.is_none() {
                let load = search.read(thread, &Read::load(from, Site(0)), |_| Effect::Load);
                *seen = load.map(|load| search.graph()[load].value);
            }
            let Some(value) = *seen else { continue };
            if thread == first {
                search.write(thread, &y, value + 1, Site(1));
            } else {
                let effect = |old| if old == value { Effect::Store(0) } else { Effect::Load };
                let Some(exchange) = search.read(thread, &exchange, effect) else { continue };
                search.write(thread, &Access { data: &[exchange], ..x }, 1, Site(1));
            }
            search.finish(thread);
        }
    }
    executions.sort();
    assert_eq!(executions, [[0, 0], [0, 1], [1, 0], [1, 2]]);
}
