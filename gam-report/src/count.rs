//! Numbers in prose.

use std::fmt::Display;

/// A number and its noun, such as `1 core` or `2 cores`.
pub fn counted(number: impl Display, noun: &str) -> String {
    let number = number.to_string();
    format!("{number} {noun}{}", if number == "1" { "" } else { "s" })
}
