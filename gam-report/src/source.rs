//! Places in source files, the lines around them, and the calls that stand there.

use std::collections::BTreeMap;
use std::fmt;
use std::ops::Range;
use std::panic::Location;

use serde::{Deserialize, Serialize};
use unicode_width::UnicodeWidthChar;

/// How many lines are kept on each side of a place.
const CONTEXT: u32 = 10;

/// A longer line is not kept.
const MAX_LINE_BYTES: usize = 2000;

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

/// Some lines of some files: by file, then by line number.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Sources(BTreeMap<String, BTreeMap<u32, String>>);

impl Sources {
    /// Keeps those of a file's `lines` that lie around `place`.
    pub fn keep(&mut self, place: &Place, lines: &[impl AsRef<str>]) {
        let kept = self.0.entry(place.file.clone()).or_default();
        let first = place.line.saturating_sub(CONTEXT).max(1);
        for number in first..=place.line.saturating_add(CONTEXT) {
            let line = lines.get(number as usize - 1).map(AsRef::as_ref);
            if let Some(line) = line.filter(|line| line.len() <= MAX_LINE_BYTES) {
                kept.entry(number).or_insert_with(|| line.to_owned());
            }
        }
    }

    /// Each file, with the lines that were kept of it.
    pub fn files(&self) -> &BTreeMap<String, BTreeMap<u32, String>> {
        &self.0
    }

    /// A line, if it was kept.
    pub fn line(&self, file: &str, number: u32) -> Option<&str> {
        self.0.get(file)?.get(&number).map(String::as_str)
    }

    /// The line of `place`, and the bytes in it from the start of the call there to its end or the
    /// line's. It is `None` if the line was not kept, or has changed so that no call starts there.
    pub fn call(&self, place: &Place) -> Option<(&str, Range<usize>)> {
        let (line, start) = self.locate(place)?;
        let rest = &line[start..];
        let name = rest.find(|c| !is_in_name(c) && c != '!').unwrap_or(rest.len());
        let length = match rest[name..].chars().next() {
            Some('(' | '[' | '{') => {
                group_length(rest[name..].chars()).map_or(rest.trim_end().len(), |n| name + n)
            }
            _ => name.max(rest.chars().next()?.len_utf8()),
        };
        Some((line, start - receiver(&line[..start]).map_or(0, |r| r.len() + 1)..start + length))
    }

    /// The expression whose method is called at `place`, such as `self.head`.
    pub fn receiver(&self, place: &Place) -> Option<String> {
        let (line, start) = self.locate(place)?;
        let mut before = line[..start].trim_start().to_owned();
        // A chain may have a line for each link.
        for number in (1..place.line).rev() {
            if !before.starts_with('.') {
                break;
            }
            before.insert_str(0, self.line(&place.file, number)?.trim());
        }
        receiver(&before).filter(|text| !text.is_empty()).map(str::to_owned)
    }

    pub(crate) fn locate(&self, place: &Place) -> Option<(&str, usize)> {
        let line = self.line(&place.file, place.line)?;
        let mut column = 1;
        let (start, _) = line.char_indices().find(|&(_, c)| {
            let here = column;
            column += if c == '\t' { 4 } else { c.width().unwrap_or(1) };
            here == place.column as usize && column > here
        })?;
        let inside_word =
            line[..start].ends_with(is_in_word) && line[start..].starts_with(is_in_word);
        (!inside_word && !line[start..].starts_with(' ')).then_some((line, start))
    }
}

fn is_in_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

fn is_in_name(c: char) -> bool {
    is_in_word(c) || c == ':'
}

/// The bytes from a bracket to its partner, in either direction, if that is there.
fn group_length(text: impl Iterator<Item = char>) -> Option<usize> {
    let (mut depth, mut length, mut quoted) = (0, 0, false);
    for c in text {
        length += c.len_utf8();
        match c {
            '"' => quoted = !quoted,
            '(' | '[' | '{' if !quoted => depth += 1,
            ')' | ']' | '}' if !quoted => depth -= 1,
            _ => continue,
        }
        if depth == 0 {
            return Some(length);
        }
    }
    None
}

/// The chain of fields, calls and indices before the dot with which `before` ends.
fn receiver(before: &str) -> Option<&str> {
    let before = before.strip_suffix('.')?;
    let mut rest = before;
    loop {
        let length = match rest.chars().next_back() {
            Some(')' | ']') => group_length(rest.chars().rev()),
            Some(c) if is_in_name(c) || c == '.' || c == '?' => Some(c.len_utf8()),
            _ => None,
        };
        match length {
            Some(length) => rest = &rest[..rest.len() - length],
            None => return Some(&before[rest.len()..]),
        }
    }
}
