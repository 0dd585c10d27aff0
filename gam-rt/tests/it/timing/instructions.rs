//! Runs in which the cores get every instruction.

use std::arch::asm;
use std::hint::black_box;
use std::sync::{Arc, Mutex};

use gam_rt::sync::atomic::{AtomicUsize, Ordering::*};
use gam_rt::thread;
use gam_rt::timing::{self, Builder, Error, Estimate, Feed, RunError};

/// The cycles and instructions of one round, from the difference of two runs.
fn each(rounds: fn(u64)) -> (f64, f64) {
    let [short, long] = [300, 600].map(|count| timing::estimate(|| rounds(count)));
    let part = |of: fn(&Estimate) -> u64| (of(&long) - of(&short)) as f64 / 300.0;
    (part(|run| run.cycles), part(|run| run.instructions))
}

#[test]
fn real_instructions_are_counted_and_wait_for_each_other() {
    // SAFETY: it touches only the registers that it names.
    let squares = |rounds: u64| unsafe {
        asm!("2:", "imul {0}, {0}", "imul {0}, {0}", "dec {1}", "jnz 2b", inout(reg) 3_u64 => _, inout(reg) rounds => _);
    };
    assert_eq!(each(squares), (6.0, 4.0));
    assert_eq!(timing::estimate(|| {}).feed, Feed::Instructions);
}

#[test]
fn copies_are_timed_by_their_length() {
    let stores = |bytes: usize| {
        let (from, mut to) = (vec![1_u8; bytes], vec![2_u8; bytes]);
        let library = timing::estimate(|| to.copy_from_slice(black_box(&from)));
        // SAFETY: both vectors have that many bytes.
        let string = timing::estimate(|| unsafe {
            asm!("rep movsb", inout("rcx") bytes => _, inout("rsi") from.as_ptr() => _, inout("rdi") to.as_mut_ptr() => _);
        });
        [library, string].map(|run| run.counters.stores)
    };
    assert_eq!(stores(320_000 + 64), stores(64).map(|stores| stores + 10_000));
}

/// Threads that allocate, fill, free each other's memory and share a counter. It makes no use of
/// `copy_nonoverlapping`, whose check in a debug build compares addresses.
fn busy() {
    let total = gam_rt::sync::Arc::new(gam_rt::sync::Mutex::new(0));
    let threads = [1, 2].map(|id: usize| {
        let total = total.clone();
        thread::spawn(move || {
            let mut blocks: Vec<Vec<u8>> = Vec::new();
            for round in 0..20 {
                blocks.push(vec![1; 40 * id + round]);
                blocks[round / 2] = vec![2; 300];
                *total.lock().unwrap() += usize::from(blocks[round] == blocks[0]);
            }
            blocks
        })
    });
    threads.into_iter().for_each(|thread| drop(thread.join()));
}

#[test]
fn the_estimate_does_not_depend_on_the_heap_or_the_os_thread() {
    let first = timing::estimate(busy);
    for gap in [1, 24, 700] {
        let mut litter: Vec<Vec<u8>> = (0..200).map(|n| vec![0; gap + n]).collect();
        litter.retain(|block| block.len() % 3 == 0);
        assert_eq!(timing::estimate(busy), first);
    }
    assert_eq!(std::thread::spawn(|| timing::estimate(busy)).join().unwrap(), first);
    assert_ne!(Builder::new().seed(1).jitter(9).estimate(busy).cycles, first.cycles);
}

#[test]
fn the_estimate_does_not_depend_on_the_loader() {
    if std::env::var_os("PADDING").is_some() {
        return println!("<{}>", timing::estimate(busy).cycles);
    }
    let run = |padding: usize| {
        let mut child = std::process::Command::new(std::env::current_exe().unwrap());
        child
            .args(["--exact", std::thread::current().name().unwrap(), "--nocapture"])
            .env("PADDING", "x".repeat(padding));
        let output = String::from_utf8(child.output().unwrap().stdout).unwrap();
        output.split(['<', '>']).nth(1).unwrap().parse::<u64>().unwrap()
    };
    assert_eq!(run(1), run(5000));
}

#[test]
fn a_plain_load_is_charged_to_its_source_line() {
    let line = line!() + 4;
    let estimate = timing::estimate(|| {
        let (links, mut at) = (black_box(vec![0_usize; 1 << 14]), 0);
        for step in 0..300 {
            at = black_box(links[at + 32 * step]);
        }
    });
    let place = &estimate.lines[0].place;
    assert!(place.file.ends_with("instructions.rs") && place.line == Some(line), "{estimate}");
}

#[test]
fn a_thread_that_waits_for_a_std_lock_lets_its_holder_run() {
    let total = Arc::new(Mutex::new(0));
    timing::estimate(|| {
        let threads = [total.clone(), total.clone()].map(|total| {
            thread::spawn(move || {
                for _ in 0..3 {
                    let mut total = total.lock().unwrap();
                    (0..100).for_each(|_| *total += black_box(vec![1])[0]);
                }
            })
        });
        threads.into_iter().for_each(|thread| thread.join().unwrap());
    });
    assert_eq!(*total.lock().unwrap(), 600);
}

#[test]
fn an_endless_computation_runs_out_of_cycles() {
    let error = Builder::new().max_cycles(9000).try_estimate(|| while black_box(true) {});
    assert_eq!(error, Err(Error::Machine(RunError::TooLong(9000))));
}

#[test]
#[cfg_attr(debug_assertions, ignore = "needs an optimised build")]
fn an_atomic_costs_what_it_would_on_std() {
    macro_rules! loops {
        ($atomic:ty) => {{
            static WORDS: [$atomic; 2] = [const { <$atomic>::new(0) }; 2];
            let loops: [fn(u64); 3] = [
                |n| {
                    let words = black_box(&WORDS);
                    _ = (0..n).fold(0, |at, _| words[at & 1].load(Relaxed));
                },
                |n| {
                    let word = &black_box(&WORDS)[1];
                    (0..n)
                        .for_each(|_| word.store(word.load(Relaxed).wrapping_mul(77_777), Relaxed));
                },
                |n| {
                    let word = &black_box(&WORDS)[1];
                    (0..n).for_each(|_| _ = word.fetch_add(1, SeqCst));
                },
            ];
            loops.map(each)
        }};
    }
    let (modelled, real) = (loops!(AtomicUsize), loops!(std::sync::atomic::AtomicUsize));
    for ((cycles, instructions), (real_cycles, real_instructions)) in modelled.into_iter().zip(real)
    {
        let is_near =
            (cycles - real_cycles).abs() <= 2.0 && instructions <= real_instructions + 6.0;
        assert!(is_near, "{modelled:?} against {real:?}");
    }
}
