//! A Chase-Lev work-stealing deque of fixed capacity. In the broken form the owner's fence lets its
//! load of `top` overtake its store to `bottom`, so it and a thief can both take one task.
//!
//! `cargo run --example chase_lev`

mod support;

use gam_rt::sync::atomic::{AtomicIsize, AtomicU32, Ordering::*, fence};
use gam_rt::thread;
use support::Form;

const CAPACITY: isize = 4;

struct Deque {
    /// The oldest task, which thieves take.
    top: AtomicIsize,
    /// Where the owner pushes next.
    bottom: AtomicIsize,
    tasks: [AtomicU32; CAPACITY as usize],
    form: Form,
}

impl Deque {
    fn new(form: Form) -> Self {
        Self { top: 0.into(), bottom: 0.into(), tasks: Default::default(), form }
    }

    fn slot(&self, index: isize) -> &AtomicU32 {
        &self.tasks[(index % CAPACITY) as usize]
    }

    /// Only the owner may call it.
    fn push(&self, task: u32) {
        let bottom = self.bottom.load(Relaxed);
        assert!(bottom - self.top.load(Acquire) < CAPACITY, "the deque is full");
        self.slot(bottom).store(task, Relaxed);
        fence(Release);
        self.bottom.store(bottom + 1, Relaxed);
    }

    /// The newest task. Only the owner may call it.
    fn pop(&self) -> Option<u32> {
        let bottom = self.bottom.load(Relaxed) - 1;
        self.bottom.store(bottom, Relaxed);
        match self.form {
            Form::Broken => fence(AcqRel),
            Form::Mended => fence(SeqCst),
        }
        let top = self.top.load(Relaxed);
        if top < bottom {
            return Some(self.slot(bottom).load(Relaxed));
        }
        // The last task goes to whoever moves `top` past it.
        let won = top == bottom && self.top.compare_exchange(top, top + 1, SeqCst, Relaxed).is_ok();
        self.bottom.store(bottom + 1, Relaxed);
        won.then(|| self.slot(bottom).load(Relaxed))
    }

    /// The oldest task, unless there is none or another thread is quicker.
    fn steal(&self) -> Option<u32> {
        let top = self.top.load(Acquire);
        fence(SeqCst);
        if top >= self.bottom.load(Acquire) {
            return None;
        }
        let task = self.slot(top).load(Relaxed);
        self.top.compare_exchange(top, top + 1, SeqCst, Relaxed).is_ok().then_some(task)
    }
}

/// The owner pushes two tasks and pops twice, while a thief tries twice.
fn scenario(form: Form) {
    let deque = Deque::new(form);
    let taken = thread::scope(|scope| {
        let thief = scope.spawn(|| [deque.steal(), deque.steal()]);
        deque.push(1);
        deque.push(2);
        [[deque.pop(), deque.pop()], thief.join().unwrap()]
    });
    let mut tasks: Vec<u32> = taken.into_iter().flatten().flatten().collect();
    tasks.sort();
    assert_eq!(tasks, [1, 2], "each task must be taken once");
}

support::example!(scenario, fails_with: ["each task must be taken once", "[1, 2, 2]"], executions: 97);
