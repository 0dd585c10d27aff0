//! Makes the manual's Rust examples doctests.

#[doc = include_str!("../README.md")]
mod readme {}

#[doc = include_str!("../docs/dependencies.md")]
mod dependencies {}

#[doc = include_str!("../docs/litmus.md")]
mod litmus {}

#[doc = include_str!("../docs/migrating.md")]
mod migrating {}

#[doc = include_str!("../docs/settings.md")]
mod settings {}

#[doc = include_str!("../docs/timing.md")]
mod timing {}

#[doc = include_str!("../docs/tracing.md")]
mod tracing {}

#[doc = include_str!("../docs/tutorial.md")]
mod tutorial {}
