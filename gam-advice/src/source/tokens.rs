//! Just enough of Rust's syntax: words, signs and brackets, without comments.

use std::ops::Range;

use gam_report::{columns, is_in_word};

/// Signs of two characters that must not be taken for two signs.
const DOUBLE: [&str; 7] = ["::", "->", "=>", "==", "!=", "<=", ".."];

#[derive(Debug)]
pub(super) struct Token {
    pub bytes: Range<usize>,
    pub line: u32,
    /// As `Location` counts it.
    pub column: u32,
    /// The index of a bracket's partner. Any other token has its own.
    pub partner: usize,
}

pub(super) fn width(text: &str) -> u32 {
    text.chars().map(columns).sum()
}

pub(super) fn split(text: &str) -> Vec<Token> {
    let (mut tokens, mut open): (Vec<Token>, Vec<usize>) = (Vec::new(), Vec::new());
    let (mut start, mut line, mut column) = (0, 1, 1);
    while let Some(first) = text[start..].chars().next() {
        let rest = &text[start..];
        let blank = blank_length(rest);
        let piece = &rest[..blank.unwrap_or_else(|| token_length(rest, first))];
        if blank.is_none() {
            let index = tokens.len();
            let partner = open.pop_if(|_| matches!(first, ')' | ']' | '}')).unwrap_or(index);
            tokens.push(Token { bytes: start..start + piece.len(), line, column, partner });
            tokens[partner].partner = index;
            open.extend(matches!(first, '(' | '[' | '{').then_some(index));
        }
        start += piece.len();
        line += piece.matches('\n').count() as u32;
        column = piece.rsplit_once('\n').map_or(column + width(piece), |(_, last)| 1 + width(last));
    }
    tokens
}

/// The length of the space or comment with which `text` begins.
fn blank_length(text: &str) -> Option<usize> {
    if text.starts_with("//") {
        return Some(text.find('\n').unwrap_or(text.len()));
    }
    if !text.starts_with("/*") {
        return Some(text.len() - text.trim_start().len()).filter(|&length| length > 0);
    }
    let (mut depth, mut at) = (1, 2);
    while depth > 0 && at < text.len() {
        (depth, at) = match &text.as_bytes()[at..] {
            [b'/', b'*', ..] => (depth + 1, at + 2),
            [b'*', b'/', ..] => (depth - 1, at + 2),
            _ => (depth, at + 1),
        };
    }
    Some(at)
}

fn token_length(text: &str, first: char) -> usize {
    let word = text.find(|c| !is_in_word(c)).unwrap_or(text.len());
    let quoted = text[word..].trim_start_matches('#');
    if matches!(&text[..word], "r" | "br" | "cr") && quoted.starts_with('"') {
        let body = text.len() - quoted.len() + 1;
        let end = format!("\"{}", &text[word..body - 1]);
        return text[body..].find(&end).map_or(text.len(), |at| body + at + end.len());
    }
    let is_character =
        first == '\'' && (text[1..].starts_with('\\') || text.chars().nth(2) == Some('\''));
    if first == '"' || is_character {
        let mut escaped = false;
        let end = text[1..].find(|c| {
            let ends = c == first && !escaped;
            escaped = c == '\\' && !escaped;
            ends
        });
        return end.map_or(text.len(), |at| at + 2);
    }
    match word {
        0 if DOUBLE.iter().any(|sign| text.starts_with(sign)) => 2,
        0 => first.len_utf8(),
        _ => word,
    }
}
