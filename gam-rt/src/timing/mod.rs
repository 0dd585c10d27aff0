//! Times a closure on modelled out-of-order cores, cycle by cycle.
//!
//! The closure runs once, with the same types as in a check. Simulated time decides how its threads
//! interleave and what each load reads, so the result does not depend on the host.
//!
//! ```
//! use gam_rt::sync::atomic::{AtomicU32, Ordering::Relaxed};
//! use gam_rt::{thread, timing};
//!
//! static HITS: AtomicU32 = AtomicU32::new(0);
//!
//! let count = || (0..100).for_each(|_| _ = HITS.fetch_add(1, Relaxed));
//! let estimate = timing::estimate(|| {
//!     let other = thread::spawn(count);
//!     count();
//!     other.join().unwrap();
//! });
//! println!("{estimate}");
//! assert!(estimate.counters.true_sharing_misses > 0);
//! ```

mod builder;
mod driver;
mod error;
mod hints;
mod progress;
mod record;
mod run;
mod sites;
mod values;

cfg_select! {
    all(feature = "tracing", target_arch = "x86_64", target_os = "linux", target_pointer_width = "64") => {
        #[path = "x86/mod.rs"]
        mod instructions;
    }
    _ => {
        #[path = "portable.rs"]
        mod instructions;
    }
}

pub use builder::Builder;
pub(crate) use driver::Timer;
pub use error::Error;
pub use gam_model::Model;
pub use gam_timing::{
    BranchConfig, CacheConfig, Cause, Comparison, Config, ConfigError, ContendedLine, CoreConfig,
    Counters, Estimate, Feed, Latencies, LineCost, MemoryConfig, Place, ReadError, Report, Row,
    RunError, Units,
};
pub use hints::{measure, operation, work};

/// Times `f` on the paper's processor, with a core for each thread. [`Builder`] has the settings.
///
/// # Panics
///
/// If a thread panics, or the run does not end.
#[track_caller]
pub fn estimate(f: impl FnOnce()) -> Estimate {
    Builder::new().estimate(f)
}
