//! Locks, counters and rings on 1 to 16 modelled cores.
//!
//! `cargo run --release --example timing -- [locks | counters | ring] [FOLDER]` prints a table for
//! each contest, and where the slowest contender's cycles went. With a folder, it also writes the
//! comparison as JSON and SVG, and that contender's pipeline trace for the Konata viewer.

mod algorithms;
mod harness;

use std::path::Path;
use std::process::ExitCode;
use std::{env, fs, io};

use gam_rt as rt;
use gam_rt::timing::{Builder, Comparison, Report};

use crate::algorithms::{CONTESTS, Contest};

const ROUNDS: usize = 128;

fn main() -> ExitCode {
    let (name, folder) = (env::args().nth(1), env::args_os().nth(2));
    let chosen = |contest: &&Contest| name.as_ref().is_none_or(|name| name == contest.name);
    if !CONTESTS.iter().any(|contest| chosen(&contest)) {
        eprintln!("error: the contests are {}", CONTESTS.map(|contest| contest.name).join(", "));
        return ExitCode::from(2);
    }
    for comparison in CONTESTS.iter().filter(chosen).map(compare) {
        let runs = comparison.rows.iter().filter_map(|row| Some((&row.label, row.on(4)?)));
        let (label, slowest) = runs.max_by_key(|(_, run)| run.cycles).expect("all run on 4 cores");
        println!("{comparison}\n{label}: {slowest}");
        if let Some(folder) = folder.as_ref().map(Path::new)
            && let Err(error) = save(folder, &comparison, slowest.pipeline_trace.as_deref())
        {
            eprintln!("error: cannot write to {}: {error}", folder.display());
            return ExitCode::from(2);
        }
    }
    ExitCode::SUCCESS
}

fn compare(contest: &Contest) -> Comparison {
    let mut comparison = Comparison::new(contest.name);
    for &(label, build) in contest.contenders {
        for &cores in contest.core_counts {
            let builder = Builder::new().pipeline_trace(2000);
            comparison.add(label, harness::estimate(builder, build, cores, ROUNDS));
        }
    }
    comparison
}

fn save(folder: &Path, comparison: &Comparison, trace: Option<&str>) -> io::Result<()> {
    let path = |extension: &str| folder.join(&comparison.title).with_extension(extension);
    fs::create_dir_all(folder)?;
    fs::write(path("svg"), comparison.to_svg())?;
    fs::write(path("json"), Report::from(comparison.clone()).to_json())?;
    fs::write(path("kanata"), trace.unwrap_or_default())
}

#[cfg(test)]
mod tests {
    use gam_rt::model::{self, Dependencies};
    use gam_rt::timing::Feed;

    use super::*;

    #[test]
    fn every_contender_passes_a_check() {
        for &(label, build) in CONTESTS.iter().flat_map(|contest| contest.contenders) {
            let mut builder = model::Builder::new();
            if label == "dependency" {
                if cfg!(not(all(target_arch = "x86_64", target_os = "linux"))) {
                    continue;
                }
                builder.dependencies = Dependencies::Compiled;
            }
            let once =
                |algorithm: &dyn algorithms::Algorithm, thread, _| algorithm.operate(thread, 0);
            assert!(
                builder.run(move || algorithms::run(build, 2, 1, once)).is_complete(),
                "{label}"
            );
        }
    }

    #[test]
    fn padding_and_weaker_orderings_pay() {
        let cycles = |contest: usize, contender: usize| {
            let build = CONTESTS[contest].contenders[contender].1;
            harness::estimate(Builder::new().feed(Feed::Accesses), build, 2, 100).cycles
        };
        assert!(cycles(1, 0) > cycles(1, 1), "packed against padded");
        assert!(cycles(2, 0) > cycles(2, 1), "SeqCst against acquire/release");
    }
}
