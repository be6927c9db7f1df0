#![no_main]
etalon_fuzz::fuzz!(etalon_images::fuzzing::IMAGES);
