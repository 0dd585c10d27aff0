//! `cargo gam test`. To stay cheap and off the network, most projects have a registry of their
//! own, whose looms do not compile, and a gam-rt of one line.

use std::fs;

use crate::project::{Project, run};

const REAL_LOOM: &str = "compile_error!(\"the real loom was built\");";
const USES_LOOM: &str = "pub use loom::Gam;";
const GAM_RT: &str = "gam-rt = { path = '../gam-rt' }";

fn project(name: &str) -> Project {
    let project = Project::new(name);
    let features = "[features]\nfutures = []\ncheckpoint = []\n[workspace]";
    let library = "pub struct Gam; pub mod cell { pub struct EagerCell; pub struct Cell; }";
    project.package("gam-rt", "gam-rt@0.1.0", features, library);
    let sources = "[source]\ncrates-io.replace-with = 'own'\nown.directory = 'registry'";
    project.write(".cargo/config.toml", sources);
    for version in ["0.4.1", "0.5.6", "0.6.1", "0.7.1"] {
        publish(&project, &format!("loom@{version}"), "[features]\nfutures = []", REAL_LOOM);
    }
    project
}

fn publish(project: &Project, id: &str, more: &str, library: &str) {
    project.package(&format!("registry/{id}"), id, more, library);
    project.write(&format!("registry/{id}/.cargo-checksum.json"), r#"{"files":{}}"#);
}

/// The package `app`, which is its own workspace.
fn app(project: &Project, dependencies: &str, library: &str) {
    let more = format!("[workspace]\n[dependencies]\n{GAM_RT}\n{dependencies}");
    project.package("app", "app@0.1.0", &more, library);
}

#[test]
fn a_loom_suite_runs_on_the_carried_gam_rt_and_no_lock_file_appears() {
    let project = Project::new("carried");
    let more = "[workspace]\n[dependencies]\ngam-std = '0.1'\n\
                [lints.rust]\nunexpected_cfgs = 'allow'\n\
                [target.'cfg(loom)'.dependencies]\nloom = { version = '0.7', features = ['futures'] }";
    project.package(".", "carried@0.1.0", more, include_str!("samples/loom_suite.rs"));
    project.write("tests/both.rs", include_str!("../../gam-std/tests/it/main.rs"));
    let suite = run(&mut project.cargo_gam(".", "test --tests -v"));
    suite.ends(0, "4 passed").ends(0, "2 passed").ends(0, " gam-rt v");
    assert!(!suite.text.contains("warning:"), "{}", suite.text);

    let failing = "test --lib -- --ignored";
    let failure = run(&mut project.cargo_gam(".", failing));
    failure.ends(1, "--> src/lib.rs").ends(1, "assert!(mine");
    let replay = failure.text.lines().find_map(|line| line.strip_prefix("GAM_REPLAY=")).unwrap();
    run(project.cargo_gam(".", failing).env("GAM_REPLAY", replay)).ends(1, "both loads missed");
    run(&mut project.cargo_gam(".", "test --model sc --lib -- --ignored")).ends(0, "1 passed");
    assert_eq!(project.read("Cargo.lock"), None);
}

#[test]
fn loom_gets_the_gam_rt_that_a_local_gam_std_has() {
    let project = project("gam-std");
    let more = format!("[workspace]\n[dependencies]\n{GAM_RT}");
    project.package("gam-std", "gam-std@0.1.0", &more, "pub use gam_rt::Gam;");
    let more = "[workspace]\n[dependencies]\ngam-std = { path = '../gam-std' }\nloom = '0.7'";
    project.package(
        "app",
        "app@0.1.0",
        more,
        "#[test] fn t() { let _: gam_std::Gam = loom::Gam; }",
    );
    run(&mut project.cargo_gam("app", "test --lib")).ends(0, "1 passed");
}

#[test]
fn every_loom_in_the_graph_is_replaced_and_no_file_changes() {
    let project = project("graph");
    publish(&project, "pinned@1.0.0", "[dependencies]\nloom = '=0.7.1'", USES_LOOM);
    publish(&project, "old@1.0.0", "[target.'cfg(loom)'.dependencies]\nloom = '0.5'", USES_LOOM);
    publish(&project, "unbuilt@1.0.0", "[target.'cfg(any())'.dependencies]\nloom = '0.4'", "");
    project.package("fork", "loom@0.7.2", "[workspace]", REAL_LOOM);
    project.package("git", "from-git@1.0.0", "[dependencies]\nloom.path = 'loom'", USES_LOOM);
    project.package("git/loom", "loom@0.7.3", "", REAL_LOOM);
    for git in ["init -q", "add .", "-c user.name=t -c user.email=t@example.com commit -qm t"] {
        run(project.command("git", "git").args(git.split(' '))).ends(0, "");
    }
    let dependencies = format!(
        "pinned = '1'\nold = '1'\nunbuilt = '1'\nfrom-git.git = 'file://{}/git'\n\
         six = {{ package = 'loom', version = '0.6', optional = true, features = ['futures'] }}\n\
         loom.path = '../fork'",
        project.root.display().to_string().replace('\\', "/").replace(' ', "%20")
    );
    let test = "#[test] fn t() { \
        let _: [gam_rt::Gam; 5] = [pinned::Gam, old::Gam, from_git::Gam, six::Gam, loom::Gam]; }";
    app(&project, &dependencies, test);
    let home = project.root.join("home");
    let mut lock = project.command(env!("CARGO"), "app");
    run(lock.arg("generate-lockfile").env("CARGO_HOME", &home)).ends(0, "");
    let files = || ["app/Cargo.toml", "app/Cargo.lock"].map(|path| project.read(path).unwrap());
    let before = files();

    let mut test = project.cargo_gam("app", "test --lib --locked --features six");
    run(test.env("CARGO_HOME", &home)).ends(0, "1 passed");
    assert!(!run(&mut test).ends(0, "1 passed").text.contains("Compiling"));
    assert_eq!(files(), before);

    app(&project, &dependencies.replace("unbuilt = '1'\n", ""), "");
    run(&mut test).ends(2, "--locked");
    assert_eq!(files()[1], before[1]);
}

#[test]
fn a_loom_that_is_already_patched_is_replaced() {
    let project = project("patched");
    publish(&project, "user@1.0.0", "[dependencies]\nloom = '0.7'", USES_LOOM);
    project.package("fork", "loom@0.7.2", "[workspace]", REAL_LOOM);
    let test = "#[test] fn t() { let _: gam_rt::Gam = user::Gam; }";

    app(&project, "user = '1'\n[patch.crates-io]\nloom.path = '../fork'", test);
    run(&mut project.cargo_gam("app", "test --lib")).ends(0, "1 passed");

    app(&project, "user = '1'", test);
    project.write("app/.cargo/config.toml", "patch.crates-io.loom.path = '../fork'");
    run(&mut project.cargo_gam("app", "test --lib")).ends(0, "1 passed");
}

#[test]
fn cfgs_go_on_top_of_the_users_flags() {
    let project = project("flags");
    let library = "//! ```\n//! assert!(cfg!(own) && cfg!(for_docs));\n//! ```
        #[test] fn t() { println!(\"{:?}\", [cfg!(loom), cfg!(own), cfg!(build), cfg!(target), cfg!(variable)]); }";
    app(&project, "", library);
    let build = "[build]\nrustflags = '--cfg build'\nrustdocflags = ['--cfg', 'for_docs']";
    project.write("app/.cargo/config.toml", build);
    run(&mut project.cargo_gam("app", "test --cfg own -- --nocapture"))
        .ends(0, "[false, true, true, false, false]")
        .ends(0, "(line 1) ... ok");

    let target = "[target.'cfg(all())']\nrustflags = ['--cfg', 'target']";
    project.write("app/.cargo/config.toml", &format!("{build}\n{target}"));
    let mut test = project.cargo_gam("app", "test --lib -- --nocapture");
    run(&mut test).ends(0, "[true, false, false, true, false]");
    run(test.env("RUSTFLAGS", "--cfg variable")).ends(0, "[true, false, false, false, true]");
}

#[test]
fn each_doctest_has_a_process_of_its_own() {
    let project = project("doctests");
    let doctest = "//! ```\n//! app::ONCE.set(()).unwrap();\n//! ```\n";
    let once = "pub static ONCE: std::sync::OnceLock<()> = std::sync::OnceLock::new();";
    app(&project, "", &format!("{doctest}{doctest}{once}"));
    run(&mut project.cargo_gam("app", "test --doc")).ends(0, "2 passed");
}

#[test]
fn a_workspace_member_sees_its_own_folder_and_the_settings() {
    let project = project("with spaces");
    let root = format!(
        "[workspace]\nmembers = ['crates/*']\nresolver = '2'\n\
         [workspace.dependencies]\n{GAM_RT}\nloom = '0.7'\noutside.path = '../outside'"
    );
    project.write("ws/Cargo.toml", &root).write("data", "near");
    let outside = "pub use loom::Gam; pub const FILE: &str = file!();";
    project.package(
        "outside",
        "outside@1.0.0",
        "[workspace]\n[dependencies]\nloom = '0.6'",
        outside,
    );
    let inherited = "[dependencies]\nloom.workspace = true\noutside.workspace = true";
    let test = r#"#[test] fn t() {
        let _ = [loom::Gam, outside::Gam];
        let settings = ["GAM_MODEL", "GAM_JOBS", "GAM_VERIFY", "GAM_REPORT"].map(|it| std::env::var(it).unwrap());
        let seen = [env!("CARGO_MANIFEST_DIR"), outside::FILE, env!("DATA"), &settings.join(" ")];
        std::fs::write("seen", seen.join("\n")).unwrap();
        panic!();
    }"#;
    project.package("ws/crates/a", "a@0.1.0", inherited, test);
    let script = r#"fn main() { println!("cargo:rustc-env=DATA={}", std::fs::read_to_string("../../../data").unwrap()); }"#;
    project.write("ws/crates/a/build.rs", script).write(".git/HEAD", "");
    project.package("ws/crates/b", "b@0.1.0", "", "#[test] fn in_b() {}");

    let arguments = "test --model tso --lib --check-jobs=3 --report out t --verify --offline";
    let here = "ws/crates/a/src";
    let file = ["crates", "a", "src", "lib.rs"].join(std::path::MAIN_SEPARATOR_STR);
    run(&mut project.cargo_gam(here, arguments)).ends(1, &format!("panicked at {file}:6"));
    let path = |path: &str| path.split('/').fold(project.root.clone(), |all, it| all.join(it));
    let expected = format!(
        "{}\n{}\nnear\ntso 3 1 {}",
        path("ws/crates/a").display(),
        path("outside/src/lib.rs").display(),
        path(here).join("out").display()
    );
    assert_eq!(project.read("ws/crates/a/seen").unwrap(), expected);

    // The mirror follows members that go, and files that come.
    fs::remove_dir_all(path("ws/crates/a")).unwrap();
    project
        .package("ws/crates/b", "b@0.1.0", inherited, "")
        .write("ws/crates/b/tests/new.rs", "#[test] fn new() {}");
    run(&mut project.cargo_gam(".", "test --tests --manifest-path ws/Cargo.toml"))
        .ends(0, "test new ... ok");
    assert_eq!(project.read("ws/Cargo.lock"), None);
}

#[test]
fn what_cannot_run_on_gam_rt_is_refused() {
    let project = project("refused");
    project.package("app", "app@0.1.0", "[workspace]", "");
    run(&mut project.cargo_gam("app", "test")).ends(2, "depends on gam-rt or on loom 0.5 to 0.7");
    app(&project, "loom = '0.4'", "");
    run(&mut project.cargo_gam("app", "test")).ends(1, "replaces loom 0.5 to 0.7, not loom 0.4.1");
    for (arguments, cause) in [
        ("--shard 4/3", "a shard is I/N"),
        ("--model x86", "possible values: gam, gam0"),
        ("--cfg a-b", "a cfg is NAME"),
        ("--nonesuch", "unexpected argument '--nonesuch'"),
        ("--manifest-path none/Cargo.toml", "does not exist"),
    ] {
        run(&mut project.cargo_gam("app", &format!("test {arguments}"))).ends(2, cause);
    }
}
