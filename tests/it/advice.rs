//! `cargo gam fix` and `cargo gam weaken`: their advice is applied to the source, and tested again.

use std::fs;
use std::path::Path;

use gam_report::{Action, Advice, Report};

use crate::project::{Project, run};

const MANIFEST: &str = "[workspace]\n[dependencies]\ngam-rt = '0.1'";

/// In place of the examples' own: a test of each broken form that fails as it does.
const SUPPORT: &str = "
#[track_caller]
pub fn assert_caught(scenario: fn(Form), _: &[&str]) { gam_rt::model(move || scenario(Form::Broken)) }
fn unused";

fn reports(project: &Project) -> Vec<Report> {
    let files = fs::read_dir(project.root.join("reports")).unwrap();
    files.map(|file| Report::from_json(fs::read(file.unwrap().path()).unwrap()).unwrap()).collect()
}

fn apply(project: &Project, mut advice: Vec<Advice>) {
    advice.sort_by(|a, b| b.place.cmp(&a.place));
    for Advice { place, from, to, action, verified, .. } in advice {
        assert!(verified, "{place}");
        let mut lines: Vec<String> =
            project.read(&place.file).unwrap().lines().map(Into::into).collect();
        let (line, at) = (&mut lines[place.line as usize - 1], place.column as usize - 1);
        match action {
            Action::ReplaceOrdering => line.replace_range(at..at + from.unwrap().len(), &to),
            Action::RemoveFence => line.clear(),
            _ => panic!("{action:?} at {place}"),
        }
        project.write(&place.file, &lines.join("\n"));
    }
}

#[test]
#[ignore = "it builds gam-rt again"]
fn each_broken_example_and_case_passes_once_it_is_fixed() {
    let project = Project::new("fix");
    let examples = Path::new(env!("CARGO_MANIFEST_DIR")).join("examples");
    let read = |path: &str| fs::read_to_string(examples.join(path)).unwrap();
    let support = read("support/mod.rs").replace("#[track_caller]\npub fn assert_caught", SUPPORT);
    project
        .write("src/support/mod.rs", &support)
        .write("src/support/lock.rs", &read("support/lock.rs"));
    let names = [
        "chase_lev",
        "mcs_lock",
        "michael_scott_queue",
        "rcu",
        "seqlock",
        "spsc_ring",
        "tas_lock",
        "ticket_lock",
        "treiber_stack",
    ];
    let mut library = "#![allow(dead_code)]\nmod cases;\nmod support;\n".to_owned();
    for name in names {
        let example = read(&format!("{name}.rs")).replace("mod support;", "use crate::support;");
        project.write(&format!("src/{name}.rs"), &example);
        library += &format!("mod {name};\n");
    }
    project.write("src/cases.rs", include_str!("samples/buggy_cases.rs"));
    project.package(".", "fix@0.1.0", MANIFEST, &library);

    let failing = run(&mut project.cargo_gam(".", "fix --lib broken_form --report reports"));
    failing.ends(1, "0 passed; 13 failed").ends(1, "help: strengthen this");
    let reports = reports(&project);
    assert!(reports.iter().all(|report| !report.advice.is_empty()), "{}", failing.text);
    assert_eq!(project.read("src/cases.rs").unwrap(), include_str!("samples/buggy_cases.rs"));
    apply(&project, reports.into_iter().flat_map(|report| report.advice).collect());
    run(&mut project.cargo_gam(".", "test --lib broken_form")).ends(0, "13 passed");
}

#[test]
#[ignore = "it builds gam-rt again"]
fn a_weakening_must_pass_in_every_test_binary() {
    let project = Project::new("weaken");
    let library = "use gam_rt::sync::atomic::{AtomicU8, Ordering::*, fence};
static DATA: AtomicU8 = AtomicU8::new(0);
static FLAG: AtomicU8 = AtomicU8::new(0);
pub fn exchange() -> (u8, u8) {
    gam_rt::thread::spawn(|| {
        DATA.store(1, SeqCst);
        FLAG.store(1, SeqCst);
        fence(SeqCst);
    });
    (FLAG.load(SeqCst), DATA.load(SeqCst))
}
#[test] fn careless() { gam_rt::model(|| _ = exchange()) }
";
    project.package(".", "weaken@0.1.0", MANIFEST, library);
    let careful = "#[test] fn t() { assert_eq!(gam_rt::outcomes(weaken::exchange).len(), 3) }";
    project.write("tests/careful.rs", careful);

    let alone = run(&mut project.cargo_gam(".", "weaken --lib"));
    alone.ends(0, "FLAG.store(1, Relaxed)").ends(0, "a hole in the tests");
    let together = run(&mut project.cargo_gam(".", "weaken --tests --report reports"));
    together.ends(0, "verified: with 5 changes").ends(0, "modelled cycles");
    assert_eq!(project.read("src/lib.rs").unwrap(), library);
    let advice = reports(&project).remove(0).advice;
    let orderings: Vec<&str> = advice.iter().map(|advice| advice.to.as_str()).collect();
    assert_eq!(orderings, ["Relaxed", "Release", "Relaxed", "Acquire", "Relaxed"]);
    apply(&project, advice);
    run(&mut project.cargo_gam(".", "weaken --tests")).ends(0, "no ordering can be weakened");

    project.write("tests/careful.rs", &careful.replace('3', "2"));
    run(&mut project.cargo_gam(".", "weaken --tests")).ends(1, "the tests must pass");
}
