"""Plays and records at once through AAudio, as a latency meter on a phone does."""

import ctypes
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from numpy.typing import NDArray

RATE_HZ = 48000
OUTPUT, INPUT = 0, 1
FLOAT, LOW_LATENCY = 2, 12
TIMEOUT_NS = ctypes.c_int64(10**10)

aaudio = ctypes.CDLL("libaaudio.so")


def call(name: str, *arguments: object) -> int:
    result: int = aaudio[name](*arguments)
    if result < 0:
        raise OSError(f"{name} gave {result}")
    return result


@contextmanager
def stream(direction: int) -> Iterator[ctypes.c_void_p]:
    builder, opened = ctypes.c_void_p(), ctypes.c_void_p()
    call("AAudio_createStreamBuilder", ctypes.byref(builder))
    wanted = {"Direction": direction, "Format": FLOAT, "ChannelCount": 1, "SampleRate": RATE_HZ}
    for name, value in {**wanted, "PerformanceMode": LOW_LATENCY}.items():
        aaudio[f"AAudioStreamBuilder_set{name}"](builder, value)
    call("AAudioStreamBuilder_openStream", builder, ctypes.byref(opened))
    call("AAudioStreamBuilder_delete", builder)
    try:
        yield opened
    finally:
        call("AAudioStream_close", opened)


def move(verb: str, opened: ctypes.c_void_p, frames: NDArray[np.float32], timeout_ns: ctypes.c_int64) -> int:
    return call(f"AAudioStream_{verb}", opened, ctypes.c_void_p(frames.ctypes.data), len(frames), timeout_ns)


def play_and_record(sound: NDArray[np.float32]) -> NDArray[np.float32]:
    """What was read each time that a burst of the sound was about to be written."""
    with stream(OUTPUT) as speaker, stream(INPUT) as microphone:
        burst = call("AAudioStream_getFramesPerBurst", speaker)
        call("AAudioStream_setBufferSizeInFrames", speaker, 2 * burst)
        call("AAudioStream_requestStart", microphone)
        move("read", microphone, np.zeros(burst, np.float32), TIMEOUT_NS)
        call("AAudioStream_requestStart", speaker)
        # Once both run steadily, what has piled up at the input is thrown away.
        for _ in range(8):
            move("write", speaker, np.zeros(burst, np.float32), TIMEOUT_NS)
        while move("read", microphone, np.zeros(burst, np.float32), ctypes.c_int64(0)):
            pass
        heard = np.zeros_like(sound)
        for start in range(0, len(sound), burst):
            move("read", microphone, heard[start : start + burst], TIMEOUT_NS)
            move("write", speaker, sound[start : start + burst], TIMEOUT_NS)
        return heard
