//! Do the timing example's contenders rank on two real cores as they do on two modelled ones?
//!
//! `cargo bench --bench real_cores`. The modelled cores are `tso` on x86-64, and `gam` elsewhere.

#[path = "../examples/timing"]
mod modelled {
    use gam_rt as rt;
    pub mod algorithms;
    pub mod harness;
}

#[path = "../examples/timing"]
mod real {
    use std as rt;
    #[expect(clippy::duplicate_mod, reason = "the same source is built on two runtimes")]
    pub mod algorithms;
}

use std::sync::{Barrier, Mutex};
use std::time::{Duration, Instant};

use gam_rt::timing::{Builder, Model};

use crate::real::algorithms::{Algorithm, Build};

const CORES: usize = 2;
const MODELLED_ROUNDS: usize = 2000;
const REAL_ROUNDS: usize = 20_000;
const TRIALS: usize = 31;

fn main() {
    let variant = if cfg!(target_arch = "x86_64") { Model::Tso } else { Model::Gam };
    println!("| Million operations a second | Modelled, `{variant}` | Real |\n|---|--:|--:|");
    for (model, real) in modelled::algorithms::CONTESTS.iter().zip(real::algorithms::CONTESTS) {
        assert_eq!(model.name, real.name);
        assert!(model.core_counts.contains(&CORES) && real.core_counts.contains(&CORES));
        for (&(label, model_build), &(_, build)) in model.contenders.iter().zip(real.contenders) {
            let builder = Builder::new().variant(variant);
            let estimate =
                modelled::harness::estimate(builder, model_build, CORES, MODELLED_ROUNDS);
            let modelled = estimate.throughput().unwrap_or_default() / 1e6;
            let measured = (CORES * REAL_ROUNDS) as f64 / median(build).as_secs_f64() / 1e6;
            println!("| {}: {label} | {modelled:.1} | {measured:.1} |", real.name);
        }
    }
}

fn median(build: Build) -> Duration {
    let mut times: Vec<Duration> = (0..TRIALS).map(|_| trial(build)).collect();
    times.sort();
    times[TRIALS / 2]
}

/// From the first thread's start to the last one's end.
fn trial(build: Build) -> Duration {
    static START: Barrier = Barrier::new(CORES);
    static MOMENTS: Mutex<Vec<Instant>> = Mutex::new(Vec::new());

    fn body(algorithm: &dyn Algorithm, thread: usize, rounds: usize) {
        START.wait();
        let start = Instant::now();
        (0..rounds).for_each(|round| algorithm.operate(thread, round));
        let moments = [start, Instant::now()];
        MOMENTS.lock().unwrap().extend(moments);
    }

    real::algorithms::run(build, CORES, REAL_ROUNDS, body);
    let mut moments = std::mem::take(&mut *MOMENTS.lock().unwrap());
    moments.sort();
    moments[moments.len() - 1] - moments[0]
}
