//! The rest of libandroid, so that a program that names it still loads. Each function says that it is
//! not provided, and fails.

use crate::log::complain;
use crate::status::INVALID_OPERATION;

pub(crate) const NOTICE: &str = "Etalon does not provide this";

/// Arguments are in registers or the caller's to clear away, so any may be ignored.
macro_rules! fail_with {
    ($failure:expr, $kind:ty: $($name:ident)*) => {$(
        #[unsafe(no_mangle)]
        extern "C" fn $name() -> $kind {
            complain(stringify!($name), NOTICE);
            $failure
        }
    )*};
}

// These give a pointer, a truth, a count or nothing.
fail_with! { 0, usize:
    AAssetManager_openDir AAssetManager_open AAssetDir_getNextFileName AAssetDir_rewind AAssetDir_close AAsset_close
    AAsset_getBuffer AAssetManager_fromJava AConfiguration_isBetterThan AFileDescriptor_create AFileDescriptor_setFd
    AFont_close AFont_getFontFilePath AFont_getWeight AFont_isItalic AFont_getLocale AFont_getCollectionIndex
    AFont_getAxisCount AFont_getAxisTag AFontMatcher_create AFontMatcher_destroy AFontMatcher_setStyle
    AFontMatcher_setLocales AFontMatcher_setFamilyVariant AFontMatcher_match AHardwareBuffer_fromHardwareBuffer
    AHardwareBuffer_toHardwareBuffer AInputEvent_release AKeyEvent_fromJava AMotionEvent_getPointerCount
    AMotionEvent_getHistorySize AMotionEvent_fromJava AInputQueue_attachLooper AInputQueue_detachLooper
    AInputQueue_finishEvent AInputQueue_fromJava ANativeWindow_acquire ANativeWindow_release
    ANativeWindow_tryAllocateBuffers ANativeActivity_onCreate ANativeActivity_finish ANativeActivity_setWindowFormat
    ANativeActivity_setWindowFlags ANativeActivity_showSoftInput ANativeActivity_hideSoftInput
    ANativeWindow_fromSurface ANativeWindow_toSurface AObbScanner_getObbInfo AObbInfo_delete AObbInfo_getPackageName
    APerformanceHint_getManager APerformanceHint_createSession APerformanceHint_closeSession AWorkDuration_create
    AWorkDuration_release AWorkDuration_setWorkPeriodStartTimestampNanos AWorkDuration_setActualTotalDurationNanos
    AWorkDuration_setActualCpuDurationNanos AWorkDuration_setActualGpuDurationNanos AStorageManager_new
    AStorageManager_delete AStorageManager_mountObb AStorageManager_unmountObb AStorageManager_getMountedObbPath
    ASurfaceTexture_release ASurfaceTexture_acquireANativeWindow ASurfaceTexture_getTransformMatrix
    ASurfaceTexture_fromSurfaceTexture ASystemFontIterator_open ASystemFontIterator_close ASystemFontIterator_next
}

fail_with! { INVALID_OPERATION.into(), i64:
    AAsset_read AAsset_seek AAsset_seek64 AAsset_getLength AAsset_getLength64 AAsset_getRemainingLength
    AAsset_getRemainingLength64 AAsset_openFileDescriptor AAsset_openFileDescriptor64 AAsset_isAllocated
    AFileDescriptor_getFd AHardwareBuffer_sendHandleToUnixSocket AHardwareBuffer_recvHandleFromUnixSocket
    AHardwareBuffer_lockPlanes AHardwareBuffer_lockAndGetInfo AHardwareBuffer_getId AInputEvent_getType
    AInputEvent_getDeviceId AInputEvent_getSource AKeyEvent_getAction AKeyEvent_getFlags AKeyEvent_getKeyCode
    AKeyEvent_getScanCode AKeyEvent_getMetaState AKeyEvent_getRepeatCount AKeyEvent_getDownTime
    AKeyEvent_getEventTime AMotionEvent_getAction AMotionEvent_getFlags AMotionEvent_getMetaState
    AMotionEvent_getButtonState AMotionEvent_getEdgeFlags AMotionEvent_getDownTime AMotionEvent_getEventTime
    AMotionEvent_getPointerId AMotionEvent_getToolType AMotionEvent_getHistoricalEventTime
    AMotionEvent_getActionButton AMotionEvent_getClassification AInputQueue_hasEvents AInputQueue_getEvent
    AInputQueue_preDispatchEvent ANativeWindow_getWidth ANativeWindow_getHeight ANativeWindow_getFormat
    ANativeWindow_setBuffersGeometry ANativeWindow_lock ANativeWindow_unlockAndPost
    ANativeWindow_setBuffersTransform ANativeWindow_setBuffersDataSpace ANativeWindow_getBuffersDataSpace
    ANativeWindow_getBuffersDefaultDataSpace ANativeWindow_setFrameRate ANativeWindow_setFrameRateWithChangeStrategy
    AObbInfo_getVersion AObbInfo_getFlags APerformanceHint_getPreferredUpdateRateNanos
    APerformanceHint_updateTargetWorkDuration APerformanceHint_reportActualWorkDuration APerformanceHint_setThreads
    APerformanceHint_setPreferPowerEfficiency APerformanceHint_reportActualWorkDuration2
    APermissionManager_checkPermission ASharedMemory_dupFromJava AStorageManager_isObbMounted
    ASurfaceTexture_attachToGLContext ASurfaceTexture_detachFromGLContext ASurfaceTexture_updateTexImage
    ASurfaceTexture_getTimestamp
}

fail_with! { f32::NAN, f32:
    AFont_getAxisValue AMotionEvent_getXOffset AMotionEvent_getYOffset AMotionEvent_getXPrecision
    AMotionEvent_getYPrecision AMotionEvent_getRawX AMotionEvent_getRawY AMotionEvent_getX AMotionEvent_getY
    AMotionEvent_getPressure AMotionEvent_getSize AMotionEvent_getTouchMajor AMotionEvent_getTouchMinor
    AMotionEvent_getToolMajor AMotionEvent_getToolMinor AMotionEvent_getOrientation AMotionEvent_getAxisValue
    AMotionEvent_getHistoricalRawX AMotionEvent_getHistoricalRawY AMotionEvent_getHistoricalX
    AMotionEvent_getHistoricalY AMotionEvent_getHistoricalPressure AMotionEvent_getHistoricalSize
    AMotionEvent_getHistoricalTouchMajor AMotionEvent_getHistoricalTouchMinor AMotionEvent_getHistoricalToolMajor
    AMotionEvent_getHistoricalToolMinor AMotionEvent_getHistoricalOrientation AMotionEvent_getHistoricalAxisValue
}

fail_with! { -1, i32: __system_property_set }

fail_with! { false, bool: __system_property_wait }

/// Nothing records a trace, and then these do nothing on Android either.
macro_rules! untraced {
    ($($name:ident)*) => {$(
        #[unsafe(no_mangle)]
        extern "C" fn $name() -> bool {
            false
        }
    )*};
}

untraced! {
    ATrace_isEnabled ATrace_beginSection ATrace_endSection ATrace_beginAsyncSection ATrace_endAsyncSection
    ATrace_setCounter
}
