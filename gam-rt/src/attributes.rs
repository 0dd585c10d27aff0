//! The attribute macros, documented here so that their examples run.

/// Makes a function a test whose body is checked as by [`model()`](crate::model()).
///
/// Each argument sets the [`Builder`](crate::model::Builder) field of its name.
///
/// ```
/// use gam_rt::sync::atomic::{AtomicU32, Ordering::Relaxed};
///
/// #[gam_rt::test(model = "tso", preemption_bound = 2, verify)]
/// fn increments_add_up() {
///     let count = AtomicU32::new(0);
///     gam_rt::thread::scope(|scope| {
///         scope.spawn(|| count.fetch_add(1, Relaxed));
///         scope.spawn(|| count.fetch_add(1, Relaxed));
///     });
///     assert_eq!(count.load(Relaxed), 2);
/// }
/// ```
///
/// | Argument | Means |
/// |---|---|
/// | `verify` | `verify = true` |
/// | `orderings = "one-way"` | a string is read as the setting's variable would be |
/// | `max_spins = 2 * TRIES` | any expression of the field's type |
/// | `preemption_bound = 2` | `Some` may be left out |
/// | `max_duration = 60` | seconds, or a `Duration` |
///
/// An argument is part of what the test claims, so it wins over the setting's variable. The
/// variables set the rest. Only `GAM_REPLAY` wins over its argument.
///
/// The function may return `Result<(), E>`, and an `Err` then fails the execution.
///
/// `use gam_rt::*` imports this macro, which makes `#[test]` ambiguous. Import by name, or add
/// `use std::prelude::v1::test`.
pub use gam_macros::test;

/// Lets a function, or each one in an `impl` block, use [tracked values](crate::tracked) in
/// ordinary syntax. Plain values behave as before.
///
/// ```
/// use gam_rt::sync::atomic::{AtomicU32, AtomicUsize, Ordering::*};
///
/// #[gam_rt::track]
/// fn newest(count: &AtomicUsize, slots: &[AtomicU32]) -> Option<u32> {
///     let count = count.load_tracked(Relaxed);
///     if count == 0 { None } else { Some(slots[count - 1].load(Relaxed)) }
/// }
///
/// gam_rt::model(|| {
///     let (count, slots) = (AtomicUsize::new(0), [AtomicU32::new(0)]);
///     gam_rt::thread::scope(|scope| {
///         scope.spawn(|| {
///             slots[0].store(7, Relaxed);
///             count.store(1, Release);
///         });
///         assert_ne!(newest(&count, &slots), Some(0));
///     });
/// });
/// ```
///
/// | With tracked `r` | Is |
/// |---|---|
/// | `r == 1`, `r < s`, `r as usize` | a tracked value, and no branch |
/// | `if`, `while`, a guard, the left of `&&` and `\|\|` | a branch |
/// | `match r`, `if let`, `while let`, `let else` | a branch. A name for the whole of a number is tracked, and one for part of a value is plain |
/// | `match x.compare_exchange_tracked(..)` | a branch, with `Ok(found)` and `Err(found)` tracked |
/// | `slots[r].load(..)`, `nodes[r].cell.with(..)` | that access, at a tracked address |
/// | `&slots[r]` | a tracked reference, and no access |
/// | `table[r]` | a read at a tracked address, with a tracked result |
/// | `table[r] = v` | a write at a tracked address |
///
/// # Limits
///
/// Each of these is a compile error, and never a lost dependency.
///
/// - The arguments of macros and nested items are not rewritten. Assert on `r.untracked()`.
/// - The type of each operand must be known where it stands: `n == text.parse()?` needs
///   `parse::<u32>()`, and `|i| table[i]` needs `i: usize`.
/// - A tuple of tracked values, or an [`Exchange`](crate::tracked::Exchange) in a variable, is
///   matched as `(a.branch(), b.branch())` or `exchange.branch()`.
/// - `&mut table[r]` and `table[r].other_method()` are refused.
/// - An element whose method has the name of an atomic's but takes `&mut self` needs parentheses:
///   `(rows[i]).swap(0, 1)`.
pub use gam_macros::track;
