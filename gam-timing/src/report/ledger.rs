//! Keeps the accounts during a run. Its size depends on the program's text, not on the run's length.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::konata::{self, Lifetime};
use super::{Cause, ContendedLine, Counters, Estimate, LineCost, Place};
use crate::memory::{Line, Request};
use crate::{Cycle, Machine, Mark, Program, RunError, Site};

/// How many source lines, and how many cache lines, an estimate lists.
const LISTED: usize = 32;
/// How many sites are looked up in the source, which is slow.
const LOCATED: usize = 512;
/// When this many cache lines are contended, the cheaper half is forgotten.
const WATCHED: usize = 4096;

type Cycles = [u64; Cause::ALL.len()];

#[derive(Clone, Copy, Default)]
struct SiteCost {
    cycles: Cycles,
    misses: u64,
    /// How many sites came before it. Ties are broken by this, since sites can be real addresses.
    rank: usize,
}

#[derive(Default)]
struct Contention {
    cores: u64,
    transfers: u64,
    false_transfers: u64,
    cycles: Cycle,
    sites: Vec<(Site, u64)>,
}

#[derive(Default)]
struct Accounts {
    cycles: Cycle,
    instructions: u64,
    uops: u64,
    operations: u64,
    counters: Counters,
    causes: Cycles,
    sites: FxHashMap<Site, SiteCost>,
    contention: FxHashMap<Line, Contention>,
    trace: Vec<Lifetime>,
}

pub(crate) struct Ledger {
    /// Where everything is written. It is thrown away unless a region is open.
    current: Accounts,
    /// The measured accounts, while no region is open.
    paused: Option<Accounts>,
    opened_at: Cycle,
    /// How many regions are open, once there has been one.
    regions: Option<u64>,
    instructions: u64,
    /// The count of instructions at which the warm-up ends, unless it has.
    warm_up: Option<u64>,
    traced_uops: usize,
}

impl Ledger {
    pub(crate) fn new(machine: &Machine) -> Self {
        Self {
            current: Accounts::default(),
            paused: None,
            opened_at: 0,
            regions: None,
            instructions: 0,
            warm_up: Some(machine.warm_up).filter(|&instructions| instructions > 0),
            traced_uops: machine.traced_uops,
        }
    }

    #[inline]
    pub(crate) fn counters(&mut self) -> &mut Counters {
        &mut self.current.counters
    }

    /// The first cycle that may be charged.
    #[inline]
    pub(crate) fn opened_at(&self) -> Cycle {
        self.opened_at
    }

    pub(crate) fn instructions_in_all(&self) -> u64 {
        self.instructions
    }

    /// The pipeline trace, while it has room.
    #[inline]
    pub(crate) fn trace(&mut self) -> Option<&mut Vec<Lifetime>> {
        Some(&mut self.current.trace).filter(|trace| trace.len() < self.traced_uops)
    }

    /// Counts a uOP, and its instruction if it is the `first`.
    #[inline]
    pub(crate) fn commit(&mut self, first: bool, now: Cycle) {
        self.current.uops += 1;
        self.current.instructions += u64::from(first);
        self.instructions += u64::from(first);
        if self.warm_up == Some(self.instructions) {
            self.open(Accounts::default(), now);
        }
    }

    #[inline]
    pub(crate) fn charge(&mut self, cause: Cause, site: Site, cycles: Cycle) {
        self.current.causes[cause as usize] += cycles;
        if cycles > 0 && cause.has_site() {
            self.site(site).cycles[cause as usize] += cycles;
        }
    }

    fn site(&mut self, site: Site) -> &mut SiteCost {
        let rank = self.current.sites.len();
        self.current.sites.entry(site).or_insert_with(|| SiteCost { rank, ..SiteCost::default() })
    }

    /// Counts a miss of a data cache, which ends now.
    pub(crate) fn miss(&mut self, request: &Request, cause: Cause, now: Cycle) {
        self.site(request.site).misses += 1;
        let Accounts { counters, contention, .. } = &mut self.current;
        counters.l1d_misses += 1;
        counters.l2_misses += u64::from(cause != Cause::L2);
        match cause {
            Cause::TrueSharing => counters.true_sharing_misses += 1,
            Cause::FalseSharing => counters.false_sharing_misses += 1,
            _ => return counters.l3_misses += u64::from(cause == Cause::Memory),
        }
        if contention.len() == WATCHED {
            *contention = costliest(contention.drain(), WATCHED / 2).collect();
        }
        let line = contention.entry(request.line).or_default();
        line.cores |= 1 << request.core;
        line.transfers += 1;
        line.false_transfers += u64::from(cause == Cause::FalseSharing);
        line.cycles += now - request.since;
        match line.sites.iter_mut().find(|(site, _)| *site == request.site) {
            Some((_, count)) => *count += 1,
            None => line.sites.push((request.site, 1)),
        }
    }

    pub(crate) fn mark(&mut self, mark: Mark, now: Cycle) {
        match (mark, self.regions) {
            (Mark::Operation, _) => self.current.operations += 1,
            (Mark::Begin, None | Some(0)) => {
                let accounts = self.paused.take().unwrap_or_default();
                self.open(accounts, now);
                self.regions = Some(1);
            }
            (Mark::Begin, Some(open)) => self.regions = Some(open + 1),
            (Mark::End, None | Some(0)) => {}
            (Mark::End, Some(open)) => {
                self.regions = Some(open - 1);
                if open == 1 {
                    self.paused = Some(self.pause(now));
                }
            }
        }
    }

    fn open(&mut self, accounts: Accounts, now: Cycle) {
        (self.current, self.opened_at, self.warm_up) = (accounts, now + 1, None);
    }

    fn pause(&mut self, now: Cycle) -> Accounts {
        self.current.cycles += now + 1 - self.opened_at;
        std::mem::take(&mut self.current)
    }

    pub(crate) fn close(
        mut self,
        machine: &Machine,
        cores: usize,
        now: Cycle,
        program: &mut dyn Program,
    ) -> Result<Estimate, RunError> {
        if self.warm_up.is_some() {
            return Err(RunError::OnlyWarmUp(self.instructions));
        }
        let mut accounts = self.paused.take().unwrap_or_else(|| self.pause(now));
        let charged: u64 = accounts.causes.iter().sum();
        accounts.causes[Cause::Idle as usize] =
            (accounts.cycles * cores as u64).saturating_sub(charged);
        let contended = costliest(accounts.contention.drain(), LISTED);
        Ok(Estimate {
            variant: machine.variant,
            cores,
            feed: program.feed(),
            clock_mhz: machine.config.core.clock_mhz,
            cycles: accounts.cycles,
            instructions: accounts.instructions,
            uops: accounts.uops,
            operations: accounts.operations,
            counters: accounts.counters,
            causes: by_cause(&accounts.causes),
            lines: line_costs(accounts.sites, program),
            contended: contended.map(|(_, line)| line.locate(program)).collect(),
            pipeline_trace: (self.traced_uops > 0).then(|| konata::log(accounts.trace, program)),
        })
    }
}

fn by_cause(cycles: &Cycles) -> BTreeMap<Cause, u64> {
    Cause::ALL.into_iter().zip(*cycles).filter(|&(_, cycles)| cycles > 0).collect()
}

fn costliest(
    lines: impl Iterator<Item = (Line, Contention)>,
    count: usize,
) -> impl Iterator<Item = (Line, Contention)> {
    let mut lines: Vec<(Line, Contention)> = lines.collect();
    lines.sort_by_key(|(line, contention)| (Reverse(contention.cycles), *line));
    lines.into_iter().take(count)
}

fn line_costs(sites: FxHashMap<Site, SiteCost>, program: &mut dyn Program) -> Vec<LineCost> {
    let mut sites: Vec<(Site, SiteCost)> = sites.into_iter().collect();
    sites.sort_by_key(|(_, cost)| {
        (Reverse((cost.cycles.iter().sum::<u64>(), cost.misses)), cost.rank)
    });
    let mut places: BTreeMap<Place, SiteCost> = BTreeMap::new();
    for (site, cost) in sites.into_iter().take(LOCATED) {
        let sum = places.entry(program.locate(site)).or_default();
        sum.misses += cost.misses;
        sum.cycles.iter_mut().zip(cost.cycles).for_each(|(sum, cycles)| *sum += cycles);
    }
    let mut lines: Vec<LineCost> = places
        .into_iter()
        .map(|(place, cost)| LineCost {
            place,
            causes: by_cause(&cost.cycles),
            misses: cost.misses,
        })
        .collect();
    lines.sort_by_key(|line| Reverse((line.cycles(), line.misses)));
    lines.truncate(LISTED);
    lines
}

impl Contention {
    fn locate(mut self, program: &mut dyn Program) -> ContendedLine {
        self.sites.sort_by_key(|&(_, count)| Reverse(count));
        let mut places: Vec<Place> = Vec::new();
        for place in self.sites.iter().take(8).map(|&(site, _)| program.locate(site)) {
            if !places.contains(&place) {
                places.push(place);
            }
        }
        let Self { transfers, false_transfers, cycles, .. } = self;
        ContendedLine { cores: self.cores.count_ones(), transfers, false_transfers, cycles, places }
    }
}
