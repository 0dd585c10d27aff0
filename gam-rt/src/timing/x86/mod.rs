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
/// Of the functions that were inlined there, the innermost that is the user's own counts, if any is.
pub(super) fn locate(address: u64) -> Option<Place> {
    let (mut lines, mut function) = (Vec::new(), None);
    // `resolve` takes a return address, and looks one byte before it.
    backtrace::resolve(ptr::without_provenance_mut::<c_void>(address as usize + 1), |symbol| {
        lines.extend(symbol.filename().map(Path::to_owned).zip(symbol.lineno()));
        function = symbol.name().map(|name| Place::named(format!("{name:#}")));
    });
    let own = lines.iter().find(|(file, _)| within_library(file).is_none());
    let Some((file, line)) = own.or(lines.first()) else { return function };
    let folder = std::env::current_dir().unwrap_or_default();
    let short = within_library(file).or(file.strip_prefix(folder).ok()).unwrap_or(file);
    Some(Place::new(short.display().to_string(), *line))
}

/// A file of std or of gam-rt, from the name of its crate on.
fn within_library(file: &Path) -> Option<&Path> {
    let package = file.ancestors().find(|folder| folder.ends_with("src"))?.parent()?;
    let name = package.file_name()?.to_str()?;
    let is_ours = ["gam-rt", "gam-trace"].iter().any(|ours| name.starts_with(ours));
    let is_std = file.starts_with("/rustc") || file.starts_with("/rust/deps");
    file.strip_prefix(package.parent()?).ok().filter(|_| is_ours || is_std)
}
