//! The user's part of a call stack.

use std::backtrace::Backtrace;
use std::path;

use gam_report::Frame;

/// Crates that only lead into the runtime, or from it into a closure.
const PLUMBING: [&str; 6] = ["gam_rt::", "gam_trace::", "std::", "core::", "alloc::", "__rust"];

/// std names the last by way of `std/src/../..`, which Windows resolves in an absolute path.
const STD_FOLDERS: [&str; 4] = ["std", "core", "alloc", "backtrace"];

/// The frames of one modelled thread, the innermost first. std offers them only as text.
pub(crate) fn frames(backtrace: &Backtrace) -> Vec<Frame> {
    let mut frames: Vec<Frame> = Vec::new();
    for line in backtrace.to_string().lines().map(str::trim) {
        if let Some(place) = line.strip_prefix("at ") {
            frames.last_mut().into_iter().for_each(|frame| frame.place = Some(place.to_owned()));
        } else {
            let numbered = line.split_once(": ").filter(|(n, _)| n.parse::<usize>().is_ok());
            let function = numbered.map_or(line, |(_, function)| function);
            // An inlined function has its bare name, and then all its generic arguments.
            let bare = function.split('<').next().filter(|name| !name.is_empty());
            frames.push(Frame { function: bare.unwrap_or(function).to_owned(), place: None });
        }
    }
    let is_below =
        |frame: &Frame| is_of(frame, "generator::") || file(frame).contains("/generator-0.");
    // `generator` is also at the top of a panic's stack, as it has a hook.
    let frames = frames.into_iter().skip_while(|frame| is_below(frame) || !is_users(frame));
    frames.take_while(|frame| !is_below(frame)).filter(is_users).collect()
}

fn is_of(frame: &Frame, prefix: &str) -> bool {
    frame.function.trim_start_matches('<').starts_with(prefix)
}

/// A frame's place, from the root and with forward slashes.
fn file(frame: &Frame) -> String {
    let path = frame.place.as_ref().and_then(|place| path::absolute(place).ok());
    path.unwrap_or_default().to_string_lossy().replace('\\', "/")
}

/// An inlined function has no path, so only its file tells whose it is.
fn is_users(frame: &Frame) -> bool {
    let file = file(frame);
    let package = file.rsplit_once("/src/").and_then(|(package, _)| package.rsplit('/').next());
    let is_package = |name: &str| {
        let rest = package.and_then(|package| package.strip_prefix(name));
        rest.is_some_and(|rest| {
            rest.is_empty() || rest.starts_with(concat!("-", env!("CARGO_PKG_VERSION_MAJOR"), "."))
        })
    };
    let is_std = STD_FOLDERS.iter().any(|folder| file.contains(&format!("/library/{folder}/")));
    !(is_std
        || is_package("gam-rt")
        || is_package("gam-trace")
        || frame.function == "<unknown>"
        || PLUMBING.iter().any(|prefix| is_of(frame, prefix)))
}
