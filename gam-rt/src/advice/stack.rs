//! Call stacks, which tell the callers of a wrapper apart.

use std::backtrace::Backtrace;
use std::sync::OnceLock;

use gam_advice::Frame;

use crate::report;

/// The return addresses of a stack. It is far cheaper to take than the frames are to look up.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct Fingerprint(Vec<usize>);

impl Fingerprint {
    pub fn take() -> Self {
        let mut addresses = Vec::with_capacity(32);
        backtrace::trace(|frame| {
            addresses.push(frame.ip().addr());
            true
        });
        Self(addresses)
    }
}

/// A stack whose frames are looked up when they are first needed. std does that, since its reader
/// of debug info is optimised even in a debug build.
#[derive(Debug)]
pub(super) struct Stack {
    backtrace: Backtrace,
    frames: OnceLock<Vec<Frame>>,
}

impl Stack {
    pub fn take() -> Self {
        Self { backtrace: Backtrace::force_capture(), frames: OnceLock::new() }
    }

    /// The user's frames that have debug info, the innermost first.
    pub fn frames(&self) -> &[Frame] {
        self.frames.get_or_init(|| {
            let places = report::frames(&self.backtrace).into_iter().filter_map(|it| it.place);
            places.filter_map(|place| parse(&place)).collect()
        })
    }

    /// Whether the thread is one on which libtest runs a test.
    pub fn is_of_test(&self) -> bool {
        self.backtrace.to_string().contains(" test::__rust_begin_short_backtrace")
    }
}

/// `FILE:LINE`, or `FILE:LINE:COLUMN`.
fn parse(place: &str) -> Option<Frame> {
    fn split(text: &str) -> Option<(&str, u32)> {
        text.rsplit_once(':').and_then(|(rest, number)| Some((rest, number.parse().ok()?)))
    }
    let (rest, last) = split(place)?;
    let (file, line, column) =
        split(rest).map_or((rest, last, 0), |(file, line)| (file, line, last));
    Some(Frame { file: std::path::absolute(file).ok()?, line, column })
}
