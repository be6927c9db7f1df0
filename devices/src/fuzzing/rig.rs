//! Any rig command with any numbers, and the input devices that report what it does.

use etalon_dice::Dice;

use super::guest::Guest;
use crate::Peripherals;

const UNITS: [&str; 6] = ["touch", "keys", "navigation", "gamepad", "headset", "cover-touch"];
/// `#` stands for a number, and `@` for the name of a control.
const COMMANDS: &str = "tap # #|tap # # --hold-ms # --finger #|swipe # # # # --over-ms #|\
    finger down # # --finger #|finger move # # --over-ms # --finger #|finger up --finger #|key @|\
    key @ --down|key @ --up|key @ --hold-ms #|gamepad @|axis @ #|headset @|rotary #|trackball # #|\
    turn --pose #,#,#|turn --dps #,#,# --for-ms #|turn --dps #,#,#|accelerate #,#,#|\
    magnet #,#,# --felt|pressure #|light #|proximity #|temperature #|hinge #|ruler --display #|\
    colorimeter|photodiode place # #|photodiode read|display fold|display unfold|display list|\
    display plug #|display unplug #|display refresh #|tone # --db-spl # --ms #|click|listen --ms 1|\
    plug headset --seat-ms #|unplug";
const NUMBERS: &str = "0 1 2 3 5 10 0 1 2 19 31 60 0.5 63.999999999999999 -1 -0 1e-320 1e7 -1e7 \
    86400000 2147483647 -2147483648 1e308 nan inf";
const NAMES: &str = "a power volume_up click wheel trackball left_x hat_y right_trigger play_pause";

pub(super) fn run(input: &[u8]) -> bool {
    let mut dice = Dice::new(input);
    let unit = dice.pick(&UNITS);
    let mut guest = Guest::new(dice, unit, Peripherals::default());
    guest.play(|guest| match guest.dice.below(8) {
        0..5 => {
            let words = command(&mut guest.dice);
            guest.command(&words);
        }
        5 | 6 => guest.offer(0, Vec::new(), 8),
        _ => guest.offer(1, vec![0; 8], 0),
    });
    guest.caused("down") && guest.was_answered(0)
}

/// The words of a command, with a space between them.
pub(super) fn command(dice: &mut Dice<'_>) -> String {
    let template = dice.pick(&Vec::from_iter(COMMANDS.split('|')));
    let option = dice.pick(&["", "", " --json", " --after-ms #"]);
    let mut words = String::new();
    for character in template.chars().chain(option.chars()) {
        match character {
            '#' | '@' if dice.one_in(32) => words += &String::from_utf8_lossy(dice.bytes(8)),
            '#' => words += dice.pick(&Vec::from_iter(NUMBERS.split(' '))),
            '@' => words += dice.pick(&Vec::from_iter(NAMES.split(' '))),
            _ => words.push(character),
        }
    }
    words
}
