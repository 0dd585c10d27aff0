//! The page of a timing report.

use gam_timing::{Cause, Comparison, Estimate, LineCost, Report, largest_first};

use super::model::{Bar, Block, Section};

pub(super) fn sections(report: &Report) -> Vec<Section> {
    match report {
        Report::Estimate(one) => vec![estimate("Timing estimate".to_owned(), one)],
        Report::Comparison(many) => comparison(many),
        _ => {
            let blocks = vec![summary(report.to_string())];
            vec![Section { title: "Timing".to_owned(), subtitle: String::new(), blocks }]
        }
    }
}

fn summary(text: String) -> Block {
    Block::Text { title: "Summary".to_owned(), text }
}

fn comparison(comparison: &Comparison) -> Vec<Section> {
    let plot = Block::Plot { title: "By core count".to_owned(), svg: comparison.to_svg() };
    let overview = Section {
        title: comparison.title.clone(),
        subtitle: "Choose a run above for its cost by line.".to_owned(),
        blocks: vec![plot, summary(comparison.to_string())],
    };
    let runs = comparison.rows.iter().flat_map(|row| {
        row.estimates
            .iter()
            .map(|run| estimate(format!("{}, cores: {}", row.label, run.cores), run))
    });
    [overview].into_iter().chain(runs).collect()
}

fn estimate(title: String, estimate: &Estimate) -> Section {
    let total = (estimate.cycles as f64 * estimate.cores as f64).max(1.0);
    let bar =
        |label, amount: u64, remark| Bar { label, share: amount as f64 / total, amount, remark };
    let cause = |(cause, cycles): (Cause, u64)| bar(cause.to_string(), cycles, String::new());
    let line = |line: &LineCost| {
        let causes =
            largest_first(&line.causes).map(|(cause, cycles)| format!("{cause}: {cycles}"));
        let parts: Vec<String> = causes.chain([format!("misses: {}", line.misses)]).collect();
        bar(line.place.to_string(), line.cycles(), parts.join(", "))
    };
    let charts: [(&str, Vec<Bar>); 2] = [
        ("Where the cycles went", largest_first(&estimate.causes).map(cause).collect()),
        ("Cycles by source line", estimate.lines.iter().map(line).collect()),
    ];
    let charts = charts.into_iter().filter(|(_, bars)| !bars.is_empty());
    let charts = charts.map(|(title, bars)| Block::Bars { title: title.to_owned(), bars });
    let text = estimate.to_string();
    let subtitle = text.lines().next().unwrap_or_default().to_owned();
    Section { title, subtitle, blocks: charts.chain([summary(text)]).collect() }
}
