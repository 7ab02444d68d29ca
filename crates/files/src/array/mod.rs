//! The binary files of NumPy, SciPy, MATLAB and HDF5.

mod choice;
mod dense;
mod hdf5;
mod mat5;
mod npy;
mod npz;
mod numbers;

use std::io::{BufReader, Read, Seek};
use std::path::Path;

pub use choice::Choice;
pub use npy::write_dense;
pub use npz::write_sparse;

use crate::{Matrix, Result, limits};

/// Reads a binary file of arrays, known by its first bytes. `None` means that it may be a table.
pub fn read(path: &Path, choice: &Choice) -> Result<Option<Matrix>> {
    let (mut file, length) = limits::open(path, limits::ARRAY_BYTES)?;
    let mut head = Vec::new();
    file.by_ref().take(520).read_to_end(&mut head)?;
    file.rewind()?;
    let is_hdf5 = |at: usize| head.get(at..).is_some_and(|rest| rest.starts_with(b"\x89HDF"));
    let mut reader = BufReader::new(file);
    Ok(match &head[..] {
        [0x93, b'N', ..] => Some(npy::read_array(&mut reader, length)?.slice(choice)?),
        [b'P', b'K', 3 | 5, ..] => npz::read(reader, choice)?,
        _ if is_hdf5(0) || is_hdf5(512) => Some(hdf5::read(path, choice, head.starts_with(b"MATLAB"))?),
        _ if head.starts_with(b"MATLAB")
            && (head.contains(&0) || head.windows(8).any(|word| word == b"MAT-file")) =>
        {
            Some(mat5::read(reader, length, choice)?)
        }
        _ => None,
    })
}
