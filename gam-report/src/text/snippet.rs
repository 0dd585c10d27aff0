//! A diagnostic, with the source that it points at.

use annotate_snippets::renderer::{
    DEFAULT_EMPHASIS_STYLE, DEFAULT_ERROR_STYLE, DEFAULT_HELP_STYLE, DEFAULT_NOTE_STYLE,
};
use annotate_snippets::{Annotation, AnnotationKind, Group, Origin, Renderer, Snippet};

use super::{Colour, advice};
use crate::{Diagnostic, Label, Level, Sources, printable, printable_lines};

impl Diagnostic {
    /// The diagnostic as text. A label whose line `sources` lacks shows its place instead.
    pub fn render(&self, sources: &Sources, colour: Colour) -> String {
        let (name, style) = match self.level {
            Level::Error => ("error", DEFAULT_ERROR_STYLE),
            Level::Note => ("note", DEFAULT_NOTE_STYLE),
            Level::Help => ("help", DEFAULT_HELP_STYLE),
        };
        // The renderer would indent a title's later lines, and `should_panic` must find them intact.
        let title = colour.paint(DEFAULT_EMPHASIS_STYLE, &printable_lines(&self.title));
        let heading = format!("{}: {title}", colour.paint(style, name));
        let group = self.group(sources);
        if group.is_empty() {
            return heading;
        }
        let renderer = if colour == Colour::Ansi { Renderer::styled() } else { Renderer::plain() };
        format!("{heading}\n{}", renderer.render(&[group]).trim_end())
    }

    fn group<'a>(&'a self, sources: &Sources) -> Group<'a> {
        let (shown, unshown): (Vec<&Label>, Vec<&Label>) =
            self.labels.iter().partition(|label| sources.call(&label.place).is_some());
        let mut group = Group::with_level(level(self.level));
        if let (None, Some(Label { place, .. })) = (shown.first(), unshown.first()) {
            let origin = Origin::path(printable(&place.file)).line(place.line as usize);
            group = group.element(origin.char_column(place.column as usize));
        }
        let mut files: Vec<&str> = Vec::new();
        for label in &shown {
            if !files.contains(&label.place.file.as_str()) {
                files.push(&label.place.file);
            }
        }
        let snippets = files.iter().map(|file| snippet(file, &shown, sources));
        let unshown = unshown.iter().map(|Label { place, text }| {
            level(Level::Note).message(format!("{place}: {}", printable(text)))
        });
        let notes =
            self.notes.iter().map(|note| level(note.level).message(printable_lines(&note.text)));
        let group = group.elements(snippets).elements(unshown);
        self.edits
            .iter()
            .fold(group, |group, edit| advice::add(group, edit, sources))
            .elements(notes)
    }
}

fn level(level: Level) -> annotate_snippets::Level<'static> {
    match level {
        Level::Error => annotate_snippets::Level::ERROR,
        Level::Note => annotate_snippets::Level::NOTE,
        Level::Help => annotate_snippets::Level::HELP,
    }
}

/// Those of the labels that are in `file`. The renderer folds the lines between them.
fn snippet<'a>(file: &str, labels: &[&Label], sources: &Sources) -> Snippet<'a, Annotation<'a>> {
    let here = || labels.iter().enumerate().filter(|(_, label)| label.place.file == file);
    let numbers = || here().map(|(_, label)| label.place.line);
    let (first, last) = (numbers().min().unwrap_or(1), numbers().max().unwrap_or(1));
    let (mut text, mut annotations) = (String::new(), Vec::new());
    for number in first..=last {
        for (index, label) in here().filter(|(_, label)| label.place.line == number) {
            let Some((_, call)) = sources.call(&label.place) else { continue };
            let kind = if index == 0 { AnnotationKind::Primary } else { AnnotationKind::Context };
            let span = text.len() + call.start..text.len() + call.end;
            annotations.push(kind.span(span).label(printable(&label.text)));
        }
        text += &harmless(sources.line(file, number).unwrap_or_default());
        text.push('\n');
    }
    Snippet::source(text).path(printable(file)).line_start(first as usize).annotations(annotations)
}

/// The renderer shows C0 controls as pictures. C1 controls get a stand-in of the same length.
pub(super) fn harmless(source: &str) -> String {
    source.replace(|c| matches!(c, '\u{80}'..='\u{9f}'), "¿")
}
