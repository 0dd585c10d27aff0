//! The settings that are a choice among names.

use std::fmt;
use std::str::FromStr;

/// A text that is none of a setting's values. It displays as what they are.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct InvalidSetting(pub(crate) String);

impl fmt::Display for InvalidSetting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for InvalidSetting {}

macro_rules! choices {
    ($($(#[$doc:meta])* $name:ident { $($(#[$variant_meta:meta])* $variant:ident = $text:literal,)* })*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum $name {
            $($(#[$variant_meta])* $variant,)*
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(match self {
                    $(Self::$variant => $text,)*
                })
            }
        }

        impl FromStr for $name {
            type Err = InvalidSetting;

            fn from_str(text: &str) -> Result<Self, InvalidSetting> {
                $(if text.eq_ignore_ascii_case($text) {
                    return Ok(Self::$variant);
                })*
                Err(InvalidSetting(format!("the choices are {}", [$($text),*].join(", "))))
            }
        }
    )*};
}

choices! {
    /// What Rust's orderings become on the modelled hardware.
    Orderings {
        /// Acquire and release accesses, as compilers use for RISC-V and ARMv8.
        #[default]
        OneWay = "one-way",
        /// Plain accesses between the paper's fences.
        Fences = "fences",
    }

    /// Where the checker learns of dependencies.
    Dependencies {
        /// From tracked values. Plain values have none.
        #[default]
        Declared = "declared",
        /// From the machine code that runs, on x86-64 Linux.
        Compiled = "compiled",
    }

    /// What advice a check looks for.
    Advise {
        /// None.
        #[default]
        Off = "off",
        /// If it fails: a least set of changes with which it passes.
        Fix = "fix",
        /// If it passes: the weakest orderings with which it still does, by Rust's own rules too.
        Weaken = "weaken",
        /// Like `Weaken`, with what holds on GAM alone.
        WeakenForGam = "weaken-for-gam",
    }

    /// What must order two conflicting non-atomic accesses.
    Races {
        /// `Rust`, until the test uses tracked values, basic fences or compiled dependencies.
        #[default]
        Auto = "auto",
        /// Rust's happens-before.
        Rust = "rust",
        /// A chain of GAM's `ppo` and `rf`.
        Gam = "gam",
    }
}
