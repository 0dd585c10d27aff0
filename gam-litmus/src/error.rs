//! Why a test was refused, and where.

use std::fmt;

use gam_report::printable;
use serde::{Deserialize, Serialize};

/// The most characters of a line that a snippet shows on each side of the fault.
const SNIPPET_REACH: usize = 60;

/// Why a test could not be read or run.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Error {
    /// The cause, in one line.
    pub message: String,
    /// The place in the source, if one place is at fault.
    pub position: Option<Position>,
}

/// A place in a test's source.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Position {
    /// The line, from 1.
    pub line: usize,
    /// The column in characters, from 1.
    pub column: usize,
    /// The line's text around the fault.
    pub snippet: String,
    /// How many characters of the snippet come before the fault.
    pub indent: usize,
}

impl Error {
    /// An error that concerns a whole file.
    pub fn new(message: impl AsRef<str>) -> Self {
        Self { message: printable(message.as_ref()), position: None }
    }

    /// A failed cross-check between two parts of this crate.
    pub(crate) fn bug(what: &str) -> Self {
        Self::new(format!("{what}: this is a bug in gam-litmus"))
    }

    pub(crate) fn at(source: &str, offset: usize, message: impl AsRef<str>) -> Self {
        let (before, after) = source.split_at(offset);
        let head = before.rsplit('\n').next().unwrap_or_default();
        let column = head.chars().count();
        let shown = |text: &str| printable(&text.replace('\t', " "));
        let head =
            shown(&String::from_iter(head.chars().skip(column.saturating_sub(SNIPPET_REACH))));
        let tail: String = after.chars().take_while(|&c| c != '\n').take(SNIPPET_REACH).collect();
        let position = Position {
            line: 1 + before.matches('\n').count(),
            column: column + 1,
            indent: head.chars().count(),
            snippet: (head + &shown(&tail)).trim_end().to_owned(),
        };
        Self { position: Some(position), ..Self::new(message) }
    }

    /// The message, then the file, line, column and snippet, laid out as rustc does.
    pub fn render(&self, file: &str) -> String {
        let (message, file) = (&self.message, printable(file));
        let Some(Position { line, column, snippet, indent }) = &self.position else {
            return format!("{file}: {message}");
        };
        let gutter = " ".repeat(line.to_string().len());
        let indent = " ".repeat((snippet.len() + SNIPPET_REACH).min(*indent));
        format!(
            "{message}\n{gutter}--> {file}:{line}:{column}\n{gutter} |\n\
             {line} | {snippet}\n{gutter} | {indent}^"
        )
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(Position { line, column, .. }) = &self.position {
            write!(f, "{line}:{column}: ")?;
        }
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}
