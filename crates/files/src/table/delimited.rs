//! Delimited text: finding the separator, and splitting by it.

use super::cells::Table;
use crate::{Error, Result, text};

pub(super) fn read(text: &str) -> Result<Table> {
    let declared = text.lines().next().and_then(|first| first.trim_matches('"').strip_prefix("sep="));
    let separator = match declared.map(str::as_bytes) {
        Some(&[separator]) => separator,
        _ => detect(text)?,
    };
    let mut table = split(text, separator, usize::MAX)?;
    table.origin.format = match separator {
        b',' => "text with commas".to_owned(),
        b';' => "text with semicolons".to_owned(),
        b'\t' => "text with tabs".to_owned(),
        b' ' => "text with spaces".to_owned(),
        other => format!("text with {:?}", char::from(other)),
    };
    Ok(table)
}

/// Tabs, semicolons and bars seldom occur by chance, so they win if they split the rows evenly. Between
/// commas and spaces, the one that yields the larger share of numbers does.
fn detect(text: &str) -> Result<u8> {
    let mut best = (0.0, b',');
    let mut commas_are_even = false;
    for separator in *b"\t;|, " {
        let sample = split(text, separator, 60)?;
        // The last rows of the sample are the least likely to be titles.
        let count = sample.rows().count();
        let rows: Vec<_> =
            sample.rows().filter(|row| !row.is_comment()).rev().take(count.div_ceil(2).max(2)).collect();
        let cells = rows.iter().flat_map(|row| row.cells()).filter(|cell| !cell.is_empty());
        let numbers = cells.clone().filter(|cell| text::number(cell).is_some()).count();
        let split_rows = rows.iter().filter(|row| row.len > 1).count();
        // Cells such as `47.2,9.1` or `52°13'N` are no numbers, but a header that splits alike is a sign too.
        let is_even = count > 1
            && sample.rows().all(|row| row.len > 1 && rows.iter().all(|other| other.len == row.len));
        let is_rare = matches!(separator, b'\t' | b';' | b'|') && (separator != b'|' || is_even);
        commas_are_even |= separator == b',' && is_even;
        if 2 * split_rows < rows.len() || numbers == 0 && !(is_rare && is_even) {
            continue;
        }
        let ends_in_comma = cells.clone().filter(|cell| cell.ends_with(',')).count();
        if is_rare && 2 * ends_in_comma < rows.len() {
            return Ok(separator);
        }
        // Dates and names such as `31 Jan 2023` have numbers between spaces, but their header has not.
        if commas_are_even && !is_even {
            break;
        }
        let share = numbers as f64 / cells.count() as f64;
        if share > best.0 {
            best = (share, separator);
        }
    }
    Ok(best.1)
}

pub(super) fn split(text: &str, separator: u8, most_rows: usize) -> Result<Table> {
    split_from(text, separator, most_rows, 1)
}

/// Splits a later piece of a text, which has so many lines `before` it.
pub(super) fn split_after(text: &str, separator: u8, before: usize) -> Result<Table> {
    split_from(text, separator, usize::MAX, before + 1)
}

fn split_from(text: &str, separator: u8, most_rows: usize, mut line: usize) -> Result<Table> {
    let mut table = Table::default();
    table.separator = separator;
    let mut reader = csv::ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(separator)
        .from_reader(text.as_bytes());
    let mut record = csv::StringRecord::new();
    let mut counted = 0;
    while table.rows().len() < most_rows {
        // The reader's own position is that of any blank lines before a record.
        let mut start = reader.position().byte() as usize;
        start += text.as_bytes()[start..].iter().take_while(|&&byte| byte == b'\n').count();
        line += text.as_bytes()[counted..start].iter().filter(|&&byte| byte == b'\n').count();
        counted = start;
        if !reader.read_record(&mut record).map_err(|error| Error::new(error).at(format!("line {line}")))? {
            break;
        }
        let whole = &text.as_bytes()[start..reader.position().byte() as usize];
        if most_rows == usize::MAX
            && record.as_slice().trim_end().contains('\n')
            && whole.iter().filter(|&&byte| byte == b'"').count() % 2 == 1
        {
            return Err(Error::new("a quotation mark is never closed").at(format!("line {line}")));
        }
        if record[0].starts_with("```") || (line == 1 && record[0].starts_with("sep=")) {
            continue;
        }
        if table.is_spaced() {
            table.push_row(
                line,
                record.iter().flat_map(|cell| cell.split('\t')).filter(|cell| !cell.is_empty()),
            )?;
        } else {
            table.push_row(line, record.iter().map(unquoted))?;
        }
    }
    Ok(table)
}

/// After a separator and a space, the CSV reader leaves a cell's quotes on it.
fn unquoted(cell: &str) -> &str {
    cell.strip_prefix(" \"").and_then(|rest| rest.strip_suffix('"')).unwrap_or(cell)
}
