//! Several programs or variants side by side, across core counts.

use std::collections::BTreeSet;
use std::fmt;

use gam_report::printable;
use serde::{Deserialize, Serialize};

use super::summary::ACCESSES_ONLY;
use super::{Estimate, table};
use crate::Feed;

/// Estimates to compare. Its [`Display`](fmt::Display) form is a table with a column for each core
/// count. It shows throughput if every run counted operations, and cycles otherwise.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Comparison {
    /// What is being compared.
    pub title: String,
    /// The contenders, in the order in which they were first added.
    pub rows: Vec<Row>,
}

/// One contender of a [`Comparison`].
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Row {
    /// Its name.
    pub label: String,
    /// Its runs, by rising core count.
    pub estimates: Vec<Estimate>,
}

impl Row {
    /// Its run on this many cores.
    pub fn on(&self, cores: usize) -> Option<&Estimate> {
        self.estimates.iter().find(|estimate| estimate.cores == cores)
    }
}

/// What the cells of a comparison show.
#[derive(Clone, Copy)]
pub(super) enum Metric {
    Throughput,
    Cycles,
}

impl Metric {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Throughput => "million operations a second",
            Self::Cycles => "cycles",
        }
    }

    pub(super) fn of(self, estimate: &Estimate) -> f64 {
        match self {
            Self::Throughput => estimate.throughput().unwrap_or(0.0) / 1e6,
            Self::Cycles => estimate.cycles as f64,
        }
    }

    pub(super) fn show(self, value: f64) -> String {
        match self {
            Self::Throughput => format!("{value:.2}"),
            Self::Cycles => table::grouped(value as u64),
        }
    }
}

impl Comparison {
    /// A comparison of nothing yet.
    pub fn new(title: impl Into<String>) -> Self {
        Self { title: title.into(), rows: Vec::new() }
    }

    /// Adds a run to the row with this label. It replaces an earlier run on as many cores.
    pub fn add(&mut self, label: impl Into<String>, estimate: Estimate) {
        let label = label.into();
        let index = self.rows.iter().position(|row| row.label == label).unwrap_or_else(|| {
            self.rows.push(Row { label, estimates: Vec::new() });
            self.rows.len() - 1
        });
        let estimates = &mut self.rows[index].estimates;
        match estimates.binary_search_by_key(&estimate.cores, |other| other.cores) {
            Ok(same) => estimates[same] = estimate,
            Err(place) => estimates.insert(place, estimate),
        }
    }

    pub(super) fn estimates(&self) -> impl Iterator<Item = &Estimate> {
        self.rows.iter().flat_map(|row| &row.estimates)
    }

    pub(super) fn core_counts(&self) -> BTreeSet<usize> {
        self.estimates().map(|estimate| estimate.cores).collect()
    }

    pub(super) fn metric(&self) -> Metric {
        let counted = self.estimates().all(|estimate| estimate.operations > 0);
        if counted { Metric::Throughput } else { Metric::Cycles }
    }

    pub(super) fn caveat(&self) -> Option<&'static str> {
        self.estimates().any(|estimate| estimate.feed == Feed::Accesses).then_some(ACCESSES_ONLY)
    }
}

impl fmt::Display for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (metric, counts) = (self.metric(), self.core_counts());
        let header = counts.iter().map(usize::to_string);
        let mut rows: Vec<Vec<String>> =
            vec![["cores".to_owned()].into_iter().chain(header).collect()];
        for row in &self.rows {
            let cell =
                |&cores: &usize| row.on(cores).map_or("-".into(), |e| metric.show(metric.of(e)));
            rows.push([printable(&row.label)].into_iter().chain(counts.iter().map(cell)).collect());
        }
        writeln!(f, "{} ({})", printable(&self.title), metric.name())?;
        table::write(f, &rows, &[0])?;
        self.caveat().map_or(Ok(()), |caveat| writeln!(f, "{caveat}"))
    }
}
