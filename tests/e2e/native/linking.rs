//! How programs find the libraries, with glibc's loader and with Android's.

use std::process::Command;

use crate::support::{Ran, Scratch, etalon};

const SOURCE: &str = r#"
#include <dlfcn.h>
#include <stdio.h>
int __system_property_get(const char *, char *);
int main(void) {
    char sdk[92];
    __system_property_get("ro.build.version.sdk", sdk);
    const char *(*text)(int) = dlsym(dlopen("libaaudio.so", RTLD_NOW), "AAudio_convertResultToText");
    printf("%s %s\n", sdk, text(-899));
}"#;
const OUTPUT: &str = "35 AAUDIO_ERROR_DISCONNECTED\n";

fn compile(scratch: &Scratch, flags: &[&str]) -> String {
    etalon(&format!("ndk {}", scratch.path("lib"))).exits(0);
    let mut cc = Command::new("cc");
    cc.args([&scratch.write("a.c", SOURCE), "-o", "a", "-Llib", "-landroid"]).args(flags);
    Ran::new("(cc)", cc.current_dir(scratch.path("")).output().unwrap()).exits(0);
    scratch.path("a")
}

#[test]
fn a_linux_program_needs_no_flag_in_the_guest_or_in_adbs_shell() {
    let scratch = Scratch::new();
    let program = compile(&scratch, &[]);
    assert_eq!(etalon(&format!("run phone -- {program}")).text(), OUTPUT);
    let line = format!("run phone --with {program} --adb -- adb shell {program}");
    assert_eq!(etalon(&line).text(), OUTPUT);
}

/// No bionic comes as a package, so glibc stands in for it, under its names and in its places.
#[test]
fn an_android_program_gets_the_linker_of_the_folder_that_is_named() {
    let scratch = Scratch::new();
    let program =
        compile(&scratch, &["-Wl,--dynamic-linker=/system/bin/linker64,-rpath,/system/lib64"]);
    let run = |with: &str| etalon(&format!("run phone {with} -- {program}"));
    run("").exits(125).complains_of("needs Android's own linker64 and libc.so; add --with");

    let with = format!("--with {}", scratch.path("image"));
    for folder in ["image/system/bin/bootstrap", "image/system/lib64/bootstrap"] {
        std::fs::create_dir_all(scratch.path(folder)).unwrap();
    }
    let copy = |from: &str, to: &str| std::fs::copy(from, scratch.path(to)).unwrap();
    scratch.write("image/system/bin/bootstrap/linker64", "for another machine");
    run(&with).exits(125).complains_of("not built for x86_64");
    copy("/lib64/ld-linux-x86-64.so.2", "image/system/bin/bootstrap/linker64");
    run(&with).exits(125).complains_of("lacks the libc.so");
    copy("/lib/x86_64-linux-gnu/libc.so.6", "image/system/lib64/bootstrap/libc.so");
    copy("/lib64/ld-linux-x86-64.so.2", "image/system/lib64/ld-linux-x86-64.so.2");
    copy("/lib/x86_64-linux-gnu/libgcc_s.so.1", "image/system/lib64/libgcc_s.so.1");
    // The image's own would need Android's services.
    scratch.write("image/system/lib64/libaaudio.so", "not this one");
    assert_eq!(run(&with).text(), OUTPUT);

    // Bionic knows its file of properties by these four bytes.
    let magic =
        etalon(&format!("run phone {with} -- od -An -j8 -N4 -c /dev/__properties__")).text();
    assert_eq!(String::from_iter(magic.split_whitespace()), "PROP");
}
