//! A front end that runs the oracle's programs on the search.

use gam_explore::{Abandoned, Effect, Next, Origin, Read, Search, Site, Stall, Tally};
use gam_model::{Access, EventId, Kind, Location, Model, ThreadId, Value, machine};
use gam_oracle::{Execution, Failure, Instruction, LOCATIONS, Name, Operand, Program, one_way};

/// How a program is put to the search.
#[derive(Clone, Copy, Debug)]
pub struct Settings {
    pub model: Model,
    /// Whether the search is told nothing of dependencies.
    pub hidden: bool,
    /// Whether a location is added only at its first use.
    pub lazy: bool,
    /// Whether loads are decided as soon as they are met.
    pub urgent: bool,
    pub bound: Option<usize>,
    /// Whether a bounded search keeps to loom's scheduler from its first run.
    pub lean: bool,
}

impl Settings {
    /// Each seed has its own mix.
    pub fn of(seed: u64) -> Self {
        Self {
            model: gam_oracle::model_of(seed),
            hidden: false,
            lazy: seed & 1 == 1,
            urgent: seed & 6 == 6,
            bound: None,
            lean: false,
        }
    }
}

/// What a search came to.
#[derive(Debug, Default)]
pub struct Found {
    pub executions: Vec<Execution>,
    pub abandoned: usize,
    pub tally: Tally,
    /// Whether it missed an execution, and its tally says so.
    pub incomplete: bool,
    /// Whether the search gave a thread another number than the program does.
    pub is_renumbered: bool,
}

/// Runs a whole search, and has the abstract machine perform each execution.
pub fn explore(program: &Program, settings: Settings) -> Result<Found, String> {
    let mut search = Search::new(settings.model);
    search.set_preemption_bound(settings.bound);
    search.set_thorough_runs(if settings.lean { 0 } else { u64::MAX });
    let mut found = Found::default();
    while search.begin() {
        let mut run = Run::new(program, settings, &mut search);
        let execution = run.finish();
        let mut ids = run.threads.iter().map(|thread| thread.id).enumerate();
        found.is_renumbered |= ids.any(|(index, id)| id.is_some_and(|id| id.index() != index));
        match execution {
            Some(execution) => {
                machine::perform(search.graph()).map_err(|why| format!("{why}: {execution}"))?;
                if !(search.may_have_repeated() && found.executions.contains(&execution)) {
                    found.executions.push(execution);
                }
            }
            None if search.abandoned() == Some(Abandoned::Diverged) => {
                return Err("the search says that the program diverged".to_owned());
            }
            None if found.abandoned > 2000 * (found.executions.len() + 10) => {
                return Err("nearly every run is abandoned".to_owned());
            }
            None => found.abandoned += 1,
        }
    }
    Ok(Found { tally: search.take_tally(), ..found })
}

struct Run<'a> {
    program: &'a Program,
    settings: Settings,
    search: &'a mut Search,
    locations: [Option<Location>; LOCATIONS],
    threads: Vec<Thread>,
}

#[derive(Default)]
struct Thread {
    id: Option<ThreadId>,
    /// The signal of its spawn until it has started, and that of its end.
    start: Option<EventId>,
    end: Option<EventId>,
    joiner: Option<ThreadId>,
    at: usize,
    skip_to: usize,
    registers: Vec<Value>,
    /// By instruction, its access.
    events: Vec<Option<EventId>>,
}

impl<'a> Run<'a> {
    fn new(program: &'a Program, settings: Settings, search: &'a mut Search) -> Self {
        let locations = [(); LOCATIONS]
            .map(|()| (!settings.lazy).then(|| search.add_location(Origin::number(0))));
        let thread = |(index, code): (usize, &Vec<Instruction>)| Thread {
            id: (!program.contains(Instruction::Spawn(index))).then(|| search.add_thread()),
            registers: vec![0; code.len()],
            events: vec![None; code.len()],
            ..Thread::default()
        };
        let threads = program.0.iter().enumerate().map(thread).collect();
        Self { program, settings, search, locations, threads }
    }

    fn finish(&mut self) -> Option<Execution> {
        for _ in 0..10_000 {
            match self.search.next() {
                Next::Run(id) => {
                    let thread = self.threads.iter().position(|t| t.id == Some(id)).unwrap();
                    while self.step(thread, id).is_some() && !self.search.is_interrupted() {}
                }
                Next::Idle if self.search.stall() == Stall::Resume => {}
                Next::Idle => return Some(self.execution(true)),
                Next::Complete => return Some(self.execution(false)),
                Next::Abandon => return None,
            }
        }
        panic!("a run does not end: {} {:?}", self.program, self.settings)
    }

    /// Runs one instruction, or gives `None` if the thread must stop.
    fn step(&mut self, thread: usize, id: ThreadId) -> Option<()> {
        if let Some(start) = self.threads[thread].start.take() {
            self.search.await_signal(id, start);
            return Some(());
        }
        let Thread { at, skip_to, .. } = self.threads[thread];
        match self.program.0[thread].get(at).copied() {
            None => {
                if self.program.contains(Instruction::Join(thread)) {
                    self.threads[thread].end = Some(self.search.signal(id));
                }
                self.threads[thread].joiner.into_iter().for_each(|joiner| self.search.wake(joiner));
                self.search.finish(id);
                return None;
            }
            Some(instruction) if at < skip_to && instruction.is_skippable() => {}
            Some(Instruction::Fence(fence)) => self.search.fence(id, fence),
            Some(Instruction::If { register, equals, length }) => {
                self.search.branch(id, self.feed(thread, Some(register)).as_slice());
                if self.threads[thread].registers[register] != equals {
                    self.threads[thread].skip_to = at + 1 + length;
                }
            }
            Some(Instruction::Spawn(child)) => {
                self.threads[child].start = Some(self.search.signal(id));
                self.threads[child].id = Some(self.search.add_thread());
            }
            Some(Instruction::Join(child)) => {
                let Some(end) = self.threads[child].end else {
                    self.threads[child].joiner = Some(id);
                    self.search.block(id);
                    return None;
                };
                self.search.may_block(id);
                self.search.await_signal(id, end);
            }
            Some(access) => self.access(thread, id, access)?,
        }
        self.threads[thread].at += 1;
        Some(())
    }

    fn feed(&self, thread: usize, register: Option<usize>) -> Option<EventId> {
        self.threads[thread].events[register?].filter(|_| !self.settings.hidden)
    }

    fn access(&mut self, thread: usize, id: ThreadId, instruction: Instruction) -> Option<()> {
        use Instruction::{Conditional, Exchange, Load, Store, Update, Wait};
        let none = Operand { constant: 0, register: None };
        let (address, data, order) = match instruction {
            Load { address, order } | Wait { address, order, .. } => {
                (address, none, one_way(order, true, false))
            }
            Store { address, data, order } => (address, data, one_way(order, false, true)),
            Conditional { address, data, .. } => (address, data, Default::default()),
            Update { address, data, order, .. } | Exchange { address, data, order, .. } => {
                (address, data, one_way(order, true, true))
            }
            _ => unreachable!("{instruction} is no access"),
        };
        let Thread { at, ref registers, ref events, .. } = self.threads[thread];
        let (value, site) = (data.value(registers), Site((thread * 100 + at) as u32));
        let (mut reservation, index) = (None, address.location(registers));
        if let Conditional { reserved, .. } = instruction {
            reservation = events[reserved];
            if reservation.is_none() || self.search.choose(id, site, 2) == 0 {
                return Some(());
            }
        }
        let location = *self.locations[index]
            .get_or_insert_with(|| self.search.add_location(Origin::number(0)));
        let feeds = [address, data].map(|operand| self.feed(thread, operand.register.map(|r| r.0)));
        let [address, data] = [feeds[0].as_slice(), feeds[1].as_slice()];
        let access = Access { location, order, address, data, reservation };
        let update = Read { urgent: self.settings.urgent, ..Read::update(access, site) };
        let load = Read { urgent: self.settings.urgent, ..Read::load(access, site) };

        let event = match instruction {
            Load { .. } => self.search.read(id, &load, |_| Effect::Load)?,
            Wait { until, .. } => {
                self.search.read(id, &Read { may_wait: true, ..load }, |found| {
                    match found == until {
                        true => Effect::Load,
                        false => Effect::Wait,
                    }
                })?
            }
            Update { xor, .. } => self
                .search
                .read(id, &update, |old| Effect::Store(if xor { old ^ value } else { value }))?,
            Exchange { expected, failure, .. } => {
                let (load, otherwise) = match failure {
                    Failure::Strong(order) | Failure::Weak(order) => {
                        (Some(one_way(order, true, false)), Effect::Load)
                    }
                    Failure::Wait => (None, Effect::Wait),
                };
                let weak = matches!(failure, Failure::Weak(_));
                let read = Read { load, weak, may_wait: load.is_none(), ..update };
                let effect = |old| if old == expected { Effect::Store(value) } else { otherwise };
                self.search.read(id, &read, effect)?
            }
            _ => self.search.write(id, &access, value, site),
        };
        let graph = self.search.graph();
        self.threads[thread].registers[at] = graph[event].source.map_or(1, |s| graph[s].value);
        self.threads[thread].events[at] = Some(event);
        if instruction.waits() {
            self.search.branch(id, self.feed(thread, Some(at)).as_slice());
        }
        Some(())
    }

    fn execution(&self, stuck: bool) -> Execution {
        let graph = self.search.graph();
        let mut names: Vec<(Name, EventId)> = Vec::new();
        for (index, thread) in self.threads.iter().enumerate() {
            let events = thread.events.iter().enumerate();
            names.extend(events.filter_map(|(at, event)| Some(((index, at), (*event)?))));
        }
        let name = |event| names.iter().find(|entry| entry.1 == event).map(|entry| entry.0);
        let access = |&(own, event): &(Name, EventId)| {
            let event = &graph[event];
            gam_oracle::Access {
                name: own,
                location: self.locations.iter().position(|&l| l == event.location).unwrap(),
                read: event.source.map(|source| graph[source].value),
                source: event.source.and_then(name),
                written: (event.kind != Kind::Load).then_some(event.value),
            }
        };
        let stores = self.locations.map(|location| {
            location.iter().flat_map(|&l| graph.stores(l)).filter_map(|&s| name(s)).collect()
        });
        Execution { accesses: names.iter().map(access).collect(), stores, stuck }
    }
}
