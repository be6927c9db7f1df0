//! `android/log.h`. There is no log daemon, so messages go to standard error in logcat's `tag` format.

use alloc::ffi::CString;
use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;
use core::ffi::{CStr, c_char, c_int};
use core::fmt::Display;
use core::ptr::null;
use core::sync::atomic::{AtomicI32, Ordering};

use rustix_futex_sync::Mutex;

use crate::runtime::{VaList, abort, c_str, vsnprintf};

const DEFAULT: c_int = 1;
const VERBOSE: c_int = 2;
const FATAL: c_int = 7;
const MAIN_BUFFER: c_int = 0;
const WRITTEN: c_int = 1;
const EPERM: c_int = -1;
/// Where liblog cuts a formatted message off.
const MESSAGE_BYTES: usize = 1024;

#[repr(C)]
struct Message {
    struct_size: usize,
    buffer_id: i32,
    priority: i32,
    tag: *const c_char,
    file: *const c_char,
    line: u32,
    message: *const c_char,
}

type Logger = unsafe extern "C" fn(Option<&Message>);
type Aborter = unsafe extern "C" fn(*const c_char);

static LOGGER: Mutex<Option<Logger>> = Mutex::new(None);
static ABORTER: Mutex<Option<Aborter>> = Mutex::new(None);
static DEFAULT_TAG: Mutex<Option<CString>> = Mutex::new(None);
static MINIMUM_PRIORITY: AtomicI32 = AtomicI32::new(DEFAULT);

fn write_lines(letter: char, tag: &str, text: &str) {
    let lines = text.trim_end_matches('\n').split('\n');
    let lines: String = lines.map(|line| format!("{letter}/{tag}: {line}\n")).collect();
    // SAFETY: if the app has closed its standard error, the write only fails.
    let stderr = unsafe { rustix::fd::BorrowedFd::borrow_raw(2) };
    let _ = rustix::io::write(stderr, lines.as_bytes());
}

/// Logs an error of the libraries' own.
pub(crate) fn complain(function: &str, why: impl Display) {
    write_lines('E', "etalon", &format!("{function}: {why}"));
}

#[unsafe(no_mangle)]
unsafe extern "C" fn __android_log_stderr_logger(message: Option<&Message>) {
    let Some(message) = message else { return };
    // SAFETY: a message's tag and text are strings or null.
    let [tag, text] = [message.tag, message.message].map(|it| unsafe { c_str(it) });
    let [tag, text] = [tag, text].map(|it| it.map(CStr::to_string_lossy).unwrap_or_default());
    let letter = usize::try_from(message.priority).ok().and_then(|at| "??VDIWEFS".chars().nth(at));
    write_lines(letter.unwrap_or('?'), &tag, &text);
}

#[unsafe(no_mangle)]
unsafe extern "C" fn __android_log_logd_logger(message: Option<&Message>) {
    // SAFETY: it takes the same.
    unsafe { __android_log_stderr_logger(message) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn __android_log_write_log_message(message: Option<&Message>) {
    let Some(message) = message else { return };
    let (logger, default_tag) = (*LOGGER.lock(), DEFAULT_TAG.lock().clone().unwrap_or_default());
    let tag = if message.tag.is_null() { default_tag.as_ptr() } else { message.tag };
    // SAFETY: the logger is ours or the app's, and the strings outlive the call.
    unsafe { logger.unwrap_or(__android_log_logd_logger)(Some(&Message { tag, ..*message })) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn __android_log_buf_write(
    buffer_id: c_int,
    priority: c_int,
    tag: *const c_char,
    message: *const c_char,
) -> c_int {
    if __android_log_is_loggable(priority, tag, VERBOSE) == 0 {
        return EPERM;
    }
    let (struct_size, file) = (size_of::<Message>(), null());
    let message = Message { struct_size, buffer_id, priority, tag, file, line: 0, message };
    // SAFETY: the strings are the caller's.
    unsafe { __android_log_write_log_message(Some(&message)) };
    WRITTEN
}

#[unsafe(no_mangle)]
unsafe extern "C" fn __android_log_write(
    priority: c_int,
    tag: *const c_char,
    text: *const c_char,
) -> c_int {
    // SAFETY: the strings are the caller's.
    unsafe { __android_log_buf_write(MAIN_BUFFER, priority, tag, text) }
}

unsafe fn formatted(format: *const c_char, list: *mut VaList) -> Vec<u8> {
    let mut text = alloc::vec![0; MESSAGE_BYTES];
    if !format.is_null() {
        // SAFETY: the length is the buffer's, and the caller's arguments fit its format.
        unsafe { vsnprintf(text.as_mut_ptr(), MESSAGE_BYTES, format, list) };
    }
    text
}

unsafe extern "C" fn buffer_vprint(
    buffer_id: c_int,
    priority: c_int,
    tag: *const c_char,
    format: *const c_char,
    list: *mut VaList,
) -> c_int {
    // SAFETY: the arguments are the caller's, and the text ends in a NUL.
    unsafe {
        __android_log_buf_write(buffer_id, priority, tag, formatted(format, list).as_ptr().cast())
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn __android_log_vprint(
    priority: c_int,
    tag: *const c_char,
    format: *const c_char,
    list: *mut VaList,
) -> c_int {
    // SAFETY: the arguments are the caller's.
    unsafe { buffer_vprint(MAIN_BUFFER, priority, tag, format, list) }
}

unsafe extern "C" fn vassert(
    condition: *const c_char,
    tag: *const c_char,
    format: *const c_char,
    list: *mut VaList,
) -> ! {
    // SAFETY: the arguments are the caller's, and each text ends in a NUL.
    unsafe {
        let text = match c_str(condition) {
            _ if !format.is_null() => formatted(format, list),
            Some(condition) => [b"Assertion failed: ", condition.to_bytes_with_nul()].concat(),
            None => c"Unspecified assertion failed".to_bytes_with_nul().into(),
        };
        __android_log_write(FATAL, tag, text.as_ptr().cast());
        __android_log_call_aborter(text.as_ptr().cast());
    }
    abort()
}

/// Defines a variadic function, which stable Rust cannot. It saves the argument registers as the
/// x86-64 ABI has `va_start` do, and calls `$target` with the `va_list` after its fixed arguments.
macro_rules! variadic {
    ($name:literal, $fixed:literal, $register:literal, $target:ident) => {
        core::arch::global_asm!(
            concat!(".pushsection .text.", $name, ",\"ax\",@progbits"),
            concat!(".globl ", $name),
            concat!(".type ", $name, ",@function"),
            concat!($name, ":"),
            ".cfi_startproc",
            "sub rsp, 216",
            ".cfi_adjust_cfa_offset 216",
            "mov [rsp + 56], rcx",
            "mov [rsp + 64], r8",
            "mov [rsp + 72], r9",
            ".irp n, 0, 1, 2, 3, 4, 5, 6, 7",
            r"movaps [rsp + 80 + 16 * \n], xmm\n",
            ".endr",
            concat!("mov dword ptr [rsp], 8 * ", $fixed),
            "mov dword ptr [rsp + 4], 48",
            "lea rax, [rsp + 224]",
            "mov [rsp + 8], rax",
            "lea rax, [rsp + 32]",
            "mov [rsp + 16], rax",
            concat!("mov ", $register, ", rsp"),
            "call {target}@PLT",
            "add rsp, 216",
            ".cfi_adjust_cfa_offset -216",
            "ret",
            ".cfi_endproc",
            ".popsection",
            target = sym $target,
        );
    };
}

variadic!("__android_log_print", 3, "rcx", __android_log_vprint);
variadic!("__android_log_assert", 3, "rcx", vassert);
variadic!("__android_log_buf_print", 4, "r8", buffer_vprint);

#[unsafe(no_mangle)]
extern "C" fn __android_log_is_loggable(
    priority: c_int,
    _: *const c_char,
    default: c_int,
) -> c_int {
    let minimum = __android_log_get_minimum_priority();
    (priority >= if minimum == DEFAULT { default } else { minimum }).into()
}

#[unsafe(no_mangle)]
extern "C" fn __android_log_is_loggable_len(
    priority: c_int,
    tag: *const c_char,
    _: usize,
    default: c_int,
) -> c_int {
    __android_log_is_loggable(priority, tag, default)
}

#[unsafe(no_mangle)]
extern "C" fn __android_log_set_minimum_priority(priority: i32) -> i32 {
    MINIMUM_PRIORITY.swap(priority, Ordering::Relaxed)
}

#[unsafe(no_mangle)]
extern "C" fn __android_log_get_minimum_priority() -> i32 {
    MINIMUM_PRIORITY.load(Ordering::Relaxed)
}

#[unsafe(no_mangle)]
unsafe extern "C" fn __android_log_set_default_tag(tag: *const c_char) {
    // SAFETY: it is the caller's string, and is copied.
    *DEFAULT_TAG.lock() = unsafe { c_str(tag) }.map(CString::from);
}

#[unsafe(no_mangle)]
extern "C" fn __android_log_set_logger(logger: Option<Logger>) {
    *LOGGER.lock() = logger;
}

#[unsafe(no_mangle)]
extern "C" fn __android_log_set_aborter(aborter: Option<Aborter>) {
    *ABORTER.lock() = aborter;
}

#[unsafe(no_mangle)]
unsafe extern "C" fn __android_log_call_aborter(message: *const c_char) {
    let aborter = *ABORTER.lock();
    // SAFETY: the aborter is ours or the app's.
    unsafe { aborter.unwrap_or(__android_log_default_aborter)(message) }
}

#[unsafe(no_mangle)]
extern "C" fn __android_log_default_aborter(_: *const c_char) {
    abort()
}
