//! The source lines to which costs are charged.

use std::path::Path;

use gam_timing::{Place, Site};
use rustc_hash::FxHashMap;

use super::instructions;
use crate::rt;

/// Set in the sites of modelled operations. Any other site is the address of an instruction.
const MODELLED: u64 = 1 << 63;

#[derive(Default)]
pub(super) struct Sites(FxHashMap<Site, rt::Site>);

impl Sites {
    #[inline]
    pub fn name(&mut self, caller: rt::Site) -> Site {
        let site = Site(std::ptr::from_ref(caller).addr() as u64 | MODELLED);
        self.0.entry(site).or_insert(caller);
        site
    }

    pub fn locate(&self, site: Site) -> Place {
        if let Some(caller) = self.0.get(&site) {
            return Place::new(caller.file(), caller.line());
        }
        let mut place = instructions::locate(site.0).unwrap_or_else(|| Place::named("unknown"));
        // Debug information may spell a file otherwise than a `Location` does.
        let is_same = |file: &&str| {
            Path::new(file).ends_with(&place.file) || Path::new(&place.file).ends_with(file)
        };
        if let Some(file) = self.0.values().map(|caller| caller.file()).filter(is_same).max() {
            place.file = file.to_owned();
        }
        place
    }
}
