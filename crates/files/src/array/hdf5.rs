//! HDF5, and MATLAB's v7.3, which is HDF5 with the axes listed in reverse.

use hdf5_pure::{
    AttrValue, DType, Dataset, Datatype, DatatypeByteOrder, File, FloatingPointLayout, Group, ReadSeekSource,
};

use super::choice::{Candidate, Choice, Chosen, choose};
use super::dense::Array;
use super::hdf5_links::WithoutSoftLinks;
use super::numbers::{self, Encoding, Kind};
use crate::{Error, Matrix, Result, limits, memory};

/// Groups can be linked in circles.
const DEEPEST: usize = 8;
const MOST_OBJECTS: usize = 10_000;
/// Chunks that were never written read as zeros, so a tiny file can claim gigabytes. A dataset may have
/// this many numbers for each byte of its file, which is more than gzip achieves, or else `FEW_NUMBERS`.
const NUMBERS_PER_BYTE: u64 = 1200;
const FEW_NUMBERS: u64 = 1 << 24;
const BINARY16: FloatingPointLayout = FloatingPointLayout {
    bit_offset: 0,
    bit_precision: 16,
    exponent_location: 10,
    exponent_size: 5,
    mantissa_location: 0,
    mantissa_size: 10,
    exponent_bias: 15,
};
const SAVE_AGAIN: &str = "if other programs read it, save the matrix again with numpy.save, \
    or with h5py.File(…, libver=\"earliest\") and no compression but gzip";

enum Stored {
    Dense {
        dataset: Dataset,
        reversed: bool,
    },
    /// MATLAB's compressed columns.
    Sparse(Group),
}

struct Listing {
    matlab: bool,
    visited: usize,
    candidates: Vec<Candidate>,
    stored: Vec<Stored>,
}

pub(super) fn read(file: std::fs::File, choice: &Choice, matlab: bool) -> Result<Chosen> {
    let most_numbers = FEW_NUMBERS.max(file.metadata()?.len().saturating_mul(NUMBERS_PER_BYTE));
    let source = ReadSeekSource::new(file).map_err(|error| damaged(error.into()))?;
    let file = File::from_source(WithoutSoftLinks(source)).map_err(damaged)?;
    let mut listing = Listing { matlab, visited: 0, candidates: Vec::new(), stored: Vec::new() };
    listing.visit(&file.root(), "", 0)?;
    let at = choose(&listing.candidates, choice)?;
    let matrix = listing.stored[at].read(listing.candidates[at].shape.clone(), choice, most_numbers);
    Chosen::among(&listing.candidates, at, matrix, if matlab { "MATLAB v7.3" } else { "HDF5" })
}

impl Stored {
    fn read(&self, shape: Vec<usize>, choice: &Choice, most_numbers: u64) -> Result<Matrix> {
        let read =
            |dataset: &Dataset| check_size(dataset, most_numbers).and_then(|()| numbers_of(dataset, choice));
        match self {
            Self::Dense { dataset, reversed } => {
                Array { values: read(dataset)?, shape, column_major: *reversed }.slice(choice)
            }
            Self::Sparse(group) => {
                let part = |name: &str| read(&group.dataset(name).map_err(damaged)?);
                let offsets = part("jc")?.into_iter().map(numbers::offset).collect();
                let indices = part("ir")?.into_iter().map(numbers::index).collect();
                Ok(Matrix::compressed(shape[1], shape[0], offsets, indices, part("data")?).transposed())
            }
        }
    }
}

impl Listing {
    fn visit(&mut self, group: &Group, prefix: &str, depth: usize) -> Result<()> {
        let datasets = group.datasets().map_err(damaged)?;
        let groups = group.groups().map_err(damaged)?;
        self.visited += datasets.len() + groups.len();
        if self.visited > MOST_OBJECTS {
            return Err(Error::new(format!(
                "the file is past the limit of {MOST_OBJECTS} datasets and groups"
            )));
        }
        for name in datasets {
            let dataset = group.dataset(&name).map_err(damaged)?;
            let attributes = dataset.attrs().unwrap_or_default();
            let class = attributes.get("MATLAB_class").and_then(AttrValue::as_str);
            let other = match (class, dataset.dtype().map_err(damaged)?) {
                (Some("char"), _) | (_, DType::String | DType::VariableLengthString) => Some("text"),
                (Some("logical"), _) | (_, DType::Enum(_)) => Some("logical"),
                (_, DType::ObjectReference) => Some("a cell array"),
                _ => attributes.contains_key("MATLAB_empty").then_some("empty"),
            };
            let mut shape = shape_of(&dataset)?;
            let reversed = self.matlab || class.is_some();
            if reversed {
                shape.reverse();
            }
            self.candidates.push(Candidate { name: format!("{prefix}{name}"), shape, other });
            self.stored.push(Stored::Dense { dataset, reversed });
        }
        // MATLAB keeps its own affairs in groups such as `#refs#`.
        for name in groups.iter().filter(|name| !name.starts_with('#') && depth < DEEPEST) {
            let inner = group.group(name).map_err(damaged)?;
            match inner.attrs().unwrap_or_default().get("MATLAB_sparse").and_then(AttrValue::as_u64) {
                Some(rows) => {
                    let columns = limits::entries(&shape_of(&inner.dataset("jc").map_err(damaged)?)?)?
                        .saturating_sub(1);
                    self.candidates.push(Candidate {
                        name: format!("{prefix}{name}"),
                        shape: vec![rows as usize, columns],
                        other: None,
                    });
                    self.stored.push(Stored::Sparse(inner));
                }
                None => self.visit(&inner, &format!("{prefix}{name}/"), depth + 1)?,
            }
        }
        Ok(())
    }
}

fn shape_of(dataset: &Dataset) -> Result<Vec<usize>> {
    let shape = dataset.shape().map_err(damaged)?;
    Ok(shape.into_iter().map(|size| usize::try_from(size).unwrap_or(usize::MAX)).collect())
}

fn check_size(dataset: &Dataset, most_numbers: u64) -> Result<()> {
    let chunk = dataset.chunk_shape().map_err(damaged)?.unwrap_or_default();
    for shape in [shape_of(dataset)?, chunk.into_iter().map(|size| size as usize).collect()] {
        let count = limits::entries(&shape)? as u64;
        if count > most_numbers {
            let cause = format!("the dataset claims {count} numbers, far more than the file can hold");
            return Err(
                Error::new(cause).hint("the file is damaged, or most of the dataset was never written")
            );
        }
        // Its bytes are held beside its numbers.
        memory::check(format_args!("a dataset of {count} numbers"), 16 * count)?;
    }
    Ok(())
}

fn numbers_of(dataset: &Dataset, choice: &Choice) -> Result<Vec<f64>> {
    match dataset.dtype().map_err(damaged)? {
        DType::Compound(parts) if parts.len() == 2 => {
            choice.allow_complex()?;
            magnitudes_of(dataset)
        }
        DType::Compound(_) | DType::Array(..) => {
            Err(Error::new("the dataset holds records, not plain numbers"))
        }
        _ if dataset.element_size().map_err(damaged)? > 8 => {
            Err(Error::new("numbers of more than 8 bytes are not read"))
        }
        _ => decode(dataset),
    }
}

/// The library is built without optimisation, so the usual kinds of number are decoded here.
fn decode(dataset: &Dataset) -> Result<Vec<f64>> {
    match encoding_of(&dataset.datatype().map_err(damaged)?) {
        Some(encoding) => read_as(dataset, encoding),
        None => dataset.read_f64().map_err(damaged),
    }
}

/// h5py and MATLAB both store a complex number as a record of its two parts.
fn magnitudes_of(dataset: &Dataset) -> Result<Vec<f64>> {
    if let Datatype::Compound { size, members, .. } = dataset.datatype().map_err(damaged)?
        && let [real, imaginary] = &members[..]
        && real.datatype == imaginary.datatype
        && let Some(encoding) = encoding_of(&real.datatype)
        && size as usize == 2 * encoding.size
    {
        return Ok(numbers::magnitudes(&read_as(dataset, encoding)?));
    }
    Err(Error::new("the dataset holds records, not plain or complex numbers"))
}

fn read_as(dataset: &Dataset, encoding: Encoding) -> Result<Vec<f64>> {
    let bytes = dataset.read_raw().map_err(damaged)?;
    encoding.read(&mut &bytes[..], bytes.len() / encoding.size, |number| number)
}

fn encoding_of(datatype: &Datatype) -> Option<Encoding> {
    let (kind, size, order) = match datatype {
        Datatype::FloatingPoint { size: 2, byte_order, layout: BINARY16 } => (Kind::Float, 2, byte_order),
        Datatype::FloatingPoint { size: 4, byte_order, layout: FloatingPointLayout::IEEE754_BINARY32 } => {
            (Kind::Float, 4, byte_order)
        }
        Datatype::FloatingPoint { size: 8, byte_order, layout: FloatingPointLayout::IEEE754_BINARY64 } => {
            (Kind::Float, 8, byte_order)
        }
        Datatype::FixedPoint { size: size @ (1 | 2 | 4 | 8), byte_order, layout }
            if layout.bit_offset == 0 && u32::from(layout.bit_precision) == 8 * size =>
        {
            (if layout.signed { Kind::Signed } else { Kind::Unsigned }, *size as usize, byte_order)
        }
        _ => return None,
    };
    match order {
        DatatypeByteOrder::LittleEndian => Some(Encoding { kind, size, big_endian: false }),
        DatatypeByteOrder::BigEndian => Some(Encoding { kind, size, big_endian: true }),
        _ => None,
    }
}

fn damaged(error: hdf5_pure::Error) -> Error {
    let cause = format!("the HDF5 file is damaged, truncated, or uses a feature that is not read: {error}");
    Error::new(cause).hint(SAVE_AGAIN)
}
