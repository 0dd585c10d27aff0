//! What the tracers found in one run, kept to explain a failure.

use gam_model::{EventId, Graph, Kind, ThreadId};
use gam_trace::{Log, Logged};

use super::thread::OwnedFeeds;

/// The findings of a replay. Its events are the replay's own, until [`rename`](Self::rename).
#[derive(Default)]
pub(super) struct Journal {
    pub accesses: Vec<Entry>,
    /// By thread, what has not yet been followed by an access.
    pending: Vec<Lead>,
}

/// An access, and what led up to it.
pub(super) struct Entry {
    pub event: EventId,
    pub feeds: OwnedFeeds,
    /// Its number as a source, if the thread's code may depend on it.
    pub source: Option<usize>,
    pub lead: Lead,
}

/// What a thread did between two accesses.
#[derive(Default)]
pub(super) struct Lead {
    /// Branches and addresses, with their feeds.
    pub barriers: Vec<(Kind, Vec<EventId>)>,
    pub instructions: Vec<Logged>,
    /// Whether there were more instructions than a log holds.
    pub is_cut: bool,
}

impl Journal {
    pub fn lead(&mut self, thread: ThreadId) -> &mut Lead {
        if self.pending.len() <= thread.index() {
            self.pending.resize_with(thread.index() + 1, Lead::default);
        }
        &mut self.pending[thread.index()]
    }

    pub fn add_log(&mut self, thread: ThreadId, log: &Log) {
        let lead = self.lead(thread);
        lead.instructions.extend(log.iter().cloned());
        lead.is_cut |= log.dropped() > 0;
    }

    pub fn add_access(
        &mut self,
        thread: ThreadId,
        event: EventId,
        feeds: &OwnedFeeds,
        source: Option<usize>,
    ) {
        let lead = std::mem::take(self.lead(thread));
        self.accesses.push(Entry { event, feeds: feeds.clone(), source, lead });
    }

    pub fn entry(&self, event: EventId) -> Option<&Entry> {
        self.accesses.iter().find(|entry| entry.event == event)
    }

    /// Gives events the numbers that they have in `original`, and drops those that come after its
    /// end. It fails unless the replay made the same accesses.
    pub fn rename(mut self, replay: &Graph, original: &Graph) -> Option<Self> {
        let mut names = vec![None; replay.events().len()];
        let mut threads = replay.threads();
        for thread in original.threads() {
            let mut theirs = accesses(replay, threads.next()?);
            for ours in accesses(original, thread) {
                let same =
                    theirs.next().filter(|&same| replay[same].kind == original[ours].kind)?;
                names[same.index()] = Some(ours);
            }
        }
        let rename = |event: &mut EventId| names[event.index()].map(|name| *event = name).is_some();
        self.accesses.retain_mut(|entry| {
            let barriers = entry.lead.barriers.iter_mut().map(|(_, feeds)| feeds);
            let lists = barriers.chain([&mut entry.feeds.address, &mut entry.feeds.data]);
            lists.for_each(|feeds| feeds.retain_mut(rename));
            rename(&mut entry.event)
        });
        Some(self)
    }
}

/// A thread's atomic and non-atomic accesses, in program order.
pub(super) fn accesses(
    graph: &Graph,
    thread: ThreadId,
) -> impl DoubleEndedIterator<Item = EventId> {
    graph.program(thread).iter().copied().filter(|&event| graph[event].location.is_some())
}
