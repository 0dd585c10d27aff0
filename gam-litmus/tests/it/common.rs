//! Ways to run a test that the other modules share.

use std::fs;
use std::path::Path;

use gam_litmus::{Engine, Error, Model, Options, Outcomes, Test};

#[track_caller]
pub fn parse(source: &str) -> Test {
    source.parse().unwrap_or_else(|error: Error| panic!("{}", error.render("test")))
}

/// The settings for each engine that can run `model`.
pub fn engines(model: Model) -> impl Iterator<Item = Options> {
    let both = [Engine::Graph, Engine::Machine].map(|e| Options::new(model).with_engine(e));
    both.into_iter().filter(|options| options.validate().is_ok())
}

/// The outcomes under `model`, which the engines must agree on.
#[track_caller]
pub fn run(test: &Test, model: Model) -> Outcomes {
    let mut all: Vec<Outcomes> =
        engines(model).map(|options| test.run(&options).unwrap()).collect();
    let (first, last) = (&all[0], &all[all.len() - 1]);
    assert!(
        first == last,
        "under {model}:\n{}\ngraph only:\n{}machine only:\n{}",
        test.source(),
        difference(first, last),
        difference(last, first),
    );
    all.remove(0)
}

/// The models that allow the test's outcome, as an `Allows=` line lists them.
#[track_caller]
pub fn allowing(test: &Test) -> String {
    let models = Model::ALL.iter().filter(|&&model| run(test, model).positive() > 0);
    let names: Vec<&str> = models.map(|model| model.name()).collect();
    if names.is_empty() { "none".to_owned() } else { names.join(" ") }
}

fn difference(ours: &Outcomes, theirs: &Outcomes) -> String {
    let states = ours.states.iter().filter(|state| !theirs.states.contains(state));
    let causes = ours.left_out.iter().filter(|cause| !theirs.left_out.contains(cause));
    let states = states.map(|state| format!("{} x {}\n", state.executions, state.values.join(" ")));
    states.chain(causes.map(|cause| format!("{cause}\n"))).collect()
}

/// Every test in the project's `litmus/` folder.
pub fn catalogue() -> Vec<Test> {
    let entries = |folder: &Path| fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../litmus");
    let files = entries(&root).filter(|path| path.is_dir()).flat_map(|folder| entries(&folder));
    let tests: Vec<Test> = files.map(|file| parse(&fs::read_to_string(file).unwrap())).collect();
    assert!(tests.len() > 60);
    tests
}

pub fn named(name: &str) -> Test {
    catalogue().into_iter().find(|test| test.name() == name).unwrap()
}
