//! A folder in which images are made.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Command;

use etalon_images::Cache;
use etalon_images::android::{Boot, Disk, Image, ImageError, Machine, Sources, inspect};
use serde_json::Value;

pub(crate) const MACHINE: Machine = Machine {
    density: 420,
    memory_mib: 4096,
    disk_pci_slot: 0x0b,
    has_audio: true,
    is_emulated: false,
};
pub(crate) const ANDROID_KERNEL: &str = "6.6.30-android15-8";
pub(crate) const DEBIAN_KERNEL: &str = "6.12.57+deb13-amd64";
pub(crate) const LZ4_MAGIC: &[u8] = b"\x02\x21\x4c\x18";

pub(crate) struct Workshop(tempfile::TempDir);

impl Workshop {
    /// With the files `kernel`, `generic` and `vendor`.
    pub(crate) fn new() -> Self {
        let shop = Self(tempfile::tempdir().unwrap());
        shop.write("kernel", bzimage(ANDROID_KERNEL));
        shop.write("generic", [LZ4_MAGIC, &noise(1, 5001)].concat());
        shop.write("vendor", [LZ4_MAGIC, &noise(2, 3002)].concat());
        shop
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), bytes).unwrap();
    }

    pub(crate) fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    pub(crate) fn patch(&self, name: &str, offset: usize, with: &[u8]) {
        let mut bytes = self.read(name);
        bytes[offset..offset + with.len()].copy_from_slice(with);
        self.write(name, bytes);
    }

    #[track_caller]
    pub(crate) fn sh(&self, script: &str) -> String {
        let script = format!("PATH=$PATH:/usr/sbin; {script}");
        let output = Command::new("sh").args(["-ec", &script]).current_dir(&self.0).output();
        let output = output.unwrap();
        assert!(output.status.success(), "{script}\n{}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    }

    /// Makes the folder `build`, shaped like Cuttlefish's, from `kernel` and the ramdisks.
    pub(crate) fn build(&self, android_version: u32) {
        self.write("super", [noise(3, 8192), vec![0; 1 << 20], b"abcd".repeat(2048)].concat());
        self.write("config", "androidboot.hardware=cutf_cvm\nkernel.loop.max_part=7\n");
        self.sh(&format!(
            "mkdir -p build
             mkbootimg --header_version 4 --kernel kernel -o build/boot.img
             mkbootimg --header_version 4 --ramdisk generic --os_version {android_version} \
                 -o build/init_boot.img
             mkbootimg --header_version 4 --vendor_ramdisk vendor --vendor_bootconfig config \
                 --vendor_cmdline 'init=/init' --vendor_boot build/vendor_boot.img
             img2simg super build/super.img
             truncate -s 2M build/userdata.img"
        ));
    }

    pub(crate) fn sources(&self, images: &[&str]) -> Sources {
        Sources { images: images.iter().map(|it| self.path(it)).collect(), ..Sources::default() }
    }

    pub(crate) fn open_sources(&self, sources: &Sources) -> Result<Image, ImageError> {
        Image::open(sources, &Cache::at(self.path("cache")).unwrap(), &mut |_| {})
    }

    pub(crate) fn open(&self, images: &[&str]) -> Result<Image, ImageError> {
        self.open_sources(&self.sources(images))
    }

    #[track_caller]
    pub(crate) fn boot(&self, images: &[&str]) -> Boot {
        self.open(images).unwrap().boot(&MACHINE).unwrap()
    }

    #[track_caller]
    pub(crate) fn refuses(&self, images: &[&str], cause: &str) {
        let error = self.open(images).map(drop).unwrap_err();
        assert!(error.is_bad_input() && error.to_string().contains(cause), "{error}");
    }

    #[track_caller]
    pub(crate) fn inspect(&self, name: impl AsRef<Path>) -> Value {
        serde_json::to_value(inspect(&self.0.path().join(name)).unwrap()).unwrap()
    }
}

/// The header of a 64-bit bzImage, by the x86 boot protocol, and filler for code.
pub(crate) fn bzimage(release: &str) -> Vec<u8> {
    let mut bytes = [vec![0; 2048], noise(4, 4800)].concat();
    let mut put = |at: usize, field: &[u8]| bytes[at..at + field.len()].copy_from_slice(field);
    put(0x1f1, &[3]);
    put(0x1f4, &300_u32.to_le_bytes());
    put(0x202, b"HdrS\x0f\x02");
    put(0x20e, &0x200_u16.to_le_bytes());
    put(0x236, &[1]);
    put(0x238, &2047_u32.to_le_bytes());
    put(0x400, format!("{release} (builder) #1 SMP").as_bytes());
    bytes
}

/// A vbmeta image with one property, by libavb's layout.
pub(crate) fn vbmeta(key: &str, value: &str) -> Vec<u8> {
    let size = |len: usize| (len as u64).to_be_bytes();
    let mut body =
        [&size(key.len()), &size(value.len()), key.as_bytes(), b"\0", value.as_bytes()].concat();
    body.resize((body.len() + 1).next_multiple_of(8), 0);
    let descriptor = [&size(0)[..], &size(body.len()), &body].concat();
    let mut header = vec![0; 256];
    header[..4].copy_from_slice(b"AVB0");
    header[12..20].copy_from_slice(&size(64));
    header[104..112].copy_from_slice(&size(descriptor.len()));
    [header, vec![0xff; 64], descriptor].concat()
}

pub(crate) fn noise(seed: u64, len: usize) -> Vec<u8> {
    let next = |state: &u64| Some(state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1));
    std::iter::successors(Some(seed), next)
        .skip(1)
        .take(len)
        .map(|it| it.to_be_bytes()[0])
        .collect()
}

pub(crate) fn contents(disk: &Disk) -> Vec<u8> {
    let mut bytes = vec![0xee; usize::try_from(disk.size()).unwrap()];
    // An odd length makes reads start and end inside extents.
    for (offset, piece) in (0..).step_by(70_001).zip(bytes.chunks_mut(70_001)) {
        disk.read_at(offset, piece).unwrap();
    }
    bytes
}

/// Google's test images, beside the repository. Without them a test says that it was skipped.
pub(crate) fn samples() -> Option<PathBuf> {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared/samples/boot-images");
    if !path.exists() {
        let test = std::thread::current().name().unwrap_or_default().to_owned();
        let notice = format!("SKIPPED {test}: there is no ../shared/samples\n");
        std::io::stderr().write_all(notice.as_bytes()).unwrap();
    }
    path.exists().then_some(path)
}

pub(crate) fn kernel_of(boot: &Boot) -> Vec<u8> {
    let mut bytes = Vec::new();
    std::io::Read::read_to_end(&mut &boot.kernel, &mut bytes).unwrap();
    bytes
}
