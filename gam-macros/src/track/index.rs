//! `[]`. What a tracked index means depends on what is done with the element.

use quote::quote_spanned;
use syn::visit_mut::VisitMut;
use syn::{Expr, ExprMethodCall, UnOp, parse_quote_spanned};

use super::Tracker;
use super::operands::{Operands, is_literal};

/// What is done with a place that cannot become a tracked reference.
#[derive(Clone, Copy)]
pub(super) enum Access {
    Write,
    /// It may be accessed later or never, so a tracked index is refused.
    Unknown,
}

impl Tracker {
    /// `table[i].field`, read where it stands.
    pub(super) fn read(&mut self, place: &mut Expr) {
        let Some(operands) = self.take_indexes(place) else { return };
        let span = operands.span();
        let read = operands.call(operands.carrier(), "read", quote_spanned!(span=> &#place));
        let value = operands.around(read);
        *place = parse_quote_spanned!(span=> (*#value));
    }

    /// `&table[i].field`.
    pub(super) fn reference(&mut self, expr: &mut Expr) {
        let Expr::Reference(reference) = expr else { return };
        if reference.mutability.is_some() {
            self.place(&mut reference.expr, Access::Unknown);
        } else if let Some(operands) = self.take_indexes(&mut reference.expr) {
            *expr = operands.attach(expr);
        }
    }

    /// `table[i].field.load(..)`. Parentheses round the receiver keep it a place.
    pub(super) fn method_call(&mut self, call: &mut ExprMethodCall) {
        call.args.iter_mut().for_each(|argument| self.visit_expr_mut(argument));
        let receiver = &mut *call.receiver;
        if !is_access(&call.method.to_string()) || matches!(receiver, Expr::Paren(_)) {
            self.place(receiver, Access::Unknown);
        } else if let Some(operands) = self.take_indexes(receiver) {
            let reference = parse_quote_spanned!(operands.span()=> &#receiver);
            *receiver = operands.attach(&reference);
        }
    }

    /// The left side of `=`.
    pub(super) fn assignee(&mut self, expr: &mut Expr) {
        match expr {
            Expr::Tuple(parts) => parts.elems.iter_mut().for_each(|part| self.assignee(part)),
            Expr::Array(parts) => parts.elems.iter_mut().for_each(|part| self.assignee(part)),
            Expr::Call(parts) => parts.args.iter_mut().for_each(|part| self.assignee(part)),
            Expr::Struct(parts) => {
                parts.fields.iter_mut().for_each(|part| self.assignee(&mut part.expr));
            }
            _ => self.place(expr, Access::Write),
        }
    }

    /// Rewrites only the indexes of a place, which so stays one.
    pub(super) fn place(&mut self, place: &mut Expr, access: Access) {
        let (_, indexes) = self.take_apart(place);
        for index in indexes {
            let mut operands = Operands::of(index);
            let (name, carrier) = operands.take(index);
            let method = match access {
                Access::Write => "write_at",
                Access::Unknown => "plain_index",
            };
            let plain = operands.call(carrier, method, name);
            *index = operands.around(plain);
        }
    }

    /// Moves the indexes that may be tracked out of a place, if it has any.
    fn take_indexes(&mut self, place: &mut Expr) -> Option<Operands> {
        let mut operands = Operands::of(place);
        let (root, indexes) = self.take_apart(place);
        if indexes.is_empty() {
            return None;
        }
        if !is_variable(root) {
            operands.hold(root);
        }
        indexes.into_iter().for_each(|index| operands.unwrap(index));
        Some(operands)
    }

    /// The root of a chain of indexes and fields, and those indexes that may be tracked, all visited.
    fn take_apart<'a>(&mut self, mut place: &'a mut Expr) -> (&'a mut Expr, Vec<&'a mut Expr>) {
        let mut indexes = Vec::new();
        let root = loop {
            place = match place {
                Expr::Index(element) => {
                    self.visit_expr_mut(&mut element.index);
                    if !is_literal(&element.index) && !matches!(*element.index, Expr::Range(_)) {
                        indexes.push(&mut *element.index);
                    }
                    &mut element.expr
                }
                Expr::Field(field) => &mut field.base,
                Expr::Paren(inner) => &mut inner.expr,
                Expr::Group(inner) => &mut inner.expr,
                root => break root,
            };
        };
        self.visit_expr_mut(root);
        indexes.reverse();
        (root, indexes)
    }
}

/// Whether evaluating it later than its indexes changes nothing.
fn is_variable(root: &Expr) -> bool {
    match root {
        Expr::Unary(unary) => matches!(unary.op, UnOp::Deref(_)) && is_variable(&unary.expr),
        Expr::Field(field) => is_variable(&field.base),
        _ => matches!(root, Expr::Path(_)),
    }
}

/// Whether a tracked reference to an atomic or a cell has this method.
fn is_access(method: &str) -> bool {
    ["load", "store", "swap", "with", "with_mut"].contains(&method)
        || method.starts_with("compare_exchange")
        || method.starts_with("fetch_")
        || method.ends_with("_tracked")
}
