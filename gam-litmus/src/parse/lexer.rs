//! Tokens, read one ahead.

use crate::error::Error;
use crate::limits;

const PAIRS: [&str; 9] = ["/\\", "\\/", "=>", "==", "!=", "<>", "<=", ">=", "<<"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Class {
    Word,
    Number,
    Symbol,
    End,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token<'s> {
    pub class: Class,
    pub text: &'s str,
    pub start: usize,
    /// Whether a line end lies between this token and the one before.
    pub starts_line: bool,
}

impl Token<'_> {
    /// The token in backticks, shortened if it is long.
    pub fn quoted(&self) -> String {
        match self.text.char_indices().nth(40) {
            _ if self.class == Class::End => "the end of the file".to_owned(),
            Some((cut, _)) => format!("`{}...`", &self.text[..cut]),
            None => format!("`{}`", self.text),
        }
    }
}

pub(super) struct Lexer<'s> {
    source: &'s str,
    /// The token that `advance` returns next.
    pub next: Token<'s>,
    /// Where the last token taken ends.
    pub end: usize,
    /// The offset last asked about, and its line.
    counted: (usize, usize),
}

impl<'s> Lexer<'s> {
    pub fn new(source: &'s str, offset: usize) -> Result<Self, Error> {
        Ok(Self { source, next: scan(source, offset)?, end: offset, counted: (0, 1) })
    }

    pub fn advance(&mut self) -> Result<Token<'s>, Error> {
        let token = self.next;
        self.end = token.start + token.text.len();
        self.next = scan(self.source, self.end)?;
        Ok(token)
    }

    /// The token after `next`.
    pub fn second(&self) -> Result<Token<'s>, Error> {
        scan(self.source, self.next.start + self.next.text.len())
    }

    /// The line of a token. Tokens must be asked about in order.
    pub fn line_of(&mut self, token: Token<'_>) -> usize {
        let (offset, line) = self.counted;
        self.counted = (token.start, line + self.source[offset..token.start].matches('\n').count());
        self.counted.1
    }

    pub fn at(&self, text: &str) -> bool {
        self.next.text == text
    }

    pub fn eat(&mut self, text: &str) -> Result<bool, Error> {
        let found = self.at(text);
        if found {
            self.advance()?;
        }
        Ok(found)
    }

    pub fn expect(&mut self, text: &str) -> Result<(), Error> {
        if self.eat(text)? { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    pub fn word(&mut self, what: &str) -> Result<Token<'s>, Error> {
        if self.next.class == Class::Word { self.advance() } else { Err(self.expected(what)) }
    }

    /// A decimal, hexadecimal, octal or binary number that fits in 64 bits, signed or not.
    pub fn integer(&mut self) -> Result<i64, Error> {
        let negative = self.eat("-")?;
        if self.next.class != Class::Number {
            return Err(self.expected("a number"));
        }
        let token = self.advance()?;
        let (digits, radix) = match token.text.split_at_checked(2) {
            Some(("0x" | "0X", digits)) => (digits, 16),
            Some(("0o", digits)) => (digits, 8),
            Some(("0b", digits)) => (digits, 2),
            _ => (token.text, 10),
        };
        match u64::from_str_radix(digits, radix) {
            Ok(size) if !negative => Ok(size.cast_signed()),
            Ok(size) if size <= 1 << 63 => Ok(size.cast_signed().wrapping_neg()),
            _ => Err(self.error(token, format!("{} is not a 64-bit integer", token.quoted()))),
        }
    }

    /// One level deeper than `depth`, within the limit.
    pub fn deeper(&self, depth: usize) -> Result<usize, Error> {
        if depth < limits::NESTING {
            return Ok(depth + 1);
        }
        let message = format!("nested deeper than the limit of {} levels", limits::NESTING);
        Err(self.error(self.next, message))
    }

    pub fn error(&self, token: Token<'_>, message: impl AsRef<str>) -> Error {
        // The end of the file is shown after the last token, where there is a line to look at.
        match token.class {
            Class::End => self.error_after_last(message),
            _ => Error::at(self.source, token.start, message),
        }
    }

    pub fn error_after_last(&self, message: impl AsRef<str>) -> Error {
        Error::at(self.source, self.end, message)
    }

    pub fn expected(&self, what: &str) -> Error {
        self.error(self.next, format!("expected {what}, found {}", self.next.quoted()))
    }
}

/// The length of the `(* *)` comment that starts `text`, with those nested in it, if it is closed.
pub(super) fn comment_length(text: &str) -> Option<usize> {
    let (bytes, mut depth, mut at) = (text.as_bytes(), 0_usize, 0);
    loop {
        match bytes.get(at..at + 2)? {
            b"(*" => (depth, at) = (depth + 1, at + 2),
            b"*)" if depth == 1 => return Some(at + 2),
            b"*)" => (depth, at) = (depth - 1, at + 2),
            _ => at += 1,
        }
    }
}

fn scan(source: &str, from: usize) -> Result<Token<'_>, Error> {
    let start = skip_blanks(source, from)?;
    let rest = &source[start..];
    let run = |first: usize| {
        let continues = |byte: &u8| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'.');
        first + rest.bytes().skip(first).take_while(continues).count()
    };
    let (class, length) = match rest.chars().next() {
        None => (Class::End, 0),
        Some('0'..='9') => (Class::Number, run(1)),
        Some('a'..='z' | 'A'..='Z' | '_' | '.' | '%') => (Class::Word, run(1)),
        Some(_) if rest.get(..2).is_some_and(|pair| PAIRS.contains(&pair)) => (Class::Symbol, 2),
        Some(other) => (Class::Symbol, other.len_utf8()),
    };
    let starts_line = source.as_bytes()[from..start].contains(&b'\n');
    Ok(Token { class, text: &rest[..length], start, starts_line })
}

fn skip_blanks(source: &str, mut at: usize) -> Result<usize, Error> {
    loop {
        let rest = &source[at..];
        let length = match rest.as_bytes() {
            [b' ' | b'\n' | b'\t', ..] => Some(1),
            [b'(', b'*', ..] => comment_length(rest),
            [b'/', b'*', ..] => rest[2..].find("*/").map(|inside| inside + 4),
            [b'/', b'/', ..] => Some(rest.find('\n').unwrap_or(rest.len())),
            _ => match rest.chars().next() {
                Some(c) if c.is_whitespace() || matches!(c, '\u{200b}' | '\u{feff}') => {
                    Some(c.len_utf8())
                }
                _ => return Ok(at),
            },
        };
        at += length.ok_or_else(|| Error::at(source, at, "this comment is never closed"))?;
    }
}
