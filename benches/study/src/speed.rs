//! How fast instructions are simulated, tracing included, and whether memory grows meanwhile.

use gam_rt::timing::{Builder, Feed, Model};

use crate::kernels::KERNELS;
use crate::usage::Usage;
use crate::workloads::Workload;
use crate::{Result, mca};

/// Each figure is taken over about this many instructions.
const INSTRUCTIONS: u64 = 5_000_000;

pub fn run(workloads: &[&Workload]) -> Result<()> {
    // First, while the peak is still this run's own.
    let mut peaks: Vec<String> = Vec::new();
    for rounds in [1, 20] {
        let millions = workloads[0].time(Model::Gam, 0, rounds)?.instructions / 1_000_000;
        peaks.push(format!("{:.1} MB after {millions} million", Usage::own().peak_megabytes));
    }

    let each: u64 = INSTRUCTIONS / KERNELS.len() as u64;
    let peer = rate(Usage::children, || {
        KERNELS.iter().map(|kernel| Ok(mca::analyse(kernel, each)?.instructions)).sum()
    })?;
    println!("| Program | Million instructions a CPU second | Times llvm-mca |\n|---|--:|--:|");
    let print = |name: &str, rate: f64| println!("| {name} | {rate:.2} | {:.1} |", rate / peer);
    print("the kernels, in llvm-mca", peer);
    let ours = rate(Usage::own, || {
        KERNELS.iter().map(|kernel| Ok(kernel.time(each)?.instructions)).sum()
    })?;
    print("the kernels", ours);
    for workload in workloads {
        let rounds = INSTRUCTIONS.div_ceil(workload.time(Model::Gam, 0, 1)?.instructions);
        let mut round = (workload.prepare)();
        let builder = Builder::new().feed(Feed::Instructions);
        let run =
            || Ok(builder.try_estimate(move || (0..rounds).for_each(|_| round()))?.instructions);
        print(workload.name, rate(Usage::own, run)?);
    }
    println!("\nPeak memory on {}: {} instructions.", workloads[0].name, peaks.join(", "));
    Ok(())
}

/// The millions of instructions that `run` reports for each CPU second.
fn rate(usage: fn() -> Usage, run: impl FnOnce() -> Result<u64>) -> Result<f64> {
    let start: f64 = usage().cpu_seconds;
    Ok(run()? as f64 / 1e6 / (usage().cpu_seconds - start))
}
