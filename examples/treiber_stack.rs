//! A Treiber stack. The broken form publishes a node without releasing it, so a thread that pops it
//! can read the value before it has been written.
//!
//! `cargo run --example treiber_stack`

mod support;

use std::ptr;

use gam_rt::cell::UnsafeCell;
use gam_rt::sync::atomic::{AtomicPtr, Ordering::*};
use gam_rt::thread;
use support::{Arena, Form};

struct Node<T> {
    value: UnsafeCell<Option<T>>,
    next: AtomicPtr<Node<T>>,
}

struct Stack<T> {
    head: AtomicPtr<Node<T>>,
    nodes: Arena<Node<T>>,
    form: Form,
}

// SAFETY: a value is handed from the thread that pushes it to the one that pops it.
unsafe impl<T: Send> Sync for Stack<T> {}

impl<T> Stack<T> {
    fn new(form: Form) -> Self {
        Self { head: AtomicPtr::new(ptr::null_mut()), nodes: Arena::new(), form }
    }

    fn push(&self, value: T) {
        let new =
            self.nodes.alloc(Node { value: UnsafeCell::new(None), next: AtomicPtr::default() });
        // SAFETY: the arena keeps every node.
        let node = unsafe { &*new };
        // SAFETY: no other thread knows of it yet.
        node.value.with_mut(|slot| unsafe { *slot = Some(value) });
        let mut head = self.head.load(Relaxed);
        loop {
            node.next.store(head, Relaxed);
            let pushed = match self.form {
                Form::Broken => self.head.compare_exchange_weak(head, new, Relaxed, Relaxed),
                Form::Mended => self.head.compare_exchange_weak(head, new, Release, Relaxed),
            };
            match pushed {
                Ok(_) => return,
                Err(now) => head = now,
            }
        }
    }

    fn pop(&self) -> Option<T> {
        let mut head = self.head.load(Acquire);
        loop {
            // SAFETY: the arena keeps every node.
            let node = unsafe { head.as_ref() }?;
            let next = node.next.load(Relaxed);
            match self.head.compare_exchange_weak(head, next, Acquire, Acquire) {
                // SAFETY: this thread alone has unlinked it.
                Ok(_) => return node.value.with_mut(|slot| unsafe { (*slot).take() }),
                Err(now) => head = now,
            }
        }
    }
}

/// Two threads each push a value and pop one.
fn scenario(form: Form) {
    let stack = Stack::new(form);
    let push_and_pop = |value| {
        stack.push(value);
        stack.pop()
    };
    let mut popped = thread::scope(|scope| {
        let other = scope.spawn(|| push_and_pop(1));
        [push_and_pop(2), other.join().unwrap()]
    });
    popped.sort();
    assert_eq!(popped, [Some(1), Some(2)]);
}

support::example!(scenario, fails_with: ["data race"], executions: 256);
