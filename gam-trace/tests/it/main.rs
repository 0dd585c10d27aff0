//! gam-trace, as its users call it.

use gam_trace::{Error, SUPPORTED, Tracer, untraced};

#[cfg(all(feature = "x86", target_arch = "x86_64", target_os = "linux"))]
mod x86;

#[test]
fn outside_tracing_the_gate_is_a_plain_call() {
    let seen = untraced(|gate| {
        gate.result_depends_on(3);
        (gate.is_traced(), gate.take_control().is_empty(), gate.traced(|| 7))
    });
    assert_eq!(seen, (false, true, 7));
}

#[test]
fn a_build_that_cannot_trace_says_so() {
    assert_eq!(Tracer::new().err(), (!SUPPORTED).then_some(Error::Unsupported));
    assert!(Error::Unsupported.to_string().contains("x86"));
}
