//! Choosing one array among those that a file holds.

use crate::error::shape_text;
use crate::{Error, Matrix, Problem, Result, listed, quoted};

/// Which part of a file to read.
#[derive(Default)]
pub struct Choice {
    /// The array's name, which a file with only one matrix does not need.
    pub variable: Option<String>,
    /// Which matrix of an array with three axes.
    pub slice: Option<usize>,
    /// The axis that `slice` counts along; the last by default.
    pub slice_axis: Option<usize>,
    /// Whether to take all those matrices, each below the last, as one.
    pub stacks: bool,
    /// Whether complex numbers are read as their magnitudes. Otherwise they are an error.
    pub magnitudes: bool,
}

impl Choice {
    /// For a file that is one array, and so has no names.
    pub(super) fn refuse_variable(&self, what: &str) -> Result<()> {
        let Some(name) = &self.variable else { return Ok(()) };
        Err(Error::of(Problem::NoParts, format!("this is {what}, with no variable {}", quoted(name))))
    }

    pub(super) fn allow_complex(&self) -> Result<()> {
        if self.magnitudes { Ok(()) } else { Err(Error::complex()) }
    }
}

/// A matrix, and where it came from.
pub struct Chosen {
    /// The numbers.
    pub matrix: Matrix,
    /// The file's format, for people.
    pub format: &'static str,
    /// The array's name, in a format that has names.
    pub variable: Option<String>,
    /// The file's other arrays, each with its shape or its kind.
    pub others: Vec<String>,
}

impl Chosen {
    pub(super) fn alone(matrix: Matrix, format: &'static str) -> Self {
        Self { matrix, format, variable: None, others: Vec::new() }
    }

    /// The candidate `at`, which has been read. An error is given its name.
    pub(super) fn among(
        candidates: &[Candidate],
        at: usize,
        matrix: Result<Matrix>,
        format: &'static str,
    ) -> Result<Self> {
        let name = &candidates[at].name;
        let matrix = matrix.map_err(|error| error.within(format!("variable {}", quoted(name))))?;
        let others = candidates.iter().filter(|other| other.name != *name).map(Candidate::describe);
        Ok(Self { matrix, format, variable: Some(name.clone()), others: others.collect() })
    }
}

/// An array that a file offers.
pub(super) struct Candidate {
    pub name: String,
    pub shape: Vec<usize>,
    /// What it is, if it is not numbers.
    pub other: Option<&'static str>,
}

impl Candidate {
    fn is_numeric(&self) -> bool {
        self.other.is_none()
    }

    fn is_matrix(&self) -> bool {
        self.is_numeric() && self.shape.iter().filter(|&&size| size > 1).count() >= 2
    }

    fn describe(&self) -> String {
        let contents = self.other.map_or_else(|| shape_text(&self.shape), str::to_owned);
        format!("{} ({contents})", self.name.escape_debug())
    }
}

/// The index of the named candidate, or of the only one that could be a matrix.
pub(super) fn choose(candidates: &[Candidate], choice: &Choice) -> Result<usize> {
    if let Some(name) = &choice.variable {
        return find_by_name(candidates, name.trim_start_matches('/'));
    }
    let numeric = positions(candidates, &Candidate::is_numeric);
    let matrices = positions(candidates, &Candidate::is_matrix);
    match (&numeric[..], &matrices[..]) {
        ([only], _) | (_, [only]) => Ok(*only),
        ([], _) if candidates.is_empty() => Err(Error::new("the file holds nothing, and may be truncated")),
        ([], _) => {
            Err(Error::new(format!("the file holds no array of numbers, only {}", describe(candidates))))
        }
        _ => {
            let cause = format!("the file holds several arrays: {}", describe(candidates));
            Err(Error::of(Problem::SeveralArrays, cause))
        }
    }
}

fn find_by_name(candidates: &[Candidate], name: &str) -> Result<usize> {
    let mut matches = positions(candidates, &|one| one.name == name);
    if matches.is_empty() {
        // MATLAB writes a struct's field with a dot, and HDF5 with a slash.
        let loosely = |name: &str| name.replace('.', "/").to_lowercase();
        matches = positions(candidates, &|one| loosely(&one.name) == loosely(name));
    }
    let [at] = matches[..] else {
        let error = Error::new(format!("there is no variable {}", quoted(name)));
        return Err(error.hint(format!("the file holds {}", describe(candidates))));
    };
    if let Some(other) = candidates[at].other {
        let error = Error::new(format!("{} is {other}, not an array of numbers", quoted(name)));
        return Err(error.hint("save the matrix as a variable of its own"));
    }
    Ok(at)
}

fn positions(candidates: &[Candidate], keep: &dyn Fn(&Candidate) -> bool) -> Vec<usize> {
    (0..candidates.len()).filter(|&at| keep(&candidates[at])).collect()
}

fn describe(candidates: &[Candidate]) -> String {
    listed(candidates.iter().map(Candidate::describe))
}
