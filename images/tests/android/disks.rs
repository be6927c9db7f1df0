//! The composed disk, as sgdisk sees it.

use std::collections::BTreeMap;
use std::os::unix::fs::MetadataExt;

use etalon_images::Cache;
use etalon_images::android::Image;

use crate::workshop::{Workshop, contents, samples, vbmeta};

/// The partitions of an image's disk by name, once sgdisk has found no fault with it.
fn partitions(shop: &Workshop, image: &str) -> BTreeMap<String, Vec<u8>> {
    let disk = contents(shop.open(&[image]).unwrap().disk().unwrap());
    shop.write("disk", &disk);
    let report = shop.sh("sgdisk --verify disk 2>&1");
    let complains = ["Warning", "invalid", "corrupt"].iter().any(|word| report.contains(word));
    assert!(report.contains("No problems found") && !complains, "{report}");
    let table = shop.sh("sgdisk --print disk");
    let rows = table.lines().skip_while(|line| !line.starts_with("Number")).skip(1);
    let partition = |row: &str| {
        let cells: Vec<&str> = row.split_whitespace().collect();
        let sector = |cell: usize| cells[cell].parse::<usize>().unwrap();
        // The table cuts long names short.
        let details = shop.sh(&format!("sgdisk --info {} disk", cells[0]));
        let name = details.rsplit('\'').nth(1).unwrap().to_owned();
        (name, disk[sector(1) * 512..(sector(2) + 1) * 512].to_vec())
    };
    rows.map(partition).collect()
}

#[test]
fn sgdisk_finds_each_partition_with_its_files_contents() {
    let shop = Workshop::new();
    shop.build(15);
    shop.write("build/vbmeta_system_dlkm.img", vbmeta("key", "value"));
    let found = partitions(&shop, "build");
    let names = "boot_a boot_b frp init_boot_a init_boot_b metadata misc super userdata \
                 vbmeta_system_dlkm_a vbmeta_system_dlkm_b vendor_boot_a vendor_boot_b";
    assert_eq!(Vec::from_iter(found.keys()), Vec::from_iter(names.split(' ')));
    assert!(found["super"] == shop.read("super"));
    assert!(found["boot_a"] == shop.read("build/boot.img") && found["boot_b"] == found["boot_a"]);
    assert!(found["metadata"] == vec![0; 64 << 20]);
    assert!(found["vbmeta_system_dlkm_a"].starts_with(&vbmeta("key", "value")));
    assert_eq!(found["vbmeta_system_dlkm_a"].len(), 65_536);
}

#[test]
fn googles_sparse_images_expand_to_their_raw_image() {
    let Some(samples) = samples() else { return };
    let shop = Workshop::new();
    shop.build(15);
    let read = |name: &str| std::fs::read(samples.join(name)).unwrap();
    shop.write("build/super.img", read("sparse_test.bin"));
    shop.write("build/userdata.img", read("sparse_test_blk1024.bin"));
    let found = partitions(&shop, "build");
    assert!(found["super"] == read("sparse_test_raw.bin") && found["userdata"] == found["super"]);
}

#[test]
fn a_zip_gives_the_same_disk_as_its_folder() {
    let shop = Workshop::new();
    shop.build(15);
    shop.sh("zip -qj flat.zip build/*; zip -qr0 -fz nested.zip build");
    let disk = |name| contents(shop.open(&[name]).unwrap().disk().unwrap());
    let expected = disk("build");
    assert!(disk("flat.zip") == expected && disk("nested.zip") == expected);
}

#[test]
fn a_zip_is_unpacked_once_and_its_zeros_take_no_room() {
    let shop = Workshop::new();
    shop.build(15);
    shop.sh("zip -qj build.zip build/*");
    let unpacked = || {
        let mut count = 0;
        let cache = Cache::at(shop.path("cache")).unwrap();
        Image::open(&shop.sources(&["build.zip"]), &cache, &mut |_| count += 1).unwrap();
        count
    };
    assert_eq!([unpacked(), unpacked()], [5, 0]);
    let files = shop.path("cache/images").read_dir().unwrap();
    let used: u64 = files.map(|file| file.unwrap().metadata().unwrap().blocks() * 512).sum();
    assert!(used < 1 << 20, "{used} bytes");
}

#[test]
fn a_folder_of_gigabytes_is_composed_without_writing_anything() {
    let shop = Workshop::new();
    shop.build(15);
    shop.sh("truncate -s 7G build/super; mv build/super build/super.img; rm build/userdata.img");
    let image = shop.open(&["build"]).unwrap();
    assert!(image.disk().unwrap().size() > 15 << 30);
    assert!(!shop.path("cache").exists());
}
