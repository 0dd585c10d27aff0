//! Traced code must behave as native code does, whatever the runtime does in its gates.

use std::{
    arch::{asm, naked_asm, x86_64::*},
    cell::Cell,
    hint::black_box,
    panic::{self, AssertUnwindSafe},
    process::Command,
    rc::Rc,
    thread,
};

use gam_trace::{Access, Batch, Error, Pause, Tracer, iced_x86::Mnemonic, untraced};
use generator::Gn;

use super::{stream_of, workloads::WORKLOADS};

fn is_traced() -> bool {
    untraced(|gate| gate.is_traced())
}

fn count(batches: &[Batch], mnemonic: Mnemonic) -> usize {
    let steps = batches.iter().flat_map(Batch::steps);
    steps.filter(|step| step.instruction().decoded().mnemonic() == mnemonic).count()
}

fn accesses_of(batches: &[Batch], mnemonic: Mnemonic) -> Vec<Access> {
    let mut steps = batches.iter().flat_map(Batch::steps);
    let step = steps.find(|step| step.instruction().decoded().mnemonic() == mnemonic);
    step.unwrap().accesses().collect()
}

/// An instruction that no compiler emits here.
fn marker() {
    // SAFETY: it only changes a flag.
    unsafe { asm!("cmc") }
}

#[test]
fn a_gate_is_left_out_and_a_callback_is_not() {
    let (traced, batches) = stream_of(&Tracer::new().unwrap(), || {
        marker();
        untraced(|gate| {
            (0..5).for_each(|_| marker());
            [is_traced(), gate.traced(|| (marker(), is_traced()).1)]
        })
    });
    assert_eq!(traced, [false, true]);
    assert_eq!(count(&batches, Mnemonic::Cmc), 2);
}

#[test]
fn a_long_run_comes_in_batches_and_loses_no_step() {
    let run = || (0..black_box(50_000)).for_each(|_| marker());
    let ((), batches) = stream_of(&Tracer::new().unwrap(), run);
    assert_eq!(count(&batches, Mnemonic::Cmc), 50_000);
    assert_eq!(batches[0].pause(), Pause::Full);
}

#[test]
fn the_allocator_is_summed_up() {
    let (boxed, batches) = stream_of(&Tracer::new().unwrap(), || {
        // SAFETY: the memory is freed once and not used.
        unsafe {
            let address = black_box(libc::malloc(24));
            libc::free(black_box(address));
            address as u64
        }
    });
    let calls = batches.iter().filter_map(|batch| match batch.pause() {
        Pause::Heap(call) => Some((call.freed, call.allocated.map(|new| (new.address, new.size)))),
        _ => None,
    });
    assert_eq!(calls.collect::<Vec<_>>(), [(None, Some((boxed, 24))), (Some(boxed), None)]);
}

#[test]
fn a_panic_in_a_gate_unwinds_under_tracing() {
    struct Guard<'a>(&'a Cell<bool>);
    impl Drop for Guard<'_> {
        fn drop(&mut self) {
            self.0.set(is_traced());
        }
    }

    let (tracer, dropped_traced) = (Tracer::new().unwrap(), Cell::new(false));
    let payload = panic::catch_unwind(AssertUnwindSafe(|| {
        tracer.run(|| {
            let _guard = Guard(&dropped_traced);
            untraced(|_| panic!("from the gate"))
        })
    }));
    assert_eq!(payload.unwrap_err().downcast_ref(), Some(&"from the gate"));
    assert!(dropped_traced.get());
    assert_eq!(tracer.run(is_traced), Ok(true));
}

#[test]
fn a_panic_in_the_sink_goes_on_from_the_next_gate() {
    let tracer = Tracer::new().unwrap();
    tracer.set_sink(|_| panic!("from the sink"));
    let payload = panic::catch_unwind(AssertUnwindSafe(|| tracer.run(is_traced)));
    assert_eq!(payload.unwrap_err().downcast_ref(), Some(&"from the sink"));
}

#[test]
fn a_backtrace_sees_the_traced_frames() {
    #[inline(never)]
    fn traced_frame() -> String {
        black_box(untraced(|_| std::backtrace::Backtrace::force_capture().to_string()))
    }
    let backtrace = Tracer::new().unwrap().run(traced_frame).unwrap();
    assert!(backtrace.contains("traced_frame"), "{backtrace}");
}

#[test]
fn coroutines_keep_their_own_streams_and_dependencies() {
    let coroutine = |id: usize| {
        Gn::<()>::new_scoped_opt_local(1 << 15, move |mut scope| {
            let (mut sum, tracer) = (0, Tracer::new().unwrap());
            let (sources, batches) = stream_of(&tracer, || {
                for round in 0..=id {
                    marker();
                    sum += untraced(|gate| {
                        scope.yield_with(None);
                        gate.result_depends_on(10 * id + round);
                        1
                    });
                }
                untraced(|gate| gate.sources_of(&sum).iter().collect::<Vec<_>>())
            });
            Some((sources, count(&batches, Mnemonic::Cmc)))
        })
    };
    let (mut coroutines, mut results) = ([0, 1, 2].map(coroutine), Vec::new());
    for _ in 0..4 {
        results.extend(coroutines.iter_mut().filter_map(|coroutine| coroutine.resume().flatten()));
    }
    assert_eq!(results, [(vec![0], 1), (vec![10, 11], 2), (vec![20, 21, 22], 3)]);
}

#[test]
fn several_threads_trace_at_once() {
    let expected = WORKLOADS.map(|(_, workload)| workload());
    let trace = || Tracer::new().unwrap().run(|| WORKLOADS.map(|(_, workload)| workload()));
    for thread in [(); 3].map(|()| thread::spawn(trace)) {
        assert_eq!(thread.join().unwrap(), Ok(expected));
    }
}

#[test]
fn new_threads_and_processes_run_natively() {
    let seen = Tracer::new().unwrap().run(|| {
        let status = Command::new("sh").args(["-c", "exit 3"]).status().unwrap();
        (thread::spawn(is_traced).join().unwrap(), status.code(), is_traced())
    });
    assert_eq!(seen, Ok((false, Some(3), true)));
}

#[test]
fn a_detached_run_goes_on_natively() {
    let (tracer, batches) = (Tracer::new().unwrap(), Rc::new(Cell::new(0)));
    let counter = batches.clone();
    tracer.set_sink(move |_| counter.set(counter.get() + 1));
    let run = || (untraced(|gate| gate.detach()), is_traced(), is_traced()).2;
    assert_eq!(tracer.run(run), Ok(false));
    assert_eq!(batches.get(), 2);
    assert_eq!(tracer.run(is_traced), Ok(true));
}

#[test]
fn an_instruction_that_cannot_be_followed_is_named() {
    #[unsafe(naked)]
    extern "C" fn translate_byte(table: &[u8; 2]) -> u8 {
        naked_asm!("xchg rbx, rdi", "mov al, 1", "xlatb", "mov rbx, rdi", "ret")
    }

    let (tracer, result) = (Tracer::new().unwrap(), Cell::new((0, true)));
    let error = tracer.run(|| result.set((translate_byte(&[4, 5]), is_traced()))).unwrap_err();
    assert_eq!(result.get(), (5, false));
    let Error::Instruction { address, .. } = error else { panic!("{error}") };
    assert_eq!(address, translate_byte as *const () as u64 + 5);
    let message = error.to_string();
    assert!(message.starts_with("cannot follow `xlat"), "{message}");
    assert!(message.contains(&format!("at {address:#x} in ")), "{message}");
    assert!(message.contains("translate_byte+0x5: its way of addressing"), "{message}");
}

#[test]
fn a_backward_string_covers_its_bytes() {
    let mut bytes = [0_u8; 8];
    let start = bytes.as_mut_ptr();
    // SAFETY: it writes bytes 5 down to 2, and clears the direction flag again.
    let ((), batches) = stream_of(&Tracer::new().unwrap(), || unsafe {
        asm!("std", "rep stosb", "cld", inout("rdi") start.add(5) => _, inout("rcx") 4 => _, in("al") 9_u8);
    });
    assert_eq!(bytes, [0, 0, 9, 9, 9, 9, 0, 0]);
    let [access] = accesses_of(&batches, Mnemonic::Stosb)[..] else { panic!("not one access") };
    assert_eq!((access.address, access.size), (start as u64 + 2, 4));
}

#[test]
fn a_gather_has_an_access_for_each_element() {
    #[target_feature(enable = "avx2")]
    fn gather(table: &[i64; 8]) -> i64 {
        let mut loaded = _mm256_setzero_si256();
        // SAFETY: the indices are within the table.
        unsafe {
            asm!(
                "vpgatherqq {}, [{} + 8 * {}], {}",
                inout(ymm_reg) loaded,
                in(reg) table.as_ptr().add(2),
                in(ymm_reg) _mm256_setr_epi64x(5, -2, 0, 1),
                inout(ymm_reg) _mm256_set1_epi64x(-1) => _,
            );
        }
        _mm256_extract_epi64::<0>(loaded)
    }

    if is_x86_feature_detected!("avx2") {
        let table = [0, 10, 20, 30, 40, 50, 60, 70];
        // SAFETY: the processor has AVX2.
        let (first, batches) = stream_of(&Tracer::new().unwrap(), || unsafe { gather(&table) });
        let accesses = accesses_of(&batches, Mnemonic::Vpgatherqq);
        let indices = accesses.iter().map(|access| (access.address - table.as_ptr() as u64) / 8);
        assert_eq!((first, indices.collect::<Vec<_>>()), (70, vec![7, 0, 2, 3]));
    }
}
