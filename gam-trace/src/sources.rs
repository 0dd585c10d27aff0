//! Sets of the things that a value can depend on.

use std::{fmt, iter, ops::BitOrAssign, rc::Rc};

const WORD: usize = u64::BITS as usize;

/// A set of sources. A source is a small number that the runtime picks, such as a load's position
/// in its thread.
///
/// A set of sources below 64 allocates nothing, and any set is cheap to clone.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Sources {
    low: u64,
    /// The other words of the bitmap that are not 0, each after its index, in rising order.
    high: Option<Rc<Vec<(usize, u64)>>>,
}

impl Sources {
    /// The empty set.
    pub const NONE: Self = Self { low: 0, high: None };

    /// The set of one source.
    #[inline]
    pub fn of(source: usize) -> Self {
        let bit = 1 << (source % WORD);
        match source / WORD {
            0 => Self { low: bit, high: None },
            index => Self { low: 0, high: Some(Rc::new(vec![(index, bit)])) },
        }
    }

    /// Whether the set has no source.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.low == 0 && self.high.is_none()
    }

    /// Whether the set has `source`.
    pub fn contains(&self, source: usize) -> bool {
        self.words().any(|(index, word)| index == source / WORD && word >> (source % WORD) & 1 != 0)
    }

    /// The sources, in rising order.
    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = usize> + '_ {
        self.words().flat_map(|(index, mut word)| {
            iter::from_fn(move || {
                let bit = (word != 0).then(|| word.trailing_zeros() as usize)?;
                word &= word - 1;
                Some(index * WORD + bit)
            })
        })
    }

    #[inline]
    fn words(&self) -> impl Iterator<Item = (usize, u64)> + '_ {
        iter::once((0, self.low)).chain(self.high.iter().flat_map(|high| high.iter().copied()))
    }

    fn add_high(&mut self, theirs: &Rc<Vec<(usize, u64)>>) {
        let ours = self.high.get_or_insert_with(|| theirs.clone());
        if Rc::ptr_eq(ours, theirs) {
            return;
        }
        for &(index, word) in theirs.iter() {
            match ours.binary_search_by_key(&index, |&(index, _)| index) {
                Ok(at) if word & !ours[at].1 == 0 => {}
                Ok(at) => Rc::make_mut(ours)[at].1 |= word,
                Err(at) => Rc::make_mut(ours).insert(at, (index, word)),
            }
        }
    }
}

impl FromIterator<usize> for Sources {
    fn from_iter<I: IntoIterator<Item = usize>>(sources: I) -> Self {
        let mut set = Self::NONE;
        sources.into_iter().for_each(|source| set |= &Self::of(source));
        set
    }
}

impl BitOrAssign<&Sources> for Sources {
    #[inline]
    fn bitor_assign(&mut self, other: &Sources) {
        self.low |= other.low;
        if let Some(high) = &other.high {
            self.add_high(high);
        }
    }
}

impl fmt::Debug for Sources {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.iter()).finish()
    }
}
