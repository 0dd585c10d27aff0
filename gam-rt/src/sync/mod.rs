//! Modelled versions of [`std::sync`].

pub mod atomic;
