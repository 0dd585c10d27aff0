//! Tells the user of a failure.

use std::fmt::Write;

use crate::checker::Witness;

/// The text of the panic that ends a failed check.
pub(crate) fn render(witness: &Witness) -> String {
    let mut text = format!("{:?}\n", witness.failure);
    for id in witness.graph.events() {
        let (event, Some(Some(note))) = (witness.graph[id], witness.notes.get(id.index())) else {
            continue;
        };
        let (thread, location, source) = (event.thread, event.location, event.source);
        let (name, order, site, value) = (note.name, note.order, note.site, event.value);
        let _ = writeln!(
            text,
            "{id:?} {thread:?} {name} {order:?} {location:?} = {value:#x} from {source:?} at {site}"
        );
    }
    text
}
