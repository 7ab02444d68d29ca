//! Octave's text, MATLAB's structs, and what else HDF5 files hold.

use siee_scenario::{Error, Scenario};

use crate::common::{H, assert_close, assert_refused, fixture, gains, rows};

const OCTAVE: &str = "# Created by Octave 8.4.0
# name: note\n# type: sq_string\n# elements: 1\n# length: 2\nhi\n
# name: G\n# type: matrix\n# rows: 2\n# columns: 3\n 0.5 0.25 0\n 0 0.125 0.75\n
# name: S\n# type: sparse matrix\n# nnz: 4\n# rows: 2\n# columns: 3\n1 1 0.5\n1 2 0.25\n2 2 0.125\n2 3 0.75\n
# name: net\n# type: scalar struct\n# ndims: 2\n 1 1\n# length: 2
# name: fc\n# type: scalar\n3500000000\n
# name: cube\n# type: matrix\n# ndims: 3\n 2 3 1\n 0.5\n 0\n 0.25\n 0.125\n 0\n 0.75\n
# name: Z\n# type: complex matrix\n# rows: 1\n# columns: 2\n (0.3,-0.4) (0,0.1)\n";

fn read(name: &str, keys: &str) -> Result<Scenario, Error> {
    gains(std::fs::read(fixture(name)).unwrap(), &format!("rows = 'users'; {keys}"))
}

#[test]
fn octaves_text_is_read_dense_sparse_and_in_a_struct() {
    let octave = |text: &str, keys: &str| gains(text, &format!("rows = 'users'; {keys}"));
    for keys in ["variable = 'G'", "variable = 'S'", "variable = 'net.cube'; slice = 0"] {
        let found = rows(&octave(OCTAVE, &format!("unit = 'linear'; {keys}")).unwrap());
        assert_eq!(found, [[0.5, 0.25, 0.0], [0.0, 0.125, 0.75]], "{keys}");
    }
    assert_close(rows(&octave(OCTAVE, "unit = 'amplitude'; variable = 'Z'").unwrap())[0][0], 0.25, 1e-15);
    assert_refused(octave(OCTAVE, "unit = 'linear'"), &["G", "S", "net.cube", "variable = "]);
    let cut = OCTAVE.split(" 0 0.125").next().unwrap();
    assert_refused(octave(cut, "unit = 'linear'; variable = 'G'"), &["ends"]);
}

#[test]
fn structs_links_halves_and_user_blocks_give_the_same_matrix() {
    for (file, keys, scale) in [
        ("struct.mat", "variable = 'net.H'", -36),
        ("struct.mat", "variable = 'net.inner.S'", -36),
        ("links.h5", "", -36),
        ("links.h5", "variable = 'run/H'", -36),
        ("user-block.h5", "", -36),
        ("half.h5", "", -10),
        ("half.npy", "", -10),
    ] {
        let found = read(file, &format!("unit = 'linear'; {keys}")).unwrap_or_else(|error| panic!("{error}"));
        assert_eq!(rows(&found), H.map(|row| row.map(|gain| gain * 2f64.powi(scale))), "{file} {keys}");
    }
}

#[test]
fn complex_coefficients_are_squared_only_when_asked() {
    for (file, keys) in [("complex.npy", ""), ("v7.mat", "variable = 'Z'"), ("v73.mat", "variable = 'Z'")] {
        let found = rows(&read(file, &format!("unit = 'amplitude'; {keys}")).unwrap());
        assert_eq!(found, H.map(|row| row.map(|gain| (gain / 2f64.powi(36)).powi(2))), "{file}");
        assert_refused(read(file, &format!("unit = 'linear'; {keys}")), &["amplitude"]);
    }
}

#[test]
fn a_variable_of_a_file_without_any_is_refused() {
    for file in ["plain.npy", "csr.npz", "numpy.txt"] {
        assert_refused(read(file, "unit = 'linear'; variable = 'H'"), &["`variable`"]);
    }
}

#[test]
fn a_valid_file_that_cannot_be_read_comes_with_a_way_to_save_it_again() {
    assert_refused(read("szip.h5", "unit = 'linear'"), &["h5py"]);
}

#[test]
fn a_tiny_file_that_claims_a_huge_dataset_is_refused_before_it_is_filled_with_zeros() {
    assert_refused(read("unwritten.h5", "unit = 'linear'"), &["40000000 numbers", "never written"]);
}
