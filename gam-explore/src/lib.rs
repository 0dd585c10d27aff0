//! The search that completes every execution of a program once.
