//! Follows the machine instructions that a thread executes.
