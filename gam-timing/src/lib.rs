//! Cycle-level out-of-order cores and coherent caches.
