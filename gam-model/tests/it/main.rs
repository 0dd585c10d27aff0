//! What the random programs of gam-explore's tests do not reach.

mod machine;
