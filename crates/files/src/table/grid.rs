//! Finds the block of numbers in a table, below its titles and beside its labels.
//!
//! A row or column is set aside only on clear evidence; anything else that is no number is an error.

use std::collections::HashSet;
use std::ops::RangeInclusive;

use rayon::prelude::*;

use super::cells::{Row, Table, is_complex, not_a_number};
use crate::{Error, Matrix, Problem, Result, limits, text};

/// A thread is worth its while for this many cells.
const PARALLEL_CELLS: usize = 1 << 14;

/// What a matrix may look like.
#[derive(Clone, Copy, Default)]
pub struct MatrixRules<'a> {
    /// A first column that is headed by one of these holds labels.
    pub label_names: &'a [&'a str],
    /// Columns that are headed by one of these are no part of the matrix.
    pub other_names: &'a [&'a str],
    /// Whether a cell may be empty or say that it has no value, which is then read as NaN.
    pub has_gaps: bool,
    /// Whether a complex number is read as its magnitude.
    pub magnitudes: bool,
}

/// What stood around a matrix.
#[derive(Default)]
pub struct Labels {
    /// A name for each row, unless they are a mere count.
    pub rows: Option<Vec<String>>,
    /// The same for columns.
    pub columns: Option<Vec<String>>,
    /// Each row's line in the file.
    pub lines: Vec<usize>,
    /// Each column's number in the file, from 1.
    pub column_numbers: Vec<usize>,
    /// The names of the columns that are no part of the matrix.
    pub other_columns: Vec<String>,
}

/// Names that tell a column of numeric labels from one of values, whatever the table is about.
const LABEL_NAMES: &[&str] = &["", "id", "index", "name", "label", "row", "unnamed0"];

impl Table {
    /// Finds the numbers.
    pub fn matrix(&self, rules: MatrixRules<'_>, warnings: &mut Vec<String>) -> Result<(Matrix, Labels)> {
        let mut rows: Vec<Row<'_>> = self.rows().filter(|row| !row.is_comment()).collect();
        if let Some(total) = rows.pop_if(|row| row.is_total()) {
            warnings.push(format!("line {} is a row of totals, and was left out", total.line));
        }
        // A block may start in any column of a sheet.
        let with_numbers = rows.iter().filter(|row| rules.has_gaps || row.cells().any(is_number));
        let margin =
            with_numbers.map(|row| row.cells().take_while(|cell| cell.is_empty()).count()).min().unwrap_or(0);
        for row in rows.iter_mut() {
            *row = row.skip(margin);
        }

        let (header, body) = split_off_header(&rows, warnings)?;
        let width = match rules.has_gaps {
            true => body.iter().chain(&header).map(|row| row.len).max().unwrap_or(0),
            false => body[0].len.max(body[body.len() - 1].len),
        };
        if let Some(header) = header.filter(|header| header.len > width) {
            let cause = format!("the header has {} cells, but the rows have {width}", header.len);
            return Err(Error::new(cause).at(format!("line {}", header.line)));
        }
        let indent = usize::from(width > 1 && has_label_column(header, body, width, rules.label_names));
        let is_text = |column: &usize| body.len() > 1 && body.iter().all(|row| is_word(row.cell(*column)));
        let end = width - (indent + 1..width).rev().take_while(is_text).count();
        if end < width {
            warnings.push(format!("from column {} on there is text, which was left out", margin + end + 1));
        }

        // A header may lack the cell above the labels.
        let header = header.filter(|header| header.len + indent >= width);
        let name_of = |column: usize| header.map(|header| header.cell(column + header.len - width));
        let is_other = |&column: &usize| {
            name_of(column).is_some_and(|name| rules.other_names.contains(&text::simplified(name).as_str()))
        };
        let (others, columns): (Vec<usize>, Vec<usize>) = (indent..end).partition(is_other);
        let lengths = if rules.has_gaps { 0..=width } else { end..=width };
        let values = Block { body, columns: &columns, lengths, margin, rules }.read()?;
        let labels = Labels {
            rows: (indent == 1).then(|| kept(body.iter().map(|row| row.cell(0)))).flatten(),
            columns: header.and_then(|_| kept(columns.iter().filter_map(|&column| name_of(column)))),
            lines: body.iter().map(|row| row.line).collect(),
            column_numbers: columns.iter().map(|column| margin + column + 1).collect(),
            other_columns: others.into_iter().filter_map(name_of).map(str::to_owned).collect(),
        };
        Ok((Matrix::dense(body.len(), columns.len(), values), labels))
    }
}

/// The cells that must be numbers.
struct Block<'a> {
    body: &'a [Row<'a>],
    columns: &'a [usize],
    /// The numbers of cells that a row may have, with labels and remarks.
    lengths: RangeInclusive<usize>,
    /// The number of empty columns that were skipped on the left.
    margin: usize,
    rules: MatrixRules<'a>,
}

impl Block<'_> {
    /// The numbers row by row, or the first error in the file.
    fn read(&self) -> Result<Vec<f64>> {
        let is_whole = |row: &&Row<'_>| self.lengths.contains(&row.len);
        let (whole, rest) = self.body.split_at(self.body.iter().take_while(is_whole).count());
        let mut values = vec![0.0; limits::entries_to_read(&[whole.len(), self.columns.len()])?];
        let length = self.columns.len().max(1);
        let rows = values.par_chunks_mut(length).zip(whole).with_min_len(PARALLEL_CELLS / length + 1);
        if let Some(error) = rows.find_map_first(|(values, &row)| self.read_row(row, values).err()) {
            return Err(error);
        }
        if let Some(row) = rest.first() {
            let cause = format!("the row has {} cells, but others have {}", row.len, self.lengths.end());
            return Err(Error::of(Problem::RaggedRow, cause).at(format!("line {}", row.line)));
        }
        Ok(values)
    }

    fn read_row(&self, row: Row<'_>, values: &mut [f64]) -> Result<()> {
        for (value, &column) in values.iter_mut().zip(self.columns) {
            let cell = row.cell(column);
            let place = || format!("line {}, column {}", row.line, self.margin + column + 1);
            *value = self.number(cell).ok_or_else(|| not_a_number(cell).at(place()))?;
        }
        Ok(())
    }

    fn number(&self, cell: &str) -> Option<f64> {
        match text::number(cell) {
            None if self.rules.has_gaps && text::is_missing(cell) => Some(f64::NAN),
            None if self.rules.magnitudes => text::complex_magnitude(cell),
            number => number,
        }
    }
}

/// The header, if there is one, and the rows of values, of which there is at least one.
fn split_off_header<'a, 'b>(
    rows: &'b [Row<'a>],
    warnings: &mut Vec<String>,
) -> Result<(Option<Row<'a>>, &'b [Row<'a>])> {
    let (width, worded) = rows.last().map_or((0, false), |last| (last.len, is_word(last.cell(0))));
    let is_preamble = |row: &&Row<'_>| {
        // Such as `Exported,2026`. Among labelled rows, it must not be one of them that was cut short.
        let is_remark =
            is_word(row.cell(0)) && row.len < width && (!worded || row.len + 1 < width && row.len <= 2);
        is_remark
            || row.cells().any(is_word) && row.cells().all(|cell| is_word(cell) || ["", "-"].contains(&cell))
    };
    let (preamble, body) = rows.split_at(rows.iter().take_while(is_preamble).count());
    let [first, rest @ ..] = body else { return Err(Error::new("the table holds no numbers")) };
    if let Some(certainty) = numeric_header(*first, rest) {
        if certainty == Certainty::Likely {
            warnings.push(format!("line {} was read as a header of numeric ids, not as gains", first.line));
        }
        return Ok((Some(*first), rest));
    }
    // Above or below the names there may be groups or units, which repeat.
    let mut wide = preamble
        .iter()
        .rev()
        .take_while(|row| row.len > 1 && row.len + 1 >= width && !row.cells().any(is_number));
    Ok((wide.find(|row| all_distinct(row.cells())).copied(), body))
}

#[derive(PartialEq)]
enum Certainty {
    Sure,
    Likely,
}

/// Whether a first row with numbers in it is a header.
fn numeric_header(first: Row<'_>, rest: &[Row<'_>]) -> Option<Certainty> {
    let below = rest.first()?;
    let corner = first.cell(0);
    let ids = first.cells().skip(usize::from(!is_number(corner)));
    if !ids.clone().all(is_id) || !all_distinct(ids.clone()) {
        return None;
    }
    let from_0 = counts_from(0, ids.clone());
    let from_1 = counts_from(1, ids);
    if is_number(corner) && first.len + 1 != below.len {
        let likely = from_1 && first.len > 2 && !all_ids(rest);
        return if from_0 && first.len > 1 {
            Some(Certainty::Sure)
        } else {
            likely.then_some(Certainty::Likely)
        };
    }
    // With a corner cell, or a gap for one, there must be labels below it.
    if !rest.iter().all(|row| is_word(row.cell(0)) || is_id(row.cell(0))) {
        return None;
    }
    if from_0 || from_1 {
        return (corner.is_empty() || from_0 || !all_ids(rest)).then_some(Certainty::Sure);
    }
    let stands_out = !rest.iter().any(|row| all_ids(&[*row]));
    (stands_out && (first.len > 3 || corner.is_empty() || !is_word(below.cell(0))))
        .then_some(Certainty::Likely)
}

fn has_label_column(header: Option<Row<'_>>, body: &[Row<'_>], width: usize, label_names: &[&str]) -> bool {
    let firsts = || body.iter().map(|row| row.cell(0));
    let header_says_so = header.is_some_and(|header| {
        let corner = header.cell(0);
        header.len + 1 == width
            || LABEL_NAMES.iter().chain(label_names).any(|name| *name == text::simplified(corner))
            || is_word(corner) && header.cells().skip(1).all(is_number)
    });
    let are_words = firsts().all(is_word) && (body.len() > 1 || header.is_some() || width == 2);
    let are_a_count = body.len() > 1 && counts_from(0, firsts())
        || body.len() > 2 && counts_from(1, firsts()) && !all_ids(body);
    are_words || are_a_count || header_says_so && firsts().all(|cell| is_word(cell) || is_id(cell))
}

fn is_number(cell: &str) -> bool {
    text::number(cell).is_some()
}

/// Text that cannot be a number gone wrong, such as `n/a`, `(80.5)`, `80.5-` or `1+2i`.
fn is_word(cell: &str) -> bool {
    let bare = cell.trim_matches(['(', ')', '-']);
    !is_number(cell) && !is_number(bare) && !text::is_missing(cell) && !is_complex(cell)
}

fn is_id(cell: &str) -> bool {
    !cell.is_empty() && cell.bytes().all(|byte| byte.is_ascii_digit())
}

/// Whether all cells but the first of each row look like ids, so that ids do not stand out.
fn all_ids(rows: &[Row<'_>]) -> bool {
    rows.iter().all(|row| row.cells().skip(1).all(is_id))
}

fn all_distinct<'a>(mut cells: impl Iterator<Item = &'a str>) -> bool {
    let mut seen = HashSet::new();
    cells.all(|cell| seen.insert(cell))
}

fn counts_from<'a>(start: usize, cells: impl Iterator<Item = &'a str>) -> bool {
    cells.zip(start..).all(|(cell, count)| is_id(cell) && cell.parse() == Ok(count))
}

/// Labels worth keeping as ids: a mere count is not.
fn kept<'a>(cells: impl Iterator<Item = &'a str> + Clone) -> Option<Vec<String>> {
    let is_count = counts_from(0, cells.clone()) || counts_from(1, cells.clone());
    (!is_count && cells.clone().all(|cell| !cell.is_empty())).then(|| cells.map(str::to_owned).collect())
}
