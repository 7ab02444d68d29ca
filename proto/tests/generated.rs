//! The generated code is kept in `src/generated`, so that a build compiles no protobuf compiler.
//!
//! After a change to a `.proto` file: `REGENERATE=1 cargo test -p siee-proto --test generated`.

use std::fs;
use std::path::Path;

use prost::Message;

#[test]
fn the_generated_code_is_that_of_the_contract() {
    let fresh = tempfile::tempdir().unwrap();
    let files = protox::compile(["siee/v1/agents.proto", "siee/v1/cells.proto", "siee/v1/runs.proto"], ["."])
        .unwrap();
    fs::write(fresh.path().join("descriptors.bin"), files.encode_to_vec()).unwrap();
    tonic_prost_build::configure()
        .codec_path("crate::codec::SliceCodec")
        .out_dir(fresh.path())
        .compile_fds(files)
        .unwrap();

    for name in ["descriptors.bin", "siee.v1.rs"] {
        let kept = Path::new("src/generated").join(name);
        let expected = fs::read(fresh.path().join(name)).unwrap();
        if std::env::var_os("REGENERATE").is_some() {
            fs::write(&kept, &expected).unwrap();
        }
        assert!(fs::read(&kept).unwrap() == expected, "{name} is stale; run this test with REGENERATE=1");
    }
}
