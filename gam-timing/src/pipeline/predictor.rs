//! The branch predictor: a tournament of per-branch and global-history counters, a table of
//! indirect targets, and a return-address stack.

use crate::{Branch, BranchConfig, BranchKind};

/// A saturating two-bit counter.
#[derive(Clone, Copy)]
struct Counter(u8);

impl Counter {
    fn says_yes(self) -> bool {
        self.0 >= 2
    }

    fn learn(&mut self, yes: bool) {
        self.0 = if yes { (self.0 + 1).min(3) } else { self.0.saturating_sub(1) };
    }
}

pub(super) struct Predictor {
    local: Box<[Counter]>,
    global: Box<[Counter]>,
    prefer_global: Box<[Counter]>,
    /// The latest conditional outcomes.
    history: u64,
    targets: Box<[u64]>,
    /// A few bits of each of the latest indirect targets.
    path: u64,
    returns: Box<[u64]>,
    top: usize,
}

impl Predictor {
    pub(super) fn new(config: &BranchConfig) -> Self {
        let counters: Box<[Counter]> = vec![Counter(1); config.counters as usize].into();
        Self {
            local: counters.clone(),
            global: counters.clone(),
            prefer_global: counters,
            history: 0,
            targets: vec![0; config.targets as usize].into(),
            path: 0,
            returns: vec![0; config.returns as usize].into(),
            top: 0,
        }
    }

    /// Whether the branch at `pc` is predicted correctly. The predictor then learns its outcome.
    pub(super) fn predicts(&mut self, pc: u64, branch: &Branch) -> bool {
        if matches!(branch.kind, BranchKind::Call | BranchKind::IndirectCall) {
            self.top = (self.top + 1) % self.returns.len();
            self.returns[self.top] = pc.wrapping_add(branch.length.into());
        }
        match branch.kind {
            BranchKind::Jump | BranchKind::Call => true,
            BranchKind::Conditional => self.predicts_direction(pc, branch.taken),
            BranchKind::IndirectJump | BranchKind::IndirectCall => {
                let index = scatter(pc ^ self.path << 32) & (self.targets.len() - 1);
                self.path = (self.path << 4 ^ scatter(branch.target) as u64 & 0xf) & 0xfff;
                std::mem::replace(&mut self.targets[index], branch.target) == branch.target
            }
            BranchKind::Return => {
                let expected = self.returns[self.top];
                self.top = self.top.checked_sub(1).unwrap_or(self.returns.len() - 1);
                expected == branch.target
            }
        }
    }

    fn predicts_direction(&mut self, pc: u64, taken: bool) -> bool {
        let mask = self.local.len() - 1;
        let here = scatter(pc) & mask;
        let with_history = (here ^ self.history as usize) & mask;
        let (local, global) = (self.local[here].says_yes(), self.global[with_history].says_yes());
        let guess = if self.prefer_global[here].says_yes() { global } else { local };
        if local != global {
            self.prefer_global[here].learn(global == taken);
        }
        self.local[here].learn(taken);
        self.global[with_history].learn(taken);
        self.history = self.history << 1 | u64::from(taken);
        guess == taken
    }
}

/// Spreads addresses over a table.
pub(super) fn scatter(address: u64) -> usize {
    (address.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 40) as usize
}
