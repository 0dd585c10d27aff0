//! The execution in memory order, with a column for each thread.

use std::collections::{BTreeSet, HashMap};

use annotate_snippets::renderer::{
    DEFAULT_EMPHASIS_STYLE, DEFAULT_ERROR_STYLE, DEFAULT_LINE_NUM_STYLE,
};
use unicode_width::UnicodeWidthStr;

use super::Colour;
use super::fold::Line;
use crate::{Event, EventKind, Execution, printable};

/// What the threads' columns share. A row has one cell, which may run on into the next column.
const WIDTH: usize = 96;
const MAX_COLUMN: usize = 32;

pub(super) fn render(execution: &Execution, lines: &[Line<'_>], colour: Colour) -> String {
    let rows = || {
        lines.iter().filter_map(|line| match *line {
            Line::Row(row, event) => Some((row, event)),
            Line::Turns { .. } => None,
        })
    };
    let digits = rows().map(|(row, _)| row.to_string().len()).max().unwrap_or(1);
    let place_width = rows().map(|(_, event)| place(event).width()).max().unwrap_or(0);
    let margin = |row: &str, place: &str| {
        let text = format!(" {row:>digits$}  {} |", pad(place, place_width));
        colour.paint(DEFAULT_LINE_NUM_STYLE, &text)
    };

    let threads: BTreeSet<usize> = rows().map(|(_, event)| event.thread).collect();
    let width = (WIDTH / threads.len().max(1)).min(MAX_COLUMN);
    let (mut heading, mut indents) = (String::new(), HashMap::new());
    for &thread in &threads {
        indents.insert(thread, heading.width());
        let name = printable(&execution.threads[thread].name);
        let name = if name.width() < width { name } else { format!("t{thread}") };
        heading += &pad(&(name + " "), width);
    }

    let by_id: HashMap<usize, &Event> = execution.events.iter().map(|e| (e.id, e)).collect();
    let heading = colour.paint(DEFAULT_EMPHASIS_STYLE, heading.trim_end());
    let (mut text, mut next) = (format!("{} {heading}", margin("#", "")), 1_usize);
    for line in lines {
        match *line {
            Line::Turns { period, turns } => {
                let rows =
                    if period == 1 { "the row".into() } else { format!("the {period} rows") };
                text += &format!("\n{} ... {rows} above, {turns} more times", margin("", ""));
                next = next.saturating_add(period * turns);
            }
            Line::Row(row, event) => {
                if row > next {
                    text += &format!("\n{} ... {} left out", margin("", ""), row - next);
                }
                next = row.saturating_add(1);
                let (margin, indent) =
                    (margin(&row.to_string(), &place(event)), indents[&event.thread]);
                text += &format!("\n{margin} {:indent$}{}", "", printable(&cell(event, &by_id)));
                if let Some(mark) = &event.mark {
                    text +=
                        &colour.paint(DEFAULT_ERROR_STYLE, &format!("  <- {}", printable(mark)));
                }
            }
        }
    }
    text
}

fn pad(text: &str, width: usize) -> String {
    format!("{text}{:1$}", "", width.saturating_sub(text.width()))
}

fn place(event: &Event) -> String {
    event.place.as_ref().map_or_else(String::new, |place| {
        let name = place.file.rsplit(['/', '\\']).next().unwrap_or_default();
        format!("{}:{}", printable(name), place.line)
    })
}

fn cell(event: &Event, by_id: &HashMap<usize, &Event>) -> String {
    let Event { text, read, written, kind, .. } = event;
    let Some(read) = read else { return text.clone() };
    let source = match event.source.map(|id| by_id.get(&id).and_then(|source| source.row)) {
        None => "initial".to_owned(),
        Some(Some(row)) => format!("from #{row}"),
        Some(None) => "from a row left out".to_owned(),
    };
    match written {
        Some(written) if *kind == EventKind::Update => {
            format!("{text} reads {read} ({source}), writes {written}")
        }
        _ => format!("{text} reads {read} ({source})"),
    }
}
