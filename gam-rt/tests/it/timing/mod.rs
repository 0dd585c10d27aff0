//! Timed runs.

mod agreement;
mod failures;
#[cfg(all(feature = "tracing", target_arch = "x86_64", target_os = "linux"))]
mod instructions;
mod threads;

use gam_rt::timing::{Builder, Feed};

/// A verifying builder for each feed that this build has.
fn feeds() -> impl Iterator<Item = Builder> {
    [Builder::new().feed(Feed::Accesses), Builder::new()].map(|b| b.verify(true)).into_iter()
}

fn accesses() -> Builder {
    Builder::new().feed(Feed::Accesses).verify(true)
}
