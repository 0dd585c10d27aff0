//! The source lines to which costs are charged.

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
        let modelled = self.0.get(&site).map(|caller| Place::new(caller.file(), caller.line()));
        modelled.or_else(|| instructions::locate(site.0)).unwrap_or_else(|| Place::named("unknown"))
    }
}
