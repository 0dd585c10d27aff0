//! What is known of some of a graph's events or locations.

/// A table by index, which is mostly filled in order.
#[derive(Clone, Debug)]
pub struct Sparse<T>(Vec<Option<T>>);

impl<T> Default for Sparse<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T: Copy> Sparse<T> {
    /// The entry at `index`, if it has one.
    #[inline(always)]
    pub fn get(&self, index: usize) -> Option<&T> {
        self.0.get(index)?.as_ref()
    }

    /// Sets the entry at `index`.
    #[inline(always)]
    pub fn insert(&mut self, index: usize, entry: T) {
        while self.0.len() < index {
            self.0.push(None);
        }
        match self.0.get_mut(index) {
            Some(old) => *old = Some(entry),
            None => self.0.push(Some(entry)),
        }
    }

    /// Empties the table, and keeps its memory.
    #[inline]
    pub fn clear(&mut self) {
        self.0.clear();
    }
}
