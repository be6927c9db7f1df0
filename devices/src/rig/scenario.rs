//! What the rig does by itself.
//!
//! A recording gives millions of steps, so each is kept as its words and parsed again when due.

use std::sync::Arc;

use etalon_profile::units::Nanos;
use etalon_profile::{Profile, Setting};

use super::acoustics;
use super::command::{Command, Request};
use super::step::Step;
use crate::change;
use crate::command_error::CommandError;
use crate::lab::Lab;

const MAX_MIB: usize = 128;
/// UTF-8 has neither of these bytes.
const END_OF_WORD: u8 = 0xff;
const END_OF_COMMAND: u8 = 0xfe;

/// What the rig does by itself, with times counted from the program's start.
#[derive(Clone, Debug, Default)]
pub struct Scenario {
    steps: Arc<Steps>,
    pub(super) records_sound: bool,
}

#[derive(Clone, Debug, Default)]
struct Steps {
    entries: Vec<Entry>,
    words: Vec<u8>,
    /// The commands that no words give.
    wordless: Vec<Command>,
    files: Vec<String>,
    /// What they take, which is at most [`MAX_MIB`].
    bytes: usize,
}

#[derive(Clone, Copy, Debug)]
struct Entry {
    time: Nanos,
    /// Where its command starts in `words`, or which of `wordless` it is.
    at: u32,
    has_words: bool,
    file: u32,
    /// From 1, or 0 for the file as a whole.
    line: u32,
}

/// A step of a scenario that the device cannot do.
pub(crate) struct StepError {
    pub(crate) place: String,
    pub(crate) cause: CommandError,
}

impl Scenario {
    /// Adds a change of the profile, or names a key that cannot change.
    pub fn add_change(
        &mut self,
        time: Nanos,
        mut settings: Vec<Setting>,
        place: String,
    ) -> Result<(), String> {
        change::check_keys(&settings).map_err(|error| error.to_string())?;
        settings.shrink_to_fit();
        // A setting takes several times its text.
        let bytes = settings.iter().map(|it| size_of::<Setting>() + 4 * it.to_string().len()).sum();
        self.add(time, false, bytes, &place)?.wordless.push(Command::Change(settings));
        Ok(())
    }

    /// Has the lab's source play a WAV file at the microphone. `place` names the file.
    pub fn add_sound(&mut self, time: Nanos, wav: &[u8], place: String) -> Result<(), String> {
        let clip = etalon_audio::Clip::from_wav(wav).map_err(|error| error.to_string())?;
        let command = Command::Acoustics(acoustics::Command::Play(clip));
        self.add(time, false, 0, &place)?.wordless.push(command);
        Ok(())
    }

    /// Has the lab record all that the device plays.
    pub fn record_sound(&mut self) {
        self.records_sound = true;
    }

    /// Adds the command that `words` give, or says what is wrong with it. `place` is where it was
    /// written, for the error if the device turns out unable to do it.
    pub fn add_command(
        &mut self,
        time: Nanos,
        words: &[String],
        place: String,
    ) -> Result<(), String> {
        let request = Request::from_words(words).map_err(|error| {
            let text = error.to_string();
            let cause =
                text.split("\n\nUsage").flat_map(|it| it.split("For more information")).next();
            let cause = cause.unwrap_or_default().trim_start_matches("error: ");
            Vec::from_iter(cause.split_whitespace()).join(" ")
        })?;
        let time = time.saturating_add(request.after.unwrap_or(0));
        let bytes = words.iter().flat_map(|word| word.bytes().chain([END_OF_WORD]));
        let bytes = Vec::from_iter(bytes.chain([END_OF_COMMAND]));
        append(&mut self.add(time, true, bytes.len(), &place)?.words, &bytes);
        Ok(())
    }

    /// Adds an entry for the command, of so many bytes, that the caller then stores.
    fn add(
        &mut self,
        time: Nanos,
        has_words: bool,
        bytes: usize,
        place: &str,
    ) -> Result<&mut Steps, String> {
        let steps = Arc::make_mut(&mut self.steps);
        let numbered = place.rsplit_once(':').filter(|(_, line)| !line.starts_with(['0', '+']));
        let numbered = numbered.and_then(|(file, line)| Some((file, line.parse().ok()?)));
        let (file, line) = numbered.unwrap_or((place, 0));
        if steps.files.last().is_none_or(|last| last != file) {
            steps.bytes += size_of::<String>() + file.len();
            steps.files.push(file.into());
        }
        steps.bytes +=
            size_of::<Entry>() + bytes + if has_words { 0 } else { size_of::<Command>() };
        let at = if has_words { steps.words.len() } else { steps.wordless.len() };
        match (u32::try_from(at), u32::try_from(steps.files.len() - 1)) {
            (Ok(at), Ok(file)) if steps.bytes <= MAX_MIB << 20 => {
                append(&mut steps.entries, &[Entry { time, at, has_words, file, line }]);
                Ok(steps)
            }
            _ => Err(format!("the scenario's steps take more than {MAX_MIB} MiB")),
        }
    }
}

/// Grows a list by an eighth at a time, where doubling would claim too much memory.
fn append<T: Copy>(list: &mut Vec<T>, items: &[T]) {
    if list.capacity() - list.len() < items.len() {
        list.reserve_exact(items.len() + list.len() / 8);
    }
    list.extend(items);
}

impl Steps {
    fn step(&self, entry: Entry, time: Nanos) -> Step {
        let at = entry.at as usize;
        if !entry.has_words {
            return Step { time, command: self.wordless[at].clone(), text: "play".into() };
        }
        let bytes =
            self.words[at..].split(|&byte| byte == END_OF_COMMAND).next().unwrap_or_default();
        let words = bytes.split_inclusive(|&byte| byte == END_OF_WORD);
        let words =
            Vec::from_iter(words.map(|it| String::from_utf8_lossy(&it[..it.len() - 1]).into()));
        let request = Request::from_words(&words).expect("words that parsed when they were added");
        Step { time, command: request.command, text: words.join(" ") }
    }

    fn blame(&self, Entry { file, line, .. }: Entry, cause: CommandError) -> StepError {
        let file = &self.files[file as usize];
        StepError { place: if line == 0 { file.clone() } else { format!("{file}:{line}") }, cause }
    }
}

/// A scenario being played.
#[derive(Default)]
pub(super) struct Playback {
    steps: Arc<Steps>,
    /// The numbers of the steps that are left, the next one last.
    left: Vec<u32>,
    start: Option<Nanos>,
}

impl Playback {
    /// A change that cannot be made is found now, and not when its time has come.
    pub(super) fn new(scenario: &Scenario, profile: &Profile) -> Result<Self, StepError> {
        let (steps, mut profile) = (scenario.steps.clone(), profile.clone());
        let mut left = Vec::from_iter((0..).zip(&steps.entries).map(|(number, _)| number));
        left.sort_unstable_by_key(|&number: &u32| (steps.entries[number as usize].time, number));
        for entry in left.iter().map(|&it| steps.entries[it as usize]).filter(|it| !it.has_words) {
            if let Command::Change(settings) = &steps.wordless[entry.at as usize] {
                profile =
                    change::changed(&profile, settings).map_err(|why| steps.blame(entry, why))?;
            }
        }
        left.reverse();
        Ok(Self { steps, left, start: None })
    }

    /// A guest that boots again does not start it again.
    pub(super) fn start(&mut self, now: Nanos) {
        self.start.get_or_insert(now);
    }

    pub(super) fn next_deadline(&self) -> Option<Nanos> {
        Some(self.steps.entries[*self.left.last()? as usize].time.saturating_add(self.start?))
    }

    /// Carries out the next step, at its time.
    pub(super) fn advance(&mut self, lab: &mut Lab) -> Result<(), StepError> {
        let Some((time, number)) = self.next_deadline().zip(self.left.pop()) else { return Ok(()) };
        let entry = self.steps.entries[number as usize];
        let reading = self.steps.step(entry, time).execute(lab);
        reading.map(drop).map_err(|cause| self.steps.blame(entry, cause))
    }
}
