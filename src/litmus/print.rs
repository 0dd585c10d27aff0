//! The three forms of output: herd7's log, a table of models, and JSON.

use std::fmt::Write;

use gam_litmus::{Engine, FileReport, Options, Report, Run};
use gam_report::printable;

use super::Args;
use super::inputs::Input;

/// The width of a model's column: the longest observation, and a mark.
const COLUMN: usize = "Sometimes*".len();

pub(super) enum Printer {
    Log,
    Table(Table),
    Json(Report),
}

pub(super) struct Table {
    models: Vec<&'static str>,
    /// The width of the first column.
    width: usize,
    /// Whether a cell has the mark of an incomplete search.
    marked: bool,
}

impl Printer {
    pub fn new(args: &Args, options: &[Options], inputs: &[Input]) -> Self {
        if args.json {
            return Self::Json(Report::default());
        }
        if options.len() == 1 {
            return Self::Log;
        }
        let width =
            inputs.iter().map(|input| printable(&input.name()).chars().count()).max().unwrap_or(0);
        let models = options.iter().map(|options| options.model.name()).collect();
        Self::Table(Table { models, width: width.max("File".len()), marked: false })
    }

    pub fn heading(&self) -> String {
        match self {
            Self::Table(table) => table.row("File", table.models.iter().copied().map(String::from)),
            Self::Log | Self::Json(_) => String::new(),
        }
    }

    pub fn entry(&mut self, file: FileReport) -> String {
        match self {
            Self::Log => {
                file.runs.iter().map(|run| format!("{}{}\n", run.outcomes, why(run))).collect()
            }
            Self::Table(table) => table.entry(&file),
            Self::Json(report) => {
                report.tests.push(file);
                String::new()
            }
        }
    }

    pub fn ending(&self) -> String {
        match self {
            Self::Table(Table { marked: true, .. }) => {
                "* Some executions were left out. Run one model to see which.\n".to_owned()
            }
            Self::Json(report) => report.to_json(),
            Self::Log | Self::Table(_) => String::new(),
        }
    }
}

impl Table {
    fn entry(&mut self, file: &FileReport) -> String {
        let is_partial = |run: &Run| !run.outcomes.left_out.is_empty();
        self.marked |= file.runs.iter().any(is_partial);
        let cell = |column: usize| match file.runs.get(column) {
            Some(run) if is_partial(run) => format!("{}*", run.outcomes.observation()),
            Some(run) => run.outcomes.observation().to_owned(),
            None => "error".to_owned(),
        };
        let mut text = self.row(&printable(&file.file), (0..self.models.len()).map(cell));
        for run in file.runs.iter().filter(|run| run.explanation.is_some()) {
            let _ = writeln!(text, "\nUnder {}\n{}", run.model, why(run).trim_end());
        }
        text
    }

    fn row(&self, first: &str, cells: impl Iterator<Item = String>) -> String {
        let mut row =
            first.to_owned() + &" ".repeat(self.width.saturating_sub(first.chars().count()));
        row.extend(cells.map(|cell| format!("  {cell:COLUMN$}")));
        format!("{}\n", row.trim_end())
    }
}

/// The explanation, with the machine's steps if the machine ran the test.
fn why(run: &Run) -> String {
    match &run.explanation {
        Some(explanation) if run.engine == Engine::Machine => format!("{explanation:#}"),
        Some(explanation) => explanation.to_string(),
        None => String::new(),
    }
}
