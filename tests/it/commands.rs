//! What all subcommands share.

use std::io;
use std::process::Command;

use crate::project::run;

pub fn gam(arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_gam"));
    command.args(arguments);
    command
}

#[test]
fn completions_are_printed() {
    run(&mut gam(&["completions", "bash"])).ends(0, "_gam()");
    let mut cargo_gam = Command::new(env!("CARGO_BIN_EXE_cargo-gam"));
    run(cargo_gam.args(["completions", "bash"])).ends(0, "--max-preemptions");
}

#[test]
#[cfg(target_os = "linux")]
fn bash_completes_the_values_of_a_flag() {
    const COMPLETE: &str = r#"
        source <("$0" completions bash)
        function=$(complete -p "$1" | sed 's/.* -F \([^ ]*\).*/\1/')
        COMP_WORDS=("$@" --model t) COMP_CWORD=3
        "$function" "$1" t --model
        echo "<${COMPREPLY[*]}>""#;
    for words in [
        [env!("CARGO_BIN_EXE_gam"), "gam", "litmus"],
        [env!("CARGO_BIN_EXE_cargo-gam"), "cargo-gam", "test"],
    ] {
        run(Command::new("bash").args(["-c", COMPLETE]).args(words)).ends(0, "<tso>");
    }
}

#[test]
fn a_closed_pipe_is_no_error() {
    let (_, writer) = io::pipe().unwrap();
    assert_eq!(run(gam(&["completions", "zsh"]).stdout(writer)).ends(0, "").text, "");
}

#[test]
fn no_color_is_honoured() {
    let mut bad = gam(&["completions", "nonesuch"]);
    run(bad.env("CLICOLOR_FORCE", "1").env_remove("NO_COLOR")).ends(2, "\x1b[");
    assert!(!run(bad.env("NO_COLOR", "1")).ends(2, "nonesuch").text.contains('\x1b'));
}
