//! Gives each input to every reader. Any error is fine; a panic, a hang or a huge allocation is not.

#![no_main]

#[path = "../crates/scenario/tests/api/common/readers.rs"]
mod readers;

static FOLDER: std::sync::LazyLock<tempfile::TempDir> =
    std::sync::LazyLock::new(|| tempfile::tempdir().expect("a scratch folder"));

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    readers::feed_all(FOLDER.path(), bytes);
});
