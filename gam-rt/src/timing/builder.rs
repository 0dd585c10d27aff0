//! The settings of a timed run.

use std::path::PathBuf;
use std::sync::Arc;

use gam_timing::Machine;

use super::{Config, Error, Estimate, Feed, Model, run};
use crate::advice::Overrides;
use crate::model::{self, Orderings};
use crate::report;

/// The settings of a timed run.
///
/// ```
/// use gam_rt::timing::{self, Builder, Config, Model};
///
/// let config = Config::from_toml("version = 1\nbase = 'paper'\nlatency.int_alu = 2")?;
/// let estimate = Builder::new().variant(Model::Tso).config(config).estimate(|| timing::work(500));
/// assert!(estimate.cycles > 1000);
/// # Ok::<(), timing::ConfigError>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Builder {
    pub(super) machine: Machine,
    pub(super) orderings: Orderings,
    pub(super) feed: Feed,
    pub(super) verify: bool,
    report: Option<PathBuf>,
    pub(crate) overrides: Option<Arc<Overrides>>,
}

impl Builder {
    /// The paper's processor, changed by `GAM_MODEL`, `GAM_ORDERINGS`, `GAM_VERIFY` and `GAM_REPORT`.
    ///
    /// # Panics
    ///
    /// If a variable has a value that it cannot have.
    #[track_caller]
    pub fn new() -> Self {
        let settings = model::Builder::new();
        let mut machine = Machine::default();
        machine.variant = settings.model;
        let feed = if gam_trace::SUPPORTED { Feed::Instructions } else { Feed::Accesses };
        Self {
            machine,
            orderings: settings.orderings,
            feed,
            verify: settings.verify,
            report: settings.report,
            overrides: None,
        }
    }

    /// The memory model that the cores implement.
    pub fn variant(mut self, variant: Model) -> Self {
        self.machine.variant = variant;
        self
    }

    /// How many cores there are, from 1 to 64. By default each thread that can run has one.
    pub fn cores(mut self, cores: usize) -> Self {
        self.machine.cores = Some(cores);
        self
    }

    /// The parameters of the cores and caches.
    pub fn config(mut self, config: Config) -> Self {
        self.machine.config = config;
        self
    }

    /// What Rust's orderings become.
    pub fn orderings(self, orderings: Orderings) -> Self {
        Self { orderings, ..self }
    }

    /// What the cores are given. By default that is every instruction where tracing is supported.
    pub fn feed(self, feed: Feed) -> Self {
        Self { feed, ..self }
    }

    /// Picks the few cycles by which each thread starts late, and the jitter.
    pub fn seed(mut self, seed: u64) -> Self {
        self.machine.seed = seed;
        self
    }

    /// Adds up to this many cycles at random to each L1 miss and each start of a thread.
    pub fn jitter(mut self, cycles: u32) -> Self {
        self.machine.jitter = cycles;
        self
    }

    /// Leaves this many instructions out at the start. [`measure`](super::measure) overrides it.
    pub fn warm_up(mut self, instructions: u64) -> Self {
        self.machine.warm_up = instructions;
        self
    }

    /// Fails a run that takes longer. The default is a thousand million.
    pub fn max_cycles(mut self, cycles: u64) -> Self {
        self.machine.max_cycles = cycles;
        self
    }

    /// Puts the first measured uOPs into [`Estimate::pipeline_trace`].
    pub fn pipeline_trace(mut self, uops: usize) -> Self {
        self.machine.traced_uops = uops;
        self
    }

    /// Has the paper's abstract machine perform the run's first 4,096 modelled accesses and fences,
    /// as a check on the timing model.
    pub fn verify(self, verify: bool) -> Self {
        Self { verify, ..self }
    }

    /// A folder in which each estimate is stored as a [`Report`](super::Report).
    pub fn report(self, folder: Option<PathBuf>) -> Self {
        Self { report: folder, ..self }
    }

    /// Runs `f` once, and tells what it cost.
    ///
    /// # Panics
    ///
    /// Where [`try_estimate`](Self::try_estimate) gives an error.
    #[track_caller]
    pub fn estimate(&self, f: impl FnOnce()) -> Estimate {
        match self.try_estimate(f) {
            Ok(estimate) => estimate,
            Err(error) => panic!("gam-rt: {error}"),
        }
    }

    /// Runs `f` once, and tells what it cost.
    ///
    /// # Errors
    ///
    /// If the settings are invalid, a thread panics, or the run does not end.
    #[track_caller]
    pub fn try_estimate(&self, f: impl FnOnce()) -> Result<Estimate, Error> {
        let estimate = run::run(self, Box::new(f))?;
        if let Some(folder) = &self.report {
            report::store_timing(folder, &estimate.clone().into()).map_err(Error::Unstored)?;
        }
        Ok(estimate)
    }
}

impl Default for Builder {
    #[track_caller]
    fn default() -> Self {
        Self::new()
    }
}
