#![no_main]
etalon_fuzz::fuzz!(etalon_adb::fuzzing::ADB);
