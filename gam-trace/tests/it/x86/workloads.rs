//! Real code to trace. Each takes the same path every time, and returns a digest of its work.

use std::{
    cell::Cell,
    collections::{BTreeMap, HashMap},
    hash::{BuildHasher, BuildHasherDefault, DefaultHasher},
    hint::black_box,
    panic,
};

pub type Workload = fn() -> u64;

pub const WORKLOADS: [(&str, Workload); 6] = [
    ("sorting", sorting),
    ("hashing", hashing),
    ("formatting", formatting),
    ("json", json),
    ("caught panic", caught_panic),
    ("libc", libc_calls),
];

type Fixed = BuildHasherDefault<DefaultHasher>;

/// Unoptimised code takes about ten times the steps.
const SCALE: u64 = if cfg!(debug_assertions) { 1 } else { 8 };

fn numbers(count: u64) -> impl Iterator<Item = u64> {
    (1..=black_box(count * SCALE)).map(|n| n.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 40)
}

fn sorting() -> u64 {
    let mut stable: Vec<u64> = numbers(30).collect();
    let mut floats: Vec<f64> = stable.iter().map(|&n| (n as f64).sqrt()).collect();
    stable.sort();
    floats.sort_unstable_by(f64::total_cmp);
    let tree: BTreeMap<u64, usize> = numbers(12).zip(0..).collect();
    stable[7] ^ floats[3].to_bits() ^ tree.keys().sum::<u64>()
}

fn hashing() -> u64 {
    let mut counts: HashMap<u64, u64, Fixed> = HashMap::default();
    numbers(10).for_each(|n| *counts.entry(n % (8 * SCALE)).or_default() += n);
    counts.iter().map(|(key, count)| key * count).sum()
}

fn formatting() -> u64 {
    let line = |n| format!("{n:>12} {n:#x} {:.3} {:?}", n as f64 / 7.0, (Some("é\n"), [1.5e-9]));
    let text: String = numbers(2).map(line).collect();
    Fixed::default().hash_one(text.to_uppercase())
}

fn json() -> u64 {
    let text = r#"{"name": "r\u00e9sum\u00e9", "sizes": [1, -2, 3.25e2], "more": {"ok": true}}"#;
    let round_trip = |_| {
        let value: serde_json::Value = serde_json::from_str(black_box(text)).unwrap();
        serde_json::to_string_pretty(&value).unwrap().len() as u64
    };
    numbers(1).map(round_trip).sum()
}

fn caught_panic() -> u64 {
    struct Guard<'a>(&'a Cell<u64>);
    impl Drop for Guard<'_> {
        fn drop(&mut self) {
            self.0.set(self.0.get() + 1);
        }
    }

    let drops = Cell::new(0);
    let payload = panic::catch_unwind(panic::AssertUnwindSafe(|| {
        let _guard = Guard(&drops);
        // No hook runs, since printing takes another path each time.
        panic::resume_unwind(Box::new(41_u64))
    }));
    drops.get() + *payload.unwrap_err().downcast::<u64>().unwrap()
}

/// Vector code, `rep` strings, a thread-local and a system call that sets `errno`.
fn libc_calls() -> u64 {
    thread_local!(static LAST: Cell<u64> = const { Cell::new(0) });
    let mut bytes = vec![b'a'; black_box(5000)];
    for size in [1, 7, 33, 100, 300, 4500] {
        bytes.copy_within(..black_box(size), 3);
    }
    let mut copy = bytes.clone();
    copy[777] = 0;
    // SAFETY: `copy` holds a 0, and -1 is nobody's file.
    let (length, closed) = unsafe { (libc::strlen(copy.as_ptr().cast()), libc::close(-1)) };
    let errno = std::io::Error::last_os_error().raw_os_error().unwrap();
    LAST.set(length as u64 + u64::from(bytes > copy) + (errno - closed) as u64);
    black_box(&LAST).get()
}
