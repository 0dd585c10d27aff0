//! A source file: its brackets, calls and functions.

use std::cell::OnceCell;
use std::ops::Range;

use gam_report::{Place, is_in_word};

use super::tokens::{self, Token};

/// Some tokens in a row, by their indices.
pub(super) type Span = Range<usize>;

#[derive(Debug)]
pub(super) struct File {
    pub name: String,
    pub text: String,
    tokens: OnceCell<Vec<Token>>,
}

impl File {
    pub fn new(name: String, text: String) -> Self {
        Self { name, text, tokens: OnceCell::new() }
    }

    fn tokens(&self) -> &[Token] {
        self.tokens.get_or_init(|| tokens::split(&self.text))
    }

    /// A token's text. It is empty past either end.
    pub fn word(&self, index: usize) -> &str {
        self.tokens().get(index).map_or("", |token| &self.text[token.bytes.clone()])
    }

    pub fn before(&self, index: usize) -> &str {
        self.word(index.wrapping_sub(1))
    }

    pub fn is_name(&self, index: usize) -> bool {
        self.word(index).starts_with(|c: char| is_in_word(c) && !c.is_numeric())
    }

    pub fn partner(&self, index: usize) -> usize {
        self.tokens().get(index).map_or(index, |token| token.partner)
    }

    pub fn place(&self, index: usize) -> Place {
        let Token { line, column, .. } = self.tokens()[index];
        Place { file: self.name.clone(), line, column }
    }

    /// Every token that is `word`.
    pub fn find<'a>(&'a self, word: &'a str) -> impl Iterator<Item = usize> + 'a {
        let count = if self.text.contains(word) { self.tokens().len() } else { 0 };
        (0..count).filter(move |&index| self.word(index) == word)
    }

    /// The tokens of `span` that lie in no bracket, with the opening brackets.
    fn outermost(&self, span: Span) -> impl Iterator<Item = usize> {
        let next = |&index: &usize| Some(self.partner(index).max(index) + 1);
        std::iter::successors(Some(span.start), next).take_while(move |&index| index < span.end)
    }

    /// From `start` up to the first of `ends`, or to the end of the enclosing brackets.
    pub fn until(&self, start: usize, ends: &[&str]) -> Span {
        let is_end = |&at: &usize| ends.contains(&self.word(at)) || self.partner(at) < at;
        let all = self.tokens().len();
        start..self.outermost(start..all).find(is_end).unwrap_or(all)
    }

    /// The comma-separated parts of `span`. In a declaration every `<` opens generic arguments.
    pub fn parts(&self, span: Span, is_declaration: bool) -> Vec<Span> {
        let (mut parts, mut start) = (Vec::new(), span.start);
        let (mut angles, mut in_bars) = (0_usize, false);
        for index in self.outermost(span.clone()) {
            match self.word(index) {
                "<" if is_declaration || angles > 0 || self.before(index) == "::" => angles += 1,
                ">" => angles = angles.saturating_sub(1),
                "|" => in_bars = !in_bars && (index == start || self.before(index) == "move"),
                "," if angles == 0 && !in_bars => {
                    parts.push(start..index);
                    start = index + 1;
                }
                _ => {}
            }
        }
        parts.extend((start < span.end).then_some(start..span.end));
        parts
    }

    /// The inside of the brackets that open at `open`.
    pub fn inside(&self, open: usize) -> Span {
        open + 1..self.partner(open).max(open + 1)
    }

    /// The parenthesis after a function's name and any generic arguments.
    pub fn parenthesis(&self, name: usize) -> Option<usize> {
        let start = name + 1 + usize::from(self.word(name + 1) == "::");
        let mut angles = 0;
        let after = self.outermost(start..self.tokens().len()).find(|&index| {
            let was_inside = angles > 0;
            angles += i32::from(self.word(index) == "<") - i32::from(self.word(index) == ">");
            self.word(index) == ";" || !was_inside && angles <= 0
        })?;
        (self.word(after) == "(").then_some(after)
    }

    /// The arguments of the function that `name` names, if it is called there.
    pub fn arguments(&self, name: usize) -> Option<Vec<Span>> {
        let is_call = self.before(name) != "fn" && matches!(self.word(name + 1), "(" | "::");
        let open = self.parenthesis(name).filter(|_| is_call)?;
        Some(self.parts(self.inside(open), false))
    }

    /// The name of the function whose call begins at a place.
    pub fn callee(&self, line: u32, column: u32) -> Option<usize> {
        let at = self.tokens().binary_search_by_key(&(line, column), |it| (it.line, it.column));
        let mut name = at.ok()?;
        while self.word(name + 1) == "::" && self.is_name(name + 2) {
            name += 2;
        }
        self.arguments(name).map(|_| name)
    }

    /// The call on a line, of a function that `is_wanted`, that is nearest to a column.
    pub fn call_near(
        &self,
        line: u32,
        column: u32,
        is_wanted: impl Fn(&str) -> bool,
    ) -> Option<usize> {
        let text = self.text.lines().nth(line.checked_sub(1)? as usize)?;
        text.split(|c| !is_in_word(c)).find(|word| is_wanted(word))?;
        let first = self.tokens().partition_point(|token| token.line < line);
        let on_line = (first..self.tokens().len()).take_while(|&at| self.tokens()[at].line == line);
        let calls = on_line.filter(|&at| is_wanted(self.word(at)) && self.arguments(at).is_some());
        // A frame points at a method's name, or at the start of a function's path.
        calls.min_by_key(|&at| {
            (self.tokens()[at].column < column, self.tokens()[at].column.abs_diff(column))
        })
    }

    /// The body of the function that is declared with the name at `name`.
    pub fn body(&self, name: usize) -> Option<Span> {
        let open = self.until(self.parenthesis(name)?, &["{", ";"]).end;
        (self.before(name) == "fn" && self.word(open) == "{").then(|| self.inside(open))
    }

    /// Whether the brace at `open` is that of a struct's declaration.
    pub fn is_declaration(&self, open: usize) -> bool {
        let header = (0..open).rev().take_while(|&at| !matches!(self.word(at), "}" | ";" | "{"));
        header.map(|at| self.word(at)).any(|word| word == "struct")
    }

    /// The name of the test in whose body a token lies.
    pub fn test_around(&self, index: usize) -> Option<&str> {
        let holds = |&name: &usize| self.body(name).is_some_and(|body| body.contains(&index));
        let name = self.find("fn").map(|at| at + 1).find(holds)?;
        let header = (0..name).rev().take_while(|&at| !matches!(self.word(at), "}" | ";" | "{"));
        let mut attributes = header.filter(|&at| matches!(self.before(at), "[" | "::"));
        attributes.any(|at| self.word(at) == "test").then(|| self.word(name))
    }
}
