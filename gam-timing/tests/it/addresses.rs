//! Modelled addresses depend on what a program does, and not on where its memory lies.

use gam_timing::{AddressMap, ThreadId};

const MAIN: ThreadId = ThreadId::MAIN;

#[test]
fn two_heap_layouts_and_two_load_addresses_give_the_same_addresses() {
    let trace = |image: u64, a: u64, b: u64, c: u64| {
        let mut map = AddressMap::default();
        map.allocate(MAIN, a, 100, 8);
        map.allocate(MAIN, b, 9000, 8);
        let mut seen =
            [image + 8, a + 99, b, b + 8999, image + 5000].map(|at| map.translate(at)).to_vec();
        assert_eq!(map.free(MAIN, a), Some(seen[1] - 99..seen[1] + 1));
        map.allocate(MAIN, c, 100, 8);
        seen.push(map.translate(c));
        seen
    };
    assert_eq!(trace(0x5000, 0x9010, 0x9080, 0x9010), trace(0x77000, 0x20ff0, 0x10030, 0x400a0));
}

#[test]
fn strides_alignment_and_neighbours_survive() {
    let mut map = AddressMap::default();
    map.allocate(MAIN, 0x9000, 8, 8);
    map.allocate(MAIN, 0x5550, 8, 8);
    map.allocate(MAIN, 0x20080, 1 << 16, 128);
    map.allocate(ThreadId(1), 0x9020, 8, 8);
    assert_eq!(map.translate(0x9000) / 64, map.translate(0x5550) / 64);
    assert_ne!(map.translate(0x9000) / 64, map.translate(0x9020) / 64);
    assert_eq!(map.translate(0x20080) % 128, 0);
    assert_eq!(map.translate(0x20080 + 40_000) - map.translate(0x20080), 40_000);
    assert_eq!(map.translate(0x9abc) % 4096, 0xabc);
}

#[test]
fn a_block_takes_over_from_a_page_and_from_a_stale_block() {
    let mut map = AddressMap::default();
    let outside = map.translate(0x1100);
    map.allocate(MAIN, 0x1100, 64, 8);
    let first = map.translate(0x1100);
    map.allocate(MAIN, 0x10f0, 200, 8);
    let second = map.translate(0x1100);
    assert!(outside != first && first != second);
    assert_eq!(second, map.translate(0x10f0) + 16);
    assert_eq!(
        (map.free(MAIN, 0x1100), map.free(MAIN, 0x10f0)),
        (None, Some(second - 16..second + 184))
    );
    assert_eq!(map.translate(0x1100), outside);
}
