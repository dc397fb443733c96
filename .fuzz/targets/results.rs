#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| shapescout::fuzzing::results(input));
