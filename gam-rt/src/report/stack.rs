//! The user's part of a call stack.

use std::backtrace::Backtrace;

use gam_report::Frame;

/// Code that only leads into the runtime, or from it into a closure.
const PLUMBING: [&str; 7] =
    ["gam_rt::", "gam_trace::", "generator::", "std::", "core::", "alloc::", "__rust"];

/// The frames of one modelled thread, the innermost first. std offers them only as text.
pub(super) fn frames(backtrace: &Backtrace) -> Vec<Frame> {
    let mut frames: Vec<Frame> = Vec::new();
    for line in backtrace.to_string().lines().map(str::trim) {
        if let Some(place) = line.strip_prefix("at ") {
            frames.last_mut().into_iter().for_each(|frame| frame.place = Some(place.to_owned()));
        } else {
            let numbered = line.split_once(": ").filter(|(n, _)| n.parse::<usize>().is_ok());
            let function = numbered.map_or(line, |(_, function)| function).to_owned();
            frames.push(Frame { function, place: None });
        }
    }
    let is_below = |frame: &Frame| is_in(frame, "generator::", "/generator-");
    frames.into_iter().take_while(|frame| !is_below(frame)).filter(is_users).collect()
}

/// With line tables alone, a function has no path, and only its file tells whose it is.
fn is_in(frame: &Frame, path: &str, folder: &str) -> bool {
    frame.function.trim_start_matches('<').starts_with(path)
        || frame.place.as_ref().is_some_and(|place| place.replace('\\', "/").contains(folder))
}

fn is_users(frame: &Frame) -> bool {
    let is_own = frame.place.as_ref().is_some_and(|place| {
        let own = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
        std::path::absolute(place).is_ok_and(|place| place.starts_with(own))
    });
    !is_own
        && frame.function != "<unknown>"
        && !PLUMBING.iter().any(|path| is_in(frame, path, "/library/"))
}
