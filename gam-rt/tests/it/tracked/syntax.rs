//! Tracked values in ordinary syntax, under `#[gam_rt::track]`.
#![allow(clippy::eq_op, clippy::erasing_op, reason = "dependencies are syntactic")]

use std::cell::RefCell;
use std::collections::HashMap;

use gam_rt::cell::UnsafeCell;
use gam_rt::model::Builder;
use gam_rt::sync::atomic::{AtomicUsize, Ordering::*};
use gam_rt::thread;
use gam_rt::tracked::Tracked;

use super::{can_read_stale, can_store_early};

/// Whether a store can overtake the load of `$r`, with `$code` between them.
macro_rules! overtakes {
    (|$r:ident, $data:ident| $code:expr) => {{
        #[gam_rt::track]
        fn write($r: Tracked<usize>, $data: &super::Shared) {
            let _ = $code;
            $data[0].store(1, Relaxed);
        }
        can_store_early(write)
    }};
}

#[test]
fn each_kind_of_branch_orders_later_stores() {
    const SEVEN: usize = 7;
    assert!(!overtakes!(|r, data| if r == 7 { 1 } else { 2 }));
    assert!(!overtakes!(|r, data| if data.len() < r { 1 } else { 2 }));
    assert!(!overtakes!(|r, data| while r > 7 {}));
    assert!(!overtakes!(|r, data| r == 7 && data.is_empty()));
    assert!(!overtakes!(|r, data| r == 7 || data.is_empty()));
    assert!(!overtakes!(|r, data| match r {
        0 => 'a',
        1..=4 => 'b',
        _ => 'c',
    }));
    assert!(!overtakes!(|r, data| match r + 1 {
        SEVEN => SEVEN.into(),
        other => other,
    }));
    assert!(!overtakes!(|r, data| match data.first() {
        Some(_) if r == 7 => 1,
        _ => 2,
    }));
    assert!(!overtakes!(|r, data| if let 3..9 = r { 1 } else { 2 }));
    assert!(!overtakes!(|r, data| {
        let 0..9 = r else { return };
        1
    }));
    assert!(!overtakes!(
        |r, data| match data[1].compare_exchange_tracked(r, 3, Relaxed, Relaxed) {
            Ok(found) => found + 1,
            Err(found) => found,
        }
    ));
}

#[test]
fn what_is_no_branch_orders_no_later_store() {
    assert!(overtakes!(|r, data| r == 7));
    assert!(overtakes!(|r, data| (r < 7) & (r != 3)));
    assert!(overtakes!(|r, data| !data.is_empty() && r == 7));
    assert!(overtakes!(|r, data| if data.is_empty() && r == 7 { 1 } else { 2 }));
    assert!(overtakes!(|r, data| &data[r]));
}

#[test]
fn any_access_at_a_tracked_index_orders_later_stores() {
    assert!(!overtakes!(|r, data| [4, 5][r]));
    assert!(!overtakes!(|r, data| [[(1, 2)]; 2][r][data.len() - 2].1));
    assert!(!overtakes!(|r, data| data[r | 1].load(Relaxed)));
    assert!(!overtakes!(|r, data| [UnsafeCell::new(0)][r * 0].with(|_| 1)));
    assert!(!overtakes!(|r, data| {
        let mut table = [0, 0];
        table[r] += 1;
        table
    }));
}

#[test]
#[gam_rt::track]
fn only_an_address_orders_a_later_load() {
    assert!(!can_read_stale(indexed) && !can_read_stale(converted) && !can_read_stale(looked_up));
    assert!(!can_read_stale(bound) && !can_read_stale(right_of_and));
    assert!(can_read_stale(branched) && can_read_stale(left_of_and));

    #[gam_rt::track]
    fn indexed(r: Tracked<usize>, data: &super::Shared) -> usize {
        data[r - r].load(Relaxed)
    }
    #[gam_rt::track]
    fn converted(r: Tracked<usize>, data: &super::Shared) -> usize {
        let slot = &data[(r == 9) as u8 as usize];
        slot.load(Relaxed)
    }
    #[gam_rt::track]
    fn looked_up(r: Tracked<usize>, data: &super::Shared) -> usize {
        data[[0, 0][r]].load(Relaxed)
    }
    #[gam_rt::track]
    fn bound(r: Tracked<usize>, data: &super::Shared) -> usize {
        match r {
            0 => 0,
            n @ 1..5 if n < 3 => data[n - 1].load(Relaxed),
            n => n.untracked(),
        }
    }
    #[gam_rt::track]
    fn right_of_and(r: Tracked<usize>, data: &super::Shared) -> usize {
        data[(data.len() == 2 && r == 9) as usize].load(Relaxed)
    }
    #[gam_rt::track]
    fn left_of_and(r: Tracked<usize>, data: &super::Shared) -> usize {
        data[(r == 9 && data.len() == 2) as usize].load(Relaxed)
    }
    #[gam_rt::track]
    fn branched(r: Tracked<usize>, data: &super::Shared) -> usize {
        if r == 1 { data[0].load(Relaxed) } else { 0 }
    }
}

#[test]
#[gam_rt::track]
fn a_wait_is_explored_completely() {
    let summary = Builder::new().run(|| {
        let flags = [AtomicUsize::new(0), AtomicUsize::new(0)];
        thread::scope(|scope| {
            scope.spawn(|| flags.iter().for_each(|flag| flag.store(1, Relaxed)));
            while flags[0].load_tracked(Relaxed) == 0 || flags[1].load_tracked(Relaxed) != 1 {}
        });
    });
    assert!(summary.is_complete(), "{summary}");
}

/// Defines a function twice, with and without the attribute, and compares what they return.
macro_rules! unchanged {
    ($($name:ident $body:block)*) => {$(
        #[test]
        fn $name() {
            fn plain() -> String {
                format!("{:?}", $body)
            }
            #[gam_rt::track]
            fn tracked() -> String {
                let result = $body;
                format!("{result:?}")
            }
            assert_eq!(tracked(), plain());
        }
    )*};
}

unchanged! {
    plain_places_are_not_moved {
        let (mut name, names, i) = (Some(String::from("a")), [String::from("b")], 0);
        if let Some(ref mut text) = name {
            text.push('x');
        }
        let known = match name {
            None => false,
            _ => names[i] == "b" && names[i] != names[i][i..],
        };
        let Some(ref text) = name else { unreachable!() };
        (known, text.len() as u8, names[i].len(), name)
    }

    plain_elements_can_be_changed {
        let (mut rows, i, j) = (vec![vec![1, 2], vec![3, 4]], 0, 1);
        rows[i][j] += rows[j][i];
        rows[j].push(5);
        (rows[i]).swap(i, j);
        (rows[i][i], rows[j][j]) = (rows[j][j], rows[i][i]);
        let last = &mut rows[j][j + 1];
        *last *= 2;
        let ages = HashMap::from([("a", 1)]);
        (ages[&"a"[i..]], rows)
    }

    plain_operands_are_evaluated_once_and_in_order {
        let log = RefCell::new(Vec::new());
        let step = |n: usize| {
            log.borrow_mut().push(n);
            n
        };
        let element = [step(0), step(1)][step(1)];
        let lazy = (step(2) > step(3) && step(4) == 4, step(5) == 5 || step(6) == 6);
        if let Some(n) = Some(step(7)) && n > 3 && let 8 = step(8) {
            step(9);
        }
        let borrowed = log.borrow()[element] == log.borrow()[element + 1];
        (element, lazy, borrowed, log.into_inner())
    }

    plain_constants_and_literals_keep_their_types {
        const N: usize = 2;
        const fn double(n: usize) -> usize {
            if n < 9 { n * 2 } else { n }
        }
        let table: [u64; N as u8 as usize] = [const { (N > 1) as u64 }; double(1) as u8 as usize];
        let pointer = table.as_ptr();
        (table[N - 1] < 5_000_000_000, (1 << 7) as i8, pointer == table[..].as_ptr())
    }
}

struct Counter(AtomicUsize);

#[gam_rt::track]
impl Counter {
    const fn new(limit: usize) -> Self {
        Self(AtomicUsize::new(if limit > 1 { 1 } else { limit }))
    }

    fn double(&self) {
        let mut seen = self.0.load_tracked(Relaxed);
        while let Err(now) = self.0.compare_exchange_weak_tracked(seen, seen * 2, Relaxed, Relaxed)
        {
            seen = now;
        }
    }
}

#[gam_rt::test]
fn a_whole_impl_block_can_be_tracked() {
    let counter = Counter::new(9);
    thread::scope(|scope| {
        scope.spawn(|| counter.double());
        counter.double();
    });
    assert_eq!(counter.0.load(Relaxed), 4);
}
