//! A stream's states, as the guide to AAudio has them, on `phone`.

use std::sync::mpsc::channel;
use std::time::Duration;

use ndk::audio::AudioDirection::{Input, Output};
use ndk::audio::AudioStreamState::*;
use ndk::audio::{
    AudioCallbackResult, AudioError, AudioPerformanceMode, AudioSharingMode, AudioStream, Clockid,
};
use ndk_checker::sound::{builder, counted, quick_builder, read};

use crate::{rig, sleep_ms};

const SECOND_NS: i64 = 1_000_000_000;

fn write(stream: &AudioStream, frames: usize, timeout_ns: i64) -> Result<usize, AudioError> {
    let silence = vec![0.0_f32; 2 * frames];
    counted(unsafe {
        stream.write(silence.as_ptr().cast(), frames.try_into().unwrap(), timeout_ns)
    })
}

pub(crate) fn states() {
    let output = quick_builder(Output, 2).unwrap().open_stream().unwrap();
    let size = usize::try_from(output.buffer_size_in_frames()).unwrap();
    assert_eq!(output.state(), Open);
    assert_eq!(output.timestamp(Clockid::Monotonic).err(), Some(AudioError::InvalidState));
    assert_eq!(output.wait_for_state_change(Open, 1_000_000), Err(AudioError::Timeout));
    assert_eq!(
        write(&output, 2 * size, SECOND_NS),
        Ok(size),
        "it can be primed, but does not wait"
    );
    output.request_start().unwrap();
    assert_eq!(output.wait_for_state_change(Starting, SECOND_NS), Ok(Started));
    assert_eq!(output.request_start(), Err(AudioError::InvalidState));
    assert_eq!(output.request_flush(), Err(AudioError::InvalidState));
    assert_eq!(write(&output, 9600, SECOND_NS), Ok(9600));
    assert_eq!(
        write(&output, 9600, 11_000_000),
        Ok(480),
        "five bursts are played before the timeout"
    );
    output.timestamp(Clockid::Monotonic).unwrap();

    output.request_pause().unwrap();
    assert_eq!(output.wait_for_state_change(Pausing, SECOND_NS), Ok(Paused));
    write(&output, size, 0).unwrap();
    let read_frames = output.frames_read();
    sleep_ms(100.0);
    assert_eq!((output.frames_read(), output.frames_written() > read_frames), (read_frames, true));
    output.request_flush().unwrap();
    assert_eq!(output.wait_for_state_change(Flushing, SECOND_NS), Ok(Flushed));
    assert_eq!(output.frames_read(), output.frames_written());

    output.request_start().unwrap();
    assert_eq!(write(&output, 50, 0), Ok(50));
    output.request_stop().unwrap();
    assert_eq!((output.state(), output.request_pause()), (Stopping, Err(AudioError::InvalidState)));
    assert_eq!(output.wait_for_state_change(Stopping, SECOND_NS), Ok(Stopped));
    assert_eq!(output.frames_read(), output.frames_written(), "a stop plays what is buffered");
    assert_eq!(output.x_run_count(), 0);

    let input = builder(Input, 1).unwrap().open_stream().unwrap();
    input.request_start().unwrap();
    assert_eq!(input.request_pause(), Err(AudioError::Unimplemented));
    assert_eq!(input.request_flush(), Err(AudioError::Unimplemented));
    assert_eq!(write(&input, 1, 0), Err(AudioError::Unimplemented));

    let (tell, told) = channel();
    let callback = move |stream: &AudioStream, _, frames| {
        tell.send((frames, stream.request_stop(), write(stream, 1, 0))).unwrap();
        AudioCallbackResult::Stop
    };
    let called =
        builder(Output, 2).unwrap().frames_per_data_callback(100).data_callback(Box::new(callback));
    let called = called.open_stream().unwrap();
    assert_eq!(write(&called, 1, 0), Ok(1));
    called.request_start().unwrap();
    sleep_ms(500.0);
    assert_eq!(
        Vec::from_iter(told.try_iter()),
        [(100, Err(AudioError::InvalidState), Err(AudioError::InvalidState))]
    );
    assert_eq!(called.state(), Stopped);
}

pub(crate) fn xruns() {
    let output = quick_builder(Output, 2).unwrap().open_stream().unwrap();
    output.request_start().unwrap();
    for stalls in 0..3 {
        write(&output, 9600, SECOND_NS).unwrap();
        assert_eq!(output.x_run_count(), stalls);
        sleep_ms(10.0);
    }
    assert_eq!(counted(output.set_buffer_size_in_frames(960)), Ok(960));
    write(&output, 9600, SECOND_NS).unwrap();
    sleep_ms(10.0);
    write(&output, 9600, SECOND_NS).unwrap();
    assert_eq!(output.x_run_count(), 3, "20 ms of buffer outlast a stall of 10");

    let input = quick_builder(Input, 1).unwrap().open_stream().unwrap();
    input.request_start().unwrap();
    read(&input, 9600, SECOND_NS).unwrap();
    assert_eq!(input.x_run_count(), 0);
    sleep_ms(f64::from(input.buffer_capacity_in_frames()) / 48.0 + 10.0);
    assert_eq!(input.x_run_count(), 1);
}

pub(crate) fn plugs() {
    let (speaker, microphone, jack, jack_input, usb) = (1, 2, 3, 4, 5);
    let (tell, told) = channel();
    let open = |direction, device_id| {
        let tell = tell.clone();
        let on_error =
            move |stream: &AudioStream, error| _ = tell.send((stream.device_id(), error));
        let builder =
            builder(direction, 2).unwrap().device_id(device_id).error_callback(Box::new(on_error));
        let stream = builder.open_stream().unwrap();
        stream.request_start().unwrap();
        stream
    };
    let after = |command: &str| {
        rig(command);
        let mut ids = Vec::new();
        while let Ok((id, error)) = told.recv_timeout(Duration::from_millis(10)) {
            assert_eq!(error, AudioError::Disconnected);
            ids.push(id);
        }
        ids.sort_unstable();
        ids
    };
    let built_in = [open(Output, 0), open(Input, 0)];
    assert_eq!(built_in.each_ref().map(AudioStream::device_id), [speaker, microphone]);
    assert_eq!(after("plug headphones"), [speaker]);
    assert_eq!(built_in.each_ref().map(AudioStream::state), [Disconnected, Started]);
    assert_eq!(write(&built_in[0], 1, 0), Err(AudioError::Disconnected));
    assert_eq!((built_in[0].request_stop(), built_in[0].state()), (Ok(()), Disconnected));
    assert_eq!(built_in[0].request_start(), Err(AudioError::InvalidState));
    assert_eq!(after("unplug"), [0; 0]);
    assert_eq!(after("plug headset"), [microphone]);
    drop(built_in);

    let (default, chosen, input) = (open(Output, 0), open(Output, jack), open(Input, 0));
    assert_eq!([&default, &chosen, &input].map(AudioStream::device_id), [jack, jack, jack_input]);
    assert_eq!(after("plug headphones --port usb"), [jack]);
    assert_eq!([default.state(), chosen.state()], [Disconnected, Started]);
    let on_usb = open(Output, 0);
    assert_eq!(on_usb.device_id(), usb);
    rig("unplug --port usb --after-ms 200");
    assert_eq!(
        write(&on_usb, 48_000, 2 * SECOND_NS),
        Err(AudioError::Disconnected),
        "a write is cut short"
    );
    assert_eq!(after("unplug"), [jack, jack_input, usb]);
    assert_eq!(open(Output, usb).device_id(), speaker);
}

pub(crate) fn modes() {
    let exclusive = || {
        quick_builder(Output, 2)
            .unwrap()
            .sharing_mode(AudioSharingMode::Exclusive)
            .open_stream()
            .unwrap()
    };
    let (first, second) = (exclusive(), exclusive());
    assert_eq!(
        [first.sharing_mode(), second.sharing_mode()],
        [AudioSharingMode::Exclusive, AudioSharingMode::Shared]
    );
    assert_eq!(
        (first.performance_mode(), first.frames_per_burst()),
        (AudioPerformanceMode::LowLatency, 96)
    );
    let capacity = usize::try_from(first.buffer_capacity_in_frames()).unwrap();
    let sizes = [-1, 96, 193, i32::MAX]
        .map(|frames| counted(first.set_buffer_size_in_frames(frames)).unwrap());
    assert_eq!(sizes, [192, 192, 288, capacity]);
    drop((first, second));
    for (mode, burst) in
        [(AudioPerformanceMode::None, 960), (AudioPerformanceMode::PowerSaving, 1920)]
    {
        let builder =
            builder(Output, 2).unwrap().performance_mode(mode).buffer_capacity_in_frames(100_000);
        let stream = builder.sharing_mode(AudioSharingMode::Exclusive).open_stream().unwrap();
        assert_eq!((stream.performance_mode(), stream.frames_per_burst()), (mode, burst));
        assert_eq!(stream.sharing_mode(), AudioSharingMode::Shared);
        assert!(stream.buffer_capacity_in_frames() >= 100_000);
    }
}
