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
}

impl Error {
    /// An error with only its cause.
    pub fn new(cause: impl fmt::Display) -> Self {
        Self(Box::new(Parts { file: None, place: None, cause: cause.to_string(), hint: None }))
    }

    /// The error for channel coefficients given in place of gains.
    pub fn complex_gains() -> Self {
        Self::new("these are complex channel coefficients, not power gains")
            .hint("square their magnitude: abs(H).^2 in MATLAB, abs(H)**2 in NumPy")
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

    /// Suggests a fix.
    #[must_use]
    pub fn hint(mut self, hint: impl fmt::Display) -> Self {
        self.0.hint = Some(hint.to_string());
        self
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Parts { file, place, cause, hint } = &*self.0;
        for file in file.iter() {
            write!(f, "{}: ", file.display())?;
        }
        for place in place.iter() {
            write!(f, "{place}: ")?;
        }
        f.write_str(cause)?;
        hint.iter().try_for_each(|hint| write!(f, "\n  hint: {hint}"))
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

impl From<siee_core::Error> for Error {
    fn from(error: siee_core::Error) -> Self {
        Self::new(error)
    }
}

pub(crate) fn truncated() -> Error {
    Error::new("the file is truncated: it ends before its data does").hint("copy or export it again")
}

/// Some of a user's text, quoted, and cut if it is long.
pub(crate) fn quoted(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((end, _)) => format!("{:?}…", &text[..end]),
        None => format!("{text:?}"),
    }
}

/// The first few of a list, with commas.
pub(crate) fn listed(items: impl IntoIterator<Item = impl fmt::Display>) -> String {
    let mut items = items.into_iter();
    let shown: Vec<String> = items.by_ref().take(20).map(|item| item.to_string()).collect();
    shown.join(", ") + if items.next().is_some() { ", …" } else { "" }
}

/// "did you mean …" if one of `known` is near `word`, and otherwise the list.
pub(crate) fn suggestion<'a>(word: &str, known: impl IntoIterator<Item = &'a str> + Clone) -> String {
    let word: String = word.to_lowercase().chars().take(60).collect();
    let scored =
        known.clone().into_iter().map(|name| (strsim::jaro_winkler(&word, &name.to_lowercase()), name));
    match scored.max_by(|a, b| a.0.total_cmp(&b.0)) {
        Some((score, name)) if score > 0.75 => format!("did you mean `{name}`?"),
        _ => format!("the choices are {}", listed(known)),
    }
}
