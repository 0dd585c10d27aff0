//! The call stacks of a panic, and of the rows that are shown.

use super::fold::Line;
use crate::{Execution, Frame, printable};

/// `None` if no stack was captured.
pub(super) fn render(execution: &Execution, lines: &[Line<'_>]) -> Option<String> {
    let rows = lines.iter().filter_map(|line| match line {
        Line::Row(row, event) => Some((format!("#{row} {}", event.text), &event.stack)),
        Line::Turns { .. } => None,
    });
    let panics = execution.threads.iter().map(|t| (format!("the panic of {}", t.name), &t.stack));
    let mut text = Vec::new();
    for (title, stack) in rows.chain(panics).filter(|(_, stack)| !stack.is_empty()) {
        text.push(format!(" {}", printable(&title)));
        for Frame { function, place } in stack {
            let place = place.as_ref().map(|place| format!(" at {place}")).unwrap_or_default();
            text.push(printable(&format!("      {function}{place}")));
        }
    }
    (!text.is_empty()).then(|| text.join("\n"))
}
