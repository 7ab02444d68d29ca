//! An HDF5 file with its soft links hidden.
//!
//! In a group of the original format, which h5py writes by default, the library takes a soft link
//! for an object, and then cannot list the group. A link only names what is listed elsewhere.

use std::fs::File;

use hdf5_pure::{FormatError, ReadSeekSource, Source};

/// A symbol table node is `SNOD`, a version, a spare byte and a count of two bytes, and then its entries.
const NODE_HEADER: usize = 8;
/// An entry ends in its cache type, four spare bytes, and 16 of scratch.
const CACHE_TYPE_FROM_END: usize = 24;
const SOFT_LINK: u8 = 2;

pub(super) struct WithoutSoftLinks(pub ReadSeekSource<File>);

impl Source for WithoutSoftLinks {
    fn len(&self) -> u64 {
        self.0.len()
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> Result<(), FormatError> {
        self.0.read_at(offset, buffer)
    }

    fn read_metadata_at(&self, offset: u64, length: usize) -> Result<Vec<u8>, FormatError> {
        let bytes = self.read_exact_at(offset, length)?;
        Ok(without_soft_links(&bytes).unwrap_or(bytes))
    }
}

/// `None` unless the bytes are a whole symbol table node.
fn without_soft_links(node: &[u8]) -> Option<Vec<u8>> {
    let (header, entries) = node.split_first_chunk::<NODE_HEADER>().filter(|_| node.starts_with(b"SNOD"))?;
    let count = u16::from_le_bytes([header[6], header[7]]);
    let size = entries.len().checked_div(count.into())?;
    let cache_type = size.checked_sub(CACHE_TYPE_FROM_END)?;
    let kept: Vec<&[u8]> =
        entries.chunks_exact(size).filter(|entry| entry[cache_type] != SOFT_LINK).collect();
    let mut edited = [&header[..6], &(kept.len() as u16).to_le_bytes(), &kept.concat()].concat();
    edited.resize(node.len(), 0);
    Some(edited)
}
