//! One kind of error for all bad input: the file, the place in it, the cause and perhaps a fix.

use std::collections::HashSet;
use std::fmt;
use std::path::Path;

use siee_files::Problem;

/// Of a scenario's errors, this many are shown.
const MOST_ERRORS: usize = 20;

const COMPLEX: &str = "these are complex channel coefficients, not power gains";
const COMPLEX_HINT: &str = "set unit = \"amplitude\", or square their magnitude first: \
    abs(H).^2 in MATLAB, abs(H)**2 in NumPy";

/// Input that cannot be used, or a file that cannot be written.
#[derive(Clone, Debug)]
pub struct Error(siee_files::Error);

impl Error {
    /// An error with only its cause.
    pub fn new(cause: impl fmt::Display) -> Self {
        Self(siee_files::Error::new(cause))
    }

    /// The error for channel coefficients given in place of gains.
    pub fn complex_gains() -> Self {
        Self::new(COMPLEX).hint(COMPLEX_HINT)
    }

    /// Some errors as one, each once. There is at least one.
    pub(crate) fn together(mut errors: Vec<Self>) -> Self {
        let mut seen = HashSet::new();
        errors.retain(|error| seen.insert(error.to_string()));
        if errors.len() == 1 {
            return errors.remove(0);
        }
        let lines: Vec<String> = errors.iter().take(MOST_ERRORS).map(Self::to_string).collect();
        Self::new(format!("the scenario has {} errors:\n{}", errors.len(), lines.join("\n")))
    }

    /// Names the file, unless one is named already.
    #[must_use]
    pub fn in_file(self, file: &Path) -> Self {
        Self(self.0.in_file(file))
    }

    /// Names the place, unless one is named already.
    #[must_use]
    pub fn at(self, place: impl fmt::Display) -> Self {
        Self(self.0.at(place))
    }

    /// Its kind, if a reader gave it one.
    pub(crate) fn problem(&self) -> Option<Problem> {
        self.0.problem()
    }

    /// Suggests a fix.
    #[must_use]
    pub fn hint(self, hint: impl fmt::Display) -> Self {
        Self(self.0.hint(hint))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl std::error::Error for Error {}

/// `siee-files` knows nothing of scenario keys or radio, so hints that mention either are added here.
#[doc(hidden)]
impl From<siee_files::Error> for Error {
    fn from(error: siee_files::Error) -> Self {
        Self(match error.problem() {
            None | Some(Problem::NoKey) => error,
            Some(Problem::Complex) => error.reworded(COMPLEX).hint(COMPLEX_HINT),
            Some(Problem::SeveralArrays) => error.hint(r#"choose one with variable = "NAME" under [gains]"#),
            Some(Problem::NoParts) => error.hint("remove the key `variable` or `sheet`"),
            Some(Problem::SeveralSheets | Problem::SeveralTables) => {
                error.hint(r#"choose one with variable = "NAME", or for a layout with sheet = "NAME""#)
            }
            Some(Problem::NoSlice { slices }) => error.hint(format!(
                "choose a matrix with `slice`, from 0 to {}; \
                 slice_axis = 0 slices the first axis, not the last",
                slices - 1
            )),
            Some(Problem::RaggedRow) => error.hint(
                "the file may be truncated; for no path, write 0 as a gain, -inf in dB, or inf as a loss",
            ),
            Some(Problem::TooManyNumbers) => error.hint("a sparse .npz holds only the gains that matter"),
        })
    }
}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        Self(error.into())
    }
}

impl From<siee_core::Error> for Error {
    fn from(error: siee_core::Error) -> Self {
        Self::new(error)
    }
}
