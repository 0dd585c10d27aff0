//! A list whose items keep their buffers from one run to the next.

use std::ops::{Deref, DerefMut, Index, IndexMut};

/// A value that can go back to its first state without giving up its memory.
pub trait Reset: Default {
    /// Makes the value as good as new.
    fn reset(&mut self);
}

/// A list that reuses the items it held before the last [`clear`](Self::clear).
#[derive(Clone, Debug, Default)]
pub struct Pool<T> {
    items: Vec<T>,
    len: usize,
}

impl<T: Reset> Pool<T> {
    /// Appends an item in its first state.
    #[inline]
    pub fn add(&mut self) -> &mut T {
        if self.len == self.items.len() {
            self.items.push(T::default());
        }
        let item = &mut self.items[self.len];
        self.len += 1;
        item.reset();
        item
    }

    /// Empties the list.
    #[inline]
    pub fn clear(&mut self) {
        self.len = 0;
    }
}

impl<T> Deref for Pool<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        &self.items[..self.len]
    }
}

impl<T> DerefMut for Pool<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.items[..self.len]
    }
}

// Indexing is on the path of every event, and through `Deref` it would check two bounds.
impl<T> Index<usize> for Pool<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, index: usize) -> &T {
        debug_assert!(index < self.len);
        &self.items[index]
    }
}

impl<T> IndexMut<usize> for Pool<T> {
    #[inline(always)]
    fn index_mut(&mut self, index: usize) -> &mut T {
        debug_assert!(index < self.len);
        &mut self.items[index]
    }
}
