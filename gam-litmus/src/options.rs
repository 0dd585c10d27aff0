//! How to run a test.

use std::fmt;
use std::str::FromStr;

use gam_model::Model;
use serde::{Deserialize, Serialize};

use crate::error::Error;
use crate::limits;
use crate::program::Thread;

/// A way to find a test's executions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Engine {
    /// The search over execution graphs that also runs native closures. It judges by the axioms.
    Graph,
    /// Every run of the paper's abstract machine. It knows nothing of the axioms.
    Machine,
}

impl fmt::Display for Engine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Graph => "graph",
            Self::Machine => "machine",
        })
    }
}

impl FromStr for Engine {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let known = [Self::Graph, Self::Machine].into_iter().find(|e| e.to_string() == name);
        known.ok_or_else(|| Error::new("the engines are graph and machine"))
    }
}

/// The settings of one run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// The memory model.
    pub model: Model,
    /// The engine.
    pub engine: Engine,
    /// How often a thread may jump back to one label, like herd7's `-unroll`.
    pub unroll: usize,
    /// How many steps a search may take before the test is refused. A step is about one run on the
    /// graph engine, and a stored state or ROB entry on the machine.
    pub limit: usize,
}

impl Options {
    /// The default of [`unroll`](Self::unroll), which is herd7's.
    pub const UNROLL: usize = 2;
    /// The default of [`limit`](Self::limit).
    pub const LIMIT: usize = 2_000_000;

    /// Runs `model` on the graph engine, or on the machine if it has no axioms.
    pub fn new(model: Model) -> Self {
        let engine = if model.has_axioms() { Engine::Graph } else { Engine::Machine };
        Self { model, engine, unroll: Self::UNROLL, limit: Self::LIMIT }
    }

    /// The same settings with another engine.
    #[must_use]
    pub fn with_engine(self, engine: Engine) -> Self {
        Self { engine, ..self }
    }

    /// Checks that the engine can run the model.
    ///
    /// # Errors
    ///
    /// If the graph engine is to run a model that has no axioms.
    pub fn validate(&self) -> Result<(), Error> {
        let Self { model, engine, .. } = self;
        if *engine == Engine::Machine || model.has_axioms() {
            return Ok(());
        }
        Err(Error::new(format!("{model} has no axioms, so only `--engine machine` can run it")))
    }

    /// Whether a thread may jump back once more, after `jumps` to that label and `executed`
    /// instructions in all.
    pub(crate) fn may_loop(&self, thread: &Thread, jumps: usize, executed: usize) -> bool {
        jumps < self.unroll && executed + thread.code.len() <= limits::EXECUTED
    }
}

/// What is left of [`Options::limit`].
pub(crate) struct Budget {
    limit: usize,
    spent: usize,
}

impl Budget {
    pub fn new(options: &Options) -> Self {
        Self { limit: options.limit, spent: 0 }
    }

    pub fn spend(&mut self, amount: usize) -> Result<(), Error> {
        self.spent += amount;
        if self.spent <= self.limit {
            return Ok(());
        }
        let limit = self.limit;
        Err(Error::new(format!("too large: the search passed its limit of {limit} (see --limit)")))
    }
}
