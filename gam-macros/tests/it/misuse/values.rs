use gam_rt::tracked::Tracked;

fn compared_without_the_attribute(r: Tracked<u32>) -> bool {
    r == 1
}

#[gam_rt::track]
fn no_condition(r: Tracked<u32>) {
    if r {}
}

#[gam_rt::track]
fn unclear_access(r: Tracked<usize>, rows: &mut [Vec<u8>]) {
    rows[r].push(1);
}

fn main() {}
