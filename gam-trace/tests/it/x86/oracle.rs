//! The stream must be what the processor does when it single-steps the same code.

use std::{arch::asm, collections::HashSet, slice};

use gam_trace::{
    AccessKind, Batch, HeapCall, Pause, Tracer,
    iced_x86::{self, Decoder, InstructionInfoFactory, Mnemonic, OpAccess, Register},
    untraced,
};

use super::{
    heap::{self, MODE, Mode},
    stepper::{self, Registers},
    stream_of,
    workloads::{WORKLOADS, Workload},
};

#[derive(Debug, PartialEq)]
struct Executed {
    address: u64,
    /// The address, size and kind of each.
    accesses: Vec<(u64, u64, AccessKind)>,
    next: u64,
}

#[test]
fn the_stream_equals_single_stepping() {
    let allocator = [heap::allocate as *const () as u64, heap::free as *const () as u64];
    let tracer = Tracer::with_native_calls(&allocator).unwrap();
    for (name, workload) in WORKLOADS {
        // This also settles lazy binding and the unwinder's caches.
        let expected = workload();
        let mut runs: Vec<(Vec<Batch>, Vec<Registers>)> = Vec::new();
        // One call site, so that both runs have the same stack.
        for step in std::hint::black_box([false, true]) {
            let mode = runs.first().map_or(Mode::Keep, |run| Mode::Replay(allocations(&run.0)));
            let ((result, batches), log) =
                stepper::log_steps(|| run(&tracer, step, mode, workload));
            assert_eq!(result, expected, "{name}");
            runs.push((batches, log));
        }
        let (traced, natives) = traced_steps(&runs[0].0, workload);
        let stepped = stepped(&runs[1].1, workload, &natives);
        assert!(stepped.len() > 500, "{name} is only {} steps", stepped.len());
        for (index, (traced, stepped)) in traced.iter().zip(&stepped).enumerate() {
            assert_eq!(traced, stepped, "step {index} of {name}: {:?}", decode(traced.address));
        }
        assert_eq!(traced.len(), stepped.len(), "{name}");
        println!("{name}: {} steps agree", traced.len());
    }
}

#[inline(never)]
fn run(tracer: &Tracer, step: bool, mode: Mode, workload: Workload) -> (u64, Vec<Batch>) {
    stream_of(tracer, || {
        untraced(|gate| {
            if step {
                gate.detach();
            }
            MODE.set(mode);
        });
        let result = stepper::stepping(step, workload);
        MODE.set(Mode::Normal);
        result
    })
}

fn allocations(batches: &[Batch]) -> &'static [u64] {
    let addresses = batches.iter().filter_map(|batch| match batch.pause() {
        Pause::Heap(HeapCall { allocated, .. }) => allocated.map(|new| new.address),
        Pause::Call(call) if call.function == heap::allocate as *const () as u64 => {
            Some(call.result)
        }
        _ => None,
    });
    addresses.collect::<Vec<_>>().leak()
}

/// The steps of `workload`, and the allocator's entry points.
fn traced_steps(batches: &[Batch], workload: Workload) -> (Vec<Executed>, HashSet<u64>) {
    let (mut steps, mut natives, mut skip) = (Vec::new(), HashSet::new(), false);
    for batch in batches {
        for step in batch.steps() {
            let accesses = step.accesses().map(|a| (a.address, a.size, a.kind)).collect();
            let (address, next) = (step.instruction().address(), step.next_address());
            if !skip {
                steps.push(Executed { address, accesses, next });
            }
            skip = false;
        }
        if let Pause::Heap(_) | Pause::Call(_) = batch.pause() {
            natives.insert(steps.last().unwrap().next);
            // The `ret` that stands for the function's own.
            skip = true;
        }
    }
    (within(steps, workload), natives)
}

fn stepped(log: &[Registers], workload: Workload, natives: &HashSet<u64>) -> Vec<Executed> {
    let (mut steps, mut log) = (Vec::new(), log);
    while let [before, rest @ ..] = log {
        let (address, stack) = (value(before, Register::RIP), value(before, Register::RSP));
        let is_native = natives.contains(&address);
        // The processor traps after each round of a `rep` string.
        let is_over = |after: &Registers| match is_native {
            true => value(after, Register::RSP) > stack,
            false => value(after, Register::RIP) != address,
        };
        let Some(end) = rest.iter().position(is_over) else { break };
        log = &rest[end..];
        if !is_native {
            let accesses = accesses(&decode(address), before, &log[0]);
            steps.push(Executed { address, accesses, next: value(&log[0], Register::RIP) });
        }
    }
    within(steps, workload)
}

/// Keeps the call of `workload`, but for the instruction after each `syscall`, before which the
/// processor need not trap.
fn within(steps: Vec<Executed>, workload: Workload) -> Vec<Executed> {
    let start = steps.iter().position(|step| step.address == workload as usize as u64).unwrap();
    let caller = decode(steps[start - 1].address).next_ip();
    let mut unseen = 0;
    let steps = steps.into_iter().skip(start).take_while(|step| step.address != caller);
    let steps = steps.filter(|step| {
        let decoded = decode(step.address);
        if decoded.mnemonic() == Mnemonic::Syscall {
            unseen = decoded.next_ip();
        }
        step.address != unseen && decoded.mnemonic() != Mnemonic::Syscall
    });
    steps.collect()
}

fn decode(address: u64) -> iced_x86::Instruction {
    // SAFETY: the thread has run this code, and more of the program's text follows it.
    let bytes = unsafe { slice::from_raw_parts(address as *const u8, 15) };
    Decoder::with_ip(64, bytes, address, 0).decode()
}

fn accesses(
    decoded: &iced_x86::Instruction,
    before: &Registers,
    after: &Registers,
) -> Vec<(u64, u64, AccessKind)> {
    let mut factory = InstructionInfoFactory::new();
    let accesses = factory.info(decoded).used_memory().iter().filter_map(|used| {
        let kind = match used.access() {
            OpAccess::Read | OpAccess::CondRead => AccessKind::Load,
            OpAccess::Write | OpAccess::CondWrite => AccessKind::Store,
            OpAccess::ReadWrite | OpAccess::ReadCondWrite => AccessKind::Modify,
            OpAccess::None | OpAccess::NoMemAccess => return None,
        };
        let at = |registers| used.virtual_address(0, |r, _, _| Some(value(registers, r))).unwrap();
        let size = match decoded.is_string_instruction() {
            true => at(after) - at(before),
            false => used.memory_size().size() as u64,
        };
        Some((at(before), size, kind))
    });
    accesses.collect()
}

fn value(registers: &Registers, register: Register) -> u64 {
    use libc::*;
    const IN_ENCODING_ORDER: [i32; 16] = [
        REG_RAX, REG_RCX, REG_RDX, REG_RBX, REG_RSP, REG_RBP, REG_RSI, REG_RDI, REG_R8, REG_R9,
        REG_R10, REG_R11, REG_R12, REG_R13, REG_R14, REG_R15,
    ];
    match register {
        Register::RIP => registers[REG_RIP as usize] as u64,
        Register::FS => {
            let base;
            // SAFETY: the ABI keeps the base of `fs` at `fs:0`.
            unsafe { asm!("mov {}, fs:0", out(reg) base) };
            base
        }
        _ if register.is_segment_register() => 0,
        _ => registers[IN_ENCODING_ORDER[register.full_register().number()] as usize] as u64,
    }
}
