//! The looper, the choreographer, the configuration and the log.

use std::cell::RefCell;
use std::ffi::c_void;
use std::io::Write;
use std::os::fd::AsFd;
use std::os::unix::net::UnixStream;
use std::ptr::null_mut;
use std::time::Duration;

use ndk::configuration::Configuration;
use ndk::looper::{FdEvent, Poll, ThreadLooper};
use ndk_checker::now_ms;
use ndk_sys as sys;
use serde_json::{Value, json};

use crate::{rig, sleep_ms};

/// The times of so many frames in a row, and each refresh period that was announced.
pub(crate) fn frames(count: usize, commands: &[&str]) -> Value {
    unsafe extern "C" fn note(ns: i64, list: *mut c_void) {
        unsafe { (*list.cast::<RefCell<Vec<i64>>>()).borrow_mut().push(ns) };
    }
    assert!(unsafe { sys::AChoreographer_getInstance() }.is_null(), "it needs a looper");
    let (looper, choreographer) =
        (ThreadLooper::prepare(), unsafe { sys::AChoreographer_getInstance() });
    let (times, periods) = (RefCell::new(Vec::<i64>::new()), RefCell::new(Vec::<i64>::new()));
    let [to_times, to_periods] =
        [&times, &periods].map(|list| std::ptr::from_ref(list).cast_mut().cast());
    unsafe {
        sys::AChoreographer_registerRefreshRateCallback(choreographer, Some(note), to_periods)
    };
    commands.iter().for_each(|command| _ = rig(command));
    for posted in 1..=count {
        unsafe { sys::AChoreographer_postFrameCallback64(choreographer, Some(note), to_times) };
        while times.borrow().len() < posted {
            looper.poll_once().unwrap();
        }
    }
    let posted_ms = now_ms();
    unsafe {
        sys::AChoreographer_postFrameCallbackDelayed64(choreographer, Some(note), to_times, 100)
    };
    while times.borrow().len() == count {
        looper.poll_once().unwrap();
    }
    json!({ "times_ns": times.borrow()[..count], "periods_ns": *periods.borrow(), "delayed_ms": now_ms() - posted_ms })
}

pub(crate) fn configuration() -> Value {
    let (device, empty) = (Configuration::new(), Configuration::new());
    unsafe { sys::AConfiguration_fromAssetManager(device.ptr().as_ptr(), null_mut()) };
    assert!(empty.matches(&device) && !device.matches(&empty));
    let turned = device.clone();
    unsafe { sys::AConfiguration_setOrientation(turned.ptr().as_ptr(), 3) };
    assert_eq!(device.diff(&turned).0, sys::ACONFIGURATION_ORIENTATION);
    json!(format!(
        "{}-{} sw{:?} w{:?} h{:?} {:?}dpi {:?} {:?} {:?} {:?} {:?} {:?} v{}",
        device.language().unwrap(),
        device.country().unwrap(),
        device.smallest_screen_width_dp().unwrap(),
        device.screen_width_dp().unwrap(),
        device.screen_height_dp().unwrap(),
        device.density().unwrap(),
        device.screen_size(),
        device.screen_round(),
        device.orientation(),
        device.ui_mode_type(),
        device.touchscreen(),
        device.navigation(),
        device.sdk_version(),
    ))
}

/// With more arguments of each kind than there are registers for.
pub(crate) fn log() {
    let (info, warning, tag) = (4, 5, c"tag".as_ptr());
    let format = c"%d %d %d %d %s %g %g %g %g %g %g %g %g %g".as_ptr();
    unsafe {
        sys::__android_log_print(
            info,
            tag,
            format,
            1,
            2,
            3,
            4,
            c"five".as_ptr(),
            0.1,
            0.2,
            0.3,
            0.4,
            0.5,
            0.6,
            0.7,
            0.8,
            0.9,
        );
        sys::__android_log_buf_print(0, warning, tag, c"%d\n%d %d".as_ptr(), 1, 2, 3);
        sys::__android_log_set_minimum_priority(warning);
        assert_eq!(sys::__android_log_write(info, tag, c"dropped".as_ptr()), -libc::EPERM);
        sys::__android_log_assert(c"x > 0".as_ptr(), tag, std::ptr::null());
    }
}

pub(crate) fn looper() {
    assert!(ThreadLooper::for_thread().is_none());
    let looper = ThreadLooper::prepare();
    let poll = || looper.poll_once_timeout(Duration::from_millis(50)).unwrap();
    let began_ms = now_ms();
    assert!(matches!(poll(), Poll::Timeout));
    assert_eq!((now_ms() - began_ms).round(), 50.0);

    let foreign = looper.as_foreign().clone();
    std::thread::spawn(move || {
        sleep_ms(10.0);
        foreign.wake();
    });
    assert!(matches!(poll(), Poll::Wake));

    let (mut near, far) = UnixStream::pair().unwrap();
    looper.as_foreign().add_fd(far.as_fd(), 7, FdEvent::INPUT, 42 as _).unwrap();
    near.write_all(b"x").unwrap();
    assert!(
        matches!(poll(), Poll::Event { ident: 7, events: FdEvent::INPUT, data, .. } if data as usize == 42)
    );

    let mut calls = 0;
    let callback = move |_: std::os::fd::BorrowedFd<'_>, _| {
        calls += 1;
        calls < 3
    };
    looper.add_fd_with_callback(far.as_fd(), FdEvent::INPUT, callback).unwrap();
    assert!(matches!(poll(), Poll::Callback));
    assert!(matches!(looper.poll_all_timeout(Duration::from_millis(50)), Ok(Poll::Timeout)));
    assert!(
        !looper.as_foreign().remove_fd(far.as_fd()).unwrap(),
        "the callback had removed itself"
    );
}
