use gam_rt::cell::UnsafeCell;
use gam_rt::sync::{Arc, Barrier};
use gam_rt::{model, outcomes, thread};

use super::{runs, team};
use crate::support::fails_with;

#[test]
fn any_one_thread_leads_each_round() {
    static BARRIER: Barrier = Barrier::new(2);
    let seen = outcomes(|| team::<2, _>(|_| [(); 2].map(|()| BARRIER.wait().is_leader())));
    assert_eq!(seen.len(), 4);
    assert!(seen.iter().all(|[a, b]| a[0] != b[0] && a[1] != b[1]), "{seen:?}");
}

#[test]
fn it_orders_what_is_before_it_with_what_is_after() {
    let counted = runs(|| {
        let shared = Arc::new((Barrier::new(3), [0; 3].map(UnsafeCell::new)));
        for me in 0..3 {
            let shared = shared.clone();
            thread::spawn(move || {
                shared.1[me].with_mut(|_| ());
                shared.0.wait();
                shared.1.iter().for_each(|cell| cell.with(|_| ()));
            });
        }
    });
    assert_eq!(counted, (6, 0));
}

#[test]
fn a_barrier_for_none_or_one_never_blocks() {
    model(|| assert!([0, 1].iter().all(|&size| Barrier::new(size).wait().is_leader())));
}

#[test]
fn a_thread_too_many_deadlocks() {
    fails_with(&["deadlock"], || {
        model(|| {
            let barrier = Barrier::new(2);
            team::<3, _>(|_| barrier.wait());
        });
    });
}
