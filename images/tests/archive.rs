//! Archives, as busybox's cpio reads them.

mod common;

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

use common::{Bench, assert_fails};
use etalon_images::Archive;

#[test]
fn cpio_unpacks_what_was_put_in() {
    let mut archive = Archive::new();
    archive.file("/tmp/a b/run", "12345", true);
    archive.file(OsStr::from_bytes(b"caf\xe9"), "", false);
    archive.symlink("/link", "tmp/a b/run");
    archive.directory("empty");
    let bench = Bench::new();
    bench.write("archive", archive.finish().unwrap());
    let listing = bench.shell(
        "umask 0; mkdir out; cd out; busybox cpio -i < ../archive
         stat -c '%A %n' tmp tmp/* tmp/*/* empty link; stat -c '%A %s' caf*; cat link",
    );
    let expected = "drwxrwxrwt tmp\ndrwxr-xr-x tmp/a b\n-rwxr-xr-x tmp/a b/run\n\
                    drwxr-xr-x empty\nlrwxrwxrwx link\n-rw-r--r-- 0\n12345";
    assert_eq!(listing, expected);
    assert!(bench.path("out").join(OsStr::from_bytes(b"caf\xe9")).exists());
}

#[test]
fn the_order_of_adding_does_not_change_the_bytes() {
    let pack = |names: [&str; 3]| {
        let mut archive = Archive::new();
        names.iter().for_each(|name| archive.file(name, *name, false));
        archive.finish().unwrap()
    };
    assert_eq!(pack(["a/b", "a.b", "c"]), pack(["c", "a.b", "a/b"]));
}

#[test]
fn entries_that_the_kernel_would_drop_are_refused() {
    for (path, words) in [("a/../b", "`..`"), ("file/b", "not a directory"), ("/", "name")] {
        let mut archive = Archive::new();
        archive.file("file", "", false);
        archive.file(path, "", false);
        assert_fails(archive.finish(), words);
    }
}
