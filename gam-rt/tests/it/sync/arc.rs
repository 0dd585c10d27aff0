use std::any::Any;
use std::fs::File;
use std::io::{Read, Seek, SeekFrom, Write};
use std::mem;
use std::task::{Wake, Waker};

use gam_rt::cell::UnsafeCell;
use gam_rt::sync::atomic::{AtomicBool, AtomicUsize, Ordering::*};
use gam_rt::sync::{Arc, Weak};
use gam_rt::{model, outcomes, thread};

use super::{executions, runs};
use crate::support::fails_with;

/// Gives each of `N` new threads an owner of the value, and keeps none.
fn share<const N: usize, T: 'static, R: 'static>(
    arc: Arc<T>,
    body: fn(usize, Arc<T>) -> R,
) -> [R; N] {
    let owners: [_; N] = std::array::from_fn(|me| (me, arc.clone()));
    drop(arc);
    owners.map(|(me, arc)| thread::spawn(move || body(me, arc))).map(|t| t.join().unwrap())
}

#[test]
fn clones_and_drops_add_no_executions() {
    let counted = runs(|| {
        let count = Arc::new(AtomicUsize::new(0));
        share::<3, _, _>(count.clone(), |_, count| count.clone().fetch_add(1, Relaxed));
        assert_eq!(count.load(Relaxed), 3);
    });
    assert_eq!(counted, (6, 0));
}

#[test]
fn each_thread_is_the_last_to_drop_once() {
    let drop_all = |arc| _ = share::<3, String, _>(arc, |_, arc| drop(arc));
    assert_eq!(runs(move || drop_all(Arc::default())), (3, 0));
    let kept = move || {
        let arc = Arc::default();
        drop_all(Arc::clone(&arc));
    };
    assert_eq!(runs(kept), (1, 0));
    assert_eq!(runs(|| _ = share::<3, u8, _>(Arc::new(0), |_, arc| drop(arc))), (1, 0));
}

#[test]
fn exactly_one_into_inner_gets_the_value() {
    let seen = outcomes(|| share::<3, _, _>(Arc::new(1), |_, arc| Arc::into_inner(arc).is_some()));
    assert_eq!(seen, [[true, false, false], [false, true, false], [false, false, true]].into());
}

#[test]
fn both_try_unwraps_may_fail() {
    let seen = outcomes(|| share::<2, _, _>(Arc::new(1), |_, arc| Arc::try_unwrap(arc).is_ok()));
    assert_eq!(seen, [[false, false], [true, false], [false, true]].into());
}

#[test]
fn the_last_drop_comes_after_every_use() {
    struct Pair([UnsafeCell<u8>; 2]);
    impl Drop for Pair {
        fn drop(&mut self) {
            self.0.iter().for_each(|cell| cell.with_mut(|_| ()));
        }
    }
    let count = executions(|| {
        let pair = Arc::new(Pair([0; 2].map(UnsafeCell::new)));
        share::<2, _, _>(pair, |me, pair| pair.0[me].with_mut(|_| ()));
    });
    assert_eq!(count, 2);
}

#[test]
fn a_drop_that_is_not_the_last_orders_nothing() {
    fails_with(&["race"], || {
        model(|| {
            let (cell, arc) = (Arc::new(UnsafeCell::new(0)), Arc::new(0));
            let (other_cell, other_arc) = (cell.clone(), arc.clone());
            thread::spawn(move || (other_cell.with_mut(|_| ()), drop(other_arc)));
            thread::yield_now();
            drop(arc);
            cell.with(|_| ());
        });
    });
}

#[test]
fn counts_are_exact_when_ordered_and_explored_when_not() {
    let test = |look_early: bool| {
        let arc = Arc::new(0);
        let (other, weak) = (arc.clone(), Arc::downgrade(&arc));
        assert_eq!((Arc::strong_count(&arc), Arc::weak_count(&arc)), (2, 1));
        let peer = thread::spawn(move || drop((other.clone(), other)));
        let early = look_early.then(|| Arc::strong_count(&arc));
        peer.join().unwrap();
        assert_eq!((weak.strong_count(), weak.weak_count()), (1, 1));
        drop(arc);
        assert_eq!((weak.strong_count(), weak.weak_count()), (0, 0));
        early
    };
    assert_eq!(runs(move || _ = test(false)), (1, 0));
    assert_eq!(outcomes(move || test(true)), [1, 2, 3].map(Some).into());
}

#[test]
fn get_mut_acquires_and_strong_count_does_not() {
    let test = |is_alone: fn(&mut Arc<UnsafeCell<u8>>) -> bool| {
        outcomes(move || {
            let mut arc = Arc::new(UnsafeCell::new(0));
            let other = arc.clone();
            thread::spawn(move || other.with_mut(|_| ()));
            is_alone(&mut arc) && arc.with(|_| true)
        })
    };
    assert_eq!(test(|arc| Arc::get_mut(arc).is_some()), [false, true].into());
    fails_with(&["race"], || test(|arc| Arc::strong_count(arc) == 1));
}

#[test]
fn spinning_on_a_count_waits() {
    let count = executions(|| {
        let arc = Arc::new(String::new());
        let other = arc.clone();
        thread::spawn(move || drop(other));
        while Arc::strong_count(&arc) > 1 {}
    });
    assert!(count >= 1);
}

#[test]
fn a_loop_that_clones_still_waits() {
    let count = executions(|| {
        let shared = Arc::new((AtomicBool::new(false), String::new()));
        let other = shared.clone();
        let setter = thread::spawn(move || other.0.store(true, Release));
        while !Arc::clone(&shared).0.load(Acquire) {}
        setter.join().unwrap();
    });
    assert!(count >= 1);
}

#[test]
fn upgrade_races_with_the_last_drop() {
    let seen = outcomes(|| {
        let arc = Arc::new(String::from("here"));
        let weak = Arc::downgrade(&arc);
        let dropper = thread::spawn(move || drop(arc));
        let during = weak.upgrade().map(|text| text.len());
        dropper.join().unwrap();
        assert!(weak.upgrade().is_none());
        during
    });
    assert_eq!(seen, [None, Some(4)].into());
}

#[test]
fn make_mut_clones_for_owners_and_leaves_weaks_behind() {
    model(|| {
        let mut arc = Arc::new(1);
        let (first, other) = (Arc::as_ptr(&arc), arc.clone());
        *Arc::make_mut(&mut arc) += 1;
        let (second, weak) = (Arc::as_ptr(&arc), Arc::downgrade(&arc));
        assert!(first != second && Arc::get_mut(&mut arc).is_none());
        *Arc::make_mut(&mut arc) += 1;
        let third = Arc::as_ptr(&arc);
        *Arc::make_mut(&mut arc) += 1;
        assert!(weak.upgrade().is_none() && third == Arc::as_ptr(&arc));
        assert_eq!((Arc::unwrap_or_clone(other), Arc::unwrap_or_clone(arc)), (1, 4));
    });
}

#[test]
fn new_cyclic_cannot_upgrade_until_it_is_done() {
    struct Node(Weak<Node>);
    model(|| {
        let node = Arc::new_cyclic(|weak: &Weak<Node>| {
            assert!(weak.upgrade().is_none());
            Node(weak.clone())
        });
        assert_eq!((Arc::strong_count(&node), Arc::weak_count(&node)), (1, 1));
        assert!(Arc::ptr_eq(&node.0.upgrade().unwrap(), &node));
        assert!(Weak::<u8>::new().upgrade().is_none());
    });
}

#[test]
fn raw_pointers_and_unsized_values_keep_their_counts() {
    model(|| {
        let text = Arc::into_raw(Arc::<str>::from("text"));
        // SAFETY: the pointer is from `into_raw`, and each owner is given up once.
        let text = unsafe {
            Arc::increment_strong_count(text);
            Arc::increment_strong_count(text);
            Arc::decrement_strong_count(text);
            [Arc::from_raw(text), Arc::from_raw(text)]
        };
        assert_eq!((&*text[0], Arc::strong_count(&text[1])), ("text", 2));
        let any: Arc<dyn Any + Send + Sync> = Arc::from_std(std::sync::Arc::new(3_u8));
        assert_eq!(*any.downcast::<u16>().unwrap_err().downcast::<u8>().unwrap(), 3);
        let empty = [Arc::<[u8]>::default(), Arc::default(), (0..0).collect()];
        assert!(empty.iter().all(|arc| Arc::strong_count(arc) == 1));
    });
}

#[test]
fn a_leak_names_where_the_arc_was_made() {
    let line = format!("arc.rs:{}", line!() + 1);
    fails_with(&["Arc leaked", &line], || model(|| mem::forget(Arc::new(0).clone())));
}

#[test]
fn outside_a_model_it_is_std_s() {
    let arc = Arc::new(5);
    let (inside, weak) = (arc.clone(), Arc::downgrade(&arc));
    model(move || assert_eq!(*inside.clone(), 5));
    assert_eq!(Arc::try_unwrap(arc), Ok(5));
    assert!(weak.upgrade().is_none());
}

/// Each wake reads its cell, and its drop writes that.
#[derive(Default)]
struct Alarm(UnsafeCell<u8>, AtomicUsize);

// SAFETY: the model checks for races.
unsafe impl Sync for Alarm {}

impl Wake for Alarm {
    fn wake(self: std::sync::Arc<Self>) {
        self.0.with(|_| self.1.fetch_add(1, Relaxed));
    }
}

impl Drop for Alarm {
    fn drop(&mut self) {
        self.0.with_mut(|_| ());
    }
}

#[test]
fn a_waker_is_an_owner() {
    model(|| {
        let alarm = Arc::<Alarm>::default();
        let waker = Waker::from(alarm.clone());
        let copy = waker.clone();
        assert!(waker.will_wake(&copy));
        assert_eq!(Arc::strong_count(&alarm), 3);
        waker.wake_by_ref();
        waker.wake();
        drop(copy);
        assert_eq!((Arc::strong_count(&alarm), alarm.1.load(Relaxed)), (1, 2));
    });
    fails_with(&["leak"], || model(|| mem::forget(Waker::from(Arc::<Alarm>::default()))));
}

#[test]
fn the_last_waker_drops_the_value_after_every_wake() {
    let count = executions(|| {
        let waker = Waker::from(Arc::<Alarm>::default());
        let theirs = waker.clone();
        thread::spawn(move || theirs.wake());
        waker.wake();
    });
    assert!(count >= 2, "{count}");
}

#[test]
fn a_shared_file_is_a_file() {
    model(|| {
        let manifest = concat!(env!("CARGO_MANIFEST_DIR"), "/Cargo.toml");
        let (mut file, mut word) = (Arc::new(File::open(manifest).unwrap()), [0; 7]);
        file.clone().seek(SeekFrom::Start(1)).unwrap();
        file.read_exact(&mut word).unwrap();
        assert_eq!(&word, b"package");
        assert!(file.write(b"read-only").is_err());
        #[cfg(unix)]
        {
            use std::os::fd::{AsFd, AsRawFd};
            assert_eq!(AsFd::as_fd(&file).as_raw_fd(), AsRawFd::as_raw_fd(&file));
        }
    });
}
