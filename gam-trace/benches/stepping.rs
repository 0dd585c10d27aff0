//! The CPU time of tracing, against single-stepping and native code: `cargo bench -p gam-trace`.

cfg_select! {
    all(feature = "x86", target_arch = "x86_64", target_os = "linux") => {
        #[path = "../tests/it/x86/stepper.rs"]
        mod stepper;
        #[path = "../tests/it/x86/workloads.rs"]
        mod workloads;

        use std::{cell::Cell, hint::black_box, rc::Rc};

        use gam_trace::{Tracer, untraced};

        /// Seconds of this thread's CPU time for one call of `f`.
        fn time<R>(calls: u32, mut f: impl FnMut() -> R) -> f64 {
            let now = || {
                let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
                // SAFETY: the pointer is to a `timespec`.
                unsafe { libc::clock_gettime(libc::CLOCK_THREAD_CPUTIME_ID, &mut time) };
                time.tv_sec as f64 + time.tv_nsec as f64 * 1e-9
            };
            let start = now();
            (0..calls).for_each(|_| drop(black_box(f())));
            (now() - start) / f64::from(calls)
        }

        fn load(source: usize) -> usize {
            untraced(|gate| {
                gate.result_depends_on(source);
                0
            })
        }

        fn main() {
            let (tracer, steps) = (Tracer::new().unwrap(), Rc::new(Cell::new(0)));
            println!("workload         steps  first run  ns a step: native  traced  stepped  speed-up");
            for (name, workload) in workloads::WORKLOADS {
                let native = time(1000, workload);
                let stepped = time(3, || stepper::log_steps(|| stepper::stepping(true, workload)));
                // The sink reads every access, and a live source keeps the tracker at work.
                let counter = steps.clone();
                tracer.set_sink(move |batch| {
                    for step in batch.steps() {
                        counter.set(counter.get() + 1);
                        step.accesses().for_each(|access| _ = black_box(access));
                    }
                });
                let run = || {
                    steps.set(0);
                    tracer.run(|| (load(0), workload())).unwrap()
                };
                let (first, traced) = (time(1, run), time(300, run));
                let each = 1e9 / f64::from(steps.get());
                println!(
                    "{name:<14} {:>7} {:>7.1} ms {:>18.2} {:>7.1} {:>8.0} {:>8.0}x",
                    steps.get(),
                    first * 1e3,
                    native * each,
                    traced * each,
                    stepped * each,
                    stepped / traced,
                );
            }
            tracer.remove_sink();
            let empty = time(1_000_000, || tracer.run(|| ()));
            let loads = time(20_000, || tracer.run(|| (0..50).map(load).sum::<usize>())) / 50.0;
            println!("an empty run: {:.0} ns; a gate that gives a source: {:.0} ns", empty * 1e9, loads * 1e9);
        }
    }
    _ => {
        fn main() {
            eprintln!("{}", gam_trace::Error::Unsupported);
        }
    }
}
