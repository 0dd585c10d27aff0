//! The paper's theorem that the axioms and the abstract machine allow the same executions.
//!
//! `PROPTEST_CASES` and `PROPTEST_RNG_SEED` choose a longer or another run.

use gam_litmus::{Model, Options, Outcomes, Test};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::common::{parse, run};
use crate::random::program;

pub fn seeded() -> ProptestConfig {
    let mut config = ProptestConfig { failure_persistence: None, ..ProptestConfig::default() };
    config.max_global_rejects = config.cases;
    if config.rng_seed == RngSeed::Random {
        config.rng_seed = RngSeed::Fixed(2018);
    }
    config
}

/// Whether the weakest model has few enough states for a quick test.
pub fn is_small(test: &Test) -> bool {
    let mut options = Options::new(Model::Alpha);
    options.limit = 20_000;
    test.run(&options).is_ok()
}

fn includes(weaker: &Outcomes, stronger: &Outcomes) -> bool {
    stronger.states.iter().all(|state| {
        let mut states = weaker.states.iter();
        states.any(|other| other.values == state.values && other.executions >= state.executions)
    })
}

proptest! {
    #![proptest_config(seeded())]

    /// `run` compares the engines' states, their counts, and what they left out.
    #[test]
    fn the_engines_agree_and_each_model_includes_the_one_before(program in program()) {
        use Model::{Alpha, Arm, Gam, Gam0, Sc, Tso};
        let test = parse(&program.to_string());
        prop_assume!(is_small(&test));
        let outcomes = [Sc, Tso, Gam, Arm, Gam0, Alpha].map(|model| (model, run(&test, model)));
        for pair in outcomes.windows(2) {
            prop_assert!(includes(&pair[1].1, &pair[0].1), "{} lacks a state", pair[1].0);
        }
    }
}
