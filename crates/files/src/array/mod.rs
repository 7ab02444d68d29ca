//! The array files of NumPy, SciPy, MATLAB, Octave and HDF5.

mod choice;
mod dense;
mod hdf5;
mod hdf5_links;
mod mat5;
mod npy;
mod npz;
mod numbers;
mod octave;

use std::io::{BufReader, Read, Seek};
use std::path::Path;

pub use choice::{Choice, Chosen};
pub use npy::write_dense;
pub use npz::write_sparse;

use crate::{Error, Result, limits, text};

/// Enough of a file to know its format by.
const HEAD: u64 = 1024;

/// Reads a file of arrays, known by its first bytes. `None` means that it may be a table.
pub fn read(path: &Path, choice: &Choice) -> Result<Option<Chosen>> {
    let (mut file, length) = limits::open(path, limits::ARRAY_BYTES)?;
    let mut head = Vec::new();
    file.by_ref().take(HEAD).read_to_end(&mut head)?;
    file.rewind()?;
    let mut reader = BufReader::new(file);
    let is_matlab = head.starts_with(b"MATLAB");
    if head.starts_with(b"\x93N") {
        choice.refuse_variable("a .npy file")?;
        let matrix = npy::read_array(&mut reader, length, choice)?.slice(choice)?;
        Ok(Some(Chosen::alone(matrix, "NumPy's .npy")))
    } else if matches!(head[..], [b'P', b'K', 3 | 5, ..]) {
        npz::read(reader, choice)
    } else if hdf5_pure::is_hdf5(path)? {
        hdf5::read(reader.into_inner(), choice, is_matlab).map(Some)
    } else if is_matlab && (head.contains(&0) || head.windows(8).any(|word| word == b"MAT-file")) {
        mat5::read(reader, length, choice).map(Some)
    } else if head.starts_with(b"Octave-1-") {
        Err(Error::new("this is Octave's own binary format")
            .hint("save it again with save -v7, or save -text"))
    } else if octave::is_octave(&unpacked_head(&head)) {
        octave::read(&text::read(path, limits::TABLE_BYTES)?, choice).map(Some)
    } else {
        Ok(None)
    }
}

/// The start of a text file, which may be gzipped or in UTF-16.
fn unpacked_head(head: &[u8]) -> String {
    let mut unpacked = Vec::new();
    // The head of a gzipped file ends too early, but what comes before that is kept.
    drop(flate2::read::MultiGzDecoder::new(head).take(HEAD).read_to_end(&mut unpacked));
    String::from_utf8_lossy(if unpacked.is_empty() { head } else { &unpacked }).replace('\0', "")
}
