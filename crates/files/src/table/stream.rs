//! Reads a file of any size as one small table after another, so that a reader keeps only what it needs.

use std::io::{BufReader, Cursor, Read, Seek};
use std::path::Path;

use encoding_rs::{UTF_16BE, UTF_16LE};

use super::archive::{self, Archive};
use super::cells::Table;
use super::whole::{Options, from_bytes, from_plain_file};
use super::{delimited, measurements, workbook};
use crate::{Encoding, Error, Result, encoding, limits, text, xml};

/// The text of one piece. It has enough rows to judge the columns by.
const PIECE_BYTES: u64 = 4 << 20;
/// A line of a wide table may be longer than a piece, but not than this.
const LONGEST_LINE: usize = 64 << 20;

/// Some rows of a file.
pub enum Piece {
    /// A table with a header of its own: the start of a text, a sheet, or a group of counters in XML.
    Start(Table),
    /// More rows of the last table, without its header.
    More(Table),
}

/// Hands a file's tables to `visit`, piece by piece. Text and measurement XML are read as a stream, also when
/// they are gzipped. A workbook gives all its sheets, unless one is chosen.
pub fn stream<E: From<Error>>(
    path: &Path,
    options: Options<'_>,
    visit: &mut dyn FnMut(Piece) -> std::result::Result<(), E>,
) -> std::result::Result<(), E> {
    let mut rest = unpacked(path)?;
    let mut bytes = Vec::new();
    let is_all = read_more(&mut rest, &mut bytes)?;
    if xml::is_xml(&bytes) {
        return measurements::read(BufReader::new(Cursor::new(bytes).chain(rest)), &mut |table| {
            visit(Piece::Start(table))
        });
    }
    if archive::is_zip(&bytes) || is_utf_16(&bytes, options.encoding) {
        let tables = read_whole(text::read_bytes(path, limits::TABLE_BYTES)?, options)?;
        return tables.into_iter().try_for_each(|table| visit(Piece::Start(table)));
    }

    let mut lines = Lines { rest, bytes, is_all, before: 0 };
    let first = from_plain_file(lines.next()?.0, options)?;
    let separator = first.separator;
    let mut known = options.encoding.or(first.origin.guessed_encoding);
    visit(Piece::Start(first))?;
    while !(lines.is_all && lines.bytes.is_empty()) {
        let (bytes, before) = lines.next()?;
        let decoded =
            encoding::decode(bytes, known).map_err(|error| error.within(format!("after line {before}")))?;
        known = known.or(decoded.is_guess.then_some(decoded.encoding));
        visit(Piece::More(delimited::split_after(&decoded.text, separator, before)?))?;
    }
    Ok(())
}

fn unpacked(path: &Path) -> Result<std::io::Take<Box<dyn Read>>> {
    let (mut file, _) = limits::open(path, limits::STREAM_BYTES)?;
    let mut mark = Vec::new();
    file.by_ref().take(2).read_to_end(&mut mark)?;
    file.rewind()?;
    let reader: Box<dyn Read> =
        if mark == [0x1f, 0x8b] { Box::new(flate2::read::MultiGzDecoder::new(file)) } else { Box::new(file) };
    Ok(reader.take(limits::STREAM_BYTES + 1))
}

/// Adds a piece to the `bytes`, and says whether the file has ended.
fn read_more(rest: &mut std::io::Take<Box<dyn Read>>, bytes: &mut Vec<u8>) -> Result<bool> {
    let count = rest.by_ref().take(PIECE_BYTES).read_to_end(bytes)?;
    limits::check_bytes(
        "the file unpacks to at least",
        limits::STREAM_BYTES + 1 - rest.limit(),
        limits::STREAM_BYTES,
    )?;
    Ok((count as u64) < PIECE_BYTES)
}

/// UTF-16 cannot be cut at the byte of a line end. Only spreadsheets write it, and their sheets are small.
fn is_utf_16(bytes: &[u8], given: Option<Encoding>) -> bool {
    given.is_some_and(|given| [UTF_16LE.name(), UTF_16BE.name()].contains(&given.name()))
        || matches!(bytes, [0xff, 0xfe, ..] | [0xfe, 0xff, ..] | [_, 0, _, 0, ..] | [0, _, 0, _, ..])
}

fn read_whole(bytes: Vec<u8>, options: Options<'_>) -> Result<Vec<Table>> {
    if archive::is_zip(&bytes) && options.part.is_none() {
        let archive = Archive::open(bytes.clone())?;
        if archive.is_workbook() {
            return workbook::read_all(archive);
        }
    }
    Ok(vec![from_bytes(bytes, options)?])
}

/// Text that is cut into pieces of whole lines.
struct Lines {
    rest: std::io::Take<Box<dyn Read>>,
    /// What has been read, and not handed on yet.
    bytes: Vec<u8>,
    is_all: bool,
    /// The lines that have been handed on.
    before: usize,
}

impl Lines {
    /// The next piece, and the number of lines before it.
    fn next(&mut self) -> Result<(Vec<u8>, usize)> {
        while !self.is_all
            && (self.bytes.len() < PIECE_BYTES as usize || last_line_end(&self.bytes).is_none())
        {
            if self.bytes.len() > LONGEST_LINE {
                return Err(
                    Error::new("a line is longer than 64 MiB").at(format!("line {}", self.before + 1))
                );
            }
            self.is_all = read_more(&mut self.rest, &mut self.bytes)?;
        }
        let end = last_line_end(&self.bytes).filter(|_| !self.is_all).map_or(self.bytes.len(), |at| at + 1);
        let piece: Vec<u8> = self.bytes.drain(..end).collect();
        let count = |end: u8| piece.iter().filter(|&&byte| byte == end).count();
        let before = self.before;
        self.before += count(b'\n').max(count(b'\r'));
        Ok((piece, before))
    }
}

/// The last line end that is not within quotation marks, or else the last of all. Old Macs end lines with a
/// carriage return alone.
fn last_line_end(bytes: &[u8]) -> Option<usize> {
    let end = if bytes.contains(&b'\n') { b'\n' } else { b'\r' };
    let mut is_quoted = bytes.iter().filter(|&&byte| byte == b'"').count() % 2 == 1;
    let outside = bytes.iter().rposition(|&byte| {
        is_quoted ^= byte == b'"';
        byte == end && !is_quoted
    });
    outside.or_else(|| bytes.iter().rposition(|&byte| byte == end))
}
