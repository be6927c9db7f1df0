//! What apps hold in place of pointers. A handle is a number that is never used twice, so one that
//! is null, made up or stale can be refused.

use alloc::collections::BTreeMap;
use alloc::sync::Arc;
use core::sync::atomic::{AtomicUsize, Ordering};

use rustix_futex_sync::Mutex;

pub(crate) type Handle = usize;

pub(crate) const NULL: Handle = 0;

/// Aligned as a pointer would be, and too large to be a small number passed by mistake.
static NEXT: AtomicUsize = AtomicUsize::new(0x7e7a_0000_0000);

pub(crate) struct Handles<T>(Mutex<BTreeMap<Handle, Arc<T>>>);

impl<T> Handles<T> {
    pub(crate) const fn new() -> Self {
        Self(Mutex::new(BTreeMap::new()))
    }

    pub(crate) fn add(&self, thing: T) -> Handle {
        let handle = NEXT.fetch_add(16, Ordering::Relaxed);
        self.0.lock().insert(handle, Arc::new(thing));
        handle
    }

    pub(crate) fn get(&self, handle: Handle) -> Option<Arc<T>> {
        self.0.lock().get(&handle).cloned()
    }

    pub(crate) fn remove(&self, handle: Handle) -> Option<Arc<T>> {
        self.0.lock().remove(&handle)
    }
}

/// Handles whose things the app counts references to.
impl<T> Handles<Counted<T>> {
    pub(crate) fn acquire(&self, handle: Handle) {
        self.get(handle).map(|it| it.references.fetch_add(1, Ordering::SeqCst));
    }

    pub(crate) fn release(&self, handle: Handle) {
        if self.get(handle).is_some_and(|it| it.references.fetch_sub(1, Ordering::SeqCst) == 1) {
            self.remove(handle);
        }
    }
}

pub(crate) struct Counted<T> {
    references: AtomicUsize,
    pub(crate) thing: T,
}

impl<T> Counted<T> {
    pub(crate) fn new(thing: T) -> Self {
        Self { references: AtomicUsize::new(1), thing }
    }
}

/// Gives a result to a caller that has asked for it.
pub(crate) fn put<T>(place: Option<&mut core::mem::MaybeUninit<T>>, value: T) {
    if let Some(place) = place {
        place.write(value);
    }
}

/// Where a caller wants a result, unless it passed null.
pub(crate) type Out<'a, T> = Option<&'a mut core::mem::MaybeUninit<T>>;
