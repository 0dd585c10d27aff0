//! Running a test under the model, and the settings for that.

mod builder;
mod check;
mod environment;
mod setting;
mod summary;

use std::collections::BTreeSet;

pub use crate::search::Shard;
pub use builder::Builder;
pub use gam_model::{Model, UnknownModel};
pub use setting::{Advise, Dependencies, InvalidSetting, Orderings, Races};
pub use summary::{LeftOut, Summary};

/// Runs `f` once for each execution that the model allows.
///
/// # Panics
///
/// If an execution fails, with a report of it.
#[track_caller]
pub fn model<F: Fn() + Send + Sync + 'static>(f: F) {
    Builder::new().check(f);
}

/// Every value that `f` can return.
///
/// ```
/// use gam_rt::sync::atomic::{AtomicU8, Ordering::Relaxed};
///
/// static X: AtomicU8 = AtomicU8::new(0);
/// let seen = gam_rt::outcomes(|| {
///     gam_rt::thread::spawn(|| X.store(1, Relaxed));
///     X.load(Relaxed)
/// });
/// assert_eq!(seen, [0, 1].into());
/// ```
///
/// # Panics
///
/// If an execution fails, with a report of it.
#[track_caller]
pub fn outcomes<T, F>(f: F) -> BTreeSet<T>
where
    T: Ord + Send + 'static,
    F: Fn() -> T + Send + Sync + 'static,
{
    Builder::new().outcomes(f)
}
