//! Picks the modules that a guest may need out of Debian's four thousand.

use std::collections::BTreeMap;
use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use crate::Archive;
use crate::setup::error::{At, SetupError};

/// The modules, by what the agent loads them for: a virtio device ID as sysfs spells it, or the
/// sensor hub. The rest wait for `modprobe`.
pub(crate) const DRIVERS: &[(&str, &str)] = &[
    ("0x0001", "virtio_net"),
    ("0x0002", "virtio_blk"),
    ("0x0004", "virtio_rng"),
    ("0x0010", "virtio_gpu"),
    ("0x0012", "virtio_input evdev"),
    ("0x0013", "vmw_vsock_virtio_transport"),
    ("0x0019", "virtio_snd"),
    ("0x001a", "virtiofs overlay"),
    ("sensors", "uhid hid_sensor_hub hid_sensor_custom hid_sensor_accel_3d hid_sensor_gyro_3d"),
    ("sensors", "hid_sensor_magn_3d hid_sensor_press hid_sensor_als hid_sensor_prox"),
    ("sensors", "hid_sensor_temperature"),
    ("modprobe", "kvm_amd kvm_intel"),
];

const FOLDER: &str = "/run/modules";

/// An archive of the modules, a `modules.dep` as modprobe reads it, and [`DRIVERS`] as `drivers`.
pub(super) fn archive(folder: &Path) -> Result<Vec<u8>, SetupError> {
    let list = |name: &str| -> Result<BTreeMap<String, PathBuf>, SetupError> {
        let text = fs::read_to_string(folder.join(name)).at(folder.join(name))?;
        Ok(text.lines().map(|line| (module_name(line), folder.join(line))).collect())
    };
    let mut picker = Picker {
        loadable: list("modules.order")?,
        built_in: list("modules.builtin")?,
        needs: BTreeMap::new(),
        archive: Archive::new(),
    };
    let mut drivers = String::new();
    for (purpose, names) in DRIVERS {
        for name in names.split(' ') {
            if !picker.pick(name)?.is_empty() {
                drivers += &format!("{purpose} {name}.ko\n");
            }
        }
    }
    let line = |needs: &Vec<String>| format!("{}: {}\n", needs[0], needs[1..].join(" "));
    let dependencies: String = picker.needs.values().map(line).collect();
    picker.archive.file(format!("{FOLDER}/modules.dep"), dependencies, false);
    picker.archive.file(format!("{FOLDER}/drivers"), drivers, false);
    Ok(picker.archive.finish()?)
}

struct Picker {
    loadable: BTreeMap<String, PathBuf>,
    built_in: BTreeMap<String, PathBuf>,
    needs: BTreeMap<String, Vec<String>>,
    archive: Archive,
}

impl Picker {
    /// Adds a module with all that it needs. Gives their files, the one to load first at the end.
    fn pick(&mut self, name: &str) -> Result<Vec<String>, SetupError> {
        if let Some(needs) = self.needs.get(name) {
            return Ok(needs.clone());
        }
        if self.built_in.contains_key(name) {
            return Ok(Vec::new());
        }
        let listed = self.loadable.remove(name).into_iter();
        let mut spellings =
            listed.flat_map(|it| ["ko", "ko.xz", "ko.zst"].map(|end| it.with_extension(end)));
        let path = spellings.find(|path| path.exists());
        let path =
            path.ok_or_else(|| SetupError::NoStockKernel(format!("it has no module {name}")))?;
        let bytes = super::expand(&path).at(&path)?;
        let direct = dependencies(&bytes).ok_or_else(|| io::Error::other("it is not a module"));
        let mut needs = vec![format!("{name}.ko")];
        for dependency in direct.at(&path)? {
            let files = self.pick(&dependency)?;
            needs.retain(|file| !files.contains(file));
            needs.extend(files);
        }
        self.archive.file(format!("{FOLDER}/{name}.ko"), bytes, false);
        self.needs.insert(name.to_owned(), needs.clone());
        Ok(needs)
    }
}

fn dependencies(module: &[u8]) -> Option<Vec<String>> {
    let elf = goblin::elf::Elf::parse(module).ok()?;
    let mut sections = elf.section_headers.iter();
    let info = sections.find(|it| elf.shdr_strtab.get_at(it.sh_name) == Some(".modinfo"))?;
    let mut fields = module.get(info.file_range()?)?.split(|&byte| byte == 0);
    let names = std::str::from_utf8(fields.find_map(|it| it.strip_prefix(b"depends="))?).ok()?;
    Some(names.split_terminator(',').map(module_name).collect())
}

/// The kernel's name for the module at a path. To it, `-` and `_` are the same.
fn module_name(path: &str) -> String {
    let file = path.rsplit('/').next().unwrap_or(path);
    file.split('.').next().unwrap_or(file).replace('-', "_")
}
