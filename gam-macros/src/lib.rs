//! The attribute macros of gam-rt.
