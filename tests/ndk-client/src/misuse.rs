//! Null, made-up and stale handles, and arguments out of range.

use std::ptr::{null, null_mut, without_provenance_mut};

use libc::{EINVAL, ENOSYS};
use ndk_checker::queue::{Queue, manager};
use ndk_sys::*;

use crate::sensors::named;

pub(crate) fn everything() {
    unsafe {
        builders();
        streams();
        loopers();
        sensors();
        others();
    }
}

fn made_up<T>() -> *mut T {
    without_provenance_mut(0xdead_0000)
}

unsafe fn builders() {
    type Setter = unsafe extern "C" fn(*mut AAudioStreamBuilder, i32);
    let wrong: [(Setter, i32, i32); 13] = [
        (AAudioStreamBuilder_setSampleRate, 7999, AAUDIO_ERROR_INVALID_RATE),
        (AAudioStreamBuilder_setSampleRate, -1, AAUDIO_ERROR_INVALID_RATE),
        (AAudioStreamBuilder_setChannelCount, 1000, AAUDIO_ERROR_OUT_OF_RANGE),
        (AAudioStreamBuilder_setChannelCount, -1, AAUDIO_ERROR_OUT_OF_RANGE),
        (AAudioStreamBuilder_setDeviceId, -2, AAUDIO_ERROR_OUT_OF_RANGE),
        (AAudioStreamBuilder_setBufferCapacityInFrames, -1, AAUDIO_ERROR_OUT_OF_RANGE),
        (AAudioStreamBuilder_setFramesPerDataCallback, i32::MAX, AAUDIO_ERROR_OUT_OF_RANGE),
        (AAudioStreamBuilder_setFormat, 99, AAUDIO_ERROR_INVALID_FORMAT),
        (AAudioStreamBuilder_setDirection, 2, AAUDIO_ERROR_ILLEGAL_ARGUMENT),
        (AAudioStreamBuilder_setSharingMode, 2, AAUDIO_ERROR_ILLEGAL_ARGUMENT),
        (AAudioStreamBuilder_setPerformanceMode, 0, AAUDIO_ERROR_ILLEGAL_ARGUMENT),
        (AAudioStreamBuilder_setUsage, 99, AAUDIO_ERROR_ILLEGAL_ARGUMENT),
        (AAudioStreamBuilder_setInputPreset, 99, AAUDIO_ERROR_ILLEGAL_ARGUMENT),
    ];
    unsafe {
        assert_eq!(AAudio_createStreamBuilder(null_mut()), AAUDIO_ERROR_NULL);
        assert_eq!(AAudioStreamBuilder_delete(null_mut()), AAUDIO_ERROR_NULL);
        for (set, value, error) in wrong {
            let (mut builder, mut stream) = (null_mut(), made_up());
            AAudio_createStreamBuilder(&raw mut builder);
            set(builder, value);
            assert_eq!(
                (AAudioStreamBuilder_openStream(builder, &raw mut stream), stream),
                (error, null_mut()),
                "{value}"
            );
            assert_eq!(AAudioStreamBuilder_openStream(builder, null_mut()), AAUDIO_ERROR_NULL);
            assert_eq!(AAudioStreamBuilder_delete(builder), AAUDIO_OK);
            set(builder, value);
            assert_eq!(AAudioStreamBuilder_delete(builder), AAUDIO_ERROR_INVALID_HANDLE);
        }
        let text = std::ffi::CStr::from_ptr(AAudio_convertResultToText(AAUDIO_ERROR_INVALID_RATE));
        assert_eq!(text, c"AAUDIO_ERROR_INVALID_RATE");
    }
}

unsafe fn streams() {
    let calls: [unsafe extern "C" fn(*mut AAudioStream) -> i32; 10] = [
        AAudioStream_requestStart,
        AAudioStream_requestPause,
        AAudioStream_requestFlush,
        AAudioStream_requestStop,
        AAudioStream_release,
        AAudioStream_close,
        AAudioStream_getState,
        AAudioStream_getSampleRate,
        AAudioStream_getFramesPerBurst,
        AAudioStream_getXRunCount,
    ];
    let (mut builder, mut stream, mut bytes, mut number) = (null_mut(), null_mut(), [0_u8; 64], 0);
    let (buffer, number) = (bytes.as_mut_ptr().cast(), &raw mut number);
    unsafe {
        AAudio_createStreamBuilder(&raw mut builder);
        assert_eq!(AAudioStreamBuilder_openStream(builder, &raw mut stream), AAUDIO_OK);
        assert_eq!(AAudioStream_write(stream, null(), 1, 0), AAUDIO_ERROR_NULL);
        assert_eq!(AAudioStream_write(stream, buffer, -1, 0), AAUDIO_ERROR_ILLEGAL_ARGUMENT);
        assert_eq!(AAudioStream_write(stream, buffer, 0, i64::MAX), 0);
        assert_eq!(AAudioStream_read(stream, buffer, 1, 0), AAUDIO_ERROR_UNIMPLEMENTED);
        assert_eq!(
            AAudioStream_getTimestamp(stream, libc::CLOCK_MONOTONIC, null_mut(), number),
            AAUDIO_ERROR_NULL
        );
        assert_eq!(
            AAudioStream_getTimestamp(stream, libc::CLOCK_REALTIME, number, number),
            AAUDIO_ERROR_ILLEGAL_ARGUMENT
        );
        assert_eq!(AAudioStream_waitForStateChange(stream, 0, null_mut(), 0), AAUDIO_OK);
        assert_eq!([AAudioStream_release(stream), AAudioStream_release(stream)], [AAUDIO_OK; 2]);
        assert_eq!(AAudioStream_getState(stream).try_into(), Ok(AAUDIO_STREAM_STATE_CLOSING));
        assert_eq!(AAudioStream_requestStart(stream), AAUDIO_ERROR_INVALID_STATE);
        assert_eq!(AAudioStream_write(stream, buffer, 1, 0), AAUDIO_ERROR_INVALID_STATE);
        assert_eq!(AAudioStream_close(stream), AAUDIO_OK);
        for call in calls {
            assert_eq!(call(null_mut()), AAUDIO_ERROR_NULL);
            assert_eq!(
                [stream, made_up(), builder.cast()].map(|it| call(it)),
                [AAUDIO_ERROR_INVALID_HANDLE; 3]
            );
        }
    }
}

unsafe fn loopers() {
    unsafe {
        assert_eq!(ALooper_pollOnce(0, null_mut(), null_mut(), null_mut()), ALOOPER_POLL_ERROR);
        for looper in [null_mut(), made_up()] {
            ALooper_acquire(looper);
            ALooper_wake(looper);
            ALooper_release(looper);
            assert_eq!(
                [ALooper_addFd(looper, 0, 1, 1, None, null_mut()), ALooper_removeFd(looper, 0)],
                [-1; 2]
            );
        }
        let looper = ALooper_prepare(ALOOPER_PREPARE_ALLOW_NON_CALLBACKS.try_into().unwrap());
        for (fd, ident) in [(-1, 1), (999, 1), (0, -1)] {
            assert_eq!(ALooper_addFd(looper, fd, ident, 1, None, null_mut()), -1, "{fd} {ident}");
        }
    }
}

unsafe fn sensors() {
    let (sensor, looper) = (named("accelerometer").raw, unsafe { ALooper_forThread() });
    let (live, stale) = (
        Queue::open(&named("light"), 0, 0).unwrap(),
        Queue::open(&named("light"), 0, 0).unwrap().raw,
    );
    unsafe {
        assert_eq!(ASensorManager_getSensorList(null_mut(), null_mut()), -EINVAL);
        assert!(ASensorManager_getSensorList(manager(), null_mut()) > 0);
        assert!(ASensorManager_getDefaultSensor(null_mut(), 1).is_null());
        assert!(ASensorManager_getDefaultSensor(manager(), 999).is_null());
        assert!(
            ASensorManager_createEventQueue(manager(), null_mut(), 1, None, null_mut()).is_null()
        );
        assert!(ASensorManager_createEventQueue(made_up(), looper, 1, None, null_mut()).is_null());
        for bad in [null(), made_up::<ASensor>().cast_const()] {
            assert!(
                ASensor_getName(bad).is_null()
                    && ASensor_getResolution(bad).is_nan()
                    && !ASensor_isWakeUpSensor(bad)
            );
            assert_eq!(
                [ASensor_getType(bad), ASensor_getMinDelay(bad)],
                [ASENSOR_TYPE_INVALID, i32::MIN]
            );
            assert_eq!(ASensor_getReportingMode(bad), AREPORTING_MODE_INVALID);
            assert_eq!(ASensorEventQueue_enableSensor(live.raw, bad), -EINVAL);
        }
        for queue in [null_mut(), made_up(), stale] {
            assert_eq!(ASensorEventQueue_enableSensor(queue, sensor), -EINVAL);
            assert_eq!(ASensorEventQueue_hasEvents(queue), -EINVAL);
            assert_eq!(ASensorManager_destroyEventQueue(manager(), queue), -EINVAL);
        }
        assert_eq!(ASensorEventQueue_registerSensor(live.raw, sensor, -1, 0), -EINVAL);
        assert_eq!(ASensorEventQueue_registerSensor(live.raw, sensor, 0, -1), -EINVAL);
        assert_eq!(ASensorEventQueue_setEventRate(live.raw, sensor, 1000), -ENOSYS);
        assert_eq!(ASensorEventQueue_getEvents(live.raw, null_mut(), 1), -EINVAL as isize);
        assert_eq!(
            ASensorEventQueue_registerSensor(live.raw, named("pose_6dof").raw, 0, 0),
            -ENOSYS
        );
        let memory = ASharedMemory_create(null(), 1040);
        for (fd, size) in [(-1, 1040), (999, 1040), (memory, 103), (memory, 9999)] {
            assert_eq!(
                ASensorManager_createSharedMemoryDirectChannel(manager(), fd, size),
                -EINVAL,
                "{fd} {size}"
            );
        }
        assert_eq!(
            ASensorManager_createHardwareBufferDirectChannel(manager(), null(), 1040),
            -EINVAL
        );
        assert_eq!(ASensorManager_configureDirectReport(manager(), sensor, 77, 1), -EINVAL);
        ASensorManager_destroyDirectChannel(manager(), 77);
    }
}

unsafe fn others() {
    unsafe {
        AChoreographer_postFrameCallback64(null_mut(), None, null_mut());
        AChoreographer_postFrameCallback64(AChoreographer_getInstance(), None, null_mut());
        AConfiguration_delete(null_mut());
        assert_eq!(AConfiguration_getDensity(made_up()), 0);
        assert_eq!(AHardwareBuffer_allocate(null(), null_mut()), -EINVAL);
        assert_eq!(__android_log_write(4, null(), null()), 1);
        assert!(AAssetManager_open(null_mut(), c"a".as_ptr(), 0).is_null());
        assert_eq!(ANativeWindow_getWidth(null_mut()), -ENOSYS);
    }
}
