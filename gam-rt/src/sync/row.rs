//! As many words as a primitive turns out to need.

use std::cell::RefCell;
use std::rc::Rc;

use crate::rt::{self, Id, Scalar, Word};

/// Numbered words that belong to the run, and all begin with one value.
pub(super) struct Row<T> {
    id: Id,
    initial: T,
}

impl<T: Scalar + 'static> Row<T> {
    pub const fn new(initial: T) -> Self {
        Self { id: Id::new(), initial }
    }

    #[track_caller]
    pub fn at(&self, name: &'static str, index: usize) -> Rc<Word<T>> {
        rt::enter(name, |context| {
            let words = context.runtime().state(&self.id, RefCell::<Vec<Rc<Word<T>>>>::default);
            let mut words = words.borrow_mut();
            while words.len() <= index {
                words.push(Rc::new(Word::new(self.initial)));
            }
            words[index].clone()
        })
    }
}
