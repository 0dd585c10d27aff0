//! The first line, and the free text between it and the initial state.

use gam_report::printable;

use super::lexer::{Class, Lexer, comment_length};
use crate::error::Error;
use crate::program::Notation;

const OTHER_ARCHITECTURES: [&str; 15] = [
    "AArch64", "ARM", "ASL", "BPF", "C", "CPP", "Java", "LISA", "MIPS", "OpenCL", "PPC", "PTX",
    "Bell", "X86", "X86_64",
];

pub(super) struct Header {
    pub notation: Notation,
    pub name: String,
    /// Where the initial state, or failing that the table, starts.
    pub body: usize,
}

pub(super) fn parse(source: &str) -> Result<Header, Error> {
    let lexer = Lexer::new(source, 0)?;
    let first = lexer.next;
    let is = |name: &str| first.text.eq_ignore_ascii_case(name);
    let notation = match first.class {
        Class::End => return Err(Error::new("the file holds no test")),
        _ if is("RISCV") => Notation::RiscV,
        _ if is("GAM") => Notation::Paper,
        _ if OTHER_ARCHITECTURES.into_iter().any(is) => {
            let message = format!(
                "the architecture {} is not supported: only RISCV and GAM tests are",
                first.text
            );
            return Err(lexer.error(first, message));
        }
        _ => return Err(lexer.expected("`RISCV` or `GAM`, then the test's name")),
    };

    let after = &source[first.start + first.text.len()..];
    let rest = after.trim_start_matches(|c: char| c.is_whitespace() && c != '\n');
    let start = source.len() - rest.len();
    let ends_name = |c: char| c.is_whitespace() || matches!(c, '"' | '{' | '(' | ';');
    let name = &rest[..rest.find(ends_name).unwrap_or(rest.len())];
    if name.is_empty() || rest.len() == after.len() {
        return Err(Error::at(source, start, "expected a space and the test's name"));
    }
    let body = find_body(source, start + name.len()).ok_or_else(|| {
        let message = "no initial state `{ ... }` or row of threads `P0 | P1 ;` follows this line";
        Error::at(source, first.start, message)
    })?;
    let name = name.strip_suffix(".litmus").filter(|stem| !stem.is_empty()).unwrap_or(name);
    Ok(Header { notation, name: printable(name), body })
}

/// Skips descriptions, comments and `Key=value` lines. Published tests leave comments unclosed
/// here, which herd7 accepts.
fn find_body(source: &str, mut at: usize) -> Option<usize> {
    let mut comments_close = true;
    let mut starts_line = false;
    loop {
        let rest = &source[at..];
        let next = rest.chars().next()?;
        let line = || rest.lines().next().unwrap_or_default();
        at += match next {
            '{' => return Some(at),
            'P' if starts_line && is_heading(line()) => return Some(at),
            '"' => description_length(rest),
            '(' if comments_close && rest.starts_with("(*") => {
                let length = comment_length(rest);
                comments_close = length.is_some();
                length.unwrap_or(1)
            }
            '/' if rest.starts_with("//") => line().len(),
            _ if starts_line && is_setting(rest) => line().len(),
            _ => next.len_utf8(),
        };
        starts_line = next == '\n' || starts_line && next.is_whitespace();
    }
}

/// The length of the quoted description that starts `text`, or 1 for a stray quote.
fn description_length(text: &str) -> usize {
    let inside = text[1..].find('"').map(|end| &text[1..=end]);
    inside.filter(|inside| !inside.contains("\n{")).map_or(1, |inside| inside.len() + 2)
}

fn is_setting(text: &str) -> bool {
    let value = text.trim_start_matches(|c: char| c.is_ascii_alphabetic());
    value.len() < text.len() && value.starts_with('=')
}

fn is_heading(line: &str) -> bool {
    let cell = line.split(['|', ';', '(', '/']).next().unwrap_or_default();
    super::thread_number(cell.trim_start_matches("Proc.").trim()).is_some()
}
