//! Tokens that are each good for one station.

use std::path::Path;

use siee_files::table::{self, Options, Row};
use siee_files::{quoted, text};

use super::token::Token;
use crate::Result;
use crate::error::input;

/// For each station that may have an owner, the token that its owner needs.
#[derive(Clone, Debug)]
pub struct StationTokens(Vec<Entry>);

#[derive(Clone, Debug)]
struct Entry {
    station: String,
    token: Token,
}

impl StationTokens {
    /// Reads a table with a station's id and its token in each row, in that order unless a header says
    /// otherwise. A station may have several tokens.
    pub fn read(path: &Path) -> Result<Self> {
        Ok(Self::from_table(path).map_err(|error| error.in_file(path))?)
    }

    fn from_table(path: &Path) -> std::result::Result<Self, siee_scenario::Error> {
        let table = table::open(path, Options::default())?;
        let mut rows = table.rows().peekable();
        let named = rows.peek().and_then(|header| header.cells().position(names_tokens));
        let token_column = named.unwrap_or(1).min(1);
        rows.next_if(|_| named.is_some());
        let mut entries = Vec::new();
        let mut secrets = std::collections::HashSet::new();
        for row in rows {
            let at_line = |error: siee_scenario::Error| error.at(format!("line {}", row.line));
            let entry = Entry::read(row, token_column).map_err(at_line)?;
            if !secrets.insert(row.cell(token_column)) {
                return Err(at_line(input(format!(
                    "station {} repeats an earlier token",
                    quoted(&entry.station)
                ))));
            }
            entries.push(entry);
        }
        Ok(Self(entries))
    }

    /// The station whose token this is. It compares with all tokens, so that its time does not reveal which
    /// matched.
    pub(crate) fn station_of(&self, secret: &[u8]) -> Option<&str> {
        let mut found = None;
        for Entry { station, token } in &self.0 {
            if token.matches(secret) {
                found = Some(station.as_str());
            }
        }
        found
    }
}

fn names_tokens(cell: &str) -> bool {
    ["token", "tokens", "secret"].contains(&text::simplified(cell).as_str())
}

impl Entry {
    fn read(row: Row<'_>, token_column: usize) -> std::result::Result<Self, siee_scenario::Error> {
        let station = table::id_in(row.cell(1 - token_column));
        if row.len != 2 || station.is_empty() {
            return Err(input("a row has a station's id and its token").hint("write it like 3,TOKEN"));
        }
        Ok(Self { station: station.to_owned(), token: Token::new(row.cell(token_column)).map_err(input)? })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn neither_an_id_nor_a_header_is_ever_taken_for_a_token() {
        for table in ["3,Abc", "station,token\n3.0,Abc", "Token;Station\nAbc;3", "id,secret\n3,Abc"] {
            let file = tempfile::NamedTempFile::new().unwrap();
            std::fs::write(&file, table).unwrap();
            let tokens = StationTokens::read(file.path()).unwrap();
            assert_eq!((tokens.0.len(), tokens.station_of(b"Abc")), (1, Some("3")), "{table}");
        }
    }
}
