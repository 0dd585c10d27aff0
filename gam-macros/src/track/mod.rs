//! `#[gam_rt::track]`: rewrites the syntax that cannot be overloaded.
//!
//! A macro sees no types, so each rewrite suits plain and tracked operands alike, and
//! `gam_rt::__expansion` tells them apart. For plain operands it means what the original did.

mod index;
mod matching;
mod operands;
mod operators;

use proc_macro2::{Span, TokenStream};
use quote::ToTokens;
use syn::visit_mut::{self, VisitMut};
use syn::{Error, Expr, ImplItem, Item, Local, Pat, Result, UnOp};

use index::Access;

pub(crate) fn expand(arguments: TokenStream, item: TokenStream) -> Result<TokenStream> {
    if !arguments.is_empty() {
        return Err(Error::new_spanned(arguments, "`#[gam_rt::track]` takes no arguments"));
    }
    let mut item: Item = syn::parse2(item)?;
    match &mut item {
        Item::Fn(function) => match function.sig.constness {
            Some(token) => {
                return Err(Error::new(token.span, "a `const fn` cannot use tracked values"));
            }
            None => Tracker.visit_block_mut(&mut function.block),
        },
        Item::Impl(block) => {
            for member in &mut block.items {
                if let ImplItem::Fn(method) = member
                    && method.sig.constness.is_none()
                {
                    Tracker.visit_block_mut(&mut method.block);
                }
            }
        }
        _ => {
            let why = "`#[gam_rt::track]` goes on a function with a body, or on an `impl` block";
            return Err(Error::new(Span::call_site(), why));
        }
    }
    Ok(item.into_token_stream())
}

/// Rewrites a function's body. What the compiler evaluates, and nested items, stay as they are.
struct Tracker;

impl VisitMut for Tracker {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        match expr {
            Expr::If(choice) => {
                self.condition(&mut choice.cond);
                self.visit_block_mut(&mut choice.then_branch);
                choice.else_branch.iter_mut().for_each(|(_, other)| self.visit_expr_mut(other));
            }
            Expr::While(repeat) => {
                self.condition(&mut repeat.cond);
                self.visit_block_mut(&mut repeat.body);
            }
            Expr::Match(choice) => {
                choice.arms.iter_mut().for_each(|arm| self.visit_arm_mut(arm));
                let patterns = choice.arms.iter_mut().map(|arm| &mut arm.pat).collect();
                self.scrutinee(&mut choice.expr, patterns);
            }
            Expr::Binary(_) => self.binary(expr),
            Expr::Cast(_) => self.cast(expr),
            Expr::Assign(assignment) => {
                self.visit_expr_mut(&mut assignment.right);
                self.assignee(&mut assignment.left);
            }
            Expr::Index(_) | Expr::Field(_) => self.read(expr),
            Expr::Reference(_) => self.reference(expr),
            Expr::MethodCall(call) => self.method_call(call),
            Expr::RawAddr(pointer) => self.place(&mut pointer.expr, Access::Unknown),
            Expr::Unary(unary) if matches!(unary.op, UnOp::Deref(_)) => {
                self.place(&mut unary.expr, Access::Unknown);
            }
            Expr::Call(call) => {
                self.place(&mut call.func, Access::Unknown);
                call.args.iter_mut().for_each(|argument| self.visit_expr_mut(argument));
            }
            Expr::Repeat(array) => self.visit_expr_mut(&mut array.expr),
            Expr::Const(_) => {}
            _ => visit_mut::visit_expr_mut(self, expr),
        }
    }

    fn visit_local_mut(&mut self, local: &mut Local) {
        let Some(init) = &mut local.init else { return };
        match &mut init.diverge {
            Some((_, otherwise)) => {
                self.visit_expr_mut(otherwise);
                self.scrutinee(&mut init.expr, vec![&mut local.pat]);
                operands::parenthesise(&mut init.expr);
            }
            None => self.matched(&mut init.expr, &mut [&mut local.pat]),
        }
    }

    fn visit_pat_mut(&mut self, pattern: &mut Pat) {
        if let Pat::Guard(guarded) = pattern {
            self.condition(&mut guarded.guard);
        }
    }

    fn visit_item_mut(&mut self, _: &mut Item) {}

    fn visit_type_mut(&mut self, _: &mut syn::Type) {}

    fn visit_generic_argument_mut(&mut self, _: &mut syn::GenericArgument) {}

    fn visit_attribute_mut(&mut self, _: &mut syn::Attribute) {}
}
