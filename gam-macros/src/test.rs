//! `#[gam_rt::test]`. Each argument is assigned to the `Builder` field of its name, so rustc checks
//! names and types, and a new setting needs no change here.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::parse::{Parse, ParseStream, Parser};
use syn::punctuated::Punctuated;
use syn::spanned::Spanned;
use syn::{Error, Expr, ExprLit, Ident, ItemFn, Lit, LitStr, Result, Safety, Token};

use crate::generated;

/// The settings that are a choice among names, and their types. A wrong name is then a compile error.
const CHOICES: [(&str, &str); 5] = [
    ("advise", "Advise"),
    ("model", "Model"),
    ("orderings", "Orderings"),
    ("dependencies", "Dependencies"),
    ("races", "Races"),
];

/// `name = value`, or `name` alone for `name = true`.
struct Argument {
    name: Ident,
    value: Option<Expr>,
}

impl Parse for Argument {
    fn parse(input: ParseStream<'_>) -> Result<Self> {
        const FORM: &str = "expected `setting = value`, such as `model = \"tso\"`";
        let name = input.parse().map_err(|error| Error::new(error.span(), FORM))?;
        if input.is_empty() || input.peek(Token![,]) {
            return Ok(Self { name, value: None });
        }
        input.parse::<Token![=]>().map_err(|error| Error::new(error.span(), FORM))?;
        Ok(Self { name, value: Some(input.parse()?) })
    }
}

impl Argument {
    fn assign(&self, builder: &Ident) -> Result<TokenStream> {
        let Self { name, value } = self;
        let span = generated(value.as_ref().map_or(name.span(), Spanned::span));
        let choice = CHOICES.iter().find(|(setting, _)| name == setting);
        let value = match (value, choice) {
            (Some(Expr::Lit(ExprLit { lit: Lit::Str(text), .. })), Some((_, choice))) => {
                let (choice, variant) = (Ident::new(choice, span), variant(text)?);
                quote_spanned!(span=> gam_rt::model::#choice::#variant)
            }
            (Some(Expr::Lit(ExprLit { lit: Lit::Str(text), .. })), None) => {
                quote_spanned!(span=> gam_rt::__expansion::Text(stringify!(#name), #text))
            }
            (Some(value), _) => value.to_token_stream(),
            (None, _) => quote_spanned!(span=> true),
        };
        let set = quote_spanned!(span=> gam_rt::__expansion::set(&mut #builder.#name, #value););
        // Whoever sets `GAM_REPLAY` wants that run, whatever the source says.
        Ok(if name == "replay" { quote!(if #builder.replay.is_none() { #set }) } else { set })
    }
}

/// `OneWay` for `"one-way"`.
fn variant(text: &LitStr) -> Result<Ident> {
    let capitalise = |word: &str| {
        let mut letters = word.chars();
        letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect::<String>()
    };
    let name: String = text.value().to_lowercase().split('-').map(capitalise).collect();
    let mut variant: Ident = syn::parse_str(&name).map_err(|_| {
        Error::new(text.span(), "expected the name of one of this setting's choices")
    })?;
    variant.set_span(text.span());
    Ok(variant)
}

pub(crate) fn expand(arguments: TokenStream, item: TokenStream) -> Result<TokenStream> {
    let arguments = Punctuated::<Argument, Token![,]>::parse_terminated.parse2(arguments)?;
    let function: ItemFn = syn::parse2(item)
        .map_err(|error| Error::new(error.span(), "`#[gam_rt::test]` goes on a function"))?;
    check(&function)?;
    let builder = Ident::new("builder", Span::mixed_site());
    let mut assignments = Vec::new();
    for (index, argument @ Argument { name, .. }) in arguments.iter().enumerate() {
        if arguments.iter().take(index).any(|earlier| earlier.name == *name) {
            return Err(Error::new(name.span(), format!("`{name}` is set twice")));
        }
        assignments.push(argument.assign(&builder)?);
    }
    let ItemFn { attrs, vis, sig, block, .. } = function;
    let (name, output) = (sig.ident, sig.output);
    let verdict = quote_spanned!(generated(output.span())=> gam_rt::__expansion::judged);
    // Summaries and reports place the check at the test's name.
    let check = quote_spanned!(name.span()=> #builder.check(#verdict(|| #output #block)));
    Ok(quote! {
        #[::core::prelude::v1::test]
        #(#attrs)*
        #vis fn #name() {
            let mut #builder = gam_rt::model::Builder::new();
            #(#assignments)*
            #check;
        }
    })
}

fn check(ItemFn { attrs, sig, .. }: &ItemFn) -> Result<()> {
    let refuse = |tokens: &dyn ToTokens, why: &str| Err(Error::new_spanned(tokens, why));
    if let Some(test) = attrs.iter().find(|attribute| attribute.path().is_ident("test")) {
        refuse(test, "`#[gam_rt::test]` makes the function a test already: remove this")
    } else if let Some(token) = &sig.asyncness {
        refuse(token, "a gam-rt test cannot be `async`: call `gam_rt::future::block_on` in it")
    } else if let Some(token) = &sig.constness {
        refuse(token, "a gam-rt test cannot be `const`")
    } else if let Safety::Unsafe(token) = &sig.safety {
        refuse(token, "a gam-rt test cannot be `unsafe`")
    } else if !sig.generics.params.is_empty() {
        refuse(&sig.generics, "a gam-rt test cannot be generic")
    } else if !sig.inputs.is_empty() {
        refuse(&sig.inputs, "a gam-rt test takes no parameters")
    } else {
        Ok(())
    }
}
