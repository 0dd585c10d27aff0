//! Every litmus test of the paper as a closure, with the models that allow its outcome.

use std::ptr;
use std::sync::atomic::Ordering::Relaxed;

use gam_rt::model::Model::{Arm, Gam, Gam0, Sc, Tso};
use gam_rt::model::{Builder, Model};
use gam_rt::sync::atomic::{AtomicPtr, AtomicUsize, fence_ss};
use gam_rt::thread;
use gam_rt::tracked::Tracked;

static A: AtomicUsize = AtomicUsize::new(0);
static B: AtomicUsize = AtomicUsize::new(0);
static C: AtomicUsize = AtomicUsize::new(0);

/// Stands for `b` where that holds an address. At first it points to a location that holds 2.
static POINTER: AtomicPtr<AtomicUsize> = AtomicPtr::new(address(&ELSEWHERE));
static ELSEWHERE: AtomicUsize = AtomicUsize::new(2);

const fn address(of: &'static AtomicUsize) -> *mut AtomicUsize {
    ptr::from_ref(of).cast_mut()
}

fn load(location: &AtomicUsize) -> Tracked<usize> {
    location.load_tracked(Relaxed)
}

/// `Ld [location + r - r]`
fn load_after(location: &AtomicUsize, r: Tracked<usize>) -> Tracked<usize> {
    r.map(|_| location).load_tracked(Relaxed)
}

fn follow(pointer: Tracked<*mut AtomicUsize>) -> Tracked<&'static AtomicUsize> {
    // SAFETY: every pointer here is to a static.
    unsafe { pointer.as_ref_unchecked() }
}

/// Asserts which models let `test` return `outcome`.
#[track_caller]
fn allowed_by<const N: usize>(
    models: &[Model],
    outcome: [usize; N],
    test: fn() -> [Tracked<usize>; N],
) {
    let allows = |&model: &Model| {
        let mut builder = Builder::new();
        (builder.model, builder.verify) = (model, true);
        builder.outcomes(move || test().map(Tracked::untracked)).contains(&outcome)
    };
    assert_eq!([Gam, Gam0, Arm, Tso, Sc].into_iter().filter(allows).collect::<Vec<_>>(), models);
}

const ALL: &[Model] = &[Gam, Gam0, Arm, Tso, Sc];

/// Starts the first processor of most tests: `St [a] 1; FenceSS; St [b] 1`.
fn pass_message() {
    thread::spawn(|| {
        A.store(1, Relaxed);
        fence_ss();
        B.store(1, Relaxed);
    });
}

/// The same with `St [b] a`.
fn pass_pointer() {
    thread::spawn(|| {
        A.store(1, Relaxed);
        fence_ss();
        POINTER.store(address(&A), Relaxed);
    });
}

#[test]
fn dekker() {
    let test = || {
        let first = thread::spawn(|| {
            A.store(1, Relaxed);
            load(&B)
        });
        B.store(1, Relaxed);
        let r2 = load(&A);
        [first.join().unwrap(), r2]
    };
    allowed_by(&[Gam, Gam0, Arm, Tso], [0, 0], test);
    [[0, 1], [1, 0], [1, 1]].into_iter().for_each(|outcome| allowed_by(ALL, outcome, test));
}

#[test]
fn out_of_thin_air() {
    let test = || {
        let copy = |from: &AtomicUsize, to: &AtomicUsize| {
            let r = load(from);
            to.store_tracked(r, Relaxed);
            r
        };
        let first = thread::spawn(move || copy(&A, &B));
        let r2 = copy(&B, &A);
        [first.join().unwrap(), r2]
    };
    allowed_by(&[], [42, 42], test);
    allowed_by(ALL, [0, 0], test);
}

#[test]
fn store_forwarding() {
    let test = || {
        let r1 = load(&ELSEWHERE);
        A.store(1, Relaxed);
        A.store_tracked(r1, Relaxed);
        [load(&A)]
    };
    allowed_by(&[], [1], test);
    allowed_by(ALL, [2], test);
}

#[test]
fn load_speculation() {
    let test = || {
        follow(POINTER.load_tracked(Relaxed)).store(1, Relaxed);
        [load(&ELSEWHERE)]
    };
    allowed_by(&[], [2], test);
    allowed_by(ALL, [1], test);
}

#[test]
fn message_passing_with_an_address_dependency() {
    let test = || {
        pass_pointer();
        [follow(POINTER.load_tracked(Relaxed)).load_tracked(Relaxed)]
    };
    allowed_by(&[], [0], test);
    allowed_by(ALL, [1], test);
}

#[test]
fn message_passing_with_an_artificial_address_dependency() {
    allowed_by(&[], [1, 0], || {
        pass_message();
        let r1 = load(&B);
        [r1, load_after(&A, r1)]
    });
    allowed_by(&[Gam, Gam0, Arm], [1, 0], || {
        pass_message();
        [load(&B), load(&A)]
    });
}

#[test]
fn dependency_through_memory() {
    let test = || {
        pass_message();
        let r1 = load(&B);
        C.store_tracked(r1, Relaxed);
        let r2 = load(&C);
        [r1, r2, load_after(&A, r2)]
    };
    allowed_by(&[], [1, 1, 0], test);
    allowed_by(ALL, [1, 1, 1], test);
}

#[test]
fn message_passing_with_a_prefetch() {
    let test = || {
        pass_pointer();
        [load(&A), follow(POINTER.load_tracked(Relaxed)).load_tracked(Relaxed)]
    };
    allowed_by(&[], [0, 0], test);
    allowed_by(ALL, [0, 1], test);
}

#[test]
fn coherent_read_read() {
    allowed_by(&[Gam0], [1, 0], || {
        thread::spawn(|| A.store(1, Relaxed));
        [load(&A), load(&A)]
    });
}

#[test]
fn loads_with_an_intervening_store() {
    allowed_by(&[Gam, Gam0, Arm], [1, 2, 0], || {
        pass_message();
        let r1 = load(&B);
        B.store(2, Relaxed);
        let r2 = load(&B);
        [r1, r2, load_after(&A, r2)]
    });
}

/// The second processor of RSW and RNSW.
fn read_c_twice() -> [Tracked<usize>; 4] {
    let r1 = load(&B);
    let (r3, r4) = (load_after(&C, r1), load(&C));
    [r1, r3, r4, load_after(&A, r4)]
}

#[test]
fn read_same_write() {
    allowed_by(&[Gam0, Arm], [1, 0, 0, 0], || {
        pass_message();
        read_c_twice()
    });
}

#[test]
fn read_not_same_write() {
    allowed_by(&[Gam0], [1, 0, 0, 0], || {
        thread::spawn(|| {
            A.store(1, Relaxed);
            fence_ss();
            C.store(0, Relaxed);
            fence_ss();
            B.store(1, Relaxed);
        });
        read_c_twice()
    });
}
