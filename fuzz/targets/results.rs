#![no_main]
etalon_fuzz::fuzz!(etalon_dice::Target(&[
    etalon_harness::fuzzing::ANSWER,
    etalon_harness::fuzzing::KNOWN,
    etalon_harness::fuzzing::REPORT,
    etalon_control::fuzzing::MESSAGES,
    etalon_cdd::fuzzing::CONDITIONS,
]));
