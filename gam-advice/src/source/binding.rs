//! What a name in a source file is bound to.

use super::file::{File, Span};

/// What a name stands for.
pub(super) enum Binding {
    /// An expression, or an element of it.
    Value(Span, Option<usize>),
    /// A parameter of a function or named closure, counted from the last so that `self` is no matter.
    Parameter { function: usize, from_end: usize },
    /// Something that changes, or is hard to follow.
    Opaque,
    /// Nothing local.
    Item,
}

impl File {
    /// What the name at `usage` is bound to, found by walking outwards through the scopes.
    pub fn binding(&self, usage: usize) -> Binding {
        let name = self.word(usage);
        // Whether the statement at `index` is one that holds the usage.
        let (mut index, mut holds_usage) = (usage, true);
        while let Some(previous) = index.checked_sub(1) {
            index = previous.min(self.partner(previous));
            let binding = match self.word(previous) {
                ";" | "}" => {
                    holds_usage = false;
                    None
                }
                "(" | "[" | "{" => {
                    holds_usage = true;
                    None
                }
                "let" => self.bound_by_let(index, usage, holds_usage),
                "for" if holds_usage => {
                    let mut pattern = self.until(index, &["in", "{"]);
                    pattern.any(|at| self.word(at) == name).then_some(Binding::Opaque)
                }
                "=>" if holds_usage => {
                    let is_in_arm = |&at: &usize| !matches!(self.word(at), "{" | "}" | "=>");
                    let mut pattern = (0..index).rev().take_while(is_in_arm);
                    let binds = |at| {
                        self.word(at) == name
                            && self.before(at) == "("
                            && self.word(self.partner(at - 1) + 1) == "=>"
                    };
                    (self.before(index) == name || pattern.any(binds)).then_some(Binding::Opaque)
                }
                "|" if holds_usage
                    && matches!(self.before(index), "=" | "(" | "," | "move" | "&") =>
                {
                    let start = index - usize::from(self.before(index) == "move");
                    let function = start.checked_sub(2).filter(|&at| self.before(at) == "let");
                    self.bound_by(self.until(index + 1, &["|"]), name, function)
                }
                "fn" if holds_usage && self.is_name(index + 1) => {
                    let parameters = self.parenthesis(index + 1).map(|open| self.inside(open));
                    let binding =
                        parameters.and_then(|it| self.bound_by(it, name, Some(index + 1)));
                    Some(binding.unwrap_or(Binding::Item))
                }
                _ => None,
            };
            if let Some(binding) = binding {
                return binding;
            }
        }
        Binding::Item
    }

    fn bound_by(&self, parameters: Span, name: &str, function: Option<usize>) -> Option<Binding> {
        let parts = self.parts(parameters, true);
        let pattern = |part: &Span| part.start..self.until(part.start, &[":"]).end.min(part.end);
        let mut patterns = parts.iter().rev().map(pattern).enumerate();
        let (from_end, pattern) =
            patterns.find(|(_, it)| it.clone().any(|at| self.word(at) == name))?;
        Some(match function {
            Some(function) if pattern.len() == 1 => Binding::Parameter { function, from_end },
            _ => Binding::Opaque,
        })
    }

    fn bound_by_let(&self, keyword: usize, usage: usize, holds_usage: bool) -> Option<Binding> {
        let pattern = self.until(keyword + 1, &[":", "=", ";"]);
        let at = pattern.clone().find(|&at| self.word(at) == self.word(usage))?;
        if matches!(self.before(keyword), "if" | "while" | "&") {
            return holds_usage.then_some(Binding::Opaque);
        }
        let value = self.until(self.until(keyword, &["=", ";"]).end + 1, &[";"]);
        if value.contains(&usage) {
            return None;
        }
        let elements = self.parts(self.inside(pattern.start), false);
        Some(match elements.iter().position(|element| *element == (at..at + 1)) {
            _ if self.before(value.start) != "=" => Binding::Opaque,
            _ if pattern.len() == 1 => Binding::Value(value, None),
            Some(element) => Binding::Value(value, Some(element)),
            None => Binding::Opaque,
        })
    }
}
