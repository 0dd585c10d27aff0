//! A scratch cargo project to run `cargo gam` in.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

pub struct Project {
    pub root: PathBuf,
}

/// How a command ended, and all that it printed.
pub struct Run {
    pub code: Option<i32>,
    pub text: String,
}

impl Project {
    pub fn new(name: &str) -> Self {
        let root = Path::new(env!("CARGO_TARGET_TMPDIR")).join("projects").join(name);
        // A build for Windows on another system names no drive.
        let root = std::path::absolute(root).unwrap();
        let _ = fs::remove_dir_all(&root);
        fs::create_dir_all(&root).unwrap();
        Self { root }
    }

    pub fn write(&self, path: &str, text: &str) -> &Self {
        let path = self.root.join(path);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
        self
    }

    pub fn read(&self, path: &str) -> Option<String> {
        fs::read_to_string(self.root.join(path)).ok()
    }

    /// A library package. `id` is `name@version`, and `more` continues the manifest.
    pub fn package(&self, folder: &str, id: &str, more: &str, library: &str) -> &Self {
        let (name, version) = id.split_once('@').unwrap();
        let head = format!("[package]\nname = '{name}'\nversion = '{version}'\nedition = '2024'");
        self.write(&format!("{folder}/Cargo.toml"), &format!("{head}\n{more}\n"));
        self.write(&format!("{folder}/src/lib.rs"), library)
    }

    /// A program that starts in `folder`, with no flags and the target folder all projects share.
    pub fn command(&self, program: &str, folder: &str) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.root.join(folder));
        command.env("CARGO_TARGET_DIR", Path::new(env!("CARGO_TARGET_TMPDIR")).join("target"));
        command.env("CARGO_TERM_COLOR", "never");
        for flags in ["RUSTFLAGS", "RUSTDOCFLAGS"] {
            command.env_remove(flags).env_remove(format!("CARGO_ENCODED_{flags}"));
        }
        command
    }

    pub fn cargo_gam(&self, folder: &str, arguments: &str) -> Command {
        let mut command = self.command(env!("CARGO_BIN_EXE_cargo-gam"), folder);
        command.arg("gam").args(arguments.split_whitespace());
        command
    }
}

pub fn run(command: &mut Command) -> Run {
    let output = command.output().unwrap();
    let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    Run { code: output.status.code(), text }
}

impl Run {
    #[track_caller]
    pub fn ends(&self, code: i32, saying: &str) -> &Self {
        let Self { code: actual, text } = self;
        assert!(
            *actual == Some(code) && text.contains(saying),
            "expected code {code} and {saying:?}, got {actual:?} and:\n{text}"
        );
        self
    }
}
