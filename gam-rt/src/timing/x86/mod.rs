//! Feeds the cores every x86-64 instruction that a thread executes.
//!
//! `stream` takes the tracer's batches. It has `crack` make each instruction's uOPs, `routines`
//! stand in for the C library, and `gate` leave out what it takes to call gam-rt.

mod code;
mod crack;
mod gate;
mod registers;
mod routines;
mod stream;

use std::ffi::c_void;
use std::path::Path;
use std::ptr;

use gam_timing::Place;
use gam_trace::{Error, Tracer};

pub(super) use code::Code;
pub(super) use stream::Stream;

pub(super) fn tracer() -> Result<Tracer, Error> {
    Tracer::with_native_calls(&routines::native())
}

/// The source line of an instruction, or else its function.
///
/// Of the functions that were inlined there, the innermost that is the user's own counts.
pub(super) fn locate(address: u64) -> Option<Place> {
    let (mut lines, mut function) = (Vec::new(), None);
    // `resolve` takes a return address, and looks one byte before it.
    backtrace::resolve(ptr::without_provenance_mut::<c_void>(address as usize + 1), |symbol| {
        lines.extend(symbol.filename().map(Path::to_owned).zip(symbol.lineno()));
        function = symbol.name().map(|name| Place::named(format!("{name:#}")));
    });
    let own = lines.iter().find(|(file, _)| !is_library(file));
    let folder = std::env::current_dir().unwrap_or_default();
    let shortest = |file: &Path| file.strip_prefix(&folder).unwrap_or(file).display().to_string();
    own.map(|(file, line)| Place::new(shortest(file), *line)).or(function)
}

fn is_library(file: &Path) -> bool {
    let gam_rt = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    file.starts_with("/rustc") || file.starts_with("/rust/deps") || file.starts_with(gam_rt)
}
