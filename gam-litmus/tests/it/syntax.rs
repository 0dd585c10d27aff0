//! What the two notations can say.

use gam_litmus::{LeftOut, Model};

use crate::common::{engines, parse, run};

/// The final states under GAM, as the log lists them.
#[track_caller]
fn states(source: &str) -> Vec<String> {
    let outcomes = run(&parse(source), Model::Gam);
    outcomes.to_string().lines().skip(2).take(outcomes.states.len()).map(String::from).collect()
}

#[test]
fn the_log_is_in_the_format_of_herd7() {
    let source = r#"RISCV MP "a description"
        Cycle=Rfe PodRR Fre PodWW
        (* a (* nested *) comment *)
        { 0:t0=1; 0:a0=x; 0:a1=y; P1:a0=x; P1:a1=y }
         P0          | P1          ;
         sw t0,0(a0) | lw s0,0(a1) ; // the flag
         sw t0,0(a1) | lw fp,0(a1) ; /* fp is s0 */
                     | lw X9,0(a0) ;
        locations [x;]
        ~exists (1:s0=1 /\ not (1:s1=1 \/ false))"#;
    let log = "Test MP Forbidden\nStates 4\n\
        1:x8=0; 1:x9=0; [x]=1;\n1:x8=0; 1:x9=1; [x]=1;\n\
        1:x8=1; 1:x9=0; [x]=1;\n1:x8=1; 1:x9=1; [x]=1;\n\
        No\nWitnesses\nPositive: 4 Negative: 2\n\
        Condition ~exists (1:x8=1 /\\ not (1:x9=1 \\/ false))\nObservation MP Sometimes 2 4\n";
    assert_eq!(run(&parse(source), Model::Gam).to_string(), log);
}

#[test]
fn arithmetic_is_that_of_rv64() {
    let cases = [
        ("addi a0,t0,-3", "-10"),
        ("sub a0,t1,t0", "9"),
        ("mul a0,t0,t1", "-14"),
        ("srai a0,t0,1", "-4"),
        ("srli a0,t0,60", "15"),
        ("srliw a0,t0,28", "15"),
        ("slliw a0,t1,30", "-2147483648"),
        ("lui a0,0x80000", "-2147483648"),
        ("slt a0,t0,t1", "1"),
        ("sltu a0,t0,t1", "0"),
        ("not a0,t0", "6"),
        ("li zero,1; mv a0,zero", "0"),
        ("bltu t0,t1,L; li a0,1; L:", "1"),
        ("bgt t1,t0,L; li a0,1; L:", "0"),
        ("sb t0,(s0); lbu a0,(s0)", "249"),
        ("sw t0,(s0); amomax.w zero,t1,(s0); lw a0,(s0)", "2"),
        ("sw t0,(s0); amomaxu.w zero,t1,(s0); lw a0,(s0)", "-7"),
    ];
    for (code, value) in cases {
        let source =
            format!("RISCV T\n{{0:t0=-7; 0:t1=2; 0:s0=x}}\nP0;\n{code};\nlocations [0:a0]");
        assert_eq!(states(&source), [format!("0:x10={value};")], "{code}");
    }
}

#[test]
fn types_pointers_arrays_and_symbolic_registers() {
    let source = "RISCV T
        { uint32_t u = -1; int v[2] = {5, 6}; int *p = &v; %p = p; uint64_t 0:a2 = -1; }
        P0; ld a0,(%p); lw a1,4(a0);
        locations [0:a0; 0:a1; 0:a2; u; v[1]]";
    let state = "0:x10=v; 0:x11=6; 0:x12=18446744073709551615; [u]=4294967295; v[1]=6;";
    assert_eq!(states(source), [state]);
}

#[test]
fn an_sc_may_always_fail_and_needs_an_lr_of_its_address() {
    let with = |code: &str| {
        states(&format!("RISCV T\n{{0:s0=x; 0:s1=y; 0:t0=5}}\nP0;\n{code};\nlocations [0:a0; x]"))
    };
    let (stored, failed) = ("0:x10=0; [x]=5;", "0:x10=1; [x]=0;");
    assert_eq!(with("lr.w a1,(s0); sc.w a0,t0,(s0)"), [stored, failed]);
    assert_eq!(with("lr.w a1,(s1); sc.w a0,t0,(s0)"), [failed]);
    assert_eq!(with("sc.w a0,t0,(s0)"), [failed]);
}

#[test]
fn expressions_in_the_papers_notation() {
    let source =
        "GAM T\nP1\nr1 = 2 + 3 * 4\nr2 = (r1 - 4) & 6 ^ 1\nr3 = r1 > r2\nlocations [r1, r2, r3]";
    assert_eq!(states(source), ["1:r1=14; 1:r2=3; 1:r3=1;"]);
}

#[test]
fn filter_and_forall() {
    let source = "GAM T\nP1 | P2\nSt [a] 1 | r1 = Ld [a]\n| r2 = Ld [a]\nfilter r1=1\nforall r2=1";
    let [gam, gam0] = [Model::Gam, Model::Gam0].map(|model| run(&parse(source), model));
    assert_eq!((gam.observation(), gam.executions(), gam.is_proved()), ("Always", 1, true));
    assert_eq!((gam0.observation(), gam0.executions(), gam0.holds()), ("Sometimes", 2, false));
}

#[test]
fn a_loop_is_bounded_and_the_result_says_so() {
    let test = parse("GAM T\nP1 | P2\nSt [a] 1 | L: r1 = Ld [a]\n| if r1 == 0 goto L\nforall r1=1");
    for mut options in engines(Model::Gam) {
        for unroll in [0, 2, 5] {
            options.unroll = unroll;
            let outcomes = test.run(&options).unwrap();
            assert_eq!(outcomes.executions(), unroll as u64 + 1);
            assert_eq!(outcomes.left_out, [LeftOut::LoopBound { unroll }]);
            assert!(outcomes.holds() && !outcomes.is_proved());
            assert!(outcomes.to_string().contains("\nLoop Ok\n"));
        }
    }
}

#[test]
fn an_endless_loop_ends_whatever_the_bound() {
    for mut options in engines(Model::Gam) {
        options.unroll = usize::MAX;
        let outcomes = parse("GAM T\nP1\nL: goto L").run(&options).unwrap();
        assert_eq!((outcomes.executions(), outcomes.left_out.len()), (0, 1));
    }
}

#[test]
fn a_null_pointer_is_reported() {
    let source =
        "RISCV T\n{0:s0=p; 0:s1=x; 1:s0=p}\nP0 | P1;\nsd s1,(s0) | ld a0,(s0);\n| ld a1,(a0);";
    let outcomes = run(&parse(source), Model::Gam);
    assert_eq!(outcomes.executions(), 1);
    assert_eq!(outcomes.left_out, [LeftOut::StrayAddress { line: 5 }]);
}
