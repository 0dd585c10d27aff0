// Runs a program on `checker`. It is included once for each, as a macro would give all accesses one site.

use std::mem::ManuallyDrop;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release, SeqCst};

use checker::sync::{self, atomic, mpsc};
use checker::thread;

use super::program::{By, Op, Op::*, Outcome, Program};

/// Notes whose drop of an `Arc` was the last.
struct Last(Arc<AtomicUsize>);

impl Drop for Last {
    fn drop(&mut self) {
        self.0.fetch_add(1, Relaxed);
    }
}

#[derive(Default)]
struct Shared {
    words: [atomic::AtomicU32; 2],
    mutex: sync::Mutex<u32>,
    rw_lock: sync::RwLock<u32>,
    notify: sync::Notify,
    condvar: (sync::Mutex<bool>, sync::Condvar),
    flag: atomic::AtomicBool,
    drops: Arc<AtomicUsize>,
}

struct Own {
    arc: Option<sync::Arc<Last>>,
    sender: Option<mpsc::Sender<()>>,
    receiver: Option<mpsc::Receiver<()>>,
    first: thread::Thread,
}

/// Returns whether it found that it had to. Without that, loom could give an outcome by an execution
/// that GAM forbids, and GAM give it by another that is beyond the bound.
fn wait(by: By, shared: &Shared, own: &Own) -> bool {
    let await_flag = |pause: fn()| {
        let is_raised = shared.flag.load(Acquire);
        if !is_raised {
            pause();
            while !shared.flag.load(Acquire) {
                pause();
            }
        }
        !is_raised
    };
    match by {
        By::Notify => shared.notify.wait(),
        By::Channel => own.receiver.as_ref().unwrap().recv().unwrap(),
        By::Spinning => return await_flag(thread::yield_now),
        By::Parking => return await_flag(thread::park),
        By::Condvar => {
            let mut guard = shared.condvar.0.lock().unwrap();
            let had_to = !*guard;
            while !*guard {
                guard = shared.condvar.1.wait(guard).unwrap();
            }
            return had_to;
        }
    }
    false
}

fn wake(by: By, shared: &Shared, own: &Own) {
    // Under GAM a waiter learns of all that its waker has read.
    atomic::fence(Acquire);
    match by {
        By::Notify => shared.notify.notify(),
        By::Condvar => {
            *shared.condvar.0.lock().unwrap() = true;
            shared.condvar.1.notify_one();
        }
        By::Channel => _ = own.sender.as_ref().unwrap().send(()),
        By::Spinning => shared.flag.store(true, Release),
        By::Parking => {
            shared.flag.store(true, Release);
            own.first.unpark();
        }
    }
}

// loom aborts if its types are dropped after it has panicked.
fn run(shared: &Arc<Shared>, mut own: ManuallyDrop<Own>, code: &[Op]) -> Vec<u32> {
    let Shared { words, mutex, rw_lock, drops, flag, .. } = &**shared;
    let mut seen = Vec::new();
    let count = |count: &mut u32| std::mem::replace(count, *count + 1);
    for &op in code {
        match op {
            Load(at, order) => seen.push(words[at].load(order)),
            Store(at, value, order) => words[at].store(value, order),
            Add(at) => seen.push(words[at].fetch_add(100, Relaxed)),
            Exchange(at, old, new) => {
                let found = words[at].compare_exchange(old, new, AcqRel, Acquire);
                seen.push(found.unwrap_or_else(|value| value));
            }
            Fence => atomic::fence(SeqCst),
            Yield => thread::yield_now(),
            Lock => seen.push(count(&mut mutex.lock().unwrap())),
            StoreInLock(at, value) => {
                let mut guard = mutex.lock().unwrap();
                words[at].store(value, Relaxed);
                seen.push(count(&mut guard));
            }
            ReadLock => {
                let guard = rw_lock.read().unwrap();
                seen.extend([*guard, words[0].load(Relaxed)]);
            }
            WriteLock => seen.push(count(&mut rw_lock.write().unwrap())),
            TryLock => seen.push(mutex.try_lock().map_or(99, |mut it| count(&mut it))),
            Retry(at) => {
                let old = words[at].fetch_update(Relaxed, Relaxed, |old| Some(old + 100));
                seen.push(old.unwrap());
            }
            SpinLock => {
                while flag.compare_exchange(false, true, Acquire, Relaxed).is_err() {
                    thread::yield_now();
                }
                seen.push(words[1].fetch_add(100, Relaxed));
                flag.store(false, Release);
            }
            Fork => {
                let shared = shared.clone();
                let child = thread::spawn(move || shared.words[0].fetch_add(100, Relaxed));
                seen.extend([words[0].load(Relaxed), child.join().unwrap()]);
            }
            DropArc => seen.extend(own.arc.take().map(|arc| {
                drop(arc);
                drops.load(Relaxed) as u32
            })),
            CountArc => seen.extend(own.arc.as_ref().map(|it| sync::Arc::strong_count(it) as u32)),
            Wait(by) => seen.push(wait(by, shared, &own).into()),
            Wake(by) => wake(by, shared, &own),
        }
    }
    drop(ManuallyDrop::into_inner(own));
    seen
}

pub fn outcome(program: &Program) -> Outcome {
    let shared = Arc::new(Shared::default());
    let has_arc = program.iter().flatten().any(|op| matches!(op, DropArc | CountArc));
    let arc = has_arc.then(|| sync::Arc::new(Last(shared.drops.clone())));
    let (sender, receiver) = mpsc::channel();
    let (mut sender, mut receiver) = (Some(sender), Some(receiver));
    let mut own = |code: &Vec<Op>| Own {
        arc: arc.clone(),
        sender: sender.take_if(|_| code.contains(&Wake(By::Channel))),
        receiver: receiver.take_if(|_| code.contains(&Wait(By::Channel))),
        first: thread::current(),
    };
    let mut owns: Vec<_> = program.iter().map(&mut own).map(ManuallyDrop::new).collect();
    drop((arc, sender, receiver));
    let spawn = |(code, own): (&Vec<Op>, ManuallyDrop<Own>)| {
        let (shared, code) = (shared.clone(), code.clone());
        thread::spawn(move || run(&shared, own, &code))
    };
    let others: Vec<_> = program[1..].iter().zip(owns.split_off(1)).map(spawn).collect();
    let mut outcome = vec![run(&shared, owns.remove(0), &program[0])];
    outcome.extend(others.into_iter().map(|other| other.join().unwrap()));
    outcome
}
