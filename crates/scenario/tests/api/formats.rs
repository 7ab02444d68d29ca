//! Binary formats, as NumPy, SciPy, h5py and pandas write them.

use std::io::Write;

use siee_scenario::{Error, Scenario};

use crate::common::{H, assert_refused, fixture, gains, readers, rows};

fn read(name: &str, keys: &str) -> Result<Scenario, Error> {
    gains(std::fs::read(fixture(name)).unwrap(), &format!("unit = 'linear'; {keys}"))
}

#[test]
fn every_format_gives_the_same_matrix_in_both_orientations() {
    let plain = [
        "plain.npy",
        "fortran-f32.npy",
        "big-endian.npy",
        "csr.npz",
        "csc.npz",
        "coo.npz",
        "v6.mat",
        "nested.h5",
        "numpy.txt",
    ];
    let pandas = [
        "pandas.csv",
        "pandas-named.csv",
        "pandas-no-index.csv",
        "pandas-no-header.csv",
        "pandas-spaces.csv",
    ];
    let chosen = [
        ("cube.npy", "slice = 1"),
        ("cube-first.npy", "slice = 1; slice_axis = 0"),
        ("two.npz", "variable = 'H'"),
        ("two.xlsx", "variable = 'H'"),
        ("nested.h5", "variable = '/input/H'"),
    ];
    let matlab = ["v7.mat", "v73.mat"].map(|file| {
        ["variable = 'H'", "variable = 'S'", "variable = 'cube'; slice = 1"].map(|keys| (file, keys))
    });
    let expected = H.map(|row| row.map(|gain| gain / 2f64.powi(36)));
    for (file, keys) in
        plain.into_iter().chain(pandas).map(|file| (file, "")).chain(chosen).chain(matlab.concat())
    {
        let by = |rows_are: &str| {
            rows(
                &read(file, &format!("rows = '{rows_are}'; {keys}"))
                    .unwrap_or_else(|error| panic!("{file}: {error}")),
            )
        };
        // A workbook holds 16 digits.
        let matches = |found: f64, expected: f64| (found - expected).abs() <= 1e-15 * expected;
        let (by_user, by_station) = (by("users"), by("stations"));
        assert_eq!((by_user.concat().len(), by_station.concat().len()), (12, 12), "{file} {keys}");
        for (user, station) in (0..4).flat_map(|user| (0..3).map(move |station| (user, station))) {
            let gain = expected[user][station];
            assert!(
                matches(by_user[user][station], gain) && matches(by_station[station][user], gain),
                "{file} {keys}"
            );
        }
    }
}

#[test]
fn sparse_gains_stay_sparse_and_labels_become_ids() {
    assert_eq!(read("csc.npz", "rows = 'users'").unwrap().gains.values().len(), 10);
    let about = read("two.xlsx", "rows = 'users'; variable = 'H'").unwrap().about;
    assert_eq!(
        (about.station_ids.given().join(" "), about.user_ids.given().join(" ")),
        ("north east west".into(), "a b c d".into())
    );
}

#[test]
fn an_ambiguous_choice_lists_the_candidates() {
    assert_refused(read("two.npz", "rows = 'users'"), &["H (4 × 3)", "other (4 × 3)", "variable"]);
    assert_refused(read("two.xlsx", "rows = 'users'"), &["several sheets", "other (5 × 4)"]);
    assert_refused(
        read("v73.mat", "rows = 'users'; variable = 'G'"),
        &["no variable \"G\"", "cube (4 × 3 × 2)"],
    );
    assert_refused(read("cube.npy", "rows = 'users'"), &["three axes", "from 0 to 1"]);
    assert_refused(read("cube.npy", "rows = 'users'; slice = 2"), &["no slice 2"]);
    assert_refused(read("v6.mat", "rows = 'users'; variable = 'note'"), &["is text"]);
}

#[test]
fn complex_coefficients_are_refused_with_a_hint() {
    for (file, keys) in [("complex.npy", ""), ("v7.mat", "variable = 'Z'"), ("v73.mat", "variable = 'Z'")] {
        assert_refused(read(file, &format!("rows = 'users'; {keys}")), &["square their magnitude"]);
    }
    for text in [
        "1+2i,3-1i\n2+0i,1+1i",
        " (1.0e+00+2.0e+00j) (3.0e+00-1.0e+00j)\n (1.0e+00+2.0e+00j) (3.0e+00-1.0e+00j)",
    ] {
        assert_refused(gains(text, "rows = 'users'; unit = 'linear'"), &["square their magnitude"]);
    }
}

#[test]
fn a_truncated_file_is_refused_wherever_it_is_cut() {
    for file in ["plain.npy", "csr.npz", "v6.mat", "nested.h5", "two.xlsx"] {
        let bytes = std::fs::read(fixture(file)).unwrap();
        for length in (20..bytes.len()).step_by(bytes.len() / 23 + 1) {
            assert_refused(
                gains(&bytes[..length], "rows = 'users'; unit = 'linear'"),
                &["gains", "truncated"],
            );
        }
    }
}

#[test]
fn claims_past_the_limits_are_refused_from_the_header() {
    assert_refused(read("huge.h5", "rows = 'users'"), &["1000000 × 1000000", "limit"]);
    let npy = |shape: &str| {
        let header = format!("{{'descr': '<f8', 'fortran_order': False, 'shape': ({shape}), }}");
        [b"\x93NUMPY\x01\x00", &(header.len() as u16).to_le_bytes()[..], header.as_bytes()].concat()
    };
    assert_refused(gains(npy("99999999999, 99999999999"), "rows = 'users'; unit = 'dB'"), &["limit"]);
    assert_refused(gains(npy("20000, 20000"), "rows = 'users'; unit = 'dB'"), &["truncated"]);

    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for name in ["a.npy", "b.npy", "c.npy"] {
        archive.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(&npy("0,")).unwrap();
    }
    let mut bytes = archive.finish().unwrap().into_inner();
    // Each entry of the directory now claims to unpack to nearly 4 GiB.
    for at in (0..bytes.len()).filter(|&at| bytes[at..].starts_with(b"PK\x01\x02")).collect::<Vec<_>>() {
        bytes[at + 24..at + 28].copy_from_slice(&0xffff_0000u32.to_le_bytes());
    }
    assert_refused(gains(bytes, "rows = 'users'; unit = 'dB'"), &["unpacks to", "limit"]);
}

#[test]
fn no_reader_panics_on_mutated_files() {
    let (folder, mut rng, mut taken) = (tempfile::tempdir().unwrap(), fastrand::Rng::with_seed(1), 0);
    let mut files: Vec<_> = fixture("").read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    files.sort();
    for file in files {
        for _ in 0..25 {
            let mut bytes = std::fs::read(&file).unwrap();
            for _ in 0..rng.usize(1..4) {
                let at = rng.usize(..bytes.len());
                bytes[at] = [0, 255, b',', b'\n', rng.u8(..)][rng.usize(..5)];
            }
            taken += readers::feed_all(folder.path(), &bytes);
        }
    }
    assert!(taken > 50, "the mutations must leave some files readable, or they test only the first check");
}
