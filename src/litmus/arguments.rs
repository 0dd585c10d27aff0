//! The arguments of `gam litmus`.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::thread;

use clap::builder::PossibleValuesParser;
use clap::builder::TypedValueParser;
use gam_litmus::{Engine, Model, Options};

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// `.litmus` files, folders of them, herd7's `@all` lists, or `-` for standard input
    #[arg(required = true, value_name = "PATH")]
    pub paths: Vec<PathBuf>,

    /// The memory model. Several, separated by commas, are compared in a table
    #[arg(short, long, default_value = "gam", value_delimiter = ',', ignore_case = true)]
    #[arg(value_parser = PossibleValuesParser::new(Model::ALL.iter().map(|m| m.name()).chain(["all"])))]
    model: Vec<String>,

    /// The axioms' search or the paper's abstract machine [default: graph; machine for alpha]
    #[arg(short, long)]
    #[arg(value_parser = PossibleValuesParser::new(["graph", "machine"]).try_map(|e| e.parse::<Engine>()))]
    engine: Option<Engine>,

    /// Show a witness for an allowed outcome, and the cycle behind a forbidden one
    #[arg(long)]
    pub explain: bool,

    /// Print one JSON document
    #[arg(long)]
    pub json: bool,

    /// Exit with code 1 unless the condition of every test is shown to hold
    #[arg(long)]
    pub check: bool,

    /// How often a thread may jump back to one label
    #[arg(long, value_name = "N", default_value_t = Options::UNROLL)]
    unroll: usize,

    /// Refuse a test after this many steps of the search
    #[arg(long, value_name = "N", default_value_t = Options::LIMIT)]
    limit: usize,

    /// How many tests to run at once [default: one a core]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
}

impl Args {
    /// The settings for each model, in the order given.
    pub fn options(&self) -> anyhow::Result<Vec<Options>> {
        let mut all: Vec<Options> = Vec::new();
        for name in &self.model {
            let named =
                |model: &&Model| ["all", model.name()].iter().any(|n| name.eq_ignore_ascii_case(n));
            for &model in Model::ALL.iter().filter(named) {
                let mut options = Options::new(model);
                options.engine = self.engine.unwrap_or(options.engine);
                (options.unroll, options.limit) = (self.unroll, self.limit);
                options.validate()?;
                if !all.contains(&options) {
                    all.push(options);
                }
            }
        }
        Ok(all)
    }

    pub fn jobs(&self) -> usize {
        self.jobs.or_else(|| thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get)
    }
}
