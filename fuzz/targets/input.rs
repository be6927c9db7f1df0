#![no_main]
etalon_fuzz::fuzz!(etalon_devices::fuzzing::INPUT);
