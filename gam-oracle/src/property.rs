//! Checking a property on many programs, and shrinking one that breaks it.

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;

use gam_model::Model;

use crate::{Failure, Features, Instruction, Program, generate};

/// The seeds to try: `0..quick`, unless `ORACLE_SEEDS` holds a range such as `0..100000`.
///
/// # Panics
///
/// If the variable holds anything else.
pub fn seeds(quick: u64) -> Range<u64> {
    let Ok(text) = std::env::var("ORACLE_SEEDS") else { return 0..quick };
    let range = text.split_once("..").and_then(|(a, b)| Some(a.parse().ok()?..b.parse().ok()?));
    range.expect("ORACLE_SEEDS should be a range such as 0..100000")
}

/// The model to try a seed's program under. About half of them get `gam`.
pub fn model_of(seed: u64) -> Model {
    use Model::{Arm, Gam, Gam0, Sc, Tso};
    [Gam, Gam0, Gam, Arm, Gam, Tso, Gam, Gam0, Gam, Arm, Sc][(seed % 11) as usize]
}

/// Checks `property` on the program of each seed. It is given the seed too, to pick settings by.
/// A program has up to 11 accesses, or as many as `ORACLE_ACCESSES` says.
///
/// # Panics
///
/// With the first few programs that break it, each made as small as it will go.
pub fn check_property(
    seeds: Range<u64>,
    features: Features,
    property: impl Fn(&Program, u64) -> Result<(), String>,
) {
    let accesses = std::env::var("ORACLE_ACCESSES").map_or(Some(11), |text| text.parse().ok());
    let accesses = accesses.filter(|n| (5..=16).contains(n)).expect("ORACLE_ACCESSES is 5 to 16");
    let failure = |seed| {
        let mut program = generate(seed, features, accesses);
        let mut error = property(&program, seed).err()?;
        let fails = |smaller: Program| Some((property(&smaller, seed).err()?, smaller));
        while let Some(smaller) = simplifications(&program).into_iter().find_map(fails) {
            (error, program) = smaller;
        }
        Some(format!("seed {seed}: {program}\n    {error}"))
    };
    let failures: Vec<String> = seeds.filter_map(failure).take(5).collect();
    assert!(failures.is_empty(), "\n{}", failures.join("\n"));
}

fn simplifications(program: &Program) -> Vec<Program> {
    let mut all = Vec::new();
    let mut with = |thread: usize, code| {
        all.push(program.clone());
        all.last_mut().expect("one was just added").0[thread] = code;
    };
    for (thread, code) in program.0.iter().enumerate() {
        (0..code.len()).filter_map(|at| without(code, at)).for_each(|code| with(thread, code));
    }
    for (thread, code) in program.0.iter().enumerate() {
        for (at, &instruction) in code.iter().enumerate() {
            // A store has no result for another to use.
            let is_used = without(code, at).is_none();
            let fits = |other: &Instruction| {
                *other != instruction && !(is_used && matches!(other, Instruction::Store { .. }))
            };
            for simpler in simpler(instruction).into_iter().filter(fits) {
                with(thread, [&code[..at], &[simpler], &code[at + 1..]].concat());
            }
        }
    }
    let is_related = program.0.iter().flatten().any(|instruction| !instruction.is_skippable());
    if let Some(empty) = program.0.iter().position(Vec::is_empty).filter(|_| !is_related) {
        all.push(Program([&program.0[..empty], &program.0[empty + 1..]].concat()));
    }
    all
}

/// The code without one instruction, unless another uses its result.
fn without(code: &[Instruction], at: usize) -> Option<Vec<Instruction>> {
    let (mut code, mut used) = ([&code[..at], &code[at + 1..]].concat(), false);
    renumber(&mut code, |register| {
        used |= register == at;
        register - usize::from(register > at)
    });
    (!used).then_some(code)
}

pub(crate) fn renumber(code: &mut [Instruction], mut new: impl FnMut(usize) -> usize) {
    for instruction in code {
        if let Instruction::If { register, .. }
        | Instruction::Conditional { reserved: register, .. } = instruction
        {
            *register = new(*register);
        }
        for (register, _) in instruction.operands().into_iter().flat_map(|o| &mut o.register) {
            *register = new(*register);
        }
    }
}

fn simpler(instruction: Instruction) -> Vec<Instruction> {
    use Instruction::{Conditional, Exchange, Load, Store, Update, Wait};
    let mut all = match instruction {
        Load { address, .. } => vec![Load { address, order: Relaxed }],
        Wait { address, order, .. } => vec![Load { address, order }],
        Store { address, data, .. } | Conditional { address, data, .. } => {
            vec![Store { address, data, order: Relaxed }]
        }
        Update { address, data, .. } => vec![
            Load { address, order: Relaxed },
            Store { address, data, order: Relaxed },
            Update { address, data, xor: false, order: Relaxed },
        ],
        Exchange { address, expected, data, order, .. } => vec![
            Update { address, data, xor: false, order },
            Load { address, order: Relaxed },
            Exchange { address, expected, data, order, failure: Failure::Strong(Relaxed) },
        ],
        _ => Vec::new(),
    };
    for index in 0..2 {
        let mut constant = instruction;
        if let Some(operand) = constant.operands().get_mut(index) {
            operand.register = None;
        }
        all.push(constant);
    }
    all
}
