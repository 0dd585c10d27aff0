//! Why a timed run gave no estimate.

use std::fmt;

use super::RunError;
use crate::checker::Failure;

/// Why a timed run gave no estimate.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// The machine could not be built, ran out of cycles or measured nothing.
    Machine(RunError),
    /// Instructions could not be traced.
    Tracing(String),
    /// A thread panicked or ran out of stack, or the program went wrong in another way.
    Failed(String),
    /// Every thread that has not ended waits or spins.
    Stuck(String),
    /// The report could not be written.
    Unstored(String),
    /// A fault of gam-rt: the run is no execution of its memory model.
    Forbidden(String),
}

impl Error {
    pub(super) fn failed(failure: &Failure) -> Self {
        Self::Failed(match failure {
            Failure::Panic { thread, message, place, .. } => {
                let place = place.as_ref().map(|place| format!(" at {place}")).unwrap_or_default();
                let message = message.as_deref().unwrap_or("(its payload is no string)");
                format!("thread {} panicked{place}: {message}", thread.index())
            }
            Failure::StackOverflow { thread } => {
                format!("thread {} ran out of stack", thread.index())
            }
            other => format!("{other:?}"),
        })
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Machine(error) => error.fmt(f),
            Self::Tracing(cause) => {
                write!(f, "{cause}; `Feed::Accesses` times the modelled accesses alone")
            }
            Self::Failed(how) => write!(f, "the timed run failed: {how}"),
            Self::Stuck(threads) => write!(f, "the timed run cannot end: {threads}"),
            Self::Unstored(why) => f.write_str(why),
            Self::Forbidden(why) => {
                write!(f, "a bug in gam-rt: the memory model forbids the timed run: {why}")
            }
        }
    }
}

impl std::error::Error for Error {}
