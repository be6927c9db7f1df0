//! The guest cannot tell whether anybody watches or listens.

use std::process::Command;

use crate::etalon;
use crate::live::{Live, eventually};
use crate::pulse::Pulse;
use crate::screen::{Screen, YELLOW};
use crate::sound::write_tone;

/// Flips frames and plays in three spells, and gives all that the guest and the journal
/// saw. `between` is called after each.
fn observe(etalon: Command, options: &str, tone: &str, between: impl Fn(&Live, u8)) -> String {
    let with = format!("--with modetest --with aplay --with {tone}");
    let live = Live::start(etalon, &format!("phone --pace stepped {with} {options}"));
    let connector = "$(modetest -M virtio_gpu -c | awk '$3 == \"connected\" { print $1; exit }')";
    live.leave_running(&format!(
        "sleep 99 | modetest -M virtio_gpu -s {connector}:1080x2400 -v 2>/tmp/rates"
    ));
    let mut seen = String::new();
    for spell in 0..3 {
        seen += &live.sh(&format!(
            "aplay -q -D hw:0,0 -f S16_LE -r 48000 -d 1 {tone}; cat /tmp/rates; etalon rig ruler | grep time_ns"
        ));
        between(&live, spell);
    }
    assert!(seen.matches("freq: 60.00Hz").count() >= 5, "{seen}");
    live.ctl("pause");
    let journal = live.journal();
    assert!(journal.iter().any(|line| line["source"] == "audio"));
    format!("{seen}{}", serde_json::to_string_pretty(&journal).unwrap())
}

#[test]
fn frames_and_journal_are_the_same_with_a_window_and_with_sound_that_stalls_or_vanishes() {
    let file = write_tone(1000.0, 48_000);
    let tone = file.path().to_str().unwrap();
    let alone = observe(etalon(), "", tone, |_, _| {});

    let (screen, pulse) = (Screen::new(), Pulse::new());
    let signal =
        |name: &str| Command::new("kill").arg(name).arg(pulse.server.0.id().to_string()).status();
    let warns =
        |live: &Live, text: &str| eventually(text, || live.log().contains(text).then_some(()));
    let options = "--window --microphone";
    let watched = observe(pulse.serve(screen.etalon()), options, tone, |live, spell| match spell {
        0 => {
            eventually("a frame", || {
                screen.look().patch(YELLOW).or(screen.look().patch([0x77; 3]))
            });
            pulse.wait_for("sink-inputs");
            pulse.wait_for("source-outputs");
            signal("-STOP").unwrap();
        }
        1 => {
            signal("-KILL").unwrap();
            warns(live, "the host's speaker has gone");
        }
        _ => {}
    });
    assert_eq!(watched, alone);

    let deaf =
        observe(etalon(), "--speaker", tone, |live, _| warns(live, "without a host speaker"));
    assert_eq!(deaf, alone);
}
