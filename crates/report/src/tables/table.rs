//! Cells of text.

/// Cells of text. The first column holds labels, and the others figures.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Table {
    /// One cell a column.
    pub header: Vec<String>,
    /// As many cells each as the header.
    pub rows: Vec<Vec<String>>,
    /// What to know when reading it; may be empty.
    pub note: String,
    /// Whether all its columns hold words, and so are set flush left.
    pub is_prose: bool,
}

impl Table {
    /// A table without a note.
    pub fn new(header: &[&str], rows: impl IntoIterator<Item = Vec<String>>) -> Self {
        Self {
            header: header.iter().map(|&name| name.to_owned()).collect(),
            rows: rows.into_iter().collect(),
            ..Self::default()
        }
    }
}
