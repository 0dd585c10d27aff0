//! The `cargo gam` command.

fn main() -> std::process::ExitCode {
    gam_cli::cargo_gam()
}
