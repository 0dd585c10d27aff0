//! What a program can tell the measurement. Outside a timed run none of it does anything.

use std::panic::Location;

use gam_timing::{Mark, Op, Unit, Uop};

use super::driver::WORK;
use crate::rt::{self, Site};

/// Calls `f` as a measured region.
///
/// Once a run has one, only the cycles in which some thread is in a region count, with all that
/// every core does in them. Regions may nest, overlap and repeat.
#[inline]
#[track_caller]
pub fn measure<R>(f: impl FnOnce() -> R) -> R {
    mark(Mark::Begin);
    let result = f();
    mark(Mark::End);
    result
}

/// Counts one of the program's own operations, for [`throughput`](super::Estimate::throughput).
#[inline]
#[track_caller]
pub fn operation() {
    mark(Mark::Operation);
}

/// Stands for this many simple instructions, each of which needs the result of the last.
#[inline]
#[track_caller]
pub fn work(instructions: u64) {
    let step = Uop::new(Op::Compute(Unit::IntAlu)).reads(WORK).writes(WORK);
    emit(step, instructions, Location::caller());
}

#[inline(always)]
#[track_caller]
fn mark(mark: Mark) {
    emit(Uop::new(Op::Mark(mark)), 1, Location::caller());
}

#[inline(always)]
fn emit(uop: Uop, count: u64, site: Site) {
    rt::try_enter(|context| {
        let context = context?;
        for _ in 0..count {
            let mut runtime = context.runtime();
            runtime.driver.timer()?.emit(uop, site);
            context.proceed(runtime);
        }
        Some(())
    });
}
