//! Places in source files, as rustc counts them.

use std::fmt;
use std::panic::Location;

use serde::{Deserialize, Serialize};
use unicode_width::UnicodeWidthChar;

/// A place in a source file, as [`Location`] gives it.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Place {
    /// The path that the compiler was given.
    pub file: String,
    /// From 1.
    pub line: u32,
    /// From 1, in terminal cells. A tab is four.
    pub column: u32,
}

impl From<&Location<'_>> for Place {
    fn from(location: &Location<'_>) -> Self {
        Self { file: location.file().to_owned(), line: location.line(), column: location.column() }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", crate::printable(&self.file), self.line, self.column)
    }
}

/// The columns that a character takes in a [`Place`].
pub fn columns(c: char) -> u32 {
    if c == '\t' { 4 } else { c.width().unwrap_or(1) as u32 }
}
