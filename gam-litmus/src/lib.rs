//! Reads and runs litmus tests under the GAM family of memory models.
