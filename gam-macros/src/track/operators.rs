//! Conditions, comparisons, `&&`, `||` and `as`.

use quote::quote_spanned;
use syn::visit_mut::VisitMut;
use syn::{BinOp, Expr, Type, parse_quote_spanned};

use super::Tracker;
use super::index::Access;
use super::operands::{Operands, is_literal};

const INTEGERS: [&str; 12] =
    ["i8", "i16", "i32", "i64", "i128", "isize", "u8", "u16", "u32", "u64", "u128", "usize"];

impl Tracker {
    /// Makes a condition a plain `bool`, by branching on each part of it that is evaluated.
    pub(super) fn condition(&mut self, expr: &mut Expr) {
        match expr {
            Expr::Binary(chain) if matches!(chain.op, BinOp::And(_) | BinOp::Or(_)) => {
                self.condition(&mut chain.left);
                self.condition(&mut chain.right);
            }
            Expr::Let(test) => self.scrutinee(&mut test.expr, vec![&mut test.pat]),
            _ if is_literal(expr) || diverges(expr) => self.visit_expr_mut(expr),
            _ => {
                let operands = Operands::of(expr);
                self.visit_expr_mut(expr);
                let plain = quote_spanned!(operands.span()=> gam_rt::__expansion::Plain);
                *expr = Expr::Verbatim(operands.call(plain, "test", &*expr));
            }
        }
    }

    pub(super) fn binary(&mut self, expr: &mut Expr) {
        use BinOp::*;

        let mut operands = Operands::of(expr);
        let span = operands.span();
        let Expr::Binary(syn::ExprBinary { left, op, right, .. }) = expr else { return };
        match op {
            // Only the left side is branched on. The right side is the result.
            And(_) | Or(_) => {
                self.condition(left);
                self.visit_expr_mut(right);
                if diverges(right) || matches!(**right, Expr::Macro(_)) {
                    return;
                }
                let known = matches!(op, Or(_));
                *expr = parse_quote_spanned! {span=>
                    match (#left) { #known => ::core::convert::From::from(#known), _ => #right }
                };
            }
            Eq(_) | Ne(_) | Lt(_) | Le(_) | Gt(_) | Ge(_) => {
                for side in [left, right].into_iter().filter(|side| !is_literal(side)) {
                    self.visit_expr_mut(side);
                    let (name, carrier) = operands.borrow(side);
                    **side = parse_quote_spanned!(span=> *#carrier.peek(#name));
                }
                if !operands.is_empty() {
                    *expr = operands.attach(expr);
                }
            }
            AddAssign(_) | SubAssign(_) | MulAssign(_) | DivAssign(_) | RemAssign(_)
            | BitXorAssign(_) | BitAndAssign(_) | BitOrAssign(_) | ShlAssign(_) | ShrAssign(_) => {
                self.visit_expr_mut(right);
                self.place(left, Access::Write);
            }
            _ => [left, right].into_iter().for_each(|side| self.visit_expr_mut(side)),
        }
    }

    /// Other casts are left alone, since one to a pointer may reborrow its operand.
    pub(super) fn cast(&mut self, expr: &mut Expr) {
        let mut operands = Operands::of(expr);
        let Expr::Cast(cast) = expr else { return };
        self.visit_expr_mut(&mut cast.expr);
        let is_integer = |path: &syn::Path| INTEGERS.iter().any(|name| path.is_ident(name));
        if matches!(&*cast.ty, Type::Path(to) if is_integer(&to.path)) && !is_literal(&cast.expr) {
            operands.unwrap(&mut cast.expr);
            *expr = operands.attach(expr);
        }
    }
}

fn diverges(expr: &Expr) -> bool {
    matches!(expr, Expr::Return(_) | Expr::Break(_) | Expr::Continue(_))
}
