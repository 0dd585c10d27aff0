//! Tests lock-free Rust under every execution that the GAM weak memory model allows.
