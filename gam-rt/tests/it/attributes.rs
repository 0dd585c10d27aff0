//! `#[gam_rt::test]` and its arguments.

use std::env;
use std::process::Command;
use std::time::Duration;

use gam_rt::model::Model;
use gam_rt::sync::atomic::{AtomicU32, Ordering::Relaxed};
use gam_rt::thread;

/// Correct under `tso`, and not under `gam`.
fn pass_a_message() -> Result<(), &'static str> {
    let (data, flag) = (AtomicU32::new(0), AtomicU32::new(0));
    thread::scope(|scope| {
        scope.spawn(|| [&data, &flag].map(|word| word.store(1, Relaxed)));
        if flag.load(Relaxed) > data.load(Relaxed) { Err("stale data") } else { Ok(()) }
    })
}

#[gam_rt::test]
#[should_panic(expected = "the test returned an error: \"stale data\"")]
fn an_error_fails_the_test() -> Result<(), &'static str> {
    pass_a_message()
}

#[gam_rt::test(model = "tso")]
fn a_choice_is_a_string() {
    pass_a_message().unwrap();
}

#[gam_rt::test(model = Model::Sc, max_duration = Duration::from_secs(600))]
fn a_setting_is_an_expression() -> Result<(), &'static str> {
    pass_a_message()
}

#[gam_rt::test(max_branches = 1 + 1)]
#[should_panic(expected = "maximum number of branches")]
fn a_number_takes_effect() {
    let _ = pass_a_message();
}

#[gam_rt::test(max_spins = "many")]
#[should_panic(expected = "max_spins = \"many\" is not a valid setting")]
fn a_bad_string_names_its_setting() {}

#[gam_rt::test(
    model = "tso",
    orderings = "one-way",
    dependencies = "declared",
    races = "auto",
    preemption_bound = 9,
    max_permutations = Some(1000),
    max_duration = 600,
    max_spins = 4,
    max_spurious = 0,
    summary = false,
    verify,
    backtrace,
    follow_up_runs = 0,
    report = None,
    jobs = 2,
    shard = "1/1",
    random = None,
    progress = 600,
    checkpoint_interval = "100",
)]
fn every_kind_of_setting_is_an_argument() {
    pass_a_message().unwrap();
}

#[gam_rt::test(model = "gam", replay = "not a replay string")]
#[ignore = "run by another test"]
fn with_a_replay_argument() {
    pass_a_message().unwrap();
}

#[gam_rt::test(model = "gam")]
#[ignore = "run by another test"]
fn with_a_model_argument() {
    pass_a_message().unwrap();
}

/// What a test of this module prints, with one variable set.
fn output(test: &str, (name, value): (&str, &str)) -> String {
    let mut command = Command::new(env::current_exe().unwrap());
    command.args(["--include-ignored", "--exact", &format!("attributes::{test}")]);
    let output = command.env(name, value).output().unwrap();
    String::from_utf8([output.stdout, output.stderr].concat()).unwrap()
}

#[test]
fn a_misspelt_variable_gets_a_warning_and_another_programs_does_not() {
    let text = output("a_choice_is_a_string", ("GAM_MODLE", "sc"));
    assert!(text.contains(r#""GAM_MODLE" is no setting. Did you mean GAM_MODEL?"#), "{text}");
    assert!(text.contains("1 passed"), "{text}");
    for name in ["GAM_MODEL", "GAM_CLIENT_ID"] {
        assert!(!output("a_choice_is_a_string", (name, "sc")).contains("no setting"));
    }
}

#[test]
fn an_argument_wins_over_its_variable_and_variables_set_the_rest() {
    assert!(output("a_choice_is_a_string", ("GAM_MODEL", "gam")).contains("1 passed"));
    assert!(
        output("a_choice_is_a_string", ("GAM_MAX_BRANCHES", "1"))
            .contains("maximum number of branches")
    );
}

#[test]
fn a_failure_can_be_replayed_whatever_the_arguments() {
    let report = output("with_a_model_argument", ("GAM_MODEL", "sc"));
    let (_, rest) = report.split_once("GAM_REPLAY=").expect(&report);
    let replay = ("GAM_REPLAY", rest.split([' ', '\n', '`']).next().unwrap());
    let replayed = output("with_a_model_argument", replay);
    assert!(replayed.contains("stale data") && replayed != report, "{replayed}");

    assert!(!output("with_a_replay_argument", ("GAM_MODEL", "gam")).contains("stale data"));
    assert!(output("with_a_replay_argument", replay).contains("stale data"));
}
