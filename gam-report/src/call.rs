//! Finding the call that stands at a place, from the lines that a report keeps.

use std::ops::Range;

use crate::{Place, Sources, columns};

impl Sources {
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
            column += columns(c);
            here == place.column && column > here
        })?;
        let inside_word =
            line[..start].ends_with(is_in_word) && line[start..].starts_with(is_in_word);
        (!inside_word && !line[start..].starts_with(' ')).then_some((line, start))
    }
}

/// Whether a character can be part of an identifier or a number.
pub fn is_in_word(c: char) -> bool {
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
