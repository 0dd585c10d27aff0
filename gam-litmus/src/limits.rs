//! The sizes past which a test is refused.

/// The most bytes in a file.
pub const FILE_BYTES: usize = 1 << 20;
/// The most threads in a test.
pub const THREADS: usize = 16;
/// The most instructions written in one thread.
pub const INSTRUCTIONS: usize = 256;
/// The most instructions that one thread may execute. Only loops can reach it.
pub const EXECUTED: usize = 1024;
/// The most memory locations, counting each element of an array.
pub const LOCATIONS: usize = 256;
/// The most registers in one thread, symbolic ones included.
pub const REGISTERS: usize = 64;
/// The deepest nesting of a condition or an expression.
pub const NESTING: usize = 64;
