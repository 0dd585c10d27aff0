//! Raw pointers to an atomic's value, which has no single place in the model.

use std::cell::{Cell, RefCell};
use std::panic::Location;
use std::ptr;
use std::rc::Rc;

use crate::rt::{self, Id, Scalar, Site, Word};

/// What `as_ptr` points at.
struct Copied {
    /// The value lies at the start.
    bytes: Cell<u64>,
    /// What `bytes` was set to.
    given: Cell<u64>,
    word: *const (),
    site: Site,
}

type Copies = RefCell<Vec<Rc<Copied>>>;

#[track_caller]
fn copies(name: &'static str) -> Rc<Copies> {
    static COPIES: Id = Id::new();
    rt::enter(name, |context| context.runtime().state(&COPIES, Copies::default))
}

impl Copied {
    fn refuse_writes(&self) {
        assert!(
            self.bytes == self.given,
            "the pointer from `as_ptr` at {} was written through, which gam-rt cannot model: use \
             `from_ptr` or `get_mut`",
            self.site
        );
    }
}

#[track_caller]
pub(super) fn as_ptr<T: Scalar>(word: &Word<T>) -> *mut T {
    const { assert!(size_of::<T>() <= size_of::<u64>() && align_of::<T>() <= align_of::<u64>()) };
    let (copies, address, site) =
        (copies("as_ptr"), ptr::from_ref(word).cast(), Location::caller());
    let known = copies.borrow().iter().find(|copy| copy.word == address).cloned();
    let copy = known.unwrap_or_else(|| {
        let copy = Rc::new(Copied { bytes: 0.into(), given: 0.into(), word: address, site });
        copies.borrow_mut().push(copy.clone());
        copy
    });
    copy.refuse_writes();
    let pointer = copy.bytes.as_ptr().cast::<T>();
    // SAFETY: a `T` fits in the bytes, to which there is no reference.
    unsafe { pointer.write(word.peek()) };
    copy.given.set(copy.bytes.get());
    rt::at_end(move || {
        copy.refuse_writes();
        Ok(())
    });
    pointer
}

/// The word for which [`as_ptr`] returned `pointer`.
#[track_caller]
pub(super) fn from_ptr<T>(pointer: *mut T) -> *const Word<T> {
    let copies = copies("from_ptr");
    let copies = copies.borrow();
    let Some(copy) = copies.iter().find(|copy| copy.bytes.as_ptr().cast() == pointer) else {
        panic!(
            "gam-rt cannot model plain memory as an atomic: `from_ptr` needs a pointer from `as_ptr`"
        )
    };
    copy.word.cast()
}
