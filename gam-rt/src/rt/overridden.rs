//! Operations under a trial of advice, which runs the test as if its source had been changed.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use gam_advice::Means;
use gam_explore::Content;
use gam_model::{EventId, Fence, Kind};

use super::{Context, Feeds, Operation, Runtime, Site, enter, mapping};
use crate::advice::{Adjuster, Adjustment, Call, Insertion, Overrides};

impl<D> Runtime<D> {
    pub fn with_overrides(mut self, overrides: Option<Arc<Overrides>>) -> Self {
        self.adjuster = overrides.map(|overrides| Box::new(Adjuster::new(overrides)));
        self
    }
}

impl Runtime {
    fn adjust(&mut self, call: Call) -> Adjustment {
        let adjuster = self.adjuster.as_mut().expect("this is a trial");
        adjuster.adjust(self.current, call)
    }

    fn insert(&mut self, Insertion { fence, means }: Insertion, site: Site) {
        if let Some(order) = fence {
            self.driver.fence(self.current, mapping::fence(order), Some(order), site);
        }
        let Some((means, checker)) = means.zip(self.driver.checker()) else { return };
        checker.rely_on_gam();
        let fence = match means {
            Means::FenceLL => Fence::LL,
            Means::FenceLS => Fence::LS,
            Means::FenceSL => Fence::SL,
            Means::FenceSS => Fence::SS,
            Means::Dependency => {
                let graph = checker.search.graph();
                let mut latest = graph.program(self.current).iter().rev().copied();
                let load = latest.find(|&id| matches!(graph[id].kind, Kind::Load | Kind::Update));
                return self.thread().feeds_next = load;
            }
        };
        self.driver.fence(self.current, fence, None, site);
    }

    /// Makes what goes before an access, and returns what feeds its address.
    fn lead_up(&mut self, before: Insertion, site: Site, feeds: Feeds<'_>) -> Vec<EventId> {
        self.insert(before, site);
        feeds.address.iter().copied().chain(self.thread().feeds_next.take()).collect()
    }

    /// Makes what goes before an access to a cell, and returns what feeds its address.
    #[cold]
    pub(super) fn override_plain(
        &mut self,
        name: &'static str,
        site: Site,
        feeds: Feeds<'_>,
    ) -> Vec<EventId> {
        let before = self.adjust(Call { name, site, load: None, store: None }).before;
        self.lead_up(before, site, feeds)
    }

    #[cold]
    pub(super) fn override_fence(&mut self, order: Ordering, site: Site) {
        let Adjustment { load, before, .. } =
            self.adjust(Call { name: "fence", site, load: Some(order), store: None });
        self.insert(before, site);
        self.insert(
            Insertion { fence: load.filter(|&it| it != Ordering::Relaxed), means: None },
            site,
        );
    }
}

/// Has `perform` make an atomic access as the trial wants it.
#[cold]
#[inline(never)]
pub(super) fn access<R>(
    context: &Context,
    operation: &Operation<'_>,
    perform: impl FnOnce(&Operation<'_>) -> R,
) -> R {
    if operation.target.shape.content == Content::Internal {
        return perform(operation);
    }
    let Operation { name, site, load, store, feeds, .. } = *operation;
    let mut runtime = context.runtime();
    let Adjustment { load, store, before, after } =
        runtime.adjust(Call { name, site, load, store });
    let address = runtime.lead_up(before, site, feeds);
    drop(runtime);
    let feeds = Feeds { address: &address, ..feeds };
    let result = perform(&Operation { load, store, feeds, ..*operation });
    if after != Insertion::default() {
        let mut runtime = context.runtime();
        runtime.insert(after, site);
        context.proceed(runtime);
    }
    result
}

/// Whether this run is a trial of advice in the very process that asked for it.
pub(crate) fn is_aside() -> bool {
    enter("outcomes", |context| context.runtime().adjuster.as_ref().is_some_and(|it| it.is_aside()))
}
