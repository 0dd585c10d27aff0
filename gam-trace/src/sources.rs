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
    /// A bitmap of the sources from 64 up, whose last word is not 0.
    high: Option<Rc<Vec<u64>>>,
}

impl Sources {
    /// The empty set.
    pub const NONE: Self = Self { low: 0, high: None };

    /// The set of one source.
    pub fn of(source: usize) -> Self {
        let bit = 1 << (source % WORD);
        match source / WORD {
            0 => Self { low: bit, high: None },
            word => {
                let high = iter::repeat_n(0, word - 1).chain([bit]).collect();
                Self { low: 0, high: Some(Rc::new(high)) }
            }
        }
    }

    /// Whether the set has no source.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.low == 0 && self.high.is_none()
    }

    /// Whether the set has `source`.
    pub fn contains(&self, source: usize) -> bool {
        self.words().nth(source / WORD).is_some_and(|word| word >> (source % WORD) & 1 != 0)
    }

    /// The sources, in rising order.
    pub fn iter(&self) -> impl Iterator<Item = usize> + '_ {
        self.words().enumerate().flat_map(|(index, mut word)| {
            iter::from_fn(move || {
                let bit = (word != 0).then(|| word.trailing_zeros() as usize)?;
                word &= word - 1;
                Some(index * WORD + bit)
            })
        })
    }

    /// The set as a bitmap: source `n` is bit `n % 64` of word `n / 64`.
    pub fn words(&self) -> impl Iterator<Item = u64> + '_ {
        iter::once(self.low).chain(self.high.iter().flat_map(|high| high.iter().copied()))
    }

    fn add_high(&mut self, theirs: &Rc<Vec<u64>>) {
        let covers =
            |a: &[u64], b: &[u64]| a.len() >= b.len() && iter::zip(a, b).all(|(a, b)| b & !a == 0);
        match &mut self.high {
            Some(ours) if Rc::ptr_eq(ours, theirs) || covers(ours, theirs) => {}
            Some(ours) if !covers(theirs, ours) => {
                let ours = Rc::make_mut(ours);
                ours.resize(ours.len().max(theirs.len()), 0);
                iter::zip(ours, theirs.iter()).for_each(|(ours, theirs)| *ours |= theirs);
            }
            ours => *ours = Some(theirs.clone()),
        }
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
