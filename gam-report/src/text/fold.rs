//! Which rows of an execution are shown.

use crate::{Event, Execution};

/// The longest loop turn that is folded.
const MAX_PERIOD: usize = 16;
/// An execution with more lines than this keeps only its start, its end and its marked rows.
const MAX_LINES: usize = 60;
const START: usize = 10;
const END: usize = 30;

/// A line of the table.
#[derive(Clone, Copy)]
pub(super) enum Line<'a> {
    Row(usize, &'a Event),
    /// The `period` rows above are repeated for this many more turns.
    Turns {
        period: usize,
        turns: usize,
    },
}

/// The lines to show. Where the rows' numbers jump, others were left out.
pub(super) fn lines(execution: &Execution) -> Vec<Line<'_>> {
    let rows: Vec<(usize, &Event)> =
        execution.events.iter().filter_map(|event| Some((event.row?, event))).collect();
    let marked = || execution.events.iter().filter(|event| event.mark.is_some());
    let sources: Vec<usize> = marked().filter_map(|event| event.source).collect();
    let matters = |event: &Event| event.mark.is_some() || sources.contains(&event.id);
    let mut lines = fold_loops(&rows, |a, b| a.location == b.location && !matters(b));
    if lines.len() > MAX_LINES {
        lines = fold_loops(&rows, |_, later| !matters(later));
    }
    if lines.len() <= MAX_LINES {
        return lines;
    }
    let is_kept = |index: usize| {
        let near = &lines[index.saturating_sub(1)..lines.len().min(index + 2)];
        index < START
            || index >= lines.len() - END
            || near.iter().any(|line| matches!(line, Line::Row(_, event) if matters(event)))
    };
    // A count of turns means nothing without the turn above it.
    let is_whole = |index: usize| match lines[index] {
        Line::Turns { period, .. } => (index - period..index).all(is_kept),
        Line::Row(..) => true,
    };
    (0..lines.len()).filter(|&index| is_kept(index) && is_whole(index)).map(|i| lines[i]).collect()
}

/// Keeps the first and last turn of each loop that makes four or more. `is_alike` narrows which
/// events of one place and thread repeat each other.
fn fold_loops<'a>(
    rows: &[(usize, &'a Event)],
    is_alike: impl Fn(&Event, &Event) -> bool,
) -> Vec<Line<'a>> {
    let repeats = |index: usize, period: usize| {
        let ((row, event), (earlier_row, earlier)) = (rows[index], rows[index - period]);
        row.checked_sub(earlier_row) == Some(period)
            && (event.thread, &event.place, event.kind)
                == (earlier.thread, &earlier.place, earlier.kind)
            && is_alike(earlier, event)
    };
    let (mut lines, mut next) = (Vec::new(), 0);
    while next < rows.len() {
        let turns = |period: usize| {
            1 + (next + period..rows.len()).take_while(|&i| repeats(i, period)).count() / period
        };
        let found = (1..=MAX_PERIOD).map(|period| (period, turns(period))).find(|&(_, n)| n >= 4);
        let period = found.map_or(1, |(period, _)| period);
        lines.extend(rows[next..next + period].iter().map(|&(row, event)| Line::Row(row, event)));
        next += period;
        if let Some((_, turns)) = found {
            lines.push(Line::Turns { period, turns: turns - 2 });
            next += period * (turns - 2);
        }
    }
    lines
}
