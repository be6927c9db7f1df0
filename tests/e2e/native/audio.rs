//! AAudio.

use super::{assert_near, client, measured, number};

const FRAME_MS: f64 = 1.0 / 48.0;

#[test]
fn the_round_trip_is_the_devices_latencies_and_the_stated_buffer_to_a_frame() {
    for (settings, both_ways_ms, command, buffer_ms) in [
        // Two low-latency bursts are the declared period, so this is the true round trip.
        ("", 35.0, "quick 2", 4.0),
        ("", 35.0, "quick 5", 10.0),
        ("", 35.0, "normal 2", 40.0),
        ("--set audio.period_ms=1 --set audio.input_latency_ms=3.125", 23.125, "quick 2", 1.0),
        ("--set audio.period_ms=10 --set audio.cold_input_ms=133.375", 35.0, "quick 2", 10.0),
        ("--set audio.output_latency_ms=480.5", 495.5, "quick 2", 4.0),
    ] {
        let trip = measured(&format!("phone {settings}"), &format!("trip {command} 48000"));
        let what = format!("{settings} {command}: {trip}");
        assert_near(number(&trip["buffer_frames"]) * FRAME_MS, buffer_ms, 1e-9, &what);
        assert_near(number(&trip["ms"]), both_ways_ms + buffer_ms, FRAME_MS * 1.001, &what);
        assert_near(number(&trip["stamp_error_ms"]), 0.0, 0.1, &what);
        assert_eq!(trip["xruns"], 0, "{what}");
    }
}

#[test]
fn timestamps_repeat_a_devices_lie_and_the_sound_does_not() {
    let liar =
        "phone --set audio.claims.output_latency_ms=12 --set audio.claims.input_latency_ms=10";
    let trip = measured(liar, "trip quick 2 48000");
    assert_near(number(&trip["ms"]), 39.0, FRAME_MS, "the round trip");
    assert_near(number(&trip["stamp_error_ms"]), -(8.0 + 5.0), 0.1, "the lie");
}

/// Formats 1 to 4 are 16 bits, float, 24 bits packed and 32 bits.
const LAYOUTS: [(u32, u32, u32); 4] =
    [(1, 1, 44_100), (2, 2, 48_000), (3, 2, 24_000), (4, 6, 37_000)];

#[test]
fn any_format_and_rate_is_played_at_its_pitch_and_level() {
    for (format, channels, rate_hz) in LAYOUTS {
        let heard = measured("phone", &format!("tone {format} {channels} {rate_hz} 997"));
        assert_near(number(&heard["hz"]), 997.0, 0.997, &heard.to_string());
        // A quarter of full scale, which is 97 dB.
        assert_near(number(&heard["db_spl"]), 97.0 - 12.04, 0.1, &heard.to_string());
    }
    let mixed = measured("phone", "tone 2 2 48000 500 1300");
    assert_near(number(&mixed["db_spl"]), 97.0 - 12.04 + 3.01, 0.1, "two streams");
}

#[test]
fn any_format_and_rate_is_recorded_at_its_pitch_and_level() {
    for (format, _, rate_hz) in LAYOUTS {
        let device = "phone --set audio.microphone.sensitivity_dbfs=-30";
        let heard = measured(device, &format!("hear {format} {rate_hz}"));
        assert_near(number(&heard["hz"]), 1000.0, 1.0, &heard.to_string());
        assert_near(number(&heard["dbfs"]), -30.0, 0.1, &heard.to_string());
    }
}

#[test]
fn a_stream_goes_through_androids_states_and_refuses_calls_in_the_wrong_one() {
    client("phone", "states").exits(0);
}

#[test]
fn modes_decide_bursts_and_sharing() {
    client("phone", "modes").exits(0);
}

#[test]
fn a_stall_longer_than_the_buffer_is_one_xrun() {
    client("phone", "xruns").exits(0);
}

#[test]
fn plugs_choose_the_device_and_disconnect_streams() {
    client("phone", "plugs").exits(0).complains_of("device 5 is not connected");
}
