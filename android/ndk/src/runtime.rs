//! What is taken from the C library: memory, threads, processes and `printf`.

use alloc::boxed::Box;
use core::ffi::{CStr, c_char, c_int, c_void};
use core::ptr::{null, null_mut};

/// On x86-64 a `va_list` is passed as a pointer to these three words.
pub(crate) type VaList = [usize; 3];

unsafe extern "C" {
    pub(crate) safe fn abort() -> !;
    pub(crate) fn vsnprintf(
        to: *mut u8,
        len: usize,
        format: *const c_char,
        list: *mut VaList,
    ) -> c_int;
    fn pthread_create(
        thread: &mut usize,
        attributes: *const c_void,
        start: extern "C" fn(*mut c_void) -> usize,
        argument: *mut c_void,
    ) -> c_int;
    fn pthread_join(thread: usize, result: *mut usize) -> c_int;
    safe fn pthread_self() -> usize;
    safe fn pthread_key_create(key: &mut u32, destructor: extern "C" fn(usize)) -> c_int;
    fn pthread_getspecific(key: u32) -> usize;
    fn pthread_setspecific(key: u32, value: usize) -> c_int;
    fn posix_spawn(
        pid: &mut c_int,
        path: *const c_char,
        actions: *const c_void,
        attributes: *const c_void,
        argv: *const *const c_char,
        environment: *const *const c_char,
    ) -> c_int;
}

/// A caller's string.
///
/// # Safety
/// `text` is null, or ends in a NUL and outlives the result.
pub(crate) unsafe fn c_str<'a>(text: *const c_char) -> Option<&'a CStr> {
    // SAFETY: as the caller says.
    (!text.is_null()).then(|| unsafe { CStr::from_ptr(text) })
}

/// Starts a program with no arguments and no environment, and gives its process id.
pub(crate) fn spawn_program(path: &CStr) -> Option<c_int> {
    let (mut pid, argv) = (0, [path.as_ptr(), null()]);
    // SAFETY: both lists end in null, and their strings outlive the call.
    let error = unsafe { posix_spawn(&mut pid, argv[0], null(), null(), argv.as_ptr(), &argv[1]) };
    (error == 0).then_some(pid)
}

pub(crate) struct Thread(usize);

impl Thread {
    pub(crate) fn spawn<Work: FnOnce() + Send + 'static>(work: Work) -> Option<Self> {
        extern "C" fn start<Work: FnOnce()>(work: *mut c_void) -> usize {
            // SAFETY: it is the box that `spawn` gave up.
            let work = unsafe { Box::from_raw(work.cast::<Work>()) };
            work();
            0
        }
        let (mut thread, work) = (0, Box::into_raw(Box::new(work)));
        // SAFETY: `start` takes just this kind of box, whose contents may go to another thread.
        let error = unsafe { pthread_create(&mut thread, null(), start::<Work>, work.cast()) };
        (error == 0).then_some(Self(thread))
    }

    pub(crate) fn is_current(&self) -> bool {
        self.0 == pthread_self()
    }

    pub(crate) fn join(self) {
        // SAFETY: the thread was started above, and this is its only handle.
        unsafe { pthread_join(self.0, null_mut()) };
    }
}

/// A number for each thread, 0 at first.
pub(crate) struct PerThread {
    key: rustix_futex_sync::OnceLock<Option<u32>>,
    at_exit: extern "C" fn(usize),
}

impl PerThread {
    /// `at_exit` is given the number of a thread that ends, unless that is 0.
    pub(crate) const fn new(at_exit: extern "C" fn(usize)) -> Self {
        Self { key: rustix_futex_sync::OnceLock::new(), at_exit }
    }

    fn key(&self) -> Option<u32> {
        *self.key.get_or_init(|| {
            let mut key = 0;
            (pthread_key_create(&mut key, self.at_exit) == 0).then_some(key)
        })
    }

    pub(crate) fn get(&self) -> usize {
        // SAFETY: the key has been created.
        self.key().map_or(0, |key| unsafe { pthread_getspecific(key) })
    }

    pub(crate) fn set(&self, value: usize) {
        // SAFETY: the key has been created.
        self.key().map(|key| unsafe { pthread_setspecific(key, value) });
    }
}

/// What the standard library would supply. Only the build for the guest aborts on a panic.
#[cfg(panic = "abort")]
mod freestanding {
    use core::alloc::{GlobalAlloc, Layout};

    unsafe extern "C" {
        fn memalign(alignment: usize, bytes: usize) -> *mut u8;
        fn free(memory: *mut u8);
        fn memcmp(first: *const u8, second: *const u8, bytes: usize) -> i32;
    }

    struct Malloc;

    // SAFETY: `memalign` gives memory of that size and alignment, or null.
    unsafe impl GlobalAlloc for Malloc {
        unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
            // SAFETY: an alignment is a power of two.
            unsafe { memalign(layout.align(), layout.size()) }
        }

        unsafe fn dealloc(&self, memory: *mut u8, _: Layout) {
            // SAFETY: it came from `memalign`.
            unsafe { free(memory) }
        }
    }

    #[global_allocator]
    static MALLOC: Malloc = Malloc;

    /// The compiler calls this, and bionic lacks it.
    #[unsafe(no_mangle)]
    unsafe extern "C" fn bcmp(first: *const u8, second: *const u8, bytes: usize) -> i32 {
        // SAFETY: it takes the same.
        unsafe { memcmp(first, second, bytes) }
    }

    // Rust's own libraries come built for unwinding, and name these two. Nothing unwinds here.

    #[unsafe(no_mangle)]
    extern "C" fn _Unwind_Resume() -> ! {
        super::abort()
    }

    #[unsafe(no_mangle)]
    extern "C" fn rust_eh_personality() -> ! {
        super::abort()
    }

    #[panic_handler]
    fn panic(panic: &core::panic::PanicInfo<'_>) -> ! {
        crate::log::complain("libandroid", panic);
        super::abort()
    }
}
