//! The CPU time of compiled dependencies, beside the default.

use std::env;
use std::process::Command;

use crate::SIZES;
use crate::measure::on_gam::workloads;

/// Prints each workload's first check in a process, which translates its code, and a later one.
pub fn compare() {
    println!(
        "| Workload | Default, ms | Compiled, ms | Ratio | Again: default | Compiled | Ratio |"
    );
    println!("|---|--:|--:|--:|--:|--:|--:|");
    for (name, size) in SIZES {
        let [default, compiled] = ["declared", "compiled"].map(|mode| best(name, size, mode));
        let cells = [0, 1].map(|check| {
            let (default, compiled) = (default[check], compiled[check]);
            format!("{default:.2} | {compiled:.2} | {:.1}", compiled / default)
        });
        println!("| {name} {size} | {} |", cells.join(" | "));
    }
}

/// The least milliseconds of five processes, for each of their two checks.
fn best(name: &str, size: usize, dependencies: &str) -> [f64; 2] {
    (0..5).fold([f64::INFINITY; 2], |best, _| {
        let mut command = Command::new(env::current_exe().expect("the program has a path"));
        command.args(["twice", name, &size.to_string()]);
        command.env("GAM_DEPENDENCIES", dependencies).env("GAM_JOBS", "1");
        let output = command.output().expect("the workload starts");
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        let text = String::from_utf8_lossy(&output.stdout);
        let mut times = text.lines().map(|line| line.parse::<f64>().expect("a number"));
        best.map(|best| best.min(times.next().expect("two numbers")))
    })
}

/// The measured process: prints the milliseconds of two checks.
pub fn twice(name: &str, size: usize) -> Option<()> {
    for _ in 0..2 {
        let start = cpu_milliseconds();
        workloads::check(name, size)?;
        println!("{}", cpu_milliseconds() - start);
    }
    Some(())
}

fn cpu_milliseconds() -> f64 {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: the pointer is to a `timespec`.
    unsafe { libc::clock_gettime(libc::CLOCK_PROCESS_CPUTIME_ID, &mut time) };
    time.tv_sec as f64 * 1e3 + time.tv_nsec as f64 / 1e6
}
