//! One kind of error for all bad input: the file, the place in it, the cause and perhaps a fix.

use std::fmt;
use std::path::{Path, PathBuf};

/// Input that cannot be used, or a file that cannot be written.
#[derive(Clone, Debug)]
pub struct Error(Box<Parts>);

#[derive(Clone, Debug)]
struct Parts {
    file: Option<PathBuf>,
    place: Option<String>,
    cause: String,
    hint: Option<String>,
    problem: Option<Problem>,
}

/// The outcome of reading or writing a file.
pub type Result<T> = std::result::Result<T, Error>;

/// A kind of error whose fix only the caller can word, since it knows what the file is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Problem {
    /// The numbers are complex.
    Complex,
    /// The file holds several arrays, and none was chosen.
    SeveralArrays,
    /// The workbook has several sheets, and none was chosen.
    SeveralSheets,
    /// An array has three axes, and none of its slices was chosen.
    NoSlice {
        /// How many there are.
        slices: usize,
    },
    /// The archive holds several tables, and none was chosen.
    SeveralTables,
    /// A part was named, but the file has only one.
    NoParts,
    /// A row of a matrix is too short or too long.
    RaggedRow,
    /// An array has more numbers than the limit.
    TooManyNumbers,
    /// Tables that are to be joined have no key in common.
    NoKey,
}

impl Error {
    /// An error with only its cause.
    pub fn new(cause: impl fmt::Display) -> Self {
        Self(Box::new(Parts { file: None, place: None, cause: cause.to_string(), hint: None, problem: None }))
    }

    /// An error with a cause of a known kind.
    pub fn of(problem: Problem, cause: impl fmt::Display) -> Self {
        let mut error = Self::new(cause);
        error.0.problem = Some(problem);
        error
    }

    pub(crate) fn complex() -> Self {
        Self::of(Problem::Complex, "the numbers are complex")
    }

    /// Its kind, if that is one of those known.
    pub fn problem(&self) -> Option<Problem> {
        self.0.problem
    }

    /// Says the cause in other words.
    #[must_use]
    pub fn reworded(mut self, cause: impl fmt::Display) -> Self {
        self.0.cause = cause.to_string();
        self
    }

    /// Names the file, unless one is named already.
    #[must_use]
    pub fn in_file(mut self, file: &Path) -> Self {
        if !file.as_os_str().is_empty() {
            self.0.file.get_or_insert_with(|| file.to_owned());
        }
        self
    }

    /// Names the place, unless one is named already.
    #[must_use]
    pub fn at(mut self, place: impl fmt::Display) -> Self {
        self.0.place.get_or_insert_with(|| place.to_string());
        self
    }

    /// Puts the name of a part of the file before the place.
    #[must_use]
    pub(crate) fn within(mut self, part: String) -> Self {
        self.0.place = Some(match self.0.place {
            Some(place) => format!("{part}, {place}"),
            None => part,
        });
        self
    }

    /// Suggests a fix.
    #[must_use]
    pub fn hint(mut self, hint: impl fmt::Display) -> Self {
        self.0.hint = Some(hint.to_string());
        self
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Parts { file, place, cause, hint, .. } = &*self.0;
        if let Some(file) = file {
            write!(f, "{}: ", file.display())?;
        }
        if let Some(place) = place {
            write!(f, "{place}: ")?;
        }
        f.write_str(cause)?;
        if let Some(hint) = hint {
            write!(f, "\n  hint: {hint}")?;
        }
        Ok(())
    }
}

impl std::error::Error for Error {}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        match error.kind() {
            std::io::ErrorKind::UnexpectedEof => truncated(),
            _ => Self::new(error),
        }
    }
}

pub(crate) fn truncated() -> Error {
    Error::new("the file is truncated: it ends before its data does").hint("copy or export it again")
}

/// Some of a user's text, quoted, and cut if it is long.
pub fn quoted(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((end, _)) => format!("{:?}…", &text[..end]),
        None => format!("{text:?}"),
    }
}

/// The first few of a list, with commas.
pub fn listed(items: impl IntoIterator<Item = impl fmt::Display>) -> String {
    let mut items = items.into_iter();
    let shown: Vec<String> = items.by_ref().take(20).map(|item| item.to_string()).collect();
    shown.join(", ") + if items.next().is_some() { ", …" } else { "" }
}

/// "did you mean …" if one of `known` is near `word`, and otherwise the list.
pub fn suggestion(word: &str, known: &[&str]) -> String {
    let word: String = word.to_lowercase().chars().take(60).collect();
    let scored = known.iter().map(|name| (strsim::jaro_winkler(&word, &name.to_lowercase()), name));
    match scored.max_by(|a, b| a.0.total_cmp(&b.0)) {
        Some((score, name)) if score > 0.75 => format!("did you mean `{name}`?"),
        _ => format!("the choices are {}", listed(known)),
    }
}

/// An array's shape, as in `4 × 3`.
pub(crate) fn shape_text(shape: &[usize]) -> String {
    if shape.is_empty() {
        "one number".to_owned()
    } else {
        shape.iter().map(usize::to_string).collect::<Vec<_>>().join(" × ")
    }
}

/// A `count` with `words` that agree with it. `cell[s] [is|are]` gives `1 cell is` and `3 cells are`.
pub fn plural(count: usize, words: &'static str) -> String {
    format!("{count} {}", agreeing(count, words))
}

/// The same without the count. The words are never a user's, whose brackets would be taken for forms.
pub fn agreeing(count: usize, words: &'static str) -> String {
    let form = |(at, part): (usize, &'static str)| {
        let (one, many) = part.split_once('|').unwrap_or(("", part));
        match (at % 2, count) {
            (0, _) => part,
            (_, 1) => one,
            _ => many,
        }
    };
    words.split(['[', ']']).enumerate().map(form).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn words_agree_with_their_count() {
        let said = [0, 1, 2].map(|count| super::plural(count, "cell[s] sleep[s|], and [is|are] off"));
        assert_eq!(
            said,
            ["0 cells sleep, and are off", "1 cell sleeps, and is off", "2 cells sleep, and are off"]
        );
    }
}
