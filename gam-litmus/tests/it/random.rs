//! Random RISC-V tests with branches, loops, pointers, atomics and few addresses.

use std::fmt;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

/// Threads, each a list of steps. It shrinks by dropping threads and steps.
#[derive(Clone)]
pub struct Program(Vec<Vec<Step>>);

#[derive(Clone, Debug)]
enum Step {
    Code(String),
    /// A branch with these operands over this many steps, or back over them if negative.
    Branch(String, isize),
}

pub fn program() -> impl Strategy<Value = Program> {
    let threads = prop_oneof![
        vec(vec(step(), 1..=6), 2),
        vec(vec(step(), 1..=4), 3),
        vec(buffering(4), 2),
        vec(buffering(2), 3),
        vec(buffering(1), 4),
    ];
    threads.prop_map(Program)
}

/// A thread that reads first and stores last. Load buffering is the hardest case for the search.
fn buffering(most_between: usize) -> impl Strategy<Value = Vec<Step>> {
    let first = prop_oneof![4 => load("ld"), 1 => atomic("amoadd.d")];
    let last = prop_oneof![4 => store(), 1 => atomic("amoswap.d")];
    (first, vec(step(), 0..=most_between), last).prop_map(|(first, between, last)| {
        [vec![Step::Code(first)], between, vec![Step::Code(last)]].concat()
    })
}

fn register() -> impl Strategy<Value = &'static str> {
    select(&["a0", "a1"][..])
}

/// Code to run first, and the register that then holds the operand.
type Operand = (String, &'static str);

fn address() -> impl Strategy<Value = Operand> {
    let base = || select(&["s0", "s1", "s0", "s1", "s2"][..]);
    let cancelling = |(base, r)| (format!("xor t0,{r},{r}; add t0,t0,{base}; "), "t0");
    let indexing = |r| (format!("andi t0,{r},1; slli t0,t0,3; add t0,t0,s0; "), "t0");
    prop_oneof![
        8 => base().prop_map(|base| (String::new(), base)),
        2 => (base(), register()).prop_map(cancelling),
        1 => register().prop_map(indexing),
        1 => Just((String::new(), "a2")),
    ]
}

fn data() -> impl Strategy<Value = Operand> {
    prop_oneof![
        3 => select(&["t3", "t4"][..]).prop_map(|constant| (String::new(), constant)),
        1 => register().prop_map(|r| (format!("addi t1,{r},1; "), "t1")),
    ]
}

fn ordering() -> impl Strategy<Value = &'static str> {
    prop_oneof![10 => Just(""), 2 => select(&[".aq", ".rl", ".aq.rl"][..])]
}

fn load(name: &'static str) -> impl Strategy<Value = String> {
    (address(), ordering(), register())
        .prop_map(move |((first, at), order, r)| format!("{first}{name}{order} {r},({at})"))
}

fn store() -> impl Strategy<Value = String> {
    (address(), data(), ordering()).prop_map(|((first, at), (then, data), order)| {
        format!("{first}{then}sd{order} {data},({at})")
    })
}

fn atomic(name: &'static str) -> impl Strategy<Value = String> {
    (address(), data(), ordering(), register()).prop_map(
        move |((first, at), (then, data), order, r)| {
            format!("{first}{then}{name}{order} {r},{data},({at})")
        },
    )
}

fn step() -> impl Strategy<Value = Step> {
    let pair = (address(), data(), [ordering(), ordering()], [register(), register()]).prop_map(
        |((first, at), (then, data), [lr, sc], [old, failed])| {
            format!("{first}lr.d{lr} {old},({at}); {then}sc.d{sc} {failed},{data},({at})")
        },
    );
    let side = || select(&["r", "w", "rw"][..]);
    let code = prop_oneof![
        14 => load("ld"),
        14 => store(),
        3 => prop_oneof![atomic("amoswap.d"), atomic("amoadd.d")],
        3 => prop_oneof![pair, load("lr.d"), atomic("sc.d")],
        4 => (side(), side()).prop_map(|(before, after)| format!("fence {before},{after}")),
        2 => Just("ld a2,(s3)".to_owned()),
        2 => select(&["s1", "s2", "a2", "zero"][..]).prop_map(|r| format!("sd {r},(s3)")),
    ];
    let distance = prop_oneof![8 => 0..3_isize, 1 => Just(-1)];
    let branch = (select(&["beqz", "bnez"][..]), register(), distance)
        .prop_map(|(name, r, distance)| Step::Branch(format!("{name} {r}"), distance));
    prop_oneof![6 => code.prop_map(Step::Code), 1 => branch]
}

fn column(steps: &[Step]) -> Vec<String> {
    let mut cells = Vec::new();
    for (index, step) in steps.iter().enumerate() {
        let code = match step {
            Step::Code(code) => code.clone(),
            Step::Branch(start, distance) => {
                let target = (index + usize::from(*distance >= 0)).saturating_add_signed(*distance);
                format!("{start},L{}", target.min(steps.len()))
            }
        };
        cells.extend(format!("L{index}: {code}").split("; ").map(String::from));
    }
    cells.push(format!("L{}:", steps.len()));
    cells
}

/// The test's source. Its final states list every register and location that varies.
impl fmt::Display for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let columns: Vec<Vec<String>> = self.0.iter().map(|steps| column(steps)).collect();
        let each = |text: &dyn Fn(usize) -> String, between: &str| {
            (0..columns.len()).map(text).collect::<Vec<String>>().join(between)
        };
        let bases = |t| format!("{t}:s0=v[0]; {t}:s1=v[1]; {t}:s2=w; {t}:s3=p; {t}:a2=v[0];");
        let constants = |t| format!("{t}:t3=1; {t}:t4=2;");
        writeln!(f, "RISCV Random\n{{ int64_t v[2]; int64_t *p=v[0];\n{}", each(&bases, "\n"))?;
        writeln!(f, "{} }}", each(&constants, " "))?;
        writeln!(f, "{};", each(&|t| format!("P{t:<23}"), "| "))?;
        for row in 0..columns.iter().map(Vec::len).max().unwrap_or(0) {
            let cell = |t: usize| format!("{:24}", columns[t].get(row).map_or("", String::as_str));
            writeln!(f, "{};", each(&cell, "| "))?;
        }
        let registers = each(&|t| format!("{t}:a0; {t}:a1; {t}:a2;"), " ");
        writeln!(f, "locations [{registers} v[0]; v[1]; w; p]")
    }
}

impl fmt::Debug for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\n{self}")
    }
}
