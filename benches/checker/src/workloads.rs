//! The workloads. This file is compiled twice, with `checker` as loom and as gam-rt.

use std::ptr::null_mut;

use super::checker::cell::UnsafeCell;
use super::checker::sync::atomic::{AtomicIsize, AtomicPtr, AtomicUsize, Ordering::*, fence};
use super::checker::sync::{Arc, Mutex};
use super::checker::{model::Builder, thread};

/// Checks a workload, and returns how often its closure was run.
pub fn check(name: &str, size: usize) -> Option<u64> {
    static RUNS: std::sync::atomic::AtomicU64 = std::sync::atomic::AtomicU64::new(0);
    let body: fn(usize) = match name {
        "counter" => counter,
        "readers" => readers,
        "mutex" => mutex,
        "refcount" => refcount,
        "ring" => ring,
        "seqlock" => seqlock,
        "stack" => stack,
        "queue" => queue,
        "deque" => deque,
        "long" => long,
        _ => return None,
    };
    Builder::new().check(move || {
        RUNS.fetch_add(1, Relaxed);
        body(size);
    });
    Some(RUNS.load(Relaxed))
}

/// Runs `body` on `threads` threads and joins them. The state sits in std's `Arc`, so that
/// reference counting adds nothing to explore.
fn team<S: 'static, R: Send + 'static>(
    state: S,
    threads: usize,
    body: impl Fn(&S, usize) -> R + Copy + Send + 'static,
) -> (std::sync::Arc<S>, Vec<R>) {
    struct Shared<S>(std::sync::Arc<S>);
    // SAFETY: the workloads synchronise their own state, which is what the checker checks.
    unsafe impl<S> Send for Shared<S> {}
    let state = std::sync::Arc::new(state);
    let spawn = |id| {
        let shared = Shared(state.clone());
        thread::spawn(move || body(&{ shared }.0, id))
    };
    let handles: Vec<_> = (0..threads).map(spawn).collect();
    let results = handles.into_iter().map(|h| h.join().unwrap()).collect();
    (state, results)
}

/// Three threads share `total` increments: 7!/(3! 2! 2!) = 210 distinct executions for 7.
fn counter(total: usize) {
    let (n, _) = team(AtomicUsize::new(0), 3, move |n, id| {
        for _ in (id..total).step_by(3) {
            n.fetch_add(1, Relaxed);
        }
    });
    assert_eq!(n.load(Relaxed), total);
}

/// Each reader sees one of 6 ordered pairs of values: 6^readers distinct executions.
fn readers(readers: usize) {
    team(AtomicUsize::new(0), readers + 1, |x, id| {
        if id == 0 {
            x.store(1, Release);
            x.store(2, Release);
        } else {
            assert!(x.load(Acquire) <= x.load(Acquire));
        }
    });
}

/// Each thread locks twice: (2 threads)!/2^threads distinct executions.
fn mutex(threads: usize) {
    let (n, _) = team(Mutex::new(0), threads, |n, _| (0..2).for_each(|_| *n.lock().unwrap() += 1));
    assert_eq!(*n.lock().unwrap(), 2 * threads);
}

/// The usual way a test shares state: a modelled `Arc`, cloned and dropped by every thread.
fn refcount(threads: usize) {
    let n = Arc::new(AtomicUsize::new(0));
    let spawn = |_| {
        let n = n.clone();
        thread::spawn(move || {
            let again = n.clone();
            again.fetch_add(1, Relaxed);
        })
    };
    let handles: Vec<_> = (0..threads).map(spawn).collect();
    handles.into_iter().for_each(|h| h.join().unwrap());
    assert_eq!(n.load(Relaxed), threads);
}

/// Single-producer, single-consumer ring of two slots; each side tries `tries` times.
fn ring(tries: usize) {
    let slots = [UnsafeCell::new(0), UnsafeCell::new(0)];
    team((AtomicUsize::new(0), AtomicUsize::new(0), slots), 2, move |(head, tail, slots), id| {
        let mut at = 0;
        for _ in 0..tries {
            if id == 0 && at - head.load(Acquire) < 2 {
                slots[at % 2].with_mut(|p| unsafe { *p = at });
                at += 1;
                tail.store(at, Release);
            } else if id == 1 && at < tail.load(Acquire) {
                assert_eq!(slots[at % 2].with(|p| unsafe { *p }), at);
                at += 1;
                head.store(at, Release);
            }
        }
    });
}

fn seqlock(readers: usize) {
    team([0; 3].map(AtomicUsize::new), readers + 1, |[seq, a, b], id| {
        if id == 0 {
            seq.store(1, Relaxed);
            fence(Release);
            a.store(7, Relaxed);
            b.store(7, Relaxed);
            return seq.store(2, Release);
        }
        let before = seq.load(Acquire);
        let pair = (a.load(Relaxed), b.load(Relaxed));
        fence(Acquire);
        if before % 2 == 0 && seq.load(Relaxed) == before {
            assert_eq!(pair.0, pair.1);
        }
    });
}

struct Node {
    value: UnsafeCell<usize>,
    next: AtomicPtr<Node>,
}

/// Nodes come from a fixed pool and are never reused, so nothing needs reclaiming.
fn pool<const N: usize>() -> Box<[Node; N]> {
    Box::new([0; N].map(|v| Node { value: UnsafeCell::new(v), next: AtomicPtr::new(null_mut()) }))
}

fn address(node: &Node) -> *mut Node {
    std::ptr::from_ref(node).cast_mut()
}

/// Treiber stack: three threads push, and `poppers` of them then pop.
fn stack(poppers: usize) {
    let state = (AtomicPtr::new(null_mut()), pool::<3>());
    let (_, popped) = team(state, 3, move |(top, nodes), id| {
        let node = &nodes[id];
        node.value.with_mut(|p| unsafe { *p = id + 1 });
        let mut seen = top.load(Relaxed);
        loop {
            node.next.store(seen, Relaxed);
            match top.compare_exchange(seen, address(node), Release, Relaxed) {
                Ok(_) if id >= poppers => return 0,
                Ok(_) => break,
                Err(now) => seen = now,
            }
        }
        let mut seen = top.load(Acquire);
        loop {
            let node = unsafe { &*seen };
            match top.compare_exchange(seen, node.next.load(Relaxed), Acquire, Acquire) {
                Ok(_) => return node.value.with(|p| unsafe { *p }),
                Err(now) => seen = now,
            }
        }
    });
    assert!((0..poppers).all(|i| popped[i] > 0 && !popped[..i].contains(&popped[i])));
}

/// Michael-Scott queue: two threads enqueue, one tries to dequeue `tries` times.
fn queue(tries: usize) {
    let nodes = pool::<3>();
    let ends = [address(&nodes[2]); 2].map(AtomicPtr::new);
    team((ends, nodes), 3, move |([head, tail], nodes), id| {
        if id == 2 {
            for _ in 0..tries {
                let next = unsafe { &*head.load(Acquire) }.next.load(Acquire);
                if let Some(node) = unsafe { next.as_ref() } {
                    assert!(node.value.with(|p| unsafe { *p }) > 0);
                    head.store(next, Release);
                }
            }
            return;
        }
        nodes[id].value.with_mut(|p| unsafe { *p = id + 1 });
        let mine = address(&nodes[id]);
        loop {
            let last = tail.load(Acquire);
            let linked = unsafe { &*last }.next.compare_exchange(null_mut(), mine, AcqRel, Acquire);
            let _ = tail.compare_exchange(last, linked.err().unwrap_or(mine), Release, Relaxed);
            if linked.is_ok() {
                return;
            }
        }
    });
}

/// Chase-Lev deque: the owner pushes two items and takes one while thieves steal.
fn deque(thieves: usize) {
    let state = ([0; 2].map(AtomicIsize::new), [0; 2].map(AtomicUsize::new));
    let (_, mut taken) = team(state, thieves + 1, |([top, bottom], items), id| {
        let claim = |t: isize| top.compare_exchange(t, t + 1, SeqCst, Relaxed).is_ok();
        if id > 0 {
            let t = top.load(Acquire);
            fence(SeqCst);
            let item = (t < bottom.load(Acquire)).then(|| items[t as usize].load(Relaxed));
            return item.filter(|_| claim(t));
        }
        for (i, item) in items.iter().enumerate() {
            item.store(i + 1, Relaxed);
            bottom.store(i as isize + 1, Release);
        }
        bottom.store(1, Release);
        fence(SeqCst);
        let t = top.load(Relaxed);
        let won = t == 0 || (t == 1 && claim(t));
        if t > 0 {
            bottom.store(2, Release);
        }
        won.then(|| items[1].load(Relaxed))
    });
    taken.retain(Option::is_some);
    let count = taken.len();
    taken.sort();
    taken.dedup();
    assert!(taken.len() == count && !taken.contains(&Some(0)));
}

/// Executions of about `events` events: three threads work on words of their own with every
/// ordering, read what the first thread wrote before, and share six increments (90 executions).
fn long(events: usize) {
    let words = || (0..events / 12).map(AtomicUsize::new).collect::<Vec<_>>();
    let (input, outputs) = (words(), [words(), words(), words()]);
    input.iter().for_each(|word| word.store(1, Relaxed));
    team((AtomicUsize::new(0), input, outputs), 3, |(shared, input, outputs), id| {
        shared.fetch_add(1, Relaxed);
        for (from, to) in input.iter().zip(&outputs[id]) {
            to.store(from.load(Acquire), Release);
            to.fetch_add(1, Relaxed);
        }
        shared.fetch_add(1, Relaxed);
    });
}
