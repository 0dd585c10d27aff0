//! Reports, stored and shown.

mod advice;
mod source;
mod stored;
mod text;

use gam_report::Report;

/// What version 1 wrote for a failure. It must never be rewritten.
const SAMPLE: &str = include_str!("samples/failure.json");

fn sample() -> Report {
    Report::from_json(SAMPLE).unwrap()
}
