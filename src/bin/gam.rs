//! The `gam` command.

fn main() -> std::process::ExitCode {
    gam_cli::gam()
}
