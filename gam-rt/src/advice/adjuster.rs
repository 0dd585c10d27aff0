//! Finds the knobs of each call that a run makes, and what the trial has turned them to.

use std::collections::BTreeSet;
use std::ptr;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use gam_advice::{Argument, Knob, KnobKind, Library, Means, Role, Strength, Usage};
use gam_model::ThreadId;
use gam_report::Place;
use rustc_hash::FxHashMap;

use super::Overrides;
use super::stack::{Fingerprint, Stack};
use crate::rt::Site;
use crate::sync::atomic::common::load_part;

/// An access or fence, as the program wrote it. A fence's ordering is its `load`.
#[derive(Clone, Copy)]
pub(crate) struct Call {
    pub name: &'static str,
    pub site: Site,
    pub load: Option<Ordering>,
    pub store: Option<Ordering>,
}

/// A call, as the trial wants it.
#[derive(Clone, Copy)]
pub(crate) struct Adjustment {
    pub load: Option<Ordering>,
    pub store: Option<Ordering>,
    pub before: Insertion,
    pub after: Insertion,
}

/// What a trial puts on one side of a call.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Insertion {
    pub fence: Option<Ordering>,
    pub means: Option<Means>,
}

/// The site's address, and the rest of a [`Call`].
type CallKey = (usize, &'static str, Option<Ordering>, Option<Ordering>);

/// A thread's own frames, and the number of the spawn that started it.
type StackKey = (Fingerprint, Option<usize>);

/// What is known of a call.
enum Route {
    /// Its orderings are found without a call stack, so none is taken.
    Fixed(Adjustment),
    ByStack(FxHashMap<StackKey, Adjustment>),
}

/// One runtime's part of a trial.
pub(crate) struct Adjuster {
    overrides: Arc<Overrides>,
    library: Library,
    routes: FxHashMap<CallKey, Route>,
    /// Each distinct spawn, with the one that started the spawning thread.
    spawns: Vec<(Stack, Option<usize>)>,
    spawn_numbers: FxHashMap<StackKey, usize>,
    /// By thread of the current run: the number of its spawn.
    started_by: FxHashMap<ThreadId, usize>,
}

impl Adjuster {
    pub fn new(overrides: Arc<Overrides>) -> Self {
        Self {
            library: Library::new(&overrides.scene.root),
            overrides,
            routes: FxHashMap::default(),
            spawns: Vec::new(),
            spawn_numbers: FxHashMap::default(),
            started_by: FxHashMap::default(),
        }
    }

    pub fn is_aside(&self) -> bool {
        self.overrides.is_aside
    }

    /// A closure may have captured a parameter of any function that was under way at its spawn.
    #[cold]
    pub fn spawn(&mut self, parent: ThreadId, child: ThreadId) {
        let lineage = self.started_by.get(&parent).copied();
        let number =
            self.spawn_numbers.entry((Fingerprint::take(), lineage)).or_insert_with(|| {
                self.spawns.push((Stack::take(), lineage));
                self.spawns.len() - 1
            });
        self.started_by.insert(child, *number);
    }

    pub fn adjust(&mut self, thread: ThreadId, call: Call) -> Adjustment {
        let key = (ptr::from_ref(call.site).addr(), call.name, call.load, call.store);
        let lineage = self.started_by.get(&thread).copied();
        let stack = match self.routes.get(&key) {
            Some(Route::Fixed(adjustment)) => return *adjustment,
            Some(Route::ByStack(known)) => {
                let stack = (Fingerprint::take(), lineage);
                if let Some(adjustment) = known.get(&stack) {
                    return *adjustment;
                }
                Some(stack)
            }
            None => None,
        };
        let (adjustment, needs_stack) = self.discover(call, lineage);
        let fresh = if needs_stack {
            Route::ByStack(FxHashMap::default())
        } else {
            Route::Fixed(adjustment)
        };
        if let (Route::ByStack(known), Some(stack)) =
            (self.routes.entry(key).or_insert(fresh), stack)
        {
            known.insert(stack, adjustment);
        }
        adjustment
    }

    /// Also tells whether the answer depends on the call stack.
    fn discover(&mut self, call: Call, lineage: Option<usize>) -> (Adjustment, bool) {
        let Self { overrides, library, spawns, .. } = self;
        let (scene, request) = (&overrides.scene, &overrides.request);
        let place = Place::from(call.site);
        let usage =
            |role| Usage { calls: BTreeSet::from([(place.clone(), role)]), ..Usage::default() };
        let mut own: Option<Stack> = None;
        let mut frames = || {
            let spawns =
                std::iter::successors(lineage, |&spawn| spawns[spawn].1).map(|it| &spawns[it].0);
            let stacks = [&*own.get_or_insert_with(Stack::take)].into_iter().chain(spawns);
            stacks.chain([&scene.stack]).flat_map(Stack::frames).cloned().collect()
        };
        let mut turn = |order: Ordering, role| {
            let (written, test) = (order.into(), scene.check.test.as_deref());
            let (method, check) = (call.name, &scene.check.place);
            let argument = Argument { call: &place, method, role, value: written, check, test };
            let (knob, usage) = match library.trace(argument, &mut frames) {
                Some(it) => (
                    Knob { place: it.place, kind: KnobKind::Name, written },
                    Usage { is_passed: it.is_passed, is_inferred: it.is_inferred, ..usage(role) },
                ),
                None => (
                    Knob { place: place.clone(), kind: KnobKind::Untraced(role), written },
                    Usage { is_passed: true, ..usage(role) },
                ),
            };
            let order = Ordering::from(request.plan.get(&knob));
            overrides.found().catalog.add(knob, usage);
            order
        };
        let is_fence = call.name == "fence";
        let role = if call.name.starts_with("store") { Role::Store } else { Role::Update };
        let store = call.store.map(|order| turn(order, role));
        let load = match call.name {
            "compare_and_swap" => store.map(load_part),
            _ => {
                call.load.map(|order| turn(order, if is_fence { Role::Fence } else { Role::Load }))
            }
        };
        let insertion = |side| {
            let gap = Knob::gap(place.clone(), side);
            let fence = Some(request.plan.get(&gap)).filter(|&it| it != Strength::Relaxed);
            let substitute = request.substitute.as_ref().filter(|it| it.gap == gap);
            let is_atomic = load.or(store).is_some();
            if !is_fence && (is_atomic || side == KnobKind::Before) {
                overrides.found().catalog.add(gap, usage(Role::Fence));
            }
            Insertion { fence: fence.map(Ordering::from), means: substitute.map(|it| it.means) }
        };
        let (before, after) = (insertion(KnobKind::Before), insertion(KnobKind::After));
        (Adjustment { load, store, before, after }, own.is_some())
    }
}
