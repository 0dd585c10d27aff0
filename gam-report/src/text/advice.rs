//! An edit, shown as rustc shows a suggestion.

use annotate_snippets::{Group, Level, Origin, Patch, Snippet};

use super::snippet::harmless;
use crate::{Edit, Sources, printable, printable_lines};

/// If the line is not at hand, or has changed, the edit is told in words.
pub(super) fn add<'a>(group: Group<'a>, edit: &Edit, sources: &Sources) -> Group<'a> {
    let Edit { place, old, new } = edit;
    let path = printable(&place.file);
    let Some((line, start)) =
        sources.locate(place).filter(|(line, at)| line[*at..].starts_with(old))
    else {
        let origin =
            Origin::path(path).line(place.line as usize).char_column(place.column as usize);
        let words = printable_lines(&format!("replace `{old}` with `{new}`"));
        return group.element(origin).element(Level::NOTE.message(words));
    };
    let patch = Patch::new(start..start + old.len(), harmless(new));
    let snippet = Snippet::source(harmless(line)).path(path).line_start(place.line as usize);
    group.element(snippet.patch(patch))
}
