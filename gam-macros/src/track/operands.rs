//! The shape that every rewrite has: evaluate the operands, part each from its dependencies,
//! compute as the user wrote, and put the dependencies on the result.

use std::mem;

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, format_ident, quote_spanned};
use syn::spanned::Spanned;
use syn::{Expr, Ident, UnOp, parse_quote_spanned};

use crate::generated;

/// Operands that have been moved out of an expression, to be evaluated ahead of it.
pub(super) struct Operands {
    /// The user's expression.
    site: Span,
    values: Vec<TokenStream>,
    names: Vec<Ident>,
    /// The names of what each operand that may be tracked depends on.
    carriers: Vec<Ident>,
    probes: Vec<TokenStream>,
}

impl Operands {
    pub fn of(expr: &Expr) -> Self {
        let (values, names, carriers, probes) = Default::default();
        Self { site: expr.span(), values, names, carriers, probes }
    }

    pub fn span(&self) -> Span {
        generated(self.site)
    }

    /// Whether no operand can be tracked.
    pub fn is_empty(&self) -> bool {
        self.carriers.is_empty()
    }

    /// A method call that `#[track_caller]` places at the user's expression, not at the attribute.
    pub fn call(
        &self,
        receiver: impl ToTokens,
        method: &str,
        argument: impl ToTokens,
    ) -> TokenStream {
        let method = Ident::new(method, self.site);
        quote_spanned!(self.site=> #receiver.#method(#argument))
    }

    /// Takes an operand by value. Returns its name and its carrier's.
    pub fn take(&mut self, operand: &mut Expr) -> (Ident, Ident) {
        let name = self.bind(operand, TokenStream::new());
        let carrier = self.probe(quote_spanned!(self.span()=> &#name));
        (name, carrier)
    }

    /// Takes an operand by reference. Returns its name and its carrier's.
    pub fn borrow(&mut self, operand: &mut Expr) -> (Ident, Ident) {
        let name = self.bind(operand, quote_spanned!(self.span()=> &));
        let carrier = self.probe(quote_spanned!(self.span()=> #name));
        (name, carrier)
    }

    /// Leaves the plain value in the operand's place.
    pub fn unwrap(&mut self, operand: &mut Expr) {
        let (name, carrier) = self.take(operand);
        *operand = parse_quote_spanned!(self.span()=> #carrier.value(#name));
    }

    /// Has a place that is no operand evaluated in its turn.
    pub fn hold(&mut self, place: &mut Expr) {
        let name = self.bind(place, quote_spanned!(self.span()=> &));
        *place = parse_quote_spanned!(self.span()=> (*#name));
    }

    /// The carrier of what all the operands depend on.
    pub fn carrier(&self) -> TokenStream {
        let (first, rest) = (self.carriers.first(), self.carriers.iter().skip(1));
        quote_spanned!(self.span()=> #first #(.and(#rest))*)
    }

    /// `result`, with the dependencies of all the operands.
    pub fn attach(self, result: &Expr) -> Expr {
        let (span, carrier) = (self.span(), self.carrier());
        self.around(quote_spanned!(span=> #carrier.attach(#result)))
    }

    /// A `match`, since the operands' temporaries then live as long as they did.
    pub fn around(self, result: TokenStream) -> Expr {
        let (span, Self { values, names, probes, .. }) = (self.span(), self);
        parse_quote_spanned!(span=> match (#(#values,)*) { (#(#names,)*) => { #(#probes)* #result } })
    }

    fn bind(&mut self, operand: &mut Expr, how: TokenStream) -> Ident {
        let name = format_ident!("operand{}", self.names.len(), span = self.span());
        let operand = mem::replace(operand, Expr::PLACEHOLDER);
        self.values.push(quote_spanned!(self.span()=> #how (#operand)));
        self.names.push(name.clone());
        name
    }

    fn probe(&mut self, reference: TokenStream) -> Ident {
        let carrier = format_ident!("carrier{}", self.carriers.len(), span = self.span());
        let probe = quote_spanned!(self.span()=> gam_rt::__expansion::Probe(#reference));
        self.probes.push(quote_spanned!(self.span()=> let #carrier = #probe.carrier();));
        self.carriers.push(carrier.clone());
        carrier
    }
}

/// Whether it is made of literals, whose types must be inferred where they stand.
pub(super) fn is_literal(expr: &Expr) -> bool {
    match expr {
        Expr::Lit(_) => true,
        Expr::Paren(inner) => is_literal(&inner.expr),
        Expr::Group(inner) => is_literal(&inner.expr),
        Expr::Unary(unary) => is_literal(&unary.expr),
        Expr::Binary(binary) => is_literal(&binary.left) && is_literal(&binary.right),
        _ => false,
    }
}

pub(super) fn is_place(expr: &Expr) -> bool {
    match expr {
        Expr::Path(_) | Expr::Field(_) | Expr::Index(_) => true,
        Expr::Unary(unary) => matches!(unary.op, UnOp::Deref(_)),
        Expr::Paren(inner) => is_place(&inner.expr),
        Expr::Group(inner) => is_place(&inner.expr),
        _ => false,
    }
}

pub(super) fn parenthesise(expr: &mut Expr) {
    *expr = parse_quote_spanned!(generated(expr.span())=> (#expr));
}
