//! The function units.

use crate::{Config, Cycle, Op, Unit};

/// Units of one kind.
struct Pool {
    /// The cycle in which each can next start a uOP.
    free_at: Box<[Cycle]>,
    pipelined: bool,
}

pub(super) struct FunctionUnits {
    pools: [Pool; 7],
    /// The pool and the latency of each [`Unit`], in the order of its variants.
    routes: [(usize, Cycle); 8],
}

const LOAD_STORE: usize = 6;

impl FunctionUnits {
    pub(super) fn new(config: &Config) -> Self {
        let Config { units, latency, .. } = config;
        let pools = [
            (units.int_alu, true),
            (units.int_mul, true),
            (units.int_div, false),
            (units.fp_alu, true),
            (units.fp_mul, true),
            (units.fp_div, false),
            (units.load_store, true),
        ];
        let routes = [
            (0, latency.int_alu),
            (1, latency.int_mul),
            (2, latency.int_div),
            (3, latency.vector),
            (3, latency.fp_add),
            (4, latency.fp_mul),
            (5, latency.fp_div),
            (5, latency.fp_sqrt),
        ];
        Self {
            pools: pools
                .map(|(n, pipelined)| Pool { free_at: vec![0; n as usize].into(), pipelined }),
            routes: routes.map(|(pool, latency)| (pool, latency.into())),
        }
    }

    /// Starts `op` on a free unit and gives its latency. For an access that is its address's.
    #[inline]
    pub(super) fn claim(&mut self, op: &Op, now: Cycle) -> Option<Cycle> {
        let (pool, latency) = match op {
            Op::Compute(unit) => self.routes[*unit as usize],
            Op::Branch(_) => self.routes[Unit::IntAlu as usize],
            _ => (LOAD_STORE, 1),
        };
        let pool = &mut self.pools[pool];
        let unit = pool.free_at.iter_mut().find(|free_at| **free_at <= now)?;
        *unit = now + if pool.pipelined { 1 } else { latency };
        Some(latency)
    }
}
