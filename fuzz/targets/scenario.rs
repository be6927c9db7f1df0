#![no_main]
etalon_fuzz::fuzz!(etalon_harness::fuzzing::SCENARIO);
