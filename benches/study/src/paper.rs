//! The paper's study: what SALdLd costs a single core, and what load-to-load forwarding gains.

use gam_rt::timing::{Estimate, Model};

use crate::Result;
use crate::workloads::Workload;

const WARM_UP: u64 = 3_000_000;
const MEASURED: u64 = 20_000_000;

const HEADER: &str = "\
| Workload | Million instructions | uPC, `gam` | `arm` gain, % | `gam0` gain, % | `alpha` gain, % | Kills | Stalls | Stalls, `arm` | Forwardings | L1 misses saved |
|---|--:|--:|--:|--:|--:|--:|--:|--:|--:|--:|";

type Figures = [f64; 10];

pub fn run(workloads: &[&Workload]) -> Result<()> {
    println!("{HEADER}");
    let mut rows: Vec<Figures> = Vec::new();
    for workload in workloads {
        let figures = measure(workload)?;
        print_row(workload.name, figures);
        rows.push(figures);
    }
    let column = |index: usize| rows.iter().map(move |row| row[index]);
    print_row("**average**", std::array::from_fn(|i| column(i).sum::<f64>() / rows.len() as f64));
    print_row("**maximum**", std::array::from_fn(|i| column(i).fold(f64::MIN, f64::max)));
    println!("| the paper's average | | | <0.3 | <0.3 | <0.3 | 0.20 | 0.19 | 0.19 | 22 | 0.01 |");
    println!("| the paper's maximum | | | <3 | <3 | <3 | 3.24 | 2.15 | 2.15 | 104 | 0.73 |");
    Ok(())
}

fn measure(workload: &Workload) -> Result<Figures> {
    let round: u64 = workload.time(Model::Gam, 1, 1)?.instructions;
    // Rounds differ a little, so the count has a margin.
    let rounds: u64 = (MEASURED + MEASURED / 20).div_ceil(round);
    let [gam, arm, gam0, alpha] = [Model::Gam, Model::Arm, Model::Gam0, Model::Alpha]
        .map(|variant| workload.time(variant, WARM_UP.div_ceil(round), rounds));
    let (gam, arm, gam0, alpha) = (gam?, arm?, gam0?, alpha?);
    let gain = |other: &Estimate| 100.0 * (other.uops_per_cycle() / gam.uops_per_cycle() - 1.0);
    let misses = |run: &Estimate| run.per_thousand_uops(run.counters.l1_load_misses);
    Ok([
        gam.instructions as f64 / 1e6,
        gam.uops_per_cycle(),
        gain(&arm),
        gain(&gam0),
        gain(&alpha),
        gam.per_thousand_uops(gam.counters.same_address_kills),
        gam.per_thousand_uops(gam.counters.same_address_stalls),
        arm.per_thousand_uops(arm.counters.same_address_stalls),
        alpha.per_thousand_uops(alpha.counters.load_forwardings),
        misses(&gam) - misses(&alpha),
    ])
}

fn print_row(name: &str, figures: Figures) {
    println!("| {name} | {} |", figures.map(|figure| format!("{figure:.2}")).join(" | "));
}
