//! An MCS queue lock under three threads. The broken form joins the queue without a release, so the
//! store that clears its node can land after its successor's link, and both then wait for ever.
//!
//! `cargo run --example mcs_lock`

mod support;

use std::ptr;

use gam_rt::hint;
use gam_rt::sync::atomic::{AtomicBool, AtomicPtr, Ordering::*};
use support::Form;

/// A thread's place in the queue.
#[derive(Default)]
struct Node {
    next: AtomicPtr<Node>,
    waiting: AtomicBool,
}

struct McsLock {
    tail: AtomicPtr<Node>,
    form: Form,
}

impl McsLock {
    /// # Safety
    ///
    /// `node` must live, and be used for nothing else, until `unlock` has returned.
    unsafe fn lock(&self, node: &Node) {
        let own = ptr::from_ref(node).cast_mut();
        node.next.store(ptr::null_mut(), Relaxed);
        node.waiting.store(true, Relaxed);
        let ahead = match self.form {
            Form::Broken => self.tail.swap(own, Acquire),
            Form::Mended => self.tail.swap(own, AcqRel),
        };
        // SAFETY: the thread ahead cannot unlock until it has seen this link.
        let Some(ahead) = (unsafe { ahead.as_ref() }) else { return };
        ahead.next.store(own, Release);
        while node.waiting.load(Acquire) {
            hint::spin_loop();
        }
    }

    fn unlock(&self, node: &Node) {
        let own = ptr::from_ref(node).cast_mut();
        if self.tail.compare_exchange(own, ptr::null_mut(), Release, Relaxed).is_ok() {
            return;
        }
        loop {
            // SAFETY: the thread behind cannot go on until it is told to.
            match unsafe { node.next.load(Acquire).as_ref() } {
                Some(behind) => return behind.waiting.store(false, Release),
                None => hint::spin_loop(),
            }
        }
    }
}

fn scenario(form: Form) {
    let lock = McsLock { tail: AtomicPtr::default(), form };
    let nodes: [Node; 3] = Default::default();
    support::lock::contend(|thread, critical_section| {
        // SAFETY: each thread has a node of its own, which outlives it.
        unsafe { lock.lock(&nodes[thread]) };
        critical_section();
        lock.unlock(&nodes[thread]);
    });
}

support::example!(scenario, fails_with: ["livelock"], executions: 246);
