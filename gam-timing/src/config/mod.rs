//! The machine's parameters. The defaults are the paper's table.

mod file;
mod keys;

use std::fmt;

/// Every parameter of the modelled machine.
///
/// Its [`Display`](fmt::Display) form is a complete configuration file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Config {
    /// Widths and buffers.
    pub core: CoreConfig,
    /// How many function units of each kind a core has.
    pub units: Units,
    /// The cycles that each kind of uOP takes.
    pub latency: Latencies,
    /// The branch predictor.
    pub branch: BranchConfig,
    /// Each core's instruction cache.
    pub l1i: CacheConfig,
    /// Each core's data cache.
    pub l1d: CacheConfig,
    /// Each core's unified cache, which includes both of its L1s.
    pub l2: CacheConfig,
    /// The shared cache.
    pub l3: CacheConfig,
    /// Lines, the interconnect and main memory.
    pub memory: MemoryConfig,
}

/// A core's widths and buffers. Widths count uOPs a cycle.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct CoreConfig {
    /// The clock, in MHz.
    pub clock_mhz: u32,
    /// The width of fetch and decode.
    pub fetch_width: u32,
    /// The width of rename and dispatch.
    pub rename_width: u32,
    /// The width of issue to execution.
    pub issue_width: u32,
    /// The width of write-back to the register file.
    pub writeback_width: u32,
    /// The width of commit.
    pub commit_width: u32,
    /// Entries in the reorder buffer.
    pub rob: u32,
    /// Entries in the reservation station.
    pub reservation_station: u32,
    /// Entries in the load buffer.
    pub load_buffer: u32,
    /// Entries in the store buffer, for speculative and committed stores together.
    pub store_buffer: u32,
    /// The stages between the instruction cache and the reservation station.
    pub decode_stages: u32,
    /// The cycles for which a thread keeps its core while others wait for one.
    pub time_slice: u32,
}

/// How many function units of each kind a core has.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Units {
    /// Integer ALUs, which also resolve branches.
    pub int_alu: u32,
    /// Integer multipliers.
    pub int_mul: u32,
    /// Integer dividers.
    pub int_div: u32,
    /// Floating-point ALUs, which also do vector work.
    pub fp_alu: u32,
    /// Floating-point multipliers.
    pub fp_mul: u32,
    /// Floating-point divide and square-root units.
    pub fp_div: u32,
    /// Load/store units.
    pub load_store: u32,
}

/// The cycles that each [`Unit`](crate::Unit) takes.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Latencies {
    /// Simple integer work and branches.
    pub int_alu: u32,
    /// Integer multiplication.
    pub int_mul: u32,
    /// Integer division.
    pub int_div: u32,
    /// Simple vector work.
    pub vector: u32,
    /// Floating-point addition.
    pub fp_add: u32,
    /// Floating-point multiplication.
    pub fp_mul: u32,
    /// Floating-point division.
    pub fp_div: u32,
    /// Square root.
    pub fp_sqrt: u32,
    /// What a read-modify-write takes beyond an L1 hit.
    pub atomic: u32,
}

/// The sizes of the tournament branch predictor.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct BranchConfig {
    /// Two-bit counters in each of its three tables. A power of two.
    pub counters: u32,
    /// Remembered targets of indirect branches. A power of two.
    pub targets: u32,
    /// Entries in the return-address stack.
    pub returns: u32,
}

/// One cache.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct CacheConfig {
    /// Its capacity, in units of 1,024 bytes.
    pub size_kb: u32,
    /// Its associativity.
    pub ways: u32,
    /// The cycles that it adds to each access that reaches it.
    pub latency: u32,
    /// How many of its misses can be outstanding.
    pub mshrs: u32,
}

/// Lines, the interconnect and main memory.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct MemoryConfig {
    /// The size of a cache line. A power of two.
    pub line_bytes: u32,
    /// The cycles from the directory to another core's cache, and again from there to the requester.
    pub hop_latency: u32,
    /// The cycles that main memory adds to an L3 miss.
    pub latency: u32,
    /// Main memory's bandwidth, in millions of bytes a second.
    pub bandwidth_mb_per_s: u32,
}

impl Default for Config {
    fn default() -> Self {
        Self {
            core: CoreConfig {
                clock_mhz: 2500,
                fetch_width: 4,
                rename_width: 4,
                issue_width: 6,
                writeback_width: 6,
                commit_width: 4,
                rob: 192,
                reservation_station: 60,
                load_buffer: 72,
                store_buffer: 42,
                decode_stages: 8,
                time_slice: 10_000,
            },
            units: Units {
                int_alu: 4,
                int_mul: 1,
                int_div: 1,
                fp_alu: 2,
                fp_mul: 1,
                fp_div: 1,
                load_store: 2,
            },
            latency: Latencies {
                int_alu: 1,
                int_mul: 3,
                int_div: 24,
                vector: 1,
                fp_add: 3,
                fp_mul: 5,
                fp_div: 14,
                fp_sqrt: 16,
                atomic: 12,
            },
            branch: BranchConfig { counters: 16_384, targets: 4096, returns: 16 },
            l1i: CacheConfig { size_kb: 32, ways: 8, latency: 4, mshrs: 4 },
            l1d: CacheConfig { size_kb: 32, ways: 8, latency: 4, mshrs: 8 },
            l2: CacheConfig { size_kb: 256, ways: 8, latency: 12, mshrs: 20 },
            l3: CacheConfig { size_kb: 1024, ways: 16, latency: 35, mshrs: 30 },
            memory: MemoryConfig {
                line_bytes: 64,
                hop_latency: 20,
                latency: 200,
                bandwidth_mb_per_s: 12_800,
            },
        }
    }
}

/// Why a configuration cannot be used.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ConfigError {
    /// The key at fault, such as `l1d.ways`.
    pub key: Option<String>,
    /// The line of the file, from 1.
    pub line: Option<usize>,
    problem: String,
}

impl ConfigError {
    fn at_key(key: &str, problem: impl Into<String>) -> Self {
        Self { key: Some(key.to_owned()), line: None, problem: problem.into() }
    }
}

impl fmt::Display for ConfigError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(line) = self.line {
            write!(f, "line {line}: ")?;
        }
        if let Some(key) = &self.key {
            write!(f, "`{}` ", key.escape_debug())?;
        }
        f.write_str(&self.problem)
    }
}

impl std::error::Error for ConfigError {}
