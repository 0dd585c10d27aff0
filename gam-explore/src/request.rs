//! What a front end tells the search.

use gam_model::{Access, OneWay, Value};

/// Names a place in the program, the same in every process. A run that comes to another place
/// than the last run did, given the same answers, has diverged.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Site(pub u32);

/// What a location's values are. A promise carries a value from one run into the next, which an
/// address does not survive.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Content {
    /// Values that mean the same in every run.
    #[default]
    Numbers,
    /// Pointer-sized integers: those in the range of user-space addresses count as addresses.
    Words,
    /// Pointers, null and small tags apart.
    Pointers,
    /// The state of a lock or channel, which goes with real memory and is never promised.
    Internal,
}

const FIRST_PAGE: Value = 1 << 12;
const HEAP: std::ops::Range<Value> =
    if usize::BITS == 64 { 1 << 32..1 << 48 } else { 1 << 20..0xffff_0000 };

impl Content {
    /// The value, or if it is an address, one that stands for all addresses.
    pub(crate) fn blur(self, value: Value) -> Value {
        if self.is_address(value) { HEAP.start } else { value }
    }

    /// Whether a value is taken for an address.
    pub fn is_address(self, value: Value) -> bool {
        match self {
            Self::Numbers | Self::Internal => false,
            Self::Words => HEAP.contains(&value),
            Self::Pointers => value >= FIRST_PAGE,
        }
    }
}

/// A location at its first use.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Origin {
    /// Its first value.
    pub initial: Value,
    /// What its values are.
    pub content: Content,
    /// Where it is in this run, so that a pointer to it can be promised; or 0.
    pub address: Value,
}

impl Origin {
    /// A location of plain numbers.
    pub fn number(initial: Value) -> Self {
        Self { initial, ..Self::default() }
    }
}

/// What an access does, given the value that it finds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effect {
    /// It does not happen: the thread waits for another value.
    Wait,
    /// It is a load.
    Load,
    /// It is a read-modify-write that stores this.
    Store(Value),
}

/// An access that begins by reading.
#[derive(Clone, Copy, Debug)]
pub struct Read<'a> {
    /// The access, as it is if it stores.
    pub access: Access<'a>,
    /// Its orderings if it only loads, or `None` if it never does.
    pub load: Option<OneWay>,
    /// Whether it can store.
    pub may_store: bool,
    /// Whether it can fail to store for no reason, and only load.
    pub weak: bool,
    /// Whether its effect can be to wait.
    pub may_wait: bool,
    /// Whether it is a load that takes a share of a lock. It cannot read a store that a writer has
    /// taken, and is not [offered](crate::Search::offer_again) one again.
    pub shares: bool,
    /// Where it is in the program.
    pub site: Site,
    /// A value to try before the others.
    pub prefer: Option<Value>,
    /// Whether to decide it now, without first letting other threads come to their loads.
    pub urgent: bool,
}

impl<'a> Read<'a> {
    /// A load.
    #[inline]
    pub fn load(access: Access<'a>, site: Site) -> Self {
        Self { load: Some(access.order), may_store: false, ..Self::update(access, site) }
    }

    /// A read-modify-write that always stores.
    #[inline]
    pub fn update(access: Access<'a>, site: Site) -> Self {
        Self {
            access,
            load: None,
            may_store: true,
            weak: false,
            may_wait: false,
            shares: false,
            site,
            prefer: None,
            urgent: false,
        }
    }

    /// The access, as it is if it only loads.
    #[inline]
    pub(crate) fn as_load(&self) -> Access<'a> {
        Access { order: self.load.unwrap_or(OneWay::PLAIN), data: &[], ..self.access }
    }

    /// The access, with only its [weakest](Self::weakest) orderings.
    #[inline]
    pub(crate) fn at_its_weakest(&self) -> Access<'a> {
        let access = if self.load.is_some() { self.as_load() } else { self.access };
        Access { order: self.weakest(), ..access }
    }

    /// The orderings that it has whether it stores or not.
    #[inline]
    pub(crate) fn weakest(&self) -> OneWay {
        let store = self.access.order;
        match self.load {
            None => store,
            Some(load) if !self.may_store => load,
            Some(load) => OneWay {
                acquire: load.acquire & store.acquire,
                release: load.release & store.release,
                strong: load.strong & store.strong,
            },
        }
    }
}
