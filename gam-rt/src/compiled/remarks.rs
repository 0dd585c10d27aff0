//! What the machine code has to do with a failure, found by making its run once more.

use gam_model::{EventId, Kind, Link, Relation, Rule, machine};
use gam_report::{Diagnostic, Level};

use super::journal::{self, Journal};
use super::rebuild::Rebuilt;
use super::{is_source, listing};
use crate::checker::{Closure, Ending, Failure, Witness};
use crate::model::{Builder, Dependencies, Races};

/// How many missing dependencies one report shows.
const MAX_REMARKS: usize = 2;
/// A longer execution gets no remark, since finding a cycle takes quadratic time.
const MAX_EVENTS: usize = 2000;

/// Calls `closure` once more, but only if a dependency could have made a difference.
pub(crate) fn remarks(settings: &Builder, closure: &Closure, witness: &Witness) -> Vec<Diagnostic> {
    if !gam_trace::SUPPORTED
        || settings.follow_up_runs == 0
        || witness.graph.events().len() > MAX_EVENTS
    {
        return Vec::new();
    }
    let pairs = unordered_pairs(settings, witness);
    let journal = if pairs.is_empty() { None } else { replay(closure, witness) };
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
        let cell = graph[event].location.and_then(|location| witness.cell(location));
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

fn replay(closure: &Closure, witness: &Witness) -> Option<Journal> {
    let mut session = witness.replay.session(closure);
    loop {
        session.with_checker(|checker| checker.compiled.journal = Some(Journal::default()));
        if !matches!(session.run()?, Ending::Abandoned) {
            break;
        }
    }
    session.with_checker(|checker| {
        let journal = checker.compiled.journal.take().filter(|_| checker.compiled.error.is_none());
        journal?.rename(checker.search.graph(), &witness.graph)
    })
}

/// A note about two accesses, with a label at each.
fn remark(witness: &Witness, title: String, labels: [(EventId, &str); 2]) -> Diagnostic {
    labels.into_iter().fold(Diagnostic::new(Level::Note, title), |remark, (event, text)| {
        remark.label(witness.note(event).map(|note| note.site), text)
    })
}

fn noun(witness: &Witness, event: EventId) -> &'static str {
    match witness.graph[event].kind {
        Kind::Load => "load",
        Kind::PlainLoad => "read",
        Kind::Store => "store",
        Kind::PlainStore => "write",
        _ => "operation",
    }
}

/// Says that `later` does not depend on `load`, and shows why.
fn missing(
    witness: &Witness,
    journal: &Journal,
    [load, later]: [EventId; 2],
) -> Option<Diagnostic> {
    let (thread, source) = (witness.graph[load].thread?, journal.entry(load)?.source?);
    let after_load = journal::accesses(&witness.graph, thread).skip_while(|&event| event != load);
    let between = after_load.skip(1).take_while(|&event| event != later).chain([later]);
    let leads: Vec<_> = between.filter_map(|event| Some(&journal.entry(event)?.lead)).collect();
    let listing = listing::list(leads.iter().flat_map(|lead| &lead.instructions), source);
    let which =
        if leads.iter().any(|lead| lead.is_cut) { "last instructions" } else { "instructions" };
    let title = format!(
        "this {} does not depend on that {} in this build",
        noun(witness, later),
        noun(witness, load)
    );
    let remark = remark(witness, title, [(later, "this one"), (load, "that one")]).note(format!(
        "the {which} between them, of which those marked `>` use the loaded value:\n{}",
        listing.lines.join("\n")
    ));
    if !listing.branches {
        return Some(remark);
    }
    let remark = remark.note(
        "the value decides a branch, which orders no later load. If the source also computes the\n\
         address from it, the optimiser has put in its place the value that the comparison proved",
    );
    Some(remark.help("load with `Acquire`, or compare a copy that went through `black_box`"))
}

/// Finds a dependency of this build with which the failure could not have happened.
fn preventing(witness: &Witness, journal: &Journal) -> Option<Diagnostic> {
    let mut rebuilt = Rebuilt::new(&witness.graph, journal);
    let [load, later] =
        forbidding(&rebuilt).or_else(|| ordering(witness, journal, &mut rebuilt))?;
    let title = "this build has a dependency that would have prevented this failure".to_owned();
    let labels =
        [(later, "the machine code keeps this"), (load, "after this, whose value it waits for")];
    Some(
        remark(witness, title, labels)
            .note("Rust does not promise to keep a dependency, so plain values are taken to have none")
            .help("to rely on it, check each build with `GAM_DEPENDENCIES=compiled`"),
    )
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
