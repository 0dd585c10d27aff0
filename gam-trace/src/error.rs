//! Why code cannot be traced.

use std::fmt;

use crate::Symbol;

/// Why code cannot be traced.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// This build has no translator.
    Unsupported,
    /// The machine does not give the translator what it needs.
    #[non_exhaustive]
    System {
        /// What was refused, and why.
        cause: String,
    },
    /// The thread came to an instruction that cannot be followed.
    #[non_exhaustive]
    Instruction {
        /// Where the instruction is.
        address: u64,
        /// The function that holds it, if the program has a symbol for it.
        symbol: Option<Symbol>,
        /// Its disassembly, or its bytes if it has none.
        text: String,
        /// What is wrong with it.
        reason: &'static str,
    },
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unsupported if cfg!(all(target_arch = "x86_64", target_os = "linux")) => f
                .write_str(
                    "instruction tracing is not in this build: it needs gam-trace's feature `x86`",
                ),
            Self::Unsupported => {
                let (arch, os) = (std::env::consts::ARCH, std::env::consts::OS);
                write!(f, "instruction tracing needs x86-64 Linux, and this is {arch} {os}")
            }
            Self::System { cause } => write!(f, "cannot trace instructions: {cause}"),
            Self::Instruction { address, symbol, text, reason } => {
                write!(f, "cannot follow `{text}` at {address:#x}")?;
                if let Some(symbol) = symbol {
                    write!(f, " in {symbol}")?;
                }
                write!(f, ": {reason}")
            }
        }
    }
}

impl std::error::Error for Error {}
