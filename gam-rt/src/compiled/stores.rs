//! What a traced thread leaves in memory outside its own stack.

use std::collections::BTreeMap;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::ops::Range;
use std::ptr;

use gam_trace::{AccessKind, Batch, HeapCall, Pause};

use crate::rt;

/// How much of one store is looked at.
const MAX_BYTES: u64 = 4096;

#[derive(Default)]
pub(crate) struct Stores {
    /// Each byte that it has written since recording began, unless it has freed it again.
    bytes: Option<BTreeMap<u64, u8>>,
    /// What it has allocated since.
    blocks: Vec<Range<u64>>,
}

impl Stores {
    /// A digest of what has been stored since the first call.
    pub fn digest(&mut self) -> u64 {
        BuildHasherDefault::<DefaultHasher>::new().hash_one(self.bytes.get_or_insert_default())
    }

    /// Takes a batch, on the thread that has just run it.
    pub fn record(&mut self, batch: &Batch) {
        let Some(bytes) = &mut self.bytes else { return };
        let (freed, allocated) = match batch.pause() {
            Pause::Heap(HeapCall { freed, allocated, .. }) => (freed, allocated),
            _ => (None, None),
        };
        // A block from before the recording may reach any way up.
        let freed = freed.map_or(0..0, |start| {
            let known = self.blocks.iter().position(|block| block.start == start);
            known.map_or(start..u64::MAX, |index| self.blocks.swap_remove(index))
        });
        self.blocks.extend(allocated.map(|block| block.address..block.address + block.size));

        let stack = rt::own_stack();
        let stores = batch.steps().flat_map(|step| step.accesses());
        for store in stores.filter(|access| access.kind != AccessKind::Load) {
            if stack.contains(&(store.address as usize)) || freed.contains(&store.address) {
                continue;
            }
            for address in store.address..store.address + store.size.min(MAX_BYTES) {
                let byte = ptr::with_exposed_provenance::<u8>(address as usize);
                // SAFETY: the thread has just stored there, and has not freed it since.
                bytes.insert(address, unsafe { byte.read_volatile() });
            }
        }
        if freed.end < u64::MAX {
            bytes.extract_if(freed, |_, _| true).for_each(drop);
        }
    }
}
