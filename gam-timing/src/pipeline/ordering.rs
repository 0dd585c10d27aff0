//! Turns fences and one-way orderings into what each access must wait for.
//!
//! Loads and stores are numbered in program order, so "every store before this fence" is a count.
//! A store reaches memory only after it commits. That alone gives FenceLS, BrSt and AddrSt, and since
//! a fence commits only when it is done, FenceSS too.

use gam_model::{Fence, Model};

use super::window::Seq;
use crate::{Access, Op, Site, Uop};

/// Where a uOP stands among the accesses, and which of them it must follow.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Guards {
    /// How many loads and updates precede it.
    pub(super) older_loads: u64,
    /// How many stores precede it.
    pub(super) older_stores: u64,
    /// This many loads must be done first.
    pub(super) after_loads: u64,
    /// This many stores must have reached memory first.
    pub(super) after_stores: u64,
    /// This acquire must be done first.
    pub(super) after_acquire: Seq,
    /// The fence or access that is charged for the wait.
    pub(super) blame: Site,
}

/// The orderings that the thread has asked for so far.
#[derive(Default)]
pub(super) struct Barriers {
    /// The guards of a plain load that came next.
    next: Guards,
    /// How many stores there were up to the latest strong one.
    strong_stores: u64,
    /// The same for the latest acquire store.
    acquire_stores: u64,
    /// The same for the latest modelled store.
    tagged_stores: u64,
}

impl Barriers {
    /// The guards of the next uOP in program order.
    #[inline]
    pub(super) fn admit(&mut self, uop: &Uop, seq: Seq, variant: Model) -> Guards {
        match &uop.op {
            Op::Load(access) => self.load(access, uop.site, seq, variant),
            Op::Update(access) => {
                let guards = self.load(access, uop.site, seq, variant);
                let all = is_strong(variant) || access.order.release;
                if all { self.after_every_store(guards, uop.site) } else { guards }
            }
            Op::Store(access, _) => self.store(access, uop.site, variant),
            Op::Fence(fence) => self.fence(*fence, uop.site, variant),
            _ => self.next,
        }
    }

    fn after_every_store(&self, guards: Guards, blame: Site) -> Guards {
        Guards { after_stores: self.next.older_stores, blame, ..guards }
    }

    fn load(&mut self, access: &Access, site: Site, seq: Seq, variant: Model) -> Guards {
        let mut guards = self.next;
        let stores = match variant {
            // Other loads run ahead and are killed if need be, but a value is handed out for good.
            Model::Sc if access.tag.is_some() => self.tagged_stores,
            Model::Sc => 0,
            _ if access.order.release => guards.older_stores,
            _ if access.order.strong => self.strong_stores,
            _ => 0,
        };
        if stores > guards.after_stores {
            guards = Guards { after_stores: stores, blame: site, ..guards };
        }
        self.next.older_loads += 1;
        if access.order.acquire && !is_strong(variant) {
            self.next = Guards { after_acquire: seq, blame: site, ..self.next };
        }
        guards
    }

    fn store(&mut self, access: &Access, site: Site, variant: Model) -> Guards {
        let guards = if is_strong(variant) || access.order.release {
            self.after_every_store(self.next, site)
        } else {
            let strong = if access.order.strong { self.strong_stores } else { 0 };
            Guards { after_stores: strong.max(self.acquire_stores), ..self.next }
        };
        self.next.older_stores += 1;
        let count = self.next.older_stores;
        if access.order.strong {
            self.strong_stores = count;
        }
        if access.order.acquire {
            self.acquire_stores = count;
            self.next = self.after_every_store(self.next, site);
        }
        if access.tag.is_some() {
            self.tagged_stores = count;
        }
        guards
    }

    /// A fence's own guards say when it may commit.
    fn fence(&mut self, fence: Fence, site: Site, variant: Model) -> Guards {
        let store_load = fence.contains(Fence::SL) && variant != Model::Sc;
        let store_store = fence.contains(Fence::SS) && !is_strong(variant);
        if fence.contains(Fence::LL) && !is_strong(variant) {
            self.next = Guards { after_loads: self.next.older_loads, blame: site, ..self.next };
        }
        if store_load {
            self.next = self.after_every_store(self.next, site);
        }
        let after_stores = if store_load || store_store { self.next.older_stores } else { 0 };
        Guards { after_stores, blame: site, ..self.next }
    }
}

/// Whether the variant keeps loads in order, and stores too, without being asked.
#[inline]
pub(super) fn is_strong(variant: Model) -> bool {
    matches!(variant, Model::Sc | Model::Tso)
}
