//! The caches, the directory and main memory.
//!
//! An L1 hit is answered at once. A miss becomes a [`Request`] that moves on by timed steps, and ends
//! as a [`Notice`] to its core. The caches hold no data: they decide only when an access can be made.

mod cache;
mod directory;
mod dram;
mod mshrs;
mod private;
mod sharing;

use std::collections::{BTreeMap, VecDeque};

use rustc_hash::FxHashMap;

use self::cache::Cache;
use self::dram::Dram;
use self::mshrs::Mshrs;
use self::private::Private;
use crate::jitter::Jitter;
use crate::report::Ledger;
use crate::{Access, Cause, Config, CoreId, Cycle, Site};

/// An address without its offset in the line.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Line(u64);

/// A set of the bytes of a line. In a line of over 64 bytes, each bit stands for several.
type Bytes = u64;

/// What a core wants a line for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Intent {
    Fetch,
    Read,
    Write,
    /// To write it later.
    Own,
}

impl Intent {
    #[inline]
    fn writes(self) -> bool {
        matches!(self, Self::Write | Self::Own)
    }
}

/// An L1's answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Lookup {
    Hit,
    /// The line has now been asked for.
    Miss,
    /// The line was asked for before.
    Pending,
    /// No MSHR is free.
    Full,
}

/// News for a core.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Notice {
    /// A line has arrived in the instruction cache.
    Code,
    /// A line has arrived in the data cache, after a miss of this kind.
    Data(Line, Cause),
    /// The core no longer has this line, so it will not hear of writes to it.
    Lost(Line),
}

/// A miss on its way.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Request {
    pub(crate) core: CoreId,
    pub(crate) line: Line,
    intent: Intent,
    bytes: Bytes,
    pub(crate) site: Site,
    pub(crate) since: Cycle,
}

/// What happens next to a request.
#[derive(Clone, Copy, Debug)]
enum Step {
    LeaveL2,
    ReachDirectory,
    Serve,
    Snoop,
    Fill(Cause),
}

pub(crate) struct Hierarchy {
    config: Config,
    line_bits: u32,
    cores: Vec<Private>,
    directory: FxHashMap<Line, directory::Entry>,
    /// Each line's flag says that it is dirty.
    l3: Cache<bool>,
    l3_mshrs: Mshrs,
    dram: Dram,
    /// Steps by their cycle, and then in the order they were planned.
    agenda: BTreeMap<(Cycle, u64), (Step, Request)>,
    planned: u64,
    next_step: Cycle,
    jitter: Jitter,
    pub(crate) notices: VecDeque<(CoreId, Notice)>,
}

impl Hierarchy {
    pub(crate) fn new(config: &Config, jitter: Jitter) -> Self {
        Self {
            config: config.clone(),
            line_bits: config.memory.line_bytes.ilog2(),
            cores: Vec::new(),
            directory: FxHashMap::default(),
            l3: Cache::new(&config.l3, config.memory.line_bytes),
            l3_mshrs: Mshrs::new(config.l3.mshrs),
            dram: Dram::new(config),
            agenda: BTreeMap::new(),
            planned: 0,
            next_step: Cycle::MAX,
            jitter,
            notices: VecDeque::new(),
        }
    }

    pub(crate) fn add_core(&mut self) {
        self.cores.push(Private::new(&self.config));
    }

    #[inline]
    pub(crate) fn line(&self, address: u64) -> Line {
        Line(address >> self.line_bits)
    }

    #[inline]
    fn bytes(&self, access: &Access) -> Bytes {
        let grain = self.line_bits.saturating_sub(6);
        let offset = (access.address & ((1 << self.line_bits) - 1)) >> grain;
        Bytes::MAX >> (64 - (access.size >> grain).clamp(1, 64)) << offset
    }

    /// Notes that a load has read a line on its arrival.
    pub(crate) fn use_arrived(&mut self, core: CoreId, access: &Access) {
        let (line, bytes) = (self.line(access.address), self.bytes(access));
        self.cores[core].note_use(line, bytes);
    }

    /// Tries an access in the L1. One that crosses a line is charged to the first.
    #[inline]
    pub(crate) fn access(
        &mut self,
        core: CoreId,
        intent: Intent,
        access: &Access,
        site: Site,
        now: Cycle,
    ) -> Lookup {
        let line = self.line(access.address);
        let bytes = self.bytes(access);
        let lookup = self.cores[core].access(line, intent, bytes);
        if lookup == Lookup::Miss {
            let l1 = if intent == Intent::Fetch { &self.config.l1i } else { &self.config.l1d };
            let at = now + Cycle::from(l1.latency + self.config.l2.latency) + self.jitter.delay();
            self.plan(at, Step::LeaveL2, Request { core, line, intent, bytes, site, since: now });
        }
        lookup
    }

    /// The next cycle in which anything happens, or `Cycle::MAX`.
    #[inline]
    pub(crate) fn next_step(&self) -> Cycle {
        self.next_step
    }

    /// Takes every step that is due.
    pub(crate) fn advance(&mut self, now: Cycle, ledger: &mut Ledger) {
        while let Some(due) = self.agenda.first_entry().filter(|first| first.key().0 <= now) {
            let (step, request) = due.remove();
            match step {
                Step::LeaveL2 => self.leave_l2(request, now, ledger),
                Step::ReachDirectory => self.reach_directory(request, now),
                Step::Serve => self.serve(request, now),
                Step::Snoop => self.snoop(request, now),
                Step::Fill(cause) => self.fill(request, cause, now, ledger),
            }
        }
        self.next_step = self.agenda.first_key_value().map_or(Cycle::MAX, |(key, _)| key.0);
    }

    fn plan(&mut self, at: Cycle, step: Step, request: Request) {
        self.planned += 1;
        self.agenda.insert((at, self.planned), (step, request));
        self.next_step = self.next_step.min(at);
    }

    fn leave_l2(&mut self, request: Request, now: Cycle, ledger: &mut Ledger) {
        let private = &mut self.cores[request.core];
        if private.l2_permits(&request) {
            self.deliver(request, Cause::L2, now, ledger);
        } else if private.l2_mshrs.acquire(request) {
            self.send_to_directory(request, now);
        }
    }

    fn send_to_directory(&mut self, request: Request, now: Cycle) {
        self.plan(now + Cycle::from(self.config.l3.latency), Step::ReachDirectory, request);
    }

    fn deliver(&mut self, request: Request, cause: Cause, now: Cycle, ledger: &mut Ledger) {
        self.cores[request.core].fill_l1(&request);
        let notice = if request.intent == Intent::Fetch {
            ledger.counters().l1i_misses += 1;
            Notice::Code
        } else {
            ledger.miss(&request, cause, now);
            Notice::Data(request.line, cause)
        };
        self.notices.push_back((request.core, notice));
    }

    /// Every miss on its way, for the report of a stall.
    pub(crate) fn dump(&self) -> String {
        let step =
            |((at, _), step): (&(Cycle, u64), &(Step, Request))| format!("  {at}: {step:x?}\n");
        format!("memory:\n{}", self.agenda.iter().map(step).collect::<String>())
    }
}
