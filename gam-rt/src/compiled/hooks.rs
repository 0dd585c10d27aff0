//! What the runtime calls, to give the search the dependencies that a tracer has found.

use std::mem;

use gam_explore::Content;
use gam_model::{EventId, Kind, Location, ThreadId};
use gam_trace::{Gate, Sources, Watched};

use super::is_source;
use super::thread::{OpenCell, OwnedFeeds};
use crate::checker::Checker;
use crate::rt::{self, Context, Feeds, Operation, PlainAccess};

impl OwnedFeeds {
    fn borrow(&self) -> Feeds<'_> {
        Feeds { address: &self.address, data: &self.data }
    }
}

fn with_checker<R>(
    context: &Context,
    f: impl FnOnce(&mut Checker, ThreadId) -> Option<R>,
) -> Option<R> {
    let mut runtime = context.runtime();
    let thread = runtime.current;
    f(runtime.driver.checker()?, thread)
}

/// Calls the user's code on the current thread, under its tracer if it has one.
#[inline]
pub(crate) fn traced<R>(code: impl FnOnce() -> R) -> R {
    let tracer = |context: &Context| {
        let runtime = &mut *context.runtime();
        runtime.driver.tracer(runtime.current)
    };
    let Some(tracer) = rt::enter("spawn", tracer) else { return code() };
    let mut result = None;
    let followed = tracer.run(|| {
        result = Some(code());
        // The last chance to catch up.
        rt::enter("spawn", |_| ());
    });
    if let Err(error) = followed {
        rt::enter("spawn", |context| context.runtime().driver.lose_track(error));
    }
    result.expect("the code has run")
}

/// Tells the search what a traced thread has done since it last entered the runtime.
///
/// Unless this is `after_cell`, an access to a cell may go on after the tracer has stopped watching.
pub(crate) fn catch_up(context: &Context, gate: &Gate<'_>, after_cell: bool) {
    with_checker(context, |checker, id| {
        if let Some(open) = checker.compiled.thread(id)?.open.take() {
            let watched = gate.end_watch();
            close_cell(checker, id, open, if after_cell { watched } else { Watched::default() });
        }
        if let Some(journal) = &mut checker.compiled.journal {
            journal.add_log(id, &gate.take_log());
        }
        add_barrier(checker, id, Kind::Branch, &gate.take_control());
        add_barrier(checker, id, Kind::Address, &gate.take_addresses())
    });
}

fn add_barrier(checker: &mut Checker, id: ThreadId, kind: Kind, sources: &Sources) -> Option<()> {
    let thread = checker.compiled.thread(id).filter(|_| !sources.is_empty())?;
    let mut feeds = mem::take(&mut thread.feeds.data);
    thread.resolve_barrier(sources, &mut feeds);
    if let Some(journal) = &mut checker.compiled.journal {
        journal.lead(id).barriers.push((kind, feeds.clone()));
    }
    match kind {
        _ if feeds.is_empty() || !checker.compiled.is_on => {}
        Kind::Branch => checker.search.branch(id, &feeds),
        _ => checker.search.address(id, &feeds),
    }
    checker.compiled.thread(id)?.feeds.data = feeds;
    Some(())
}

/// Has `perform` make an atomic access, with the dependencies that the machine code gives it.
///
/// `operation` and its `operands` must lie where the thread's own code wrote them.
#[inline(always)]
pub(crate) fn atomic<T: ?Sized, R>(
    context: &Context,
    gate: &mut Gate<'_>,
    operation: &Operation<'_>,
    operands: &T,
    perform: impl Fn(&Operation<'_>) -> R,
) -> R {
    if !gate.is_traced() {
        return perform(operation);
    }
    let Some(started) = start_atomic(context, gate, operation, gate.sources_of(operands)) else {
        return perform(operation);
    };
    let feeds = if started.is_on { started.feeds.borrow() } else { operation.feeds };
    let result = perform(&Operation { feeds, ..*operation });
    end_atomic(context, gate, operation, started);
    result
}

struct Started {
    feeds: OwnedFeeds,
    /// How many events the thread had made.
    events: usize,
    is_on: bool,
}

fn start_atomic(
    context: &Context,
    gate: &Gate<'_>,
    operation: &Operation<'_>,
    data: Sources,
) -> Option<Started> {
    with_checker(context, |checker, id| {
        let thread = checker.compiled.thread(id)?;
        let mut feeds = mem::take(&mut thread.feeds);
        thread.resolve(&gate.sources_of(&operation.target.address), &mut feeds.address);
        let is_internal = operation.target.shape.content == Content::Internal;
        thread.resolve(if is_internal { &Sources::NONE } else { &data }, &mut feeds.data);
        Some(Started {
            feeds,
            events: checker.search.graph().program(id).len(),
            is_on: checker.compiled.is_on,
        })
    })
}

fn end_atomic(context: &Context, gate: &mut Gate<'_>, operation: &Operation<'_>, started: Started) {
    with_checker(context, |checker, id| {
        let event = new_access(checker, id, started.events);
        let (graph, content) = (checker.search.graph(), operation.target.shape.content);
        let is_source = event.is_some_and(|event| is_source(graph, event, content));
        let source = record(checker, id, event, is_source, started.feeds)?;
        gate.result_depends_on(source);
        Some(())
    });
}

/// Follows up an access, and gives its number if it is a source.
fn record(
    checker: &mut Checker,
    id: ThreadId,
    event: Option<EventId>,
    is_source: bool,
    feeds: OwnedFeeds,
) -> Option<usize> {
    let thread = checker.compiled.thread(id)?;
    let source = event.filter(|_| is_source).map(|load| thread.add_source(load));
    if let Some((journal, event)) = checker.compiled.journal.as_mut().zip(event) {
        journal.add_access(id, event, &feeds, source);
    }
    checker.compiled.thread(id)?.feeds = feeds;
    source
}

/// The access among a thread's events from number `from` on. A loop that coasts makes none.
fn new_access(checker: &Checker, id: ThreadId, from: usize) -> Option<EventId> {
    let graph = checker.search.graph();
    graph.program(id)[from..].iter().copied().find(|&event| graph[event].location.is_some())
}

/// Makes a non-atomic access, with the dependencies that the machine code gives it.
///
/// `address` must lie where the thread's own code wrote it.
#[inline]
pub(crate) fn plain(
    checker: &mut Checker,
    gate: &Gate<'_>,
    id: ThreadId,
    location: Location,
    address: &usize,
    access: &PlainAccess<'_>,
) {
    if !gate.is_traced() || open_cell(checker, gate, id, location, address, access).is_none() {
        checker.plain(id, location, access);
    }
}

fn open_cell(
    checker: &mut Checker,
    gate: &Gate<'_>,
    id: ThreadId,
    location: Location,
    address: &usize,
    access: &PlainAccess<'_>,
) -> Option<()> {
    let (start, size) = access.bytes;
    let thread = checker.compiled.thread(id)?;
    let mut feeds = mem::take(&mut thread.feeds);
    thread.resolve(&gate.sources_of(address), &mut feeds.address);
    feeds.data.clear();
    let open = if access.kind == Kind::PlainStore && thread.has_sources() {
        thread.feeds = feeds;
        gate.watch(start..start + size, None);
        Some(OpenCell::Store(location, PlainAccess { feeds: Feeds::NONE, ..*access }))
    } else {
        let source = add_plain(checker, id, location, access, feeds);
        source.inspect(|&source| gate.watch(start..start + size, Some(source))).map(OpenCell::Load)
    };
    checker.compiled.thread(id)?.open = open;
    Some(())
}

/// One event stands for all the machine's accesses to a cell, so it gets only what they all have.
fn close_cell(checker: &mut Checker, id: ThreadId, open: OpenCell, watched: Watched) -> Option<()> {
    let thread = checker.compiled.thread(id)?;
    match open {
        OpenCell::Load(_) if watched.accesses == 1 => {}
        OpenCell::Load(source) => thread.forget_source(source),
        OpenCell::Store(location, access) => {
            let mut feeds = mem::take(&mut thread.feeds);
            thread.resolve(&watched.common, &mut feeds.data);
            add_plain(checker, id, location, &access, feeds);
        }
    }
    Some(())
}

/// Gives the access's number if it is a source.
fn add_plain(
    checker: &mut Checker,
    id: ThreadId,
    location: Location,
    access: &PlainAccess<'_>,
    found: OwnedFeeds,
) -> Option<usize> {
    let events = checker.search.graph().program(id).len();
    let feeds = if checker.compiled.is_on { found.borrow() } else { access.feeds };
    checker.plain(id, location, &PlainAccess { feeds, ..*access });
    let event = new_access(checker, id, events);
    record(checker, id, event, access.kind == Kind::PlainLoad, found)
}
