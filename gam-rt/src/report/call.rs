//! An event, written as the call that made it.

use gam_model::{EventId, Fence, Kind, ThreadId};

use super::execution::Performed;
use crate::checker::Witness;

impl Performed<'_> {
    /// The call, such as `flag.store(true, Relaxed)`.
    pub(super) fn text(&self, id: EventId, written: Option<&str>) -> String {
        let (graph, note) = (&self.witness.graph, self.witness.note(id));
        let (event, name) = (graph[id], note.map_or("access", |note| note.name));
        let order = note.and_then(|note| note.order).map(|order| format!("{order:?}"));
        let is_exit = |signal| self.witness.note(signal).is_some_and(|note| note.name == "exit");
        match (event.kind, event.location) {
            (Kind::Fence(fence), _) => match order.filter(|_| self.is_shown(id)) {
                Some(order) => format!("fence({order})"),
                None => {
                    let before = EventId::new(id.index().saturating_sub(1));
                    whole_fence(self.witness, before, id).unwrap_or(fence).to_string()
                }
            },
            (Kind::Branch, _) => "branch".to_owned(),
            (Kind::Address, _) => "address".to_owned(),
            (kind, Some(location)) => {
                // The orderings and values of a lock's own word are not the user's.
                let is_atomic = self.names.is_users_atomic(location);
                let value = written.filter(|_| kind == Kind::Store);
                let arguments = value.into_iter().chain(order.as_deref()).filter(|_| is_atomic);
                let arguments = arguments.collect::<Vec<_>>().join(", ");
                format!("{}.{name}({arguments})", self.names.location(location))
            }
            (Kind::Signal, None) if name == "spawn" => {
                let started = |&thread: &ThreadId| {
                    graph
                        .program(thread)
                        .first()
                        .is_some_and(|&first| graph[first].source == Some(id))
                };
                let child = graph.threads().find(started).map(|child| self.names.thread(child));
                format!("spawn {}", child.as_deref().unwrap_or("a thread"))
            }
            (Kind::Await, None) if event.source.is_some_and(is_exit) => {
                format!(
                    "join {}",
                    event.source.map(|exit| self.thread_of(exit)).unwrap_or_default()
                )
            }
            _ => name.to_owned(),
        }
    }
}

/// The fence whose two halves these are, if they are.
pub(super) fn whole_fence(witness: &Witness, first: EventId, second: EventId) -> Option<Fence> {
    let is_one_call = witness.note(first)?.site == witness.note(second)?.site;
    let (first, second) = (witness.graph[first], witness.graph[second]);
    let (Kind::Fence(a), Kind::Fence(b)) = (first.kind, second.kind) else { return None };
    let waits_for_loads = |half: Fence| half.contains(Fence::LL) || half.contains(Fence::LS);
    let is_whole = waits_for_loads(a) && !waits_for_loads(b) && first.thread == second.thread;
    (is_one_call && is_whole).then_some(a | b)
}
