//! An estimate as text.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use gam_report::counted;

use super::table::{self, grouped};
use super::{Cause, Estimate, Place};
use crate::Feed;

/// How many source lines and cache lines are shown.
const SHOWN: usize = 8;

/// What every result says when the cores saw only part of the program.
pub(super) const ACCESSES_ONLY: &str =
    "Only modelled accesses and work hints were timed, not the program's other instructions.";

impl fmt::Display for Estimate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write_totals(f)?;
        self.write_causes(f)?;
        self.write_lines(f)?;
        self.write_contended(f)?;
        self.write_counters(f)
    }
}

impl Estimate {
    fn write_totals(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { variant, cores, clock_mhz, .. } = self;
        let (cycles, time) = (grouped(self.cycles), self.time());
        let cores = counted(cores, &format!("{variant} core"));
        writeln!(f, "{cycles} cycles ({time:.1?}) on {cores} at {clock_mhz} MHz")?;
        let (instructions, uops) = (grouped(self.instructions), grouped(self.uops));
        let rate = self.uops_per_cycle();
        writeln!(f, "{instructions} instructions, {uops} uOPs, {rate:.2} uOPs a cycle")?;
        if let Some(throughput) = self.throughput() {
            let (operations, millions) = (grouped(self.operations), throughput / 1e6);
            let each = self.cycles as f64 / self.operations as f64;
            writeln!(
                f,
                "{operations} operations, {millions:.2} million a second, {each:.1} cycles apart"
            )?;
        }
        if self.feed == Feed::Accesses {
            writeln!(f, "{ACCESSES_ONLY}")?;
        }
        Ok(())
    }

    fn share(&self, cycles: u64) -> String {
        format!("{:.1}%", 100.0 * cycles as f64 / (self.cycles as f64 * self.cores as f64).max(1.0))
    }

    fn write_causes(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let row = |(cause, cycles): (Cause, u64)| vec![self.share(cycles), cause.to_string()];
        writeln!(f, "\nWhere the cycles went")?;
        table::write(f, &largest_first(&self.causes).map(row).collect::<Vec<_>>(), &[1])
    }

    fn write_lines(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.lines.is_empty() {
            return Ok(());
        }
        let mut rows =
            vec![["cycles", "share", "misses", "line", "lost to"].map(String::from).into()];
        for line in self.lines.iter().take(SHOWN) {
            let cycles = line.cycles();
            let main = largest_first(&line.causes).filter(|&(_, part)| part >= cycles / 10);
            let causes: Vec<String> = main.map(|(cause, _)| cause.to_string()).collect();
            let (misses, place) = (grouped(line.misses), line.place.to_string());
            rows.push(vec![grouped(cycles), self.share(cycles), misses, place, causes.join(", ")]);
        }
        writeln!(f, "\nCostliest source lines")?;
        table::write(f, &rows, &[3, 4])
    }

    fn write_contended(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.contended.is_empty() {
            return Ok(());
        }
        // The elements of one array read better as one row.
        let mut alike: BTreeMap<(Cause, BTreeSet<&Place>), (u64, u64, u32)> = BTreeMap::new();
        for line in &self.contended {
            let kind =
                if line.is_false_sharing() { Cause::FalseSharing } else { Cause::TrueSharing };
            let sums = alike.entry((kind, line.places.iter().take(3).collect())).or_default();
            *sums = (sums.0.saturating_add(line.transfers), sums.1 + 1, sums.2.max(line.cores));
        }
        let mut alike: Vec<_> = alike.into_iter().collect();
        alike.sort_by_key(|(_, sums)| Reverse(*sums));
        let mut rows =
            vec![["transfers", "lines", "cores", "kind", "asked for at"].map(String::from).into()];
        for ((kind, places), (transfers, lines, cores)) in alike.into_iter().take(SHOWN) {
            let places: Vec<String> = places.into_iter().map(Place::to_string).collect();
            rows.push(vec![
                grouped(transfers),
                grouped(lines),
                cores.to_string(),
                kind.to_string(),
                places.join(", "),
            ]);
        }
        writeln!(f, "\nContended cache lines")?;
        table::write(f, &rows, &[3, 4])
    }

    fn write_counters(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let counters = [
            (self.counters.same_address_kills, "same-address kills"),
            (self.counters.same_address_stalls, "same-address stalls"),
            (self.counters.load_forwardings, "load-to-load forwardings"),
            (self.counters.l1_load_misses, "L1 load misses"),
            (self.counters.mispredictions, "mispredicted branches"),
        ];
        let row = |(count, name): (u64, &str)| {
            vec![format!("{:.2}", self.per_thousand_uops(count)), name.to_owned()]
        };
        writeln!(f, "\nFor each 1,000 uOPs")?;
        table::write(f, &counters.map(row), &[1])
    }
}

/// The causes that took any cycles, the costliest first.
pub fn largest_first(causes: &BTreeMap<Cause, u64>) -> impl Iterator<Item = (Cause, u64)> {
    let mut causes: Vec<(Cause, u64)> =
        causes.clone().into_iter().filter(|&(_, cycles)| cycles > 0).collect();
    causes.sort_by_key(|&(_, cycles)| Reverse(cycles));
    causes.into_iter()
}
