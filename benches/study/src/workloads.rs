//! The workloads. Each builds its input, and gives a round of work that can be repeated.

use std::hash::{BuildHasherDefault, DefaultHasher};
use std::hint::black_box;

use gam_rt::timing::{self, Builder, Estimate, Feed, Model};
use petgraph::graph::{Graph, NodeIndex};
use sha3::Digest;

use crate::Result;
use crate::inputs::{Dice, prose, records};

pub type Round = Box<dyn FnMut()>;

pub struct Workload {
    pub name: &'static str,
    pub prepare: fn() -> Round,
}

impl Workload {
    /// Times `rounds` rounds, after the input has been built and `warm_up` rounds have run.
    pub fn time(&self, variant: Model, warm_up: u64, rounds: u64) -> Result<Estimate> {
        let prepare = self.prepare;
        Ok(Builder::new().feed(Feed::Instructions).variant(variant).try_estimate(move || {
            let mut round: Round = prepare();
            (0..warm_up).for_each(|_| round());
            timing::measure(|| (0..rounds).for_each(|_| round()));
        })?)
    }
}

pub const WORKLOADS: [Workload; 12] = [
    Workload { name: "miniz_oxide", prepare: deflate },
    Workload { name: "lz4_flex", prepare: lz4 },
    Workload { name: "regex", prepare: search },
    Workload { name: "serde_json", prepare: json },
    Workload { name: "pulldown-cmark", prepare: markdown },
    Workload { name: "sha3", prepare: hash },
    Workload { name: "glidesort", prepare: sort },
    Workload { name: "indexmap", prepare: table },
    Workload { name: "petgraph", prepare: spanning_tree },
    Workload { name: "matrixmultiply", prepare: matrices },
    Workload { name: "num-bigint", prepare: big_numbers },
    Workload { name: "rhai", prepare: interpreter },
];

fn round<T>(mut work: impl FnMut() -> T + 'static) -> Round {
    Box::new(move || drop(black_box(work())))
}

fn deflate() -> Round {
    let text: String = prose(40_000);
    round(move || {
        let packed: Vec<u8> = miniz_oxide::deflate::compress_to_vec(text.as_bytes(), 6);
        assert_eq!(miniz_oxide::inflate::decompress_to_vec(&packed).unwrap(), text.as_bytes());
    })
}

fn lz4() -> Round {
    let text: String = prose(100_000);
    round(move || {
        let packed: Vec<u8> = lz4_flex::compress(text.as_bytes());
        assert_eq!(lz4_flex::decompress(&packed, text.len()).unwrap(), text.as_bytes());
    })
}

fn search() -> Round {
    let text: String = prose(60_000);
    let patterns =
        [r"([a-z]+)ing ([a-z]+)", r"([0-9]{4})-([0-9]{2})", r"\[([a-z]+)\]\(([a-z:/.]+)\)"];
    let regexes: [regex::Regex; 3] = patterns.map(|pattern| regex::Regex::new(pattern).unwrap());
    round(move || regexes.iter().map(|regex| regex.captures_iter(&text).count()).sum::<usize>())
}

fn json() -> Round {
    let text: String = records(700);
    round(move || serde_json::from_str::<serde_json::Value>(&text).unwrap().to_string())
}

fn markdown() -> Round {
    let text: String = prose(100_000);
    round(move || {
        let mut html = String::new();
        pulldown_cmark::html::push_html(&mut html, pulldown_cmark::Parser::new(&text));
        html
    })
}

fn hash() -> Round {
    let text: String = prose(50_000);
    round(move || sha3::Sha3_256::digest(&text))
}

fn sort() -> Round {
    let mut dice = Dice::default();
    round(move || {
        let mut pairs: Vec<(usize, usize)> =
            (0..20_000).map(|id| (dice.roll(1 << 30), id)).collect();
        glidesort::sort_by_key(&mut pairs, |&(key, _)| key);
        pairs
    })
}

/// Counts keys in a table that is larger than the L3.
fn table() -> Round {
    let mut dice = Dice::default();
    let mut counts =
        indexmap::IndexMap::<usize, usize, BuildHasherDefault<DefaultHasher>>::default();
    counts.extend((0..60_000).map(|key| (key, 0)));
    round(move || (0..20_000).for_each(|_| *counts.entry(dice.roll(70_000)).or_default() += 1))
}

fn spanning_tree() -> Round {
    const NODES: usize = 4000;
    let mut dice = Dice::default();
    let mut edge =
        |_| (NodeIndex::new(dice.roll(NODES)), NodeIndex::new(dice.roll(NODES)), dice.roll(1000));
    let graph: Graph<(), usize> = Graph::from_edges((0..4 * NODES).map(&mut edge));
    round(move || {
        let components: usize = petgraph::algo::kosaraju_scc(&graph).len();
        (components, petgraph::algo::min_spanning_tree(&graph).count())
    })
}

fn matrices() -> Round {
    const N: usize = 160;
    let mut dice = Dice::default();
    let [a, b, mut c]: [Vec<f64>; 3] =
        [(); 3].map(|()| (0..N * N).map(|_| dice.roll(100) as f64).collect());
    let row = N as isize;
    // SAFETY: each matrix has N rows of N numbers, and the result overlaps neither factor.
    round(move || unsafe {
        matrixmultiply::dgemm(
            N,
            N,
            N,
            1.0,
            a.as_ptr(),
            row,
            1,
            b.as_ptr(),
            row,
            1,
            0.0,
            c.as_mut_ptr(),
            row,
            1,
        );
    })
}

fn big_numbers() -> Round {
    round(|| {
        let factorial: num_bigint::BigUint = (1..=black_box(2500_u32)).product();
        (factorial.sqrt() * &factorial).to_string()
    })
}

fn interpreter() -> Round {
    const SCRIPT: &str = "
        fn fib(n) { if n < 2 { n } else { fib(n - 1) + fib(n - 2) } }
        let sieve = [];
        sieve.pad(500, true);
        let primes = 0;
        for p in 2..500 {
            if !sieve[p] { continue; }
            primes += 1;
            for multiple in range(2 * p, 500, p) { sieve[multiple] = false; }
        }
        primes + fib(14)";
    let engine = rhai::Engine::new();
    let program: rhai::AST = engine.compile(SCRIPT).unwrap();
    round(move || assert_eq!(engine.eval_ast::<i64>(&program).unwrap(), 95 + 377))
}
