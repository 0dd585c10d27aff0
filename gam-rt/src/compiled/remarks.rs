//! What the machine code has to do with a failure, found by making its run once more.

use gam_explore::Search;
use gam_model::{EventId, Kind, Link, Relation, Rule, machine};

use super::journal::{self, Journal};
use super::rebuild::Rebuilt;
use super::{is_source, listing};
use crate::checker::{Closure, Failure, Session, Witness};
use crate::model::{Builder, Dependencies, Races};

/// How many missing dependencies one report shows.
const MAX_REMARKS: usize = 2;
/// A longer execution gets no remark, since finding a cycle takes quadratic time.
const MAX_EVENTS: usize = 2000;

/// A dependency that this build has, or lacks.
#[derive(Clone, Debug)]
pub(crate) struct Remark {
    /// The load, and the later access.
    pub events: [EventId; 2],
    pub message: String,
    /// Instructions, if there are any to show.
    pub listing: Vec<String>,
    pub help: Option<String>,
}

/// Calls `closure` once more, but only if a dependency could have made a difference.
pub(crate) fn remarks(settings: &Builder, closure: &Closure, witness: &Witness) -> Vec<Remark> {
    if !gam_trace::SUPPORTED || witness.graph.events().len() > MAX_EVENTS {
        return Vec::new();
    }
    let pairs = unordered_pairs(settings, witness);
    let journal = if pairs.is_empty() { None } else { replay(settings, closure, witness) };
    match (journal, settings.dependencies) {
        (None, _) => Vec::new(),
        (Some(journal), Dependencies::Compiled) => {
            let remarks = pairs.into_iter().filter_map(|pair| missing(witness, &journal, pair));
            remarks.take(MAX_REMARKS).collect()
        }
        (Some(journal), _) => preventing(witness, &journal).into_iter().collect(),
    }
}

/// Loads that order nothing by themselves, each with an access that it should perhaps have ordered.
fn unordered_pairs(settings: &Builder, witness: &Witness) -> Vec<[EventId; 2]> {
    let graph = &witness.graph;
    let is_relaxed = |event: EventId| {
        let cell = graph[event].location.and_then(|location| witness.cells[location.index()]);
        cell.is_some_and(|cell| is_source(graph, event, cell.shape.content))
    };
    match witness.failure {
        Failure::Race { later, .. } if settings.races != Races::Rust => {
            let Some(thread) = graph[later].thread else { return Vec::new() };
            let before = journal::accesses(graph, thread).rev().skip_while(|&event| event != later);
            let learns = |&load: &EventId| {
                let writer = graph[load].source.and_then(|store| graph[store].thread);
                is_relaxed(load) && writer.is_some_and(|writer| writer != thread)
            };
            before.skip(1).find(learns).map(|load| [load, later]).into_iter().collect()
        }
        Failure::Panic { .. } | Failure::Deadlock(_) => {
            let reordered = machine::perform(graph).map(|done| done.reordered).unwrap_or_default();
            let pairs = reordered.into_iter().map(|pair| [pair.older, pair.younger]);
            pairs.filter(|&[older, _]| is_relaxed(older)).collect()
        }
        _ => Vec::new(),
    }
}

fn replay(settings: &Builder, closure: &Closure, witness: &Witness) -> Option<Journal> {
    let search = Search::resume(settings.model, witness.path.clone());
    let mut session = Session::new(settings, search, closure.clone());
    session.with_checker(|checker| checker.compiled.journal = Some(Journal::default()));
    session.run()?;
    session.with_checker(|checker| {
        let journal = checker.compiled.journal.take().filter(|_| checker.compiled.error.is_none());
        journal?.rename(checker.search.graph(), &witness.graph)
    })
}

fn describe(witness: &Witness, event: EventId) -> Option<String> {
    let what = match witness.graph[event].kind {
        Kind::Load => "load",
        Kind::Store => "store",
        Kind::PlainLoad => "read",
        Kind::PlainStore => "write",
        _ => "update",
    };
    Some(format!("the {what} at {}", witness.notes.get(event.index())?.as_ref()?.site))
}

/// Says that `later` does not depend on `load`, and shows why.
fn missing(
    witness: &Witness,
    journal: &Journal,
    events @ [load, later]: [EventId; 2],
) -> Option<Remark> {
    let (thread, source) = (witness.graph[load].thread?, journal.entry(load)?.source?);
    let after_load = journal::accesses(&witness.graph, thread).skip_while(|&event| event != load);
    let between = after_load.skip(1).take_while(|&event| event != later).chain([later]);
    let leads: Vec<_> = between.filter_map(|event| Some(&journal.entry(event)?.lead)).collect();
    let listing = listing::list(leads.iter().flat_map(|lead| &lead.instructions), source);
    let (later, load) = (describe(witness, later)?, describe(witness, load)?);
    let which =
        if leads.iter().any(|lead| lead.is_cut) { "last instructions" } else { "instructions" };
    let message = format!(
        "{later} does not depend on {load} in this build; of the {which} between them, those \
         marked `>` use the loaded value"
    );
    let help = listing.branches.then(|| {
        "the value decides a branch, which orders no later load. If the source also computes the \
         address from it, the optimiser has put in its place the value that the comparison proved. \
         Use `Acquire`, or keep the comparison from the optimiser"
            .to_owned()
    });
    Some(Remark { events, message, listing: listing.lines, help })
}

/// Finds a dependency of this build with which the failure could not have happened.
fn preventing(witness: &Witness, journal: &Journal) -> Option<Remark> {
    let mut rebuilt = Rebuilt::new(&witness.graph, journal);
    let events @ [load, later] =
        forbidding(&rebuilt).or_else(|| ordering(witness, journal, &mut rebuilt))?;
    let (later, load) = (describe(witness, later)?, describe(witness, load)?);
    let message = format!(
        "in this build a dependency keeps {later} after {load}, which would have prevented this failure"
    );
    let help = "Rust does not promise to keep a dependency, so plain values are taken to have none. \
                To rely on this one, check each build with `GAM_DEPENDENCIES=compiled`";
    Some(Remark { events, message, listing: Vec::new(), help: Some(help.to_owned()) })
}

/// A dependency on the cycle that now rules the execution out.
fn forbidding(rebuilt: &Rebuilt) -> Option<[EventId; 2]> {
    let cycle = rebuilt.graph.violation()?.cycle;
    let at = cycle.iter().position(|(_, link)| {
        use Rule::{AddrSt, BrSt, RegRAW, SAStLd};
        matches!(link, Link::By(Relation::Ppo(RegRAW | SAStLd | BrSt | AddrSt)))
    })?;
    let [load, later] = [at, (at + 1) % cycle.len()].map(|at| rebuilt.original(cycle[at].0));
    Some([load?, later?])
}

/// A load through whose dependencies a racing pair is now ordered.
fn ordering(witness: &Witness, journal: &Journal, rebuilt: &mut Rebuilt) -> Option<[EventId; 2]> {
    let Failure::Race { earlier, later, .. } = witness.failure else { return None };
    let mut original = witness.graph.clone();
    let sources = journal.accesses.iter().rev().filter(|entry| entry.source.is_some());
    let load = sources.map(|entry| entry.event).find(|&load| {
        load != later
            && rebuilt.causes(earlier, load)
            && rebuilt.causes(load, later)
            && !original.causes(load, later)
    })?;
    Some([load, later])
}
