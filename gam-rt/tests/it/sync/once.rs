use std::panic::catch_unwind;

use gam_rt::model::{Builder, LeftOut};
use gam_rt::sync::atomic::{AtomicU32, Ordering::*};
use gam_rt::sync::{Arc, LazyLock, Mutex, Once, OnceLock};
use gam_rt::{model, outcomes};

use super::{runs, team};
use crate::support::fails_with;

fn unwind<T>() -> T {
    std::panic::resume_unwind(Box::new(()))
}

#[test]
fn any_one_thread_calls_and_all_see_its_work() {
    static ONCE: Once = Once::new();
    let counted = runs(|| {
        let calls = AtomicU32::new(0);
        team::<3, _>(|_| {
            ONCE.call_once(|| _ = calls.fetch_add(1, Relaxed));
            assert_eq!(calls.load(Relaxed), 1);
        });
    });
    assert_eq!(counted, (3, 0));
}

#[test]
fn is_completed_and_wait_acquire() {
    let seen = outcomes(|| {
        let (once, data) = (Once::new(), AtomicU32::new(0));
        team::<3, _>(|me| {
            match me {
                0 => once.call_once(|| data.store(1, Relaxed)),
                1 => once.wait(),
                _ if once.is_completed() => {}
                _ => return None,
            }
            Some(data.load(Relaxed))
        })
    });
    assert_eq!(seen, [[Some(1), Some(1), None], [Some(1); 3]].into());
}

#[test]
fn a_panic_poisons_a_once_until_a_call_is_forced() {
    let poisoned = || {
        let once = Once::new();
        assert!(catch_unwind(|| once.call_once(unwind)).is_err() && !once.is_completed());
        once
    };
    fails_with(&["previously been poisoned"], || model(move || poisoned().call_once(|| ())));
    fails_with(&["previously been poisoned"], || model(move || poisoned().wait()));
    model(move || {
        let once = poisoned();
        team::<2, _>(|me| match me {
            0 => once.wait_force(),
            _ => once.call_once_force(|state| assert!(state.is_poisoned())),
        });
        once.call_once(|| unreachable!());
    });
}

#[test]
fn a_call_within_the_call_deadlocks() {
    static ONCE: Once = Once::new();
    fails_with(&["deadlock", "call_once"], || model(|| ONCE.call_once(|| ONCE.call_once(|| ()))));
}

#[test]
fn a_static_once_lock_starts_afresh_and_its_values_stay_valid() {
    static NAME: OnceLock<String> = OnceLock::new();
    let seen = outcomes(|| {
        team::<3, _>(|me| match me {
            0 => NAME.get().map(String::as_str),
            1 => NAME.set("set".into()).ok().map(|()| NAME.wait().as_str()),
            _ => Some(NAME.get_or_init(|| "init".into()).as_str()),
        })
    });
    let (set, init) = (Some("set"), Some("init"));
    assert_eq!(seen, [[None, set, set], [set; 3], [None, None, init], [init, None, init]].into());
}

#[test]
fn a_once_lock_stays_empty_after_a_panic_or_a_take() {
    model(|| {
        let mut cell = OnceLock::<Arc<u8>>::new();
        assert!(catch_unwind(|| cell.get_or_init(unwind)).is_err());
        assert_eq!(format!("{cell:?}"), "OnceLock(<uninit>)");
        assert_eq!((cell.set(1.into()), cell.set(2.into())), (Ok(()), Err(2.into())));
        assert_eq!(cell.clone(), OnceLock::from(Arc::new(1)));
        assert_eq!(cell.take(), Some(1.into()));
        assert_eq!((cell.get(), **cell.get_or_init(|| 3.into())), (None, 3));
        *cell.get_mut().unwrap() = 4.into();
        assert_eq!(format!("{cell:?}"), "OnceLock(4)");
    });
}

#[test]
fn a_static_lazy_lock_starts_afresh() {
    static LOG: LazyLock<Mutex<Vec<usize>>> = LazyLock::new(|| Mutex::new(vec![9]));
    let seen = outcomes(|| {
        assert!(LazyLock::get(&LOG).is_none());
        team::<2, _>(|me| LOG.lock().unwrap().push(me));
        LOG.lock().unwrap().clone()
    });
    assert_eq!(seen, [vec![9, 0, 1], vec![9, 1, 0]].into());
}

#[test]
fn a_lazy_lock_can_be_forced_mutably_and_poisoned() {
    model(|| {
        let mut lazy = LazyLock::new(|| 1);
        assert!(LazyLock::get_mut(&mut lazy).is_none());
        *lazy += 1;
        assert_eq!((*lazy, format!("{lazy:?}")), (2, "LazyLock(2)".to_owned()));
    });
    fails_with(&["LazyLock instance has previously been poisoned"], || {
        model(|| {
            let lazy = LazyLock::<u8>::new(unwind);
            assert!(catch_unwind(|| *lazy).is_err());
            let _ = *lazy;
        });
    });
}

#[test]
fn what_a_static_may_own_is_no_leak_but_is_mentioned() {
    static SHARED: LazyLock<Arc<u8>> = LazyLock::new(|| Arc::new(1));
    let summary = Builder::new().run(|| assert_eq!(**SHARED, 1));
    assert!(matches!(summary.left_out[..], [LeftOut::Leak { .. }]), "{summary}");
}
