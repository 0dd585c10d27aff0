//! Measures one workload in a process of its own, so that peak memory is that workload's.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;
use std::{env, fs};

#[path = "."]
pub mod on_gam {
    use gam_rt as checker;
    pub mod workloads;
}

#[path = "."]
#[allow(clippy::duplicate_mod)]
mod on_loom {
    use loom as checker;
    pub mod workloads;
}

#[derive(Clone, Copy)]
pub struct Measurement {
    pub runs: f64,
    pub seconds: f64,
    /// Peak resident memory. It is known only on Linux.
    pub kib: f64,
}

/// One way of running workloads.
pub struct Runner {
    program: PathBuf,
    checker: &'static str,
    jobs: usize,
}

impl Runner {
    pub fn new(checker: &'static str) -> Self {
        Self { program: env::current_exe().expect("the program has a path"), checker, jobs: 1 }
    }

    pub fn with_jobs(self, jobs: usize) -> Self {
        Self { jobs, ..self }
    }

    /// gam-rt and the workloads as `cargo test` builds them.
    pub fn unoptimised() -> Self {
        let root = Path::new(env!("CARGO_MANIFEST_DIR"));
        let mut cargo = Command::new(env!("CARGO"));
        cargo.args(["build", "--quiet", "--target-dir", "target"]).current_dir(root);
        assert!(cargo.status().expect("cargo runs").success(), "the debug build failed");
        Self { program: root.join("target/debug/gam-bench"), ..Self::new("gam-rt") }
    }

    pub fn once(&self, name: &str, size: usize) -> Measurement {
        let mut command = Command::new(&self.program);
        command
            .args([self.checker, name, &size.to_string()])
            .env("GAM_JOBS", self.jobs.to_string());
        let output = command.output().expect("the workload starts");
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        let text = String::from_utf8_lossy(&output.stdout);
        let mut numbers = text.split_whitespace().map(|word| word.parse().expect("a number"));
        let mut next = || numbers.next().expect("three numbers");
        Measurement { runs: next(), seconds: next(), kib: next() }
    }

    /// The fastest of five tries.
    pub fn best(&self, name: &str, size: usize) -> Measurement {
        let tries = (0..5).map(|_| self.once(name, size));
        tries.min_by(|a, b| a.seconds.total_cmp(&b.seconds)).expect("there was a try")
    }
}

/// The measured process: prints runs, seconds and KiB.
pub fn child(checker: &str, name: &str, size: usize) -> Option<()> {
    let check = match checker {
        "gam-rt" => on_gam::workloads::check,
        "loom" => on_loom::workloads::check,
        _ => return None,
    };
    let start = Instant::now();
    let runs = check(name, size)?;
    println!("{runs} {} {}", start.elapsed().as_secs_f64(), peak_kib().unwrap_or(f64::NAN));
    Some(())
}

fn peak_kib() -> Option<f64> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    line.split_whitespace().next()?.parse().ok()
}
