//! A bootloader's work: the kernel, its initrd and its arguments for one machine.

use std::fs::File;

use super::{Family, Image, ImageError, bootconfig, cuttlefish};

const KEY_PREFIX: &str = "androidboot.";
const LZ4_MAGIC: &[u8] = b"\x02\x21\x4c\x18";

/// What the guest must be told about the machine.
#[derive(Clone, Copy, Debug)]
pub struct Machine {
    /// The logical density that the profile declares.
    pub density: u32,
    /// The guest's RAM.
    pub memory_mib: u32,
    /// Where the disk is on PCI bus 0.
    pub disk_pci_slot: u8,
    /// Whether there is a sound card.
    pub has_audio: bool,
    /// Whether the processor is emulated, so that Android must be more patient.
    pub is_emulated: bool,
}

/// What an engine loads.
#[derive(Debug)]
#[non_exhaustive]
pub struct Boot {
    /// A bzImage or an ELF file.
    pub kernel: File,
    /// The ramdisks end to end, then the bootconfig.
    pub initrd: Vec<u8>,
    /// The kernel's command line.
    pub cmdline: String,
    /// The bootconfig that ends the initrd, if any.
    pub bootconfig: String,
}

impl Image {
    /// Prepares one boot.
    pub fn boot(&self, machine: &Machine) -> Result<Boot, ImageError> {
        let refuse = |why| ImageError::unsupported(&self.name, why);
        let given: Vec<&str> = self.arguments.iter().flat_map(|text| words(text)).collect();
        let (given_keys, given_words): (Vec<&str>, Vec<&str>) =
            given.iter().partition(|word| word.starts_with(KEY_PREFIX));
        let mut keys = self.keys(machine);
        for word in given_keys {
            let setting = bootconfig::setting(word).filter(|(key, value)| is_plain(key, value));
            let (key, value) = setting.ok_or_else(|| {
                refuse(format!("{word:?} is not of the form androidboot.KEY=VALUE"))
            })?;
            keys.retain(|(own, _)| own != key);
            keys.push((key.into(), value.into()));
        }
        // Android keeps the first value that it reads, and the kernel refuses a key given twice.
        let stands = |text: &&str| {
            bootconfig::setting(text).is_none_or(|(key, _)| keys.iter().all(|(own, _)| own != key))
        };
        let own_lines: Vec<&str> =
            self.bootconfig.as_deref().unwrap_or_default().lines().filter(stands).collect();
        let own_words: Vec<&str> = words(&self.cmdline).filter(stands).collect();
        let for_init_at = own_words.iter().position(|word| *word == "--");
        let (for_kernel, for_init) = own_words.split_at(for_init_at.unwrap_or(own_words.len()));

        let mut cmdline: Vec<String> = for_kernel.iter().map(|&word| word.into()).collect();
        cmdline.extend(self.family_words(machine));
        let (mut initrd, mut text) = (self.join_ramdisks()?, String::new());
        if self.bootconfig.is_some() {
            text.extend(own_lines.iter().flat_map(|line| [line, "\n"]));
            text.extend(keys.iter().map(|(key, value)| bootconfig::line(key, value)));
            bootconfig::append(&mut initrd, &text).map_err(refuse)?;
            cmdline.push("bootconfig".into());
        }
        if self.bootconfig.is_none() || !self.kernel.is_androids() {
            let own = own_lines.iter().filter_map(|line| bootconfig::setting(line));
            let ours = keys.iter().map(|(key, value)| (key.as_str(), value.as_str()));
            cmdline.extend(own.chain(ours).map(|(key, value)| argument(key, value)));
        }
        cmdline.extend(given_words.iter().chain(for_init).map(|&word| word.into()));
        let (cmdline, limit) = (cmdline.join(" "), self.kernel.max_cmdline_bytes);
        if cmdline.len() > limit {
            let len = cmdline.len();
            return Err(refuse(format!(
                "its command line would have {len} bytes, and its kernel takes {limit}"
            )));
        }
        Ok(Boot { kernel: self.kernel.bytes.to_file()?, initrd, cmdline, bootconfig: text })
    }

    fn keys(&self, machine: &Machine) -> Vec<(String, String)> {
        // The serial number is the same on every device, so that it reveals nothing.
        let mut keys =
            vec![("lcd_density", machine.density.to_string()), ("serialno", "ETALON".into())];
        match self.family {
            Family::Cuttlefish => {
                keys.extend(cuttlefish::keys(machine, self.android_version));
                let (key, choice) = cuttlefish::CAMERA;
                if !self.bootconfig.as_deref().is_some_and(|own| own.contains(key)) {
                    keys.push((key, choice.into()));
                }
            }
            Family::AndroidX86 => keys
                .extend([("hardware", "android_x86_64".into()), ("selinux", "permissive".into())]),
            Family::Ramdisk => {}
        }
        keys.into_iter().map(|(key, value)| (format!("{KEY_PREFIX}{key}"), value)).collect()
    }

    fn family_words(&self, machine: &Machine) -> Vec<String> {
        let words = match self.family {
            // hvc0 comes with a module. Until then the serial port shows what goes wrong.
            Family::Cuttlefish => "earlycon=uart8250,io,0x3f8 console=hvc0".into(),
            Family::AndroidX86 => {
                let density = machine.density;
                format!("console=ttyS0 root=/dev/ram0 SRC= DATA= SETUPWIZARD=0 DPI={density}")
            }
            Family::Ramdisk => "console=ttyS0".into(),
        };
        // A kernel that panics resets the machine, which ends the run at once.
        let mut words = vec![words, "panic=-1".into()];
        if machine.is_emulated {
            // On a busy host the timer would fail this check, which is a panic.
            words.push("no_timer_check".into());
            words.extend((self.family == Family::Cuttlefish).then(|| "pnpacpi=off".into()));
        }
        words
    }

    fn join_ramdisks(&self) -> Result<Vec<u8>, ImageError> {
        let mut initrd = Vec::new();
        for ramdisk in self.ramdisks.iter().filter(|ramdisk| !ramdisk.is_empty()) {
            let bytes = ramdisk.load()?;
            // An LZ4 stream has no end mark: it runs on into the next one, or stops at four
            // zeros. A plain archive must start at a multiple of four.
            if !initrd.is_empty() && !bytes.starts_with(LZ4_MAGIC) {
                initrd.resize(initrd.len().next_multiple_of(4) + 4, 0);
            }
            initrd.extend(bytes);
        }
        Ok(initrd)
    }
}

/// Splits a command line as the kernel does: at spaces outside double quotes.
fn words(cmdline: &str) -> impl Iterator<Item = &str> {
    let mut quoted = false;
    let is_gap = move |letter: char| {
        quoted ^= letter == '"';
        !quoted && letter.is_whitespace()
    };
    cmdline.split(is_gap).filter(|word| !word.is_empty())
}

/// Whether a setting reads the same in a bootconfig and on the command line.
fn is_plain(key: &str, value: &str) -> bool {
    let is_word = |word: &str| {
        !word.is_empty() && word.chars().all(|it| it.is_ascii_alphanumeric() || "-_".contains(it))
    };
    key.split('.').all(is_word) && value.chars().all(|it| matches!(it, ' '..='~') && it != '"')
}

/// A bootconfig setting as a kernel argument.
fn argument(key: &str, value: &str) -> String {
    let key = key.strip_prefix("kernel.").unwrap_or(key);
    if value.contains(' ') { format!("{key}=\"{value}\"") } else { format!("{key}={value}") }
}
