//! A report as text, in the manner of rustc.

mod advice;
mod fold;
mod snippet;
mod stacks;
mod table;

use std::fmt;

use anstyle::Style;

use crate::{Diagnostic, Failure, Level, Report, Sources, Verdict, counted, printable};

/// Whether text has terminal colours.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Colour {
    /// It has no escape sequence.
    Plain,
    /// It has ANSI styles.
    Ansi,
}

impl Colour {
    fn paint(self, style: Style, text: &str) -> String {
        match self {
            Self::Plain => text.to_owned(),
            Self::Ansi => format!("{style}{text}{style:#}"),
        }
    }
}

impl Report {
    /// The report as text. Its [`Display`](fmt::Display) form is this, with no colour.
    pub fn render(&self, colour: Colour) -> String {
        let mut parts = match &self.failure {
            Some(failure) => self.failure_parts(failure, colour),
            None => vec![self.pass()],
        };
        parts.extend((!self.suggestions.is_empty()).then(|| self.render_advice(colour)));
        parts.join("\n\n")
    }

    /// Only the suggestions, as text.
    pub fn render_advice(&self, colour: Colour) -> String {
        let parts = self.suggestions.iter().map(|it| it.render(&self.sources, colour));
        parts.collect::<Vec<String>>().join("\n\n")
    }

    fn pass(&self) -> String {
        let verdict = match self.verdict {
            Verdict::Verified => "verified",
            _ => "incomplete: no failure in",
        };
        let executions = counted(self.executions.unwrap_or(0), "execution");
        let first = format!("{}: {verdict} {executions}", self.check.place);
        let first = match &self.shard {
            Some(shard) => format!("{first} of shard {}/{}", shard.index, shard.count),
            None => first,
        };
        self.left_out.iter().fold(first, |text, left_out| text + "; " + &printable(left_out))
    }

    fn failure_parts(&self, failure: &Failure, colour: Colour) -> Vec<String> {
        let show = |diagnostic: &Diagnostic| diagnostic.render(&self.sources, colour);
        let mut parts: Vec<String> = failure.diagnostics.iter().map(show).collect();
        let lines = fold::lines(&failure.execution);
        if !lines.is_empty() {
            let table = table::render(&failure.execution, &lines, colour);
            parts.push(titled(Level::Note, "the execution, in memory order", &table, colour));
        }
        if let Some(stacks) = stacks::render(&failure.execution, &lines) {
            parts.push(titled(Level::Note, "call stacks", &stacks, colour));
        }
        if let Some(replay) = &failure.replay {
            let (level, title) = if self.replayed {
                (Level::Note, "this was a replay of one execution, not a verification")
            } else {
                (Level::Help, "to run only this execution, as under a debugger, set")
            };
            parts.push(titled(level, title, &format!("GAM_REPLAY={}", printable(replay)), colour));
        }
        parts
    }
}

fn titled(level: Level, title: &str, body: &str, colour: Colour) -> String {
    format!("{}\n{body}", Diagnostic::new(level, title).render(&Sources::default(), colour))
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render(Colour::Plain))
    }
}
