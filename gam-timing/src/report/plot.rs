//! A comparison as an SVG line chart.

use gam_report::printable;

use super::{Comparison, Estimate};

const LEFT: f64 = 90.0;
const RIGHT: f64 = 560.0;
const TOP: f64 = 50.0;
const BOTTOM: f64 = 340.0;
const GRID_LINES: u32 = 5;
/// The palette of Okabe and Ito, which readers with any colour vision can tell apart.
const COLOURS: [&str; 7] =
    ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000"];

impl Comparison {
    /// A self-contained SVG chart with a line for each row, over the core counts.
    pub fn to_svg(&self) -> String {
        let (metric, counts) = (self.metric(), self.core_counts());
        let largest = self.estimates().map(|estimate| metric.of(estimate)).fold(0.0, f64::max);
        let step = round_up(largest / f64::from(GRID_LINES));
        let y = |value: f64| BOTTOM - (BOTTOM - TOP) * value / (step * f64::from(GRID_LINES));
        let x = |cores: usize| {
            let before = counts.range(..cores).count() as f64;
            LEFT + (RIGHT - LEFT) * (before + 0.5) / counts.len() as f64
        };

        let mut parts =
            vec![label(LEFT, 26.0, "start", &format!("{} ({})", self.title, metric.name()))];
        for value in (0..=GRID_LINES).map(|line| step * f64::from(line)) {
            parts.push(format!(r##"<path d="M{LEFT} {:.1}H{RIGHT}" stroke="#ddd"/>"##, y(value)));
            parts.push(label(LEFT - 8.0, y(value) + 4.0, "end", &metric.show(value)));
        }
        parts.extend(counts.iter().map(|&n| label(x(n), BOTTOM + 20.0, "middle", &n.to_string())));
        parts.push(label((LEFT + RIGHT) / 2.0, BOTTOM + 40.0, "middle", "cores"));
        parts.extend(self.caveat().map(|caveat| label(LEFT, BOTTOM + 60.0, "start", caveat)));
        for (index, row) in self.rows.iter().enumerate() {
            let colour = COLOURS[index % COLOURS.len()];
            let dashes = 4 * (index / COLOURS.len());
            let pen = format!(
                r#"fill="none" stroke="{colour}" stroke-width="2" stroke-dasharray="{dashes}""#
            );
            let points =
                row.estimates.iter().map(|run: &Estimate| (x(run.cores), y(metric.of(run))));
            let path: Vec<String> = points.clone().map(|(x, y)| format!("{x:.1},{y:.1}")).collect();
            parts.push(format!(r#"<polyline points="{}" {pen}/>"#, path.join(" ")));
            parts.extend(points.map(|(x, y)| {
                format!(r#"<circle cx="{x:.1}" cy="{y:.1}" r="3.5" fill="{colour}"/>"#)
            }));
            let legend = TOP + 20.0 * index as f64;
            parts.push(format!(r#"<path d="M{} {legend}h24" {pen}/>"#, RIGHT + 16.0));
            parts.push(label(RIGHT + 46.0, legend + 4.0, "start", &row.label));
        }

        let longest = self.rows.iter().map(|row| row.label.chars().count()).max().unwrap_or(0);
        let width = RIGHT + 60.0 + 8.0 * longest as f64;
        let height = (BOTTOM + 72.0).max(TOP + 20.0 * self.rows.len() as f64);
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
             viewBox=\"0 0 {width} {height}\" font-family=\"sans-serif\" font-size=\"13\" role=\"img\">\n\
             <title>{}</title>\n<rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n{}\n</svg>\n",
            escape(&self.title),
            parts.join("\n"),
        )
    }
}

/// The least round number that is no less than `value`.
fn round_up(value: f64) -> f64 {
    let power = 10_f64.powf(value.max(0.01).log10().floor());
    let steps = [1.0, 2.0, 3.0, 4.0, 5.0, 8.0].map(|step: f64| step * power);
    steps.into_iter().find(|&step| step >= value).unwrap_or(10.0 * power)
}

fn label(x: f64, y: f64, anchor: &str, words: &str) -> String {
    format!(r#"<text x="{x:.1}" y="{y:.1}" text-anchor="{anchor}">{}</text>"#, escape(words))
}

fn escape(words: &str) -> String {
    printable(words).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}
