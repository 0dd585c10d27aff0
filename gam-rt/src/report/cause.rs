//! What failed. The titles keep the words that tests written for loom expect.

use std::collections::HashSet;

use gam_model::machine::Refusal;
use gam_model::{EventId, Graph, Kind, ThreadId};
use gam_report::{Diagnostic, FailureKind, Level};

use super::execution::Performed;
use crate::checker::{Failure, Waiter};
use crate::model::Races;
use crate::rt::{Raised, Site};

const MAX_WAITERS: usize = 16;

pub(super) fn explain(run: &mut Performed<'_>) -> (FailureKind, Diagnostic) {
    match &run.witness.failure {
        Failure::Panic { thread, message, place, in_drop } => {
            let title = message.as_deref().unwrap_or("a panic whose payload is not a string");
            let label = format!("{} panicked here", run.names.thread(*thread));
            let mut panic = error(title).label(place.clone(), label);
            if let Some(Raised { message, place }) = in_drop {
                let message = message.as_deref().unwrap_or("(the payload is not a string)");
                panic = panic
                    .label(place.clone(), "and again here, in a `Drop`, as it unwound")
                    .note(format!("the second panic would abort a real process: {message}"));
            }
            (FailureKind::Panic, panic)
        }
        &Failure::Race { earlier, later, rule, other_rule_orders } => {
            (FailureKind::Race, judged(race(run, earlier, later), rule, other_rule_orders))
        }
        Failure::Deadlock(waiters) => {
            let title = "deadlock; threads wait, and none is left that could wake them";
            (FailureKind::Deadlock, waiting(run, error(title), waiters))
        }
        Failure::Livelock(waiters) => {
            let livelock = error("livelock; a loop waits for something that no thread will do").note(
                "every other thread has ended or waits too, and the loop has seen the latest stores",
            );
            let livelock =
                livelock.note("loom calls this `Model exceeded maximum number of branches`");
            (FailureKind::Livelock, waiting(run, livelock, waiters))
        }
        &Failure::TooLong { thread, site, limit } => {
            let title = format!("Model exceeded maximum number of branches: the limit is {limit}");
            let too_long = error(title)
                .label(Some(site), format!("{} was here", run.names.thread(thread)))
                .note("a loop that changes memory in each turn is not taken for one that waits")
                .help("if the execution does end, raise `GAM_MAX_BRANCHES`");
            (FailureKind::TooLong, too_long)
        }
        &Failure::StackOverflow { thread } => (FailureKind::StackOverflow, overflow(run, thread)),
        &Failure::Leak { what, site } => {
            let leak = error(format!("{what} leaked."))
                .label(Some(site), "made here")
                .note("it was still there when every thread had ended");
            (FailureKind::Leak, leak)
        }
        &Failure::Nondeterministic { at } => (FailureKind::Nondeterministic, diverged(run, at)),
        Failure::Refused(refusal) => (FailureKind::Refused, refused(run, refusal)),
    }
}

fn error(title: impl Into<String>) -> Diagnostic {
    Diagnostic::new(Level::Error, title)
}

fn race(run: &mut Performed<'_>, earlier: EventId, later: EventId) -> Diagnostic {
    let graph = &run.witness.graph;
    let both_write = graph[earlier].kind.stores() && graph[later].kind.stores();
    let accesses = if both_write { "write accesses" } else { "read and write accesses" };
    let is_cell = graph[later].location.is_some_and(|at| run.names.value(at, 0).is_none());
    let target = if is_cell { "`UnsafeCell`" } else { "an atomic, one of them non-atomic" };
    let mut race =
        error(format!("data race: Causality violation: Concurrent {accesses} to {target}."));
    for (event, other) in [(later, earlier), (earlier, later)] {
        let verb = if graph[event].kind.stores() { "writes" } else { "reads" };
        let is_plain = matches!(graph[event].kind, Kind::PlainLoad | Kind::PlainStore);
        let how = if is_plain { "" } else { " atomically" };
        let label = format!("{} {verb} here{how} ({})", run.thread_of(event), run.row(event));
        race = race.label(run.place(event), label);
        run.mark(event, format!("races with {}", run.row(other)));
    }
    match link(graph, earlier, later) {
        Some((store, load)) => race.note(format!(
            "between them {} reads {}, but the two are not a release and an acquire",
            run.row(load),
            run.row(store)
        )),
        None => race,
    }
}

/// A store that follows `earlier` in its thread, and a load of it that comes before `later` in its.
fn link(graph: &Graph, earlier: EventId, later: EventId) -> Option<(EventId, EventId)> {
    let from = graph.program(graph[earlier].thread?).iter().skip_while(|&&id| id != earlier);
    let stores: HashSet<EventId> = from.skip(1).copied().collect();
    let loads = graph.program(graph[later].thread?).iter().rev().skip_while(|&&id| id != later);
    loads.skip(1).find_map(|&load| Some((graph[load].source.filter(|s| stores.contains(s))?, load)))
}

fn judged(race: Diagnostic, rule: Races, other_rule_orders: bool) -> Diagnostic {
    const RUST: &str = "Rust's happens-before";
    const GAM: &str = "GAM's order (chains of `ppo` and `rf`)";
    let (applied, other, setting) =
        if rule == Races::Gam { (GAM, RUST, Races::Rust) } else { (RUST, GAM, Races::Gam) };
    let race = race.note(format!("the rule applied is {applied}, which does not order the two"));
    race.note(if other_rule_orders {
        format!("{other} would have ordered them: `GAM_RACES={setting}` applies that rule")
    } else {
        format!("{other} would not have ordered them either")
    })
}

fn waiting(run: &Performed<'_>, diagnostic: Diagnostic, waiters: &[Waiter]) -> Diagnostic {
    // A spin or a lock says more than the join that waits for it.
    let mut sorted = waiters.to_vec();
    sorted.sort_by_key(|waiter| (!waiter.spins, waiter.name == "join"));
    let label = |diagnostic: Diagnostic, &Waiter { thread, name, site, whom, spins }: &Waiter| {
        let has_ended = |whom| waiters.iter().all(|waiter| waiter.thread != whom);
        let what = match whom.map(|whom| (whom, run.names.thread(whom))) {
            _ if spins => "spins here for ever".to_owned(),
            None => format!("waits in `{name}`"),
            Some((whom, _)) if whom == thread => {
                format!("waits in `{name}`, and was the last to use it")
            }
            Some((whom, other)) if has_ended(whom) => {
                format!("waits in `{name}` for {other}, which has ended")
            }
            Some((_, other)) => format!("waits in `{name}` for {other}"),
        };
        diagnostic.label(Some(site), format!("{} {what}", run.names.thread(thread)))
    };
    let diagnostic = sorted.iter().take(MAX_WAITERS).fold(diagnostic, label);
    match waiters.len().saturating_sub(MAX_WAITERS) {
        0 => diagnostic,
        more => diagnostic.note(format!("{more} more wait too")),
    }
}

fn overflow(run: &Performed<'_>, thread: ThreadId) -> Diagnostic {
    let last = run.witness.graph.program(thread).iter().rev().find_map(|&event| run.place(event));
    error(format!("stack overflow in {}", run.names.thread(thread)))
        .label(last, "it was last seen here")
        .help("look for endless recursion, or spawn it with `thread::Builder::stack_size`")
}

fn diverged(run: &Performed<'_>, at: Option<(ThreadId, Site)>) -> Diagnostic {
    let label = at.map(|(thread, _)| run.names.thread(thread)).unwrap_or_default()
        + " was here when this run parted from the earlier one";
    error("the closure is not deterministic: given the same answers, it did something else")
        .label(at.map(|(_, site)| site), label)
        .note(
            "the usual causes are state that outlives a run (a static, or a std atomic or lock),\n\
             a clock, random numbers, the order of a `HashMap`, and the order of addresses",
        )
        .help("make all state inside the closure, or keep it in gam-rt's types")
}

/// The machine and the search disagree.
pub(super) fn refused(run: &Performed<'_>, refusal: &Refusal) -> Diagnostic {
    let label = |diagnostic: Diagnostic, wait: &gam_model::machine::Wait| {
        let text =
            format!("{} waits for {} ({})", run.row(wait.event), run.row(wait.on), wait.guard);
        diagnostic.label(run.place(wait.event), text)
    };
    let title = "the abstract machine refuses an execution that the search gave";
    let refused = refusal.waits.iter().fold(error(title), label);
    refused.note("this is a fault in gam-rt; the rows below are in the order of the run")
}
