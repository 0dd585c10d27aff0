//! The one list of keys and their limits, from which configurations are checked, read and written.

use std::fmt;
use std::ops::RangeInclusive;

use super::{CacheConfig, Config, ConfigError};
use crate::pipeline::MAX_LATENCY;

/// The version of the file format.
pub(super) const VERSION: u32 = 1;

/// A parameter under its name in the file.
pub(super) struct Key<'a> {
    pub(super) table: &'static str,
    pub(super) name: &'static str,
    pub(super) value: &'a mut u32,
    pub(super) range: RangeInclusive<u32>,
}

impl Key<'_> {
    pub(super) fn path(&self) -> String {
        format!("{}.{}", self.table, self.name)
    }

    pub(super) fn out_of_range(&self, found: impl fmt::Display) -> ConfigError {
        let (least, most) = (self.range.start(), self.range.end());
        let problem = format!("must be a whole number from {least} to {most}, but is {found}");
        ConfigError::at_key(&self.path(), problem)
    }
}

impl Config {
    /// Every key, in the order of the file.
    pub(super) fn keys(&mut self) -> Vec<Key<'_>> {
        let mut keys = Vec::new();
        macro_rules! list {
            ($($table:ident { $($($name:ident),+: $range:expr;)+ })+) => {$($($(
                keys.push(Key {
                    table: stringify!($table),
                    name: stringify!($name),
                    value: &mut self.$table.$name,
                    range: $range,
                });
            )+)+)+};
        }
        list! {
            core {
                clock_mhz: 1..=100_000;
                fetch_width, rename_width, issue_width, writeback_width, commit_width: 1..=64;
                rob, reservation_station, load_buffer, store_buffer: 1..=4096;
                decode_stages: 0..=100;
                time_slice: 1..=1_000_000_000;
            }
            units { int_alu, int_mul, int_div, fp_alu, fp_mul, fp_div, load_store: 1..=64; }
            latency {
                int_alu, int_mul, int_div, vector, fp_add, fp_mul, fp_div, fp_sqrt: 1..=MAX_LATENCY;
                atomic: 0..=MAX_LATENCY;
            }
            branch { counters, targets: 1..=1 << 20; returns: 1..=1024; }
            l1i { size_kb: 1..=1024; ways: 1..=64; latency: 1..=MAX_LATENCY; mshrs: 1..=1024; }
            l1d { size_kb: 1..=1024; ways: 1..=64; latency: 1..=MAX_LATENCY; mshrs: 1..=1024; }
            l2 { size_kb: 1..=16_384; ways: 1..=64; latency: 1..=10_000; mshrs: 1..=1024; }
            l3 { size_kb: 1..=262_144; ways: 1..=64; latency: 1..=10_000; mshrs: 1..=1024; }
            memory {
                line_bytes: 32..=256;
                hop_latency: 1..=10_000;
                latency: 1..=100_000;
                bandwidth_mb_per_s: 1..=10_000_000;
            }
        }
        keys
    }

    /// Checks that a machine can be built from these parameters.
    ///
    /// # Errors
    ///
    /// Names the first key that is out of range or does not fit another.
    pub fn validate(&self) -> Result<(), ConfigError> {
        if let Some(key) = self.clone().keys().iter().find(|key| !key.range.contains(key.value)) {
            return Err(key.out_of_range(*key.value));
        }
        let powers = [
            ("branch.counters", self.branch.counters),
            ("branch.targets", self.branch.targets),
            ("memory.line_bytes", self.memory.line_bytes),
        ];
        if let Some((key, value)) = powers.iter().find(|(_, value)| !value.is_power_of_two()) {
            return Err(ConfigError::at_key(
                key,
                format!("must be a power of two, but is {value}"),
            ));
        }
        let caches = [("l1i", &self.l1i), ("l1d", &self.l1d), ("l2", &self.l2), ("l3", &self.l3)];
        caches.iter().try_for_each(|(name, cache)| self.validate_sets(name, cache))
    }

    fn validate_sets(&self, name: &str, cache: &CacheConfig) -> Result<(), ConfigError> {
        let CacheConfig { size_kb, ways, .. } = *cache;
        let line = self.memory.line_bytes;
        if (size_kb * 1024).is_multiple_of(ways * line) {
            return Ok(());
        }
        let problem = format!(
            "must hold whole sets, but {size_kb} KB is no multiple of `{name}.ways` ({ways}) times \
             `memory.line_bytes` ({line})"
        );
        Err(ConfigError::at_key(&format!("{name}.size_kb"), problem))
    }
}

impl fmt::Display for Config {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "version = {VERSION}")?;
        for table in self.clone().keys().chunk_by(|a, b| a.table == b.table) {
            writeln!(f, "\n[{}]", table[0].table)?;
            table.iter().try_for_each(|key| writeln!(f, "{} = {}", key.name, key.value))?;
        }
        Ok(())
    }
}
