//! Choosing one array among those that a file holds.

use crate::error::shape_text;
use crate::{Error, Problem, Result, listed, quoted};

/// Which part of a file to read.
#[derive(Default)]
pub struct Choice {
    /// The array's name, which a file with only one matrix does not need.
    pub variable: Option<String>,
    /// Which matrix of an array with three axes.
    pub slice: Option<usize>,
    /// The axis that `slice` counts along; the last by default.
    pub slice_axis: Option<usize>,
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
        matches = positions(candidates, &|one| one.name.eq_ignore_ascii_case(name));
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
