//! A Michael-Scott queue under three threads. The broken form links a node without releasing it, so
//! a thread that dequeues it can read the value before it has been written.
//!
//! `cargo run --example michael_scott_queue`

mod support;

use std::{iter, ptr};

use gam_rt::cell::UnsafeCell;
use gam_rt::sync::atomic::{AtomicPtr, Ordering::*};
use gam_rt::thread;
use support::{Arena, Form};

struct Node<T> {
    value: UnsafeCell<Option<T>>,
    next: AtomicPtr<Node<T>>,
}

impl<T> Node<T> {
    fn empty() -> Self {
        Self { value: UnsafeCell::new(None), next: AtomicPtr::default() }
    }
}

struct Queue<T> {
    /// An empty node, ahead of the oldest value.
    head: AtomicPtr<Node<T>>,
    /// The last node, or the one before it.
    tail: AtomicPtr<Node<T>>,
    nodes: Arena<Node<T>>,
    form: Form,
}

// SAFETY: a value is handed from the thread that enqueues it to the one that dequeues it.
unsafe impl<T: Send> Sync for Queue<T> {}

impl<T> Queue<T> {
    fn new(form: Form) -> Self {
        let nodes = Arena::new();
        let first = nodes.alloc(Node::empty());
        Self { head: AtomicPtr::new(first), tail: AtomicPtr::new(first), nodes, form }
    }

    fn enqueue(&self, value: T) {
        let new = self.nodes.alloc(Node::empty());
        // SAFETY: the arena keeps every node, and no other thread knows of this one yet.
        unsafe { (*new).value.with_mut(|slot| *slot = Some(value)) };
        loop {
            let tail = self.tail.load(Acquire);
            // SAFETY: the arena keeps every node.
            let link = unsafe { &(*tail).next };
            let linked = match self.form {
                Form::Broken => link.compare_exchange(ptr::null_mut(), new, Relaxed, Acquire),
                Form::Mended => link.compare_exchange(ptr::null_mut(), new, Release, Acquire),
            };
            // Whichever node is next, move the tail to it rather than wait for its thread to.
            let _ = self.tail.compare_exchange(tail, linked.err().unwrap_or(new), Release, Relaxed);
            if linked.is_ok() {
                return;
            }
        }
    }

    fn dequeue(&self) -> Option<T> {
        loop {
            let head = self.head.load(Acquire);
            // SAFETY: the arena keeps every node.
            let next = unsafe { (*head).next.load(Acquire) };
            // SAFETY: as above.
            let node = unsafe { next.as_ref() }?;
            // The head must not pass the tail.
            if self.tail.load(Relaxed) == head {
                let _ = self.tail.compare_exchange(head, next, Release, Relaxed);
            }
            if self.head.compare_exchange(head, next, Release, Relaxed).is_ok() {
                // SAFETY: this thread alone has made it the head.
                return node.value.with_mut(|slot| unsafe { (*slot).take() });
            }
        }
    }
}

/// Two threads enqueue while a third dequeues.
fn scenario(form: Form) {
    let queue = Queue::new(form);
    let first = thread::scope(|scope| {
        scope.spawn(|| queue.enqueue(1));
        scope.spawn(|| queue.enqueue(2));
        queue.dequeue()
    });
    let mut values: Vec<u32> = first.into_iter().chain(iter::from_fn(|| queue.dequeue())).collect();
    values.sort();
    assert_eq!(values, [1, 2]);
}

support::example!(scenario, fails_with: ["data race"], executions: 48);
