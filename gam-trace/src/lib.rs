//! Follows the machine instructions that a thread executes.
//!
//! This crate is internal, and may change in any release. The stable interface is gam-rt, gam-std,
//! the commands and their stored formats.
//!
//! A [`Tracer`] runs a closure from a cache of translated basic blocks. It hands the executed
//! instructions to a sink, in [`Batch`]es, and tracks which registers, flags and bytes of memory
//! depend on which [`Sources`]. A runtime leaves its own work out by doing it inside [`untraced`].
//!
//! Tracing needs x86-64 Linux and the feature `x86`. Elsewhere [`untraced`] is a plain call and
//! [`Tracer::new`] is an error.

mod error;
mod gate;
mod sources;
mod tracer;

cfg_select! {
    all(feature = "x86", target_arch = "x86_64", target_os = "linux", target_pointer_width = "64") => {
        mod log;
        mod stream;
        mod watch;
        mod x86;
        use x86 as engine;

        pub use iced_x86;
    }
    _ => {
        #[expect(dead_code, reason = "only the translator makes a log")]
        mod log;
        #[expect(dead_code, reason = "only the translator makes a stream")]
        mod stream;
        mod unsupported;
        #[expect(dead_code, reason = "only the translator sees accesses")]
        mod watch;
        use unsupported as engine;
    }
}

pub use error::Error;
pub use gate::{Gate, untraced};
pub use log::{Log, Logged};
pub use sources::Sources;
pub use stream::{
    Access, AccessKind, Allocation, Batch, HeapCall, Instruction, NativeCall, Pause, Step, Steps,
    Symbol,
};
pub use tracer::Tracer;
pub use watch::Watched;

/// Whether this build can trace.
pub const SUPPORTED: bool = engine::SUPPORTED;

/// Whether this build can trace, and the program is known to have no `#[global_allocator]`. The lock
/// of one that is inlined into traced code would hang the translator.
pub fn has_default_allocator() -> bool {
    engine::has_default_allocator()
}
