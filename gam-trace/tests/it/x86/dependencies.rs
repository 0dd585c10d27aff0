//! What depends on what, for single instructions and for compiled Rust.

use std::{arch::asm, cell::Cell, collections::HashMap, hint::black_box};

use gam_trace::{Sources, Tracer, untraced};

/// Stands for a modelled load.
fn source<T>(number: usize, value: T) -> T {
    untraced(|gate| {
        gate.result_depends_on(number);
        value
    })
}

fn list(sources: Sources) -> Vec<usize> {
    sources.iter().collect()
}

/// The sources of the result of `f`, of its branches and of its addresses.
fn flow<T>(f: impl FnOnce() -> T) -> [Vec<usize>; 3] {
    let run = || {
        let value = f();
        untraced(|gate| {
            [gate.sources_of(&value), gate.take_control(), gate.take_addresses()].map(list)
        })
    };
    Tracer::new().unwrap().run(run).unwrap()
}

/// Each case starts with source 0 in `rax`, source 1 in `rdx`, both of value 1, and 256 bytes at
/// `rsi`. It lists the sources of `rax` afterwards, of the branches and of the addresses.
macro_rules! cases {
    ($($name:ident: $code:literal => $data:tt $control:tt $addresses:tt;)*) => {$(
        #[test]
        fn $name() {
            let found = flow(|| {
                let (mut rax, rdx, mut buffer) = (source(0, 1_u64), source(1, 1_u64), [0_u64; 32]);
                // SAFETY: each case keeps to the buffer, and to registers that a call may change.
                unsafe {
                    asm!($code, inout("rax") rax, in("rdx") rdx, in("rsi") &raw mut buffer, clobber_abi("C"));
                }
                rax
            });
            let expected: [&[usize]; 3] = [&$data, &$control, &$addresses];
            assert_eq!(found, expected);
        }
    )*};
}

cases! {
    a_move_replaces: "mov rax, rdx" => [1] [] [];
    a_constant_clears: "mov eax, 5" => [] [] [];
    arithmetic_joins: "add rax, rdx" => [0, 1] [] [];
    lea_is_no_access: "lea rax, [rsi + 8 * rdx]" => [1] [] [];
    xor_with_itself_clears: "xor eax, eax" => [] [] [];
    sub_from_itself_clears: "sub rax, rax" => [] [] [];
    pxor_with_itself_clears: "movq xmm0, rax; pxor xmm0, xmm0; movq rax, xmm0" => [] [] [];
    xor_with_a_copy_keeps: "mov rcx, rax; xor rax, rcx" => [0] [] [];
    and_with_zero_keeps: "and eax, 0" => [0] [] [];
    a_byte_write_keeps_the_other_bytes: "mov al, dl" => [0, 1] [] [];
    a_byte_read_takes_one_byte: "mov al, dl; movzx eax, al" => [1] [] [];
    the_high_byte_is_its_own: "mov ah, dl; movzx eax, al" => [0] [] [];
    a_multiplication_writes_both_halves: "mul rdx; mov rax, rdx" => [0, 1] [] [];
    an_exchange_swaps: "xchg rax, rdx" => [1] [] [];
    flags_carry_to_setcc: "cmp rdx, 1; mov eax, 0; sete al" => [1] [] [];
    inc_keeps_the_carry: "cmp rdx, 1; inc rax; mov eax, 0; setc al" => [1] [] [];
    sbb_of_itself_takes_the_carry: "cmp rdx, 2; sbb rax, rax" => [1] [] [];
    a_conditional_move_is_data: "cmp rdx, 0; cmove rax, rsi" => [0, 1] [] [];
    a_branch_is_control: "cmp rdx, 0; je 2f; mov eax, 1; 2:" => [] [1] [];
    newer_flags_decide_a_branch: "cmp rdx, 0; test rsi, rsi; je 2f; 2:" => [0] [] [];
    an_indirect_jump_is_control: "lea rcx, [rip + 2f - 1]; add rcx, rdx; jmp rcx; 2:" => [0] [1] [];
    memory_carries: "mov [rsi], rdx; mov rax, [rsi]" => [1] [] [];
    memory_is_tracked_by_the_byte: "mov [rsi], eax; mov [rsi + 4], edx; mov eax, [rsi + 4]" => [1] [] [];
    a_store_overwrites: "mov [rsi], rdx; mov qword ptr [rsi], 1; mov rax, [rsi]" => [] [] [];
    the_stack_carries: "push rdx; pop rax" => [1] [] [];
    a_load_depends_on_its_address: "mov rax, [rsi + 8 * rdx]" => [1] [] [1];
    a_forwarded_load_depends_on_the_stores_address: "mov [rsi + 8 * rdx], rsi; mov rax, [rsi + 8]" => [1] [] [1];
    an_update_in_memory_joins: "mov [rsi], rdx; lock add [rsi], rax; mov rax, [rsi]" => [0, 1] [] [];
    a_vector_copy_keeps_its_halves_apart:
        "mov [rsi], rax; mov [rsi + 8], rdx; movups xmm1, [rsi]; movups [rsi + 60], xmm1; mov rax, [rsi + 68]" => [1] [] [];
    an_unpack_keeps_its_halves_apart:
        "movq xmm0, rax; movq xmm1, rdx; punpcklqdq xmm0, xmm1; movups [rsi], xmm0; mov rax, [rsi]" => [0] [] [];
    a_conversion_ignores_the_old_register: "movq xmm0, rax; cvtsi2sd xmm0, rdx; cvttsd2si rax, xmm0" => [1] [] [];
    a_string_copy_keeps_bytes_apart:
        "mov [rsi], rax; mov [rsi + 8], rdx; lea rdi, [rsi + 99]; mov ecx, 16; rep movsb; mov rax, [rdi - 8]" => [1] [] [];
    a_string_store_spreads: "mov rdi, rsi; mov ecx, 200; rep stosb; mov rax, [rsi + 160]" => [0] [] [];
    a_system_call_returns_nothing_tracked: "add eax, 38; syscall" => [] [] [];
}

#[test]
fn following_a_pointer_is_an_address_dependency() {
    let table = [5, 6];
    assert_eq!(flow(|| *source(3, &table[1])), [vec![3], vec![], vec![3]]);
}

#[test]
fn a_bounds_check_is_a_branch() {
    let table = black_box([5, 6]);
    assert_eq!(flow(|| table[source(70, 1)]), [[70]; 3]);
}

#[test]
fn the_optimiser_removes_a_dependency_on_a_known_value() {
    let table = black_box([5, 6, 7]);
    let [data, control, _] = flow(|| match source(0, 1_usize) {
        index @ 1 => table[index],
        _ => panic!("it is 1"),
    });
    assert_eq!((data.is_empty(), control), (!cfg!(debug_assertions), vec![0]));
}

#[test]
fn a_growing_vector_keeps_its_elements_apart() {
    let [data, ..] = flow(|| {
        let mut values = Vec::new();
        (0..300).for_each(|number| values.push(source(number, number)));
        let copy = black_box(black_box(values).clone());
        copy[2].wrapping_add(copy[250])
    });
    assert_eq!(data, [2, 250]);
}

#[test]
fn a_map_keeps_its_values_apart() {
    let [data, control, addresses] = flow(|| {
        let map: HashMap<usize, u64> = (0..20).map(|key| (key, source(key, 1))).collect();
        black_box(&map)[&11]
    });
    assert_eq!([data, control, addresses], [vec![11], vec![], vec![]]);
}

#[test]
fn a_value_that_others_overwrote_has_no_sources() {
    let cell = Cell::new(0);
    let [data, ..] = flow(|| {
        cell.set(source(0, 1));
        untraced(|_| cell.set(2));
        cell.get()
    });
    assert_eq!(data, [0; 0]);
}

#[test]
fn freed_memory_has_no_sources() {
    let [data, ..] = flow(|| {
        drop(black_box(Box::new([source(0, 1_u64); 9])));
        // The allocator gives the same bytes again.
        untraced(|_| Box::new([1_u64; 9]))[5]
    });
    assert_eq!(data, [0; 0]);
}

#[test]
fn a_watch_gives_what_all_accesses_depend_on() {
    let watched = |second_half: fn(u32, u32) -> u32| {
        let pair = [Cell::new(0_u32), Cell::new(0)];
        let run = || {
            let (a, b) = (source(0, 1), source(99, 1));
            let bytes = pair.as_ptr_range();
            untraced(|gate| gate.watch(bytes.start.addr()..bytes.end.addr(), None));
            // SAFETY: both pointers are to live cells.
            unsafe {
                pair[0].as_ptr().write_volatile(a ^ b);
                pair[1].as_ptr().write_volatile(second_half(a, b));
            }
            untraced(|gate| gate.end_watch())
        };
        let seen = Tracer::new().unwrap().run(run).unwrap();
        (seen.accesses, list(seen.common))
    };
    assert_eq!(watched(|_, b| b), (2, vec![99]));
    assert_eq!(watched(|_, _| 5), (2, vec![]));
}

#[test]
fn the_log_says_which_instructions_use_a_source() {
    let tracer = Tracer::new().unwrap();
    tracer.set_logging(true);
    let run = || {
        // SAFETY: it only changes flags.
        unsafe { asm!("cmp rax, 77", "je 2f", "2: clc", in("rax") source(5, 1_u64)) };
        untraced(|gate| gate.take_log())
    };
    let log = tracer.run(run).unwrap();
    let from_cmp = log.iter().skip_while(|step| step.instruction.to_string() != "cmp rax, 0x4d");
    let uses = from_cmp.take(3).map(|step| (step.uses.contains(5), step.is_branch));
    assert_eq!(uses.collect::<Vec<_>>(), [(true, false), (true, true), (false, false)]);
}

#[test]
fn a_run_starts_with_no_dependencies() {
    let (tracer, cell) = (Tracer::new().unwrap(), Cell::new(0));
    let seen = || untraced(|gate| [gate.sources_of(&cell), gate.take_control()].map(list));
    let first = tracer.run(|| {
        cell.set(source(4, 1));
        assert_eq!(black_box(&cell).get(), 1);
        seen()
    });
    assert_eq!((first, tracer.run(seen)), (Ok([vec![4], vec![4]]), Ok([vec![], vec![]])));
}
