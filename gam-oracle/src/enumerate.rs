//! Every candidate execution: each thread's runs, with every `co` and every `rf` that fits them.

use gam_model::Model;

use crate::axioms::{Order, Pair, is_acyclic};
use crate::trace::{Trace, Values, traces};
use crate::{Access, Event, Execution, LOCATIONS, Program};

/// What the axioms say of a candidate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// It is an execution.
    Allowed,
    /// It would be one if nothing depended on anything.
    ForbiddenByDependencies,
    /// It is none.
    Forbidden,
}

/// Accesses with an `rf` and a `co`, allowed or not. Events are numbered thread after thread.
pub struct Candidate<'a> {
    model: Model,
    all_traces: &'a [Vec<Trace>],
    pub(crate) traces: &'a [&'a Trace],
    /// Each event, with its thread.
    pub events: Vec<(usize, Event)>,
    /// By event, the store that it reads, unless that is the initial value.
    pub sources: Vec<Option<usize>>,
    /// By location, the stores in `co` order.
    pub stores: Vec<Vec<usize>>,
    kept: Order,
    kept_by_dependency: Order,
    adjacent_loads: Vec<(usize, usize)>,
}

/// Shows every candidate to `visit`. In each, a read-modify-write reads the store before it in `co`.
pub fn enumerate(program: &Program, model: Model, mut visit: impl FnMut(&Candidate<'_>)) {
    let all = traces(program);
    combine(&all, &mut Vec::new(), &mut |traces| {
        let events = || traces.iter().flat_map(|trace| &trace.events);
        let is_stored = |load: &Event| {
            let stores =
                |store: &Event| (store.operation, store.written) == (load.operation, load.read);
            load.read.is_none_or(|value| value == 0 || events().any(stores))
        };
        if events().all(is_stored) && events().filter(|event| event.spurious).count() <= 1 {
            Candidate::new(model, &all, traces).place_stores(0, &mut visit);
        }
    });
}

fn combine<'a>(
    all: &'a [Vec<Trace>],
    chosen: &mut Vec<&'a Trace>,
    visit: &mut dyn FnMut(&[&Trace]),
) {
    let Some(traces) = all.get(chosen.len()) else { return visit(chosen) };
    for trace in traces {
        chosen.push(trace);
        combine(all, chosen, visit);
        chosen.pop();
    }
}

impl<'a> Candidate<'a> {
    fn new(model: Model, all_traces: &'a [Vec<Trace>], traces: &'a [&'a Trace]) -> Self {
        let mut this = Self {
            model,
            all_traces,
            traces,
            events: Vec::new(),
            sources: Vec::new(),
            stores: vec![Vec::new(); LOCATIONS + 2 * traces.len()],
            kept: [0; 64],
            kept_by_dependency: [0; 64],
            adjacent_loads: Vec::new(),
        };
        for (thread, Trace { events, .. }) in traces.iter().enumerate() {
            let first = this.events.len();
            this.events.extend(events.iter().map(|&event| (thread, event)));
            let accesses =
                |end| (0..end).filter(|&index: &usize| events[index].location().is_some());
            for younger in accesses(events.len()) {
                for older in accesses(younger) {
                    let (pair, a, b) =
                        (Pair { events, older, younger }, first + older, first + younger);
                    this.kept[b] |= u64::from(pair.is_kept(model)) << a;
                    this.kept_by_dependency[b] |= u64::from(pair.is_kept_by_dependency()) << a;
                    this.adjacent_loads.extend(pair.are_adjacent_loads().then_some((a, b)));
                }
            }
        }
        this.sources.resize(this.events.len(), None);
        this
    }

    fn value_of(&self, store: Option<usize>) -> Option<u64> {
        store.map_or(Some(0), |store| self.events[store].1.written)
    }

    fn place_stores(&mut self, from: usize, visit: &mut dyn FnMut(&Self)) {
        let stores = |id: usize| self.events[id].1.written.and(self.events[id].1.location());
        let Some((id, location)) = (from..self.events.len()).find_map(|id| Some((id, stores(id)?)))
        else {
            let last = |location: usize| self.value_of(self.stores[location].last().copied());
            if self.waits().all(|(location, value)| last(location) != Some(value)) {
                self.pick_sources(0, visit);
            }
            return;
        };
        for position in 0..=self.stores[location].len() {
            self.stores[location].insert(position, id);
            self.place_stores(id + 1, visit);
            self.stores[location].remove(position);
        }
    }

    fn pick_sources(&mut self, from: usize, visit: &mut dyn FnMut(&Self)) {
        let loads = |id: usize| self.events[id].1.read.and(self.events[id].1.location());
        let Some((id, location)) = (from..self.events.len()).find_map(|id| Some((id, loads(id)?)))
        else {
            return visit(self);
        };
        let load = self.events[id].1;
        for next in 0..=self.stores[location].len() {
            let source = next.checked_sub(1).map(|position| self.stores[location][position]);
            let adjoins = load.written.is_none() || self.stores[location].get(next) == Some(&id);
            if adjoins && self.value_of(source) == load.read {
                self.sources[id] = source;
                self.pick_sources(id + 1, visit);
            }
        }
    }

    fn waits(&self) -> impl Iterator<Item = (usize, u64)> {
        self.traces.iter().filter_map(|trace| trace.blocked)
    }

    /// The stores that are `co`-after the one that a load reads.
    fn overwriters(&self, load: usize) -> &[usize] {
        let stores = self.events[load].1.location().map_or(&[][..], |l| &self.stores[l]);
        let read = stores.iter().position(|&store| Some(store) == self.sources[load]);
        &stores[read.map_or(0, |position| position + 1)..]
    }

    /// Applies the axioms.
    pub fn verdict(&self) -> Verdict {
        let thread = |id: usize| self.events[id].0;
        let mut order: Order = [0; 64];
        for pair in self.stores.iter().flat_map(|stores| stores.windows(2)) {
            order[pair[1]] |= 1 << pair[0];
        }
        for (id, &(own, event)) in self.events.iter().enumerate() {
            if let Some(load) = event.reservation {
                let load = self.events.iter().position(|e| e.0 == own).unwrap_or(0) + load;
                let mut between = self.overwriters(load).iter().take_while(|&&store| store != id);
                if self.overwriters(load).contains(&id) && between.any(|&s| thread(s) != own) {
                    return Verdict::Forbidden;
                }
            }
            if event.read.is_none() {
                continue;
            }
            match self.sources[id] {
                Some(source) if thread(source) != own => order[id] |= 1 << source,
                Some(source) if source > id => return Verdict::Forbidden,
                _ => {}
            }
            for &store in self.overwriters(id).iter().filter(|&&store| store != id) {
                if thread(store) == own && store < id {
                    return Verdict::Forbidden;
                }
                order[store] |= 1 << id;
            }
        }
        for &(a, b) in self.adjacent_loads.iter().filter(|_| self.model == Model::Arm) {
            order[b] |= u64::from(self.sources[a] != self.sources[b]) << a;
        }
        if !is_acyclic(self.events.len(), &[&order, &self.kept]) {
            Verdict::Forbidden
        } else if is_acyclic(self.events.len(), &[&order, &self.kept, &self.kept_by_dependency]) {
            Verdict::Allowed
        } else {
            Verdict::ForbiddenByDependencies
        }
    }

    /// Whether a rule of `ppo` keeps one access before another, `arm`'s SALdLd apart.
    pub fn keeps(&self, older: usize, younger: usize) -> bool {
        (self.kept[younger] | self.kept_by_dependency[younger]) >> older & 1 == 1
    }

    /// Whether no value only justifies itself: the stores can be put in a line, so that each one's
    /// thread can make it from the values of those before it.
    pub fn is_grounded(&self) -> bool {
        let stored = |event: &Event| event.location().zip(event.written);
        let mut left: Vec<_> =
            self.events.iter().filter_map(|(thread, e)| Some((*thread, stored(e)?))).collect();
        let mut known: Values = (0..LOCATIONS).map(|location| (location, 0)).collect();
        loop {
            let can_make = |trace: &Trace, goal| {
                let mut own = Vec::new();
                for event in &trace.events {
                    let read = event.location().zip(event.read);
                    if read.is_some_and(|read| !known.contains(&read) && !own.contains(&read)) {
                        break;
                    }
                    own.extend(stored(event));
                }
                own.contains(&goal)
            };
            let made = |&(thread, goal): &(usize, _)| {
                self.all_traces[thread].iter().any(|trace| can_make(trace, goal))
            };
            let Some(index) = left.iter().position(made) else { return left.is_empty() };
            known.insert(left.swap_remove(index).1);
        }
    }

    /// Whether a thread that waits for ever does so only because it let its value go by.
    pub fn misses_a_value(&self) -> bool {
        self.waits().any(|(location, value)| {
            value == 0
                || self.stores[location].iter().any(|&s| self.value_of(Some(s)) == Some(value))
        })
    }

    /// Its accesses to the program's locations.
    pub fn execution(&self) -> Execution {
        let name = |id: usize| (self.events[id].0, self.events[id].1.instruction);
        let access = |id: usize| {
            let event @ Event { read, written, .. } = self.events[id].1;
            let location = event.location().filter(|&location| location < LOCATIONS)?;
            Some(Access {
                name: name(id),
                location,
                read,
                source: self.sources[id].map(name),
                written,
            })
        };
        Execution {
            accesses: (0..self.events.len()).filter_map(access).collect(),
            stores: std::array::from_fn(|l| self.stores[l].iter().map(|&id| name(id)).collect()),
            stuck: self.waits().next().is_some(),
        }
    }
}
