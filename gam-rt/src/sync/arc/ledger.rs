//! What a run knows of each `Arc`'s allocation, and the check that none has leaked.

use std::cell::{Cell, RefCell};
use std::fmt;
use std::rc::Rc;

use gam_explore::{Content, Mark, Ticket};
use gam_model::{EventId, ThreadId, Value};
use rustc_hash::FxHashMap;

use crate::checker::{Failure, Moment};
use crate::rt::{self, Id, Runtime, Scalar, Site, Word};

/// How many `Arc`s and how many `Weak`s point to an allocation.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Counts {
    pub strong: u32,
    pub weak: u32,
}

impl Counts {
    pub const UNIQUE: Self = Self { strong: 1, weak: 0 };

    pub fn add_strong(self, delta: i32) -> Self {
        Self { strong: self.strong.saturating_add_signed(delta), ..self }
    }

    pub fn add_weak(self, delta: i32) -> Self {
        Self { weak: self.weak.saturating_add_signed(delta), ..self }
    }
}

impl Scalar for Counts {
    const CONTENT: Content = Content::Internal;

    fn into_value(self) -> Value {
        Value::from(self.weak) << 32 | Value::from(self.strong)
    }

    fn from_value(value: Value) -> Self {
        Self { strong: value as u32, weak: (value >> 32) as u32 }
    }
}

impl fmt::Debug for Counts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} strong", self.strong)?;
        if self.weak > 0 { write!(f, ", {} weak", self.weak) } else { Ok(()) }
    }
}

/// One allocation.
pub(super) struct Account {
    /// Where it was made.
    pub site: Site,
    /// As they are in real memory.
    pub counts: Cell<Counts>,
    pub mode: Mode,
}

pub(super) enum Mode {
    /// Changes of the counts are no events.
    Commuting(RefCell<History>),
    /// Every use of the counts is an access to this word.
    Precise(Word<Counts>),
}

/// What has been done with counts that commute.
#[derive(Default)]
pub(super) struct History {
    /// Where the path keeps the mode.
    pub mark: Option<Mark>,
    /// Each thread's latest use of each kind.
    pub uses: Vec<(Use, Moment)>,
    /// How often the counts have been looked at since they last changed.
    pub looks: u32,
    /// Each thread's latest drop, where it matters who drops last.
    pub drops: Vec<Departure>,
    /// The thread that has chosen to drop last.
    pub lingering: Option<ThreadId>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Count {
    Strong,
    Weak,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Use {
    Look(Count),
    Change(Count),
}

#[derive(Clone, Copy)]
pub(super) struct Departure {
    pub moment: Moment,
    pub signal: EventId,
    pub ticket: Option<Ticket>,
}

#[derive(Default)]
struct Ledger {
    by_address: FxHashMap<usize, Rc<Account>>,
    /// In the order in which they were opened.
    accounts: Vec<Rc<Account>>,
}

static LEDGER: Id = Id::new();

fn ledger(runtime: &mut Runtime) -> Rc<RefCell<Ledger>> {
    runtime.state(&LEDGER, RefCell::default)
}

/// Begins to follow a new allocation, if a search is running.
pub(super) fn open(address: usize, counts: Counts, site: Site) {
    let first = rt::try_enter(|context| {
        let mut runtime = context?.runtime();
        let (thread, ended) = (runtime.current, runtime.has_ended());
        let mode = match runtime.driver.checker().filter(|_| !ended)?.is_precise(thread, site) {
            (true, _) => Mode::Precise(Word::new(counts)),
            (false, mark) => Mode::Commuting(RefCell::new(History { mark, ..History::default() })),
        };
        let account = Rc::new(Account { site, counts: Cell::new(counts), mode });
        let shared = ledger(&mut runtime);
        let mut ledger = shared.borrow_mut();
        ledger.by_address.insert(address, account.clone());
        ledger.accounts.push(account);
        (ledger.accounts.len() == 1).then(|| shared.clone())
    });
    if let Some(ledger) = first {
        rt::at_end(move || ledger.borrow().check());
    }
}

/// The account of an allocation that the current run has made.
pub(super) fn find(address: usize) -> Option<Rc<Account>> {
    rt::try_enter(|context| {
        let mut runtime = context?.runtime();
        #[cfg(feature = "timing")]
        if let Some(timer) = runtime.driver.timer() {
            timer.drain();
            context?.proceed(runtime);
            return None;
        }
        runtime.driver.checker()?;
        ledger(&mut runtime).borrow().by_address.get(&address).cloned()
    })
}

impl Ledger {
    fn check(&self) -> Result<(), Failure> {
        let leaked = self.accounts.iter().find(|account| account.counts.get().strong > 0);
        leaked.map_or(Ok(()), |account| Err(Failure::Leak { what: "Arc", site: account.site }))
    }
}
