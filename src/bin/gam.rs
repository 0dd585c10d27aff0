//! The `gam` command.

fn main() {}
