//! A channel: a row of slots, each of which is filled once.
//!
//! A sender takes the first slot that it finds empty, so only senders compete, and a receive
//! acquires no more than its own message's send. Either side hangs up by closing that slot.

use std::fmt;
use std::panic::Location;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::mpsc::{TryRecvError, TrySendError};
use std::sync::{Mutex, MutexGuard, PoisonError};

use gam_explore::{Content, Effect};
use gam_model::Value;

use crate::rt::{self, Claim, Scalar, Site};
use crate::sync::row::Row;
use crate::sync::state::{Patience, load_unless, states, store};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Slot {
    Empty,
    /// The receiver of a rendezvous waits at it.
    Awaited,
    Closed,
    /// It stands for the message on this shelf.
    Full(usize),
}

impl Slot {
    fn is_vacant(self) -> bool {
        matches!(self, Self::Empty | Self::Awaited)
    }

    fn closed(self) -> Option<Self> {
        self.is_vacant().then_some(Self::Closed)
    }
}

impl Scalar for Slot {
    const CONTENT: Content = Content::Internal;

    fn into_value(self) -> Value {
        match self {
            Self::Empty => 0,
            Self::Awaited => 1,
            Self::Closed => 2,
            Self::Full(shelf) => 3 + shelf as Value,
        }
    }

    fn from_value(value: Value) -> Self {
        match value {
            0 => Self::Empty,
            1 => Self::Awaited,
            2 => Self::Closed,
            _ => Self::Full(value as usize - 3),
        }
    }
}

impl fmt::Debug for Slot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Empty => "empty",
            Self::Awaited => "awaited",
            Self::Closed => "closed",
            Self::Full(_) => "a message",
        })
    }
}

states!(
    /// What has become of a slot's message.
    Fate { Queued, Received, Discarded }
);
states!(Presence { Connected, Gone });

pub(super) struct Channel<T> {
    capacity: Option<usize>,
    /// Where it was made, which is where reports place its hang-ups.
    site: Site,
    claim: Claim,
    slots: Row<Slot>,
    /// By slot, if there is a capacity.
    fates: Row<Fate>,
    /// One for each sender but the last to be dropped.
    departures: Row<Presence>,
    book: Mutex<Book<T>>,
}

/// What is kept in real memory.
struct Book<T> {
    shelves: Vec<Option<T>>,
    free_shelves: Vec<usize>,
    /// By thread, how many slots it has seen full.
    seen_full: Vec<usize>,
    senders: usize,
    departed: usize,
    receiver: Presence,
    /// Whether the receiver has ever come away with nothing.
    polled: bool,
}

impl<T> Book<T> {
    fn shelve(&mut self, message: T) -> usize {
        let shelf = self.free_shelves.pop().unwrap_or_else(|| {
            self.shelves.push(None);
            self.shelves.len() - 1
        });
        self.shelves[shelf] = Some(message);
        shelf
    }

    fn unshelve(&mut self, shelf: usize) -> Option<T> {
        let message = self.shelves.get_mut(shelf)?.take()?;
        self.free_shelves.push(shelf);
        Some(message)
    }

    fn seen_full(&mut self, thread: usize) -> &mut usize {
        if self.seen_full.len() <= thread {
            self.seen_full.resize(thread + 1, 0);
        }
        &mut self.seen_full[thread]
    }

    /// How many slots are full, once no send is under way.
    fn sent(&self) -> usize {
        self.seen_full.iter().copied().max().unwrap_or(0)
    }
}

impl<T> Channel<T> {
    #[track_caller]
    pub fn new(capacity: Option<usize>) -> Self {
        let book = Book {
            shelves: Vec::new(),
            free_shelves: Vec::new(),
            seen_full: Vec::new(),
            senders: 1,
            departed: 0,
            receiver: Presence::Connected,
            polled: false,
        };
        Self {
            capacity,
            site: Location::caller(),
            claim: Claim::default(),
            slots: Row::new(Slot::Empty),
            fates: Row::new(Fate::Queued),
            departures: Row::new(Presence::Connected),
            book: Mutex::new(book),
        }
    }

    /// No modelled operation and none of the user's code may run while this is held.
    fn book(&self) -> MutexGuard<'_, Book<T>> {
        self.book.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn is_rendezvous(&self) -> bool {
        self.capacity == Some(0)
    }

    #[track_caller]
    pub fn send(&self, name: &'static str, message: T, waits: bool) -> Result<(), TrySendError<T>> {
        self.claim.require(name);
        let shelf = self.book().shelve(message);
        let fate = match self.fill_slot(name, shelf, waits) {
            Ok(index) if self.is_rendezvous() && waits => self.fate(name, index, true),
            Ok(_) => Fate::Received,
            Err(fate) => fate,
        };
        let error = match fate {
            Fate::Received => return Ok(()),
            Fate::Queued => TrySendError::Full,
            Fate::Discarded => TrySendError::Disconnected,
        };
        let message = self.book().unshelve(shelf);
        message.map_or(Ok(()), |message| Err(error(message)))
    }

    /// Returns the slot that it filled, or else `Queued` for no room and `Discarded` for a hang-up.
    #[track_caller]
    fn fill_slot(&self, name: &'static str, shelf: usize, waits: bool) -> Result<usize, Fate> {
        let thread = rt::enter(name, |context| context.runtime().current.index());
        let needs_receiver = self.is_rendezvous() && !waits;
        let effect = move |slot| match slot {
            Slot::Empty if needs_receiver => Effect::Load,
            Slot::Empty | Slot::Awaited => store(Slot::Full(shelf)),
            Slot::Closed | Slot::Full(_) => Effect::Load,
        };
        loop {
            let index = *self.book().seen_full(thread);
            let capacity = self.capacity.filter(|&capacity| capacity > 0);
            if let Some(ahead) = capacity.and_then(|capacity| index.checked_sub(capacity)) {
                match self.fate(name, ahead, waits) {
                    Fate::Received => {}
                    fate => return Err(fate),
                }
            }
            let slot = self.slots.at(name, index);
            let found = slot.op(name).read(Some(Relaxed), Some(Release), effect);
            match found.value {
                Slot::Closed => return Err(Fate::Discarded),
                Slot::Empty if !found.stored => return Err(Fate::Queued),
                _ => *self.book().seen_full(thread) = index + 1,
            }
            if found.stored {
                return Ok(index);
            }
        }
    }

    #[track_caller]
    fn fate(&self, name: &'static str, index: usize, waits: bool) -> Fate {
        let effect = move |fate| load_unless(waits && fate == Fate::Queued);
        self.fates.at(name, index).op(name).read(Some(Acquire), None, effect).value
    }

    /// Receives the message of slot `index`.
    #[track_caller]
    pub fn receive(
        &self,
        name: &'static str,
        index: usize,
        patience: Patience,
    ) -> Result<T, TryRecvError> {
        self.claim.require(name);
        let (slot, waits) = (self.slots.at(name, index), patience == Patience::Endless);
        let swap = |from, to| move |slot| (slot == from).then_some(to);
        let announces = self.is_rendezvous() && patience != Patience::None;
        if announces {
            slot.op(name).try_update(Relaxed, Relaxed, swap(Slot::Empty, Slot::Awaited));
        }
        let found = if announces && !waits {
            slot.op(name).try_update(Relaxed, Acquire, swap(Slot::Awaited, Slot::Empty))
        } else {
            let effect = move |slot: Slot| load_unless(waits && slot.is_vacant());
            slot.op(name).read(Some(Acquire), None, effect)
        };
        match found.value {
            Slot::Full(shelf) => {
                let message = self.book().unshelve(shelf);
                if self.capacity.is_some() {
                    self.fates.at(name, index).op(name).store(Fate::Received, Release);
                }
                message.ok_or(TryRecvError::Disconnected)
            }
            Slot::Closed if self.have_all_departed(name, waits) => Err(TryRecvError::Disconnected),
            _ => {
                self.book().polled = true;
                Err(TryRecvError::Empty)
            }
        }
    }

    /// Which sender closes the slot is not explored, so the receiver must see the others go too.
    #[track_caller]
    fn have_all_departed(&self, name: &'static str, waits: bool) -> bool {
        let effect = move |presence| load_unless(waits && presence == Presence::Connected);
        let departed = self.book().departed;
        for index in 0..departed {
            let found = self.departures.at(name, index).op(name).read(Some(Acquire), None, effect);
            if found.value == Presence::Connected {
                return false;
            }
        }
        true
    }

    pub fn add_sender(&self) {
        self.book().senders += 1;
    }

    pub fn drop_sender(&self) {
        const NAME: &str = "drop";
        let mut book = self.book();
        book.senders -= 1;
        // A receiver that polled could have seen this, had it come later.
        if (book.receiver == Presence::Gone && !book.polled) || !self.claim.is_current() {
            return;
        }
        let (is_last, departed, sent) = (book.senders == 0, book.departed, book.sent());
        book.departed += usize::from(!is_last);
        drop(book);
        if is_last {
            let slot = self.slots.at(NAME, sent);
            slot.op(NAME).at(self.site).try_update(Release, Relaxed, Slot::closed);
        } else {
            self.departures
                .at(NAME, departed)
                .op(NAME)
                .at(self.site)
                .store(Presence::Gone, Release);
        }
    }

    /// Closes the channel, and drops the messages from slot `next` on.
    pub fn drop_receiver(&self, next: usize) {
        const NAME: &str = "drop";
        self.book().receiver = Presence::Gone;
        if !self.claim.is_current() {
            let messages = std::mem::take(&mut self.book().shelves);
            return drop(messages);
        }
        let mut unread = Vec::new();
        for index in next.. {
            let is_past_all =
                |book: MutexGuard<'_, Book<T>>| book.senders == 0 && index >= book.sent();
            if is_past_all(self.book()) {
                break;
            }
            let slot = self.slots.at(NAME, index);
            let found = slot.op(NAME).at(self.site).try_update(Relaxed, Acquire, Slot::closed);
            let Slot::Full(shelf) = found.value else { break };
            unread.push((index, shelf));
        }
        for (index, shelf) in unread {
            // The sender of a rendezvous takes its message back.
            let message = if self.is_rendezvous() { None } else { self.book().unshelve(shelf) };
            if self.capacity.is_some() {
                self.fates.at(NAME, index).op(NAME).at(self.site).store(Fate::Discarded, Release);
            }
            drop(message);
        }
    }
}
