//! Preserved program order: the one place where each model's rules are written.

use super::Graph;
use crate::{Access, Event, EventId, Fence, Kind, Location, Model, OneWay, Reset, Rule, ThreadId};

/// A thread's program so far, and the events that stand for all that came before them.
#[derive(Clone, Debug, Default)]
pub(super) struct Thread {
    pub program: Vec<EventId>,
    pub barriers: Barriers,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Barriers {
    /// The latest fence of each basic kind, as `[waits for][holds back]`: loads, then stores.
    fences: [[Option<EventId>; 2]; 2],
    /// Where in `program` the latest fence that waits for loads is, and that for stores.
    fenced_from: [u32; 2],
    /// Where in `program` the latest release is.
    released_from: u32,
    acquire: Option<EventId>,
    strong: Option<EventId>,
    branch: Option<EventId>,
    address: Option<EventId>,
}

impl Reset for Thread {
    #[inline]
    fn reset(&mut self) {
        self.program.clear();
        self.barriers = Barriers::default();
    }
}

/// A thread's latest accesses to one location.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct SameAddress {
    pub access: Option<EventId>,
    pub store: Option<EventId>,
}

const BASIC: [[Fence; 2]; 2] = [[Fence::LL, Fence::LS], [Fence::SL, Fence::SS]];

/// A fence's two halves. One event cannot stand for both, or it would order what neither does.
pub(super) fn halves(fence: Fence) -> impl Iterator<Item = Fence> {
    let half = move |row: [Fence; 2]| {
        row.into_iter().filter(|&basic| fence.contains(basic)).reduce(|a, b| a | b)
    };
    BASIC.into_iter().filter_map(half)
}

#[inline]
fn waits_for_stores(half: Fence) -> bool {
    half.contains(Fence::SL) || half.contains(Fence::SS)
}

impl Graph {
    /// The rule, if any, that keeps an access before every later access of its thread.
    #[inline]
    pub fn before_all(&self, event: &Event) -> Option<Rule> {
        let kept = match self.model {
            Model::Sc => event.kind.loads() || event.kind.stores(),
            Model::Tso => event.kind.loads() || event.is_atomic_store(),
            _ => false,
        };
        if event.order.acquire { Some(Rule::Acquire) } else { kept.then_some(Rule::ProgramOrder) }
    }

    /// Whether the model lets any later access overtake a load with these orderings.
    #[inline]
    pub fn may_be_overtaken(&self, order: OneWay) -> bool {
        self.before_all(&Event { order, ..Event::bare(Kind::Load, None) }).is_none()
    }

    /// The rule, if any, that keeps an access after every earlier access of its thread.
    #[inline]
    pub fn after_all(&self, event: &Event) -> Option<Rule> {
        let kept = self.model == Model::Tso && event.kind.stores();
        if event.order.release { Some(Rule::Release) } else { kept.then_some(Rule::ProgramOrder) }
    }

    /// Names the events that stay before every store that the thread has yet to make.
    #[inline(always)]
    pub(super) fn before_stores(&self, thread: ThreadId, edge: &mut impl FnMut(EventId, Rule)) {
        let barriers = &self.threads[thread.index()].barriers;
        let rules = [
            (barriers.fences[0][1], Rule::Fence),
            (barriers.fences[1][1], Rule::Fence),
            (barriers.branch, Rule::BrSt),
            (barriers.address, Rule::AddrSt),
        ];
        for (barrier, rule) in rules {
            if let Some(barrier) = barrier {
                edge(barrier, rule);
            }
        }
    }

    /// Names the latest event that stays before every access that the thread has yet to make.
    #[inline(always)]
    pub(super) fn before_accesses(&self, thread: ThreadId, edge: &mut impl FnMut(EventId, Rule)) {
        if let Some(acquire) = self.threads[thread.index()].barriers.acquire {
            let declared = self[acquire].order.acquire;
            edge(acquire, if declared { Rule::Acquire } else { Rule::ProgramOrder });
        }
    }

    /// Names the `ppo` predecessors of the access `next`, were it the thread's next event.
    #[inline(always)]
    pub(super) fn ppo(
        &self,
        thread: ThreadId,
        next: &Event,
        access: Option<&Access<'_>>,
        edge: &mut impl FnMut(EventId, Rule),
    ) {
        let Thread { program, barriers } = &self.threads[thread.index()];
        self.before_accesses(thread, edge);
        if next.kind.stores() {
            self.before_stores(thread, edge);
        }
        if next.kind.loads() {
            barriers.fences.iter().filter_map(|row| row[0]).for_each(|f| edge(f, Rule::Fence));
        }
        if let Some(rule) = self.after_all(next) {
            for &earlier in &program[barriers.released_from as usize..] {
                if self[earlier].kind.loads() || self[earlier].kind.stores() {
                    edge(earlier, rule);
                }
            }
        }
        if let Some(strong) = barriers.strong.filter(|_| next.order.strong) {
            edge(strong, Rule::Strong);
        }
        let Some(access) = access else { return };
        for feeds in [access.address, access.data] {
            feeds.iter().for_each(|&feed| edge(feed, Rule::RegRAW));
        }
        if let Some(load) = access.reservation {
            edge(load, Rule::NoRmwBypass);
        }
        self.same_address_ppo(self.same_address(thread, access.location), next, edge);
    }

    #[inline(always)]
    fn same_address_ppo(
        &self,
        latest: SameAddress,
        next: &Event,
        edge: &mut impl FnMut(EventId, Rule),
    ) {
        let since_store = |event: &EventId| Some(*event) != latest.store;
        let mut loads = std::iter::successors(latest.access, |&e| self.node(e).same_address)
            .take_while(since_store);
        if next.kind.stores() {
            loads.for_each(|load| edge(load, Rule::SAMemSt));
            return latest.store.into_iter().for_each(|store| edge(store, Rule::SAMemSt));
        }
        if let Some(store) = latest.store {
            self.feeds(store).iter().for_each(|&feed| edge(feed, Rule::SAStLd));
            if self[store].is_atomic_store() {
                edge(store, Rule::NoRmwBypass);
            }
        }
        match self.model {
            Model::Gam0 | Model::Alpha => {}
            Model::Arm => loads
                .filter(|&load| next.source.is_some_and(|ours| self[load].source != Some(ours)))
                .for_each(|load| edge(load, Rule::SALdLd)),
            _ => loads.next().into_iter().for_each(|load| edge(load, Rule::SALdLd)),
        }
    }

    /// Names the predecessors of a fence, branch or address event, besides what feeds it.
    #[inline]
    pub(super) fn barrier_ppo(
        &self,
        thread: ThreadId,
        kind: Kind,
        feeds: &[EventId],
        edge: &mut impl FnMut(EventId, Rule),
    ) {
        let Thread { program, barriers } = &self.threads[thread.index()];
        let (previous, rule) = match kind {
            Kind::Branch => (barriers.branch, Rule::BrSt),
            Kind::Fence(half) => {
                let stores = waits_for_stores(half);
                for &earlier in &program[barriers.fenced_from[usize::from(stores)] as usize..] {
                    let waited_for = match self[earlier].kind {
                        Kind::Fence(other) => waits_for_stores(other) == stores,
                        other if stores => other.stores() && !self.node(earlier).tentative,
                        other => other.loads(),
                    };
                    if waited_for {
                        edge(earlier, Rule::Fence);
                    }
                }
                return;
            }
            _ => (barriers.address, Rule::AddrSt),
        };
        feeds.iter().copied().chain(previous).for_each(|earlier| edge(earlier, rule));
    }

    /// The earliest store that coherence with its own accesses lets a thread read or follow.
    #[inline]
    pub fn own_floor(&self, thread: ThreadId, location: Location) -> usize {
        let latest = self.same_address(thread, location);
        let loads_may_swap = matches!(self.model, Model::Gam0 | Model::Alpha);
        let seen = match latest.access {
            Some(load) if latest.access != latest.store && !loads_may_swap => self[load].source,
            _ => latest.store,
        };
        seen.map_or(0, |store| self.position(store))
    }

    /// A thread's latest access to a location.
    #[inline]
    pub fn last_access(&self, thread: ThreadId, location: Location) -> Option<EventId> {
        self.same_address(thread, location).access
    }

    /// The latest earlier access of an event's thread to its location.
    #[inline]
    pub fn same_address_before(&self, event: EventId) -> Option<EventId> {
        self.node(event).same_address
    }

    #[inline]
    fn same_address(&self, thread: ThreadId, location: Location) -> SameAddress {
        self.cells[location.index()].by_thread.get(thread.index()).copied().unwrap_or_default()
    }

    /// Makes `id` the thread's next event, so that the rules apply to those after it.
    #[inline(always)]
    pub(super) fn append(&mut self, thread: ThreadId, id: EventId, event: &Event) {
        let (acquires, releases) = (self.before_all(event), self.after_all(event));
        let Thread { program, barriers } = &mut self.threads[thread.index()];
        let here = program.len() as u32;
        program.push(id);
        match event.kind {
            Kind::Branch => barriers.branch = Some(id),
            Kind::Address => barriers.address = Some(id),
            Kind::Fence(half) => {
                let side = usize::from(waits_for_stores(half));
                barriers.fenced_from[side] = here;
                for (latest, basic) in barriers.fences[side].iter_mut().zip(BASIC[side]) {
                    if half.contains(basic) {
                        *latest = Some(id);
                    }
                }
            }
            _ => {}
        }
        if acquires.is_some() {
            barriers.acquire = Some(id);
        }
        if releases.is_some() {
            barriers.released_from = here;
        }
        if event.order.strong {
            barriers.strong = Some(id);
        }
        let Some(location) = event.location else { return };
        let by_thread = &mut self.cells[location.index()].by_thread;
        while by_thread.len() <= thread.index() {
            by_thread.push(SameAddress::default());
        }
        let latest = &mut by_thread[thread.index()];
        self.nodes[id.index()].same_address = latest.access.replace(id);
        if event.kind.stores() {
            latest.store = Some(id);
        }
    }
}
