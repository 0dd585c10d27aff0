//! `gam litmus`.

use std::fs::File;
use std::process::Command;

use gam_litmus::Report;

use crate::project::{Project, Run, run};

const SB: &str = "P1 | P2\nSt [a] 1 | St [b] 1\nr1 = Ld [b] | r2 = Ld [a]\nexists (r1=0, r2=0)\n";

/// A folder in which each of `files` holds store buffering, named after the file's stem.
fn folder(name: &str, files: &[&str]) -> Project {
    let project = Project::new(&format!("litmus-{name}"));
    for file in files {
        let stem = file.rsplit('/').next().unwrap();
        project.write(&format!("{file}.litmus"), &format!("GAM {stem}\n{SB}"));
    }
    project
}

fn litmus(project: &Project, arguments: &str) -> Command {
    let mut command = project.command(env!("CARGO_BIN_EXE_gam"), "");
    command.arg("litmus").args(arguments.split_whitespace());
    command
}

fn names(run: &Run) -> Vec<&str> {
    run.text.lines().filter_map(|line| line.strip_prefix("Test ")?.split(' ').next()).collect()
}

#[test]
fn files_folders_lists_and_standard_input_run_in_argument_order() {
    let project = folder("order", &["z", "d/b", "d/a", "d/sub/c", "d/.hidden", "in"]);
    project.write("d/notes.txt", "no test");
    project.write("d/@all", "\u{feff}# a comment\r\nsub/@all\r\n\r\n a.litmus \r\n");
    project.write("d/sub/@all", "c.litmus");
    let stdin = File::open(project.root.join("in.litmus")).unwrap();
    let result = run(litmus(&project, "-j 3 z.litmus d - d/@all z.litmus").stdin(stdin));
    assert_eq!(names(result.ends(0, "")), ["z", "a", "b", "c", "in", "c", "a", "z"]);
}

#[test]
fn a_bad_file_does_not_stop_the_others() {
    let project = folder("bad", &["a", "b"]);
    project.write("bad.litmus", "GAM Bad\nP1\nStore [a] 1\n");
    project.write("@loop", "@loop").write("empty/notes.txt", "");
    let result = run(&mut litmus(&project, "a.litmus bad.litmus gone.litmus @loop empty b.litmus"));
    result.ends(2, "--> bad.litmus:3:1").ends(2, "error: gone.litmus: cannot be read");
    result.ends(2, "@loop: this list includes itself").ends(2, "empty: holds no `.litmus` files");
    assert_eq!(names(&result), ["a", "b"]);
}

#[test]
fn several_models_make_a_table() {
    let project = folder("table", &["sb"]);
    project.write("spin.litmus", "GAM Spin\nP1\nL: goto L\n");
    let table = "File         sc          alpha\n\
        sb.litmus    Never       Sometimes\n\
        spin.litmus  Never*      Never*\n\
        * Some executions were left out.";
    run(&mut litmus(&project, "--model sc,alpha sb.litmus spin.litmus")).ends(0, table);
    run(&mut litmus(&project, "--model all sb.litmus")).ends(0, "arm         alpha       sc");
}

#[test]
fn check_fails_on_a_condition_that_does_not_hold() {
    let project = folder("check", &["sb"]);
    run(&mut litmus(&project, "--model sc sb.litmus")).ends(0, "\nNo\n");
    run(&mut litmus(&project, "--check --model sc sb.litmus")).ends(1, "\nNo\n");
    run(&mut litmus(&project, "--check sb.litmus")).ends(0, "\nOk\n");
}

#[test]
fn bad_settings_are_bad_input() {
    let project = folder("settings", &["sb"]);
    run(&mut litmus(&project, "--model power sb.litmus")).ends(2, "gam0, arm, alpha");
    run(&mut litmus(&project, "--model alpha --engine graph sb.litmus")).ends(2, "no axioms");
    run(&mut litmus(&project, "--limit 2 sb.litmus")).ends(2, "sb.litmus: too large");
}

#[test]
fn explain_shows_the_steps_on_the_machine_only() {
    let project = folder("explain", &["sb"]);
    run(&mut litmus(&project, "--explain --engine machine sb.litmus")).ends(0, "ROB of P2");
    let on_graph = run(&mut litmus(&project, "--explain sb.litmus"));
    assert!(!on_graph.ends(0, "<- ahead of line 3").text.contains("ROB"));
}

#[test]
fn json_holds_results_and_errors() {
    let project = folder("json", &["sb"]);
    let output = litmus(&project, "--json --explain -m gam,sc sb.litmus gone").output().unwrap();
    let report = Report::from_json(str::from_utf8(&output.stdout).unwrap()).unwrap();
    let [sb, gone] = &report.tests[..] else { panic!("{report:?}") };
    let runs = sb.runs.iter().map(|r| (&*r.model, r.outcomes.positive(), r.explanation.is_some()));
    assert_eq!(runs.collect::<Vec<_>>(), [("gam", 1, true), ("sc", 0, true)]);
    assert!(gone.error.as_ref().unwrap().message.starts_with("cannot be read"));
    assert_eq!(output.status.code(), Some(2));
}
