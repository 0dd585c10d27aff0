//! The attribute macros of gam-rt, which re-exports and documents them.
//!
//! This crate is internal, and may change in any release. The stable interface is gam-rt, gam-std,
//! the commands and their stored formats.
#![forbid(unsafe_code)]

mod test;
mod track;

use proc_macro::TokenStream;
use proc_macro2::{Span, TokenStream as Tokens};

/// Defined in the crate `gam-macros`.
#[proc_macro_attribute]
pub fn test(arguments: TokenStream, item: TokenStream) -> TokenStream {
    expand(test::expand, arguments, item)
}

/// Defined in the crate `gam-macros`.
#[proc_macro_attribute]
pub fn track(arguments: TokenStream, item: TokenStream) -> TokenStream {
    expand(track::expand, arguments, item)
}

/// After an error the item stays as it was, so that its users get no errors of their own.
fn expand(
    attribute: fn(Tokens, Tokens) -> syn::Result<Tokens>,
    arguments: TokenStream,
    item: TokenStream,
) -> TokenStream {
    let item = Tokens::from(item);
    let with_item = |error: syn::Error| [error.into_compile_error(), item.clone()].into_iter();
    attribute(arguments.into(), item.clone())
        .unwrap_or_else(|error| with_item(error).collect())
        .into()
}

/// A span for our own tokens: errors point at `span`, and lints and local names stay apart.
fn generated(span: Span) -> Span {
    Span::mixed_site().located_at(span)
}
