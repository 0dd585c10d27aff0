//! Any bytes give an error with a place in the text, or a test on which the engines agree.
#![no_main]

use gam_litmus::{Engine, Model, Options, Test};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let test = match Test::from_bytes(bytes) {
        Ok(test) => test,
        Err(error) => {
            assert!(!error.render("input").contains(|c: char| c.is_control() && c != '\n'));
            return;
        }
    };
    let mut options = Options::new(Model::ALL[bytes.len() % Model::ALL.len()]);
    options.limit = 2_000;
    let Ok(outcomes) = test.run(&options) else { return };
    if let Ok(on_machine) = test.run(&options.with_engine(Engine::Machine)) {
        assert_eq!(outcomes.to_string(), on_machine.to_string());
    }
    match test.explain(&options) {
        Ok(explanation) => assert!(!format!("{explanation:#}").is_empty()),
        Err(error) => assert!(error.message.starts_with("too large"), "{error}"),
    }
});
