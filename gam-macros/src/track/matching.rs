//! `match`, `if let`, `while let` and `let else`, which branch on a tracked value that they test.

use std::mem;

use quote::quote_spanned;
use syn::spanned::Spanned;
use syn::visit_mut::{self, VisitMut};
use syn::{Expr, Ident, Pat, PatIdent, parse_quote_spanned};

use super::Tracker;
use super::index::Access;
use super::operands::{Operands, is_place};
use crate::generated;

impl Tracker {
    /// Visits an expression that is bound to patterns.
    pub(super) fn matched(&mut self, expr: &mut Expr, patterns: &mut [&mut Pat]) {
        if Survey::of(patterns).borrows_mutably {
            self.place(expr, Access::Unknown);
        } else {
            self.visit_expr_mut(expr);
        }
    }

    /// Visits an expression that is tested against patterns, and branches on it.
    pub(super) fn scrutinee(&mut self, expr: &mut Expr, mut patterns: Vec<&mut Pat>) {
        let (mut operands, survey) = (Operands::of(expr), Survey::of(&mut patterns));
        let span = operands.span();
        self.matched(expr, &mut patterns);
        if !survey.tests {
            return;
        }
        if survey.tests_scalar && survey.binds_whole && !survey.borrows {
            // The value is tested in its plain form, and bound in its tracked one.
            let (name, carrier) = operands.take(expr);
            let opened = operands.call(carrier, "open", &name);
            *expr = operands.around(quote_spanned!(span=> (#opened, #name)));
            patterns.into_iter().for_each(pair);
        } else if !is_place(expr) {
            let (name, carrier) = operands.take(expr);
            let opened = operands.call(carrier, "open", name);
            *expr = operands.around(opened);
        } else if !survey.binds {
            // A place must not be moved from. One whose parts are bound is left as it is.
            let (name, carrier) = operands.borrow(expr);
            let opened = operands.call(carrier, "open_place", name);
            let place = operands.around(opened);
            *expr = parse_quote_spanned!(span=> (*#place));
        }
    }
}

/// Turns `n @ 1..5` into `(1..5, n)`.
fn pair(pattern: &mut Pat) {
    let span = generated(pattern.span());
    *pattern = match pattern {
        Pat::Guard(guarded) => return pair(&mut guarded.pat),
        Pat::Paren(inner) => return pair(&mut inner.pat),
        Pat::Or(cases) => return cases.cases.iter_mut().for_each(pair),
        Pat::Ident(binding) if is_binding(binding) => match mem::take(&mut binding.subpat) {
            Some((_, test)) => parse_quote_spanned!(span=> (#test, #binding)),
            None => parse_quote_spanned!(span=> (_, #binding)),
        },
        _ => parse_quote_spanned!(span=> (#pattern, _)),
    };
}

/// What a set of patterns does.
#[derive(Default)]
struct Survey {
    /// Some pattern is more than a name or `_`.
    tests: bool,
    /// Some pattern is a literal, a range or a constant, so the value is taken to be `Copy`.
    tests_scalar: bool,
    binds: bool,
    binds_whole: bool,
    borrows: bool,
    borrows_mutably: bool,
}

impl Survey {
    fn of(patterns: &mut [&mut Pat]) -> Self {
        let mut survey = Self::default();
        for pattern in patterns {
            survey.look_at_top(pattern);
            survey.visit_pat_mut(pattern);
        }
        survey
    }

    fn look_at_top(&mut self, pattern: &Pat) {
        let is_scalar = match pattern {
            Pat::Wild(_) => return,
            Pat::Guard(guarded) => return self.look_at_top(&guarded.pat),
            Pat::Paren(inner) => return self.look_at_top(&inner.pat),
            Pat::Or(cases) => return cases.cases.iter().for_each(|case| self.look_at_top(case)),
            Pat::Ident(binding) if is_binding(binding) => {
                self.binds_whole = true;
                return binding.subpat.iter().for_each(|(_, test)| self.look_at_top(test));
            }
            Pat::Ident(name) => is_constant(&name.ident),
            Pat::Path(name) => name.path.segments.last().is_some_and(|it| is_constant(&it.ident)),
            other => matches!(other, Pat::Lit(_) | Pat::Range(_)),
        };
        self.tests = true;
        self.tests_scalar |= is_scalar;
    }
}

impl VisitMut for Survey {
    fn visit_pat_ident_mut(&mut self, name: &mut PatIdent) {
        self.binds |= is_binding(name);
        self.borrows |= name.by_ref.is_some();
        self.borrows_mutably |= name.by_ref.is_some() && name.mutability.is_some();
        visit_mut::visit_pat_ident_mut(self, name);
    }

    /// It may bind anything.
    fn visit_macro_mut(&mut self, _: &mut syn::Macro) {
        self.binds = true;
    }

    fn visit_expr_mut(&mut self, _: &mut Expr) {}
}

/// Only case tells a new variable from a constant or a variant.
fn is_binding(name: &PatIdent) -> bool {
    !name.ident.to_string().starts_with(char::is_uppercase)
}

fn is_constant(name: &Ident) -> bool {
    let name = name.to_string();
    name.len() > 1 && !name.contains(char::is_lowercase)
}
