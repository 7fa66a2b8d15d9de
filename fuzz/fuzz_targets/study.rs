//! Study files, in any encoding, with the durations, sizes, patterns, placeholders and expressions in them.
#![no_main]

use gactl_study::{Study, text};
use std::path::Path;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(text) = text::decode(bytes) else { return };
    // The other targets' seeds serve as the files that a study names.
    match Study::parse(&text.content, Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/seeds"))) {
        Ok(study) => {
            let stored = serde_json::to_string(&study).unwrap();
            assert_eq!(serde_json::from_str::<Study>(&stored).unwrap(), study);
        }
        Err(error) => assert!(!error.to_string().is_empty()),
    }
});
