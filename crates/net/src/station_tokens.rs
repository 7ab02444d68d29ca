//! Tokens that are each good for one station.

use std::path::Path;

use siee_files::table::{self, Options, Row};
use siee_files::{quoted, text};

use crate::Result;
use crate::error::input;
use crate::token::Token;

/// For each station that may have an owner, the token that its owner needs.
#[derive(Clone, Debug)]
pub struct StationTokens(Vec<Entry>);

#[derive(Clone, Debug)]
struct Entry {
    station: String,
    token: Token,
}

impl StationTokens {
    /// Reads a table with a station's id and its token in each row. A station may have several tokens.
    pub fn read(path: &Path) -> Result<Self> {
        Ok(Self::from_table(path).map_err(|error| error.in_file(path))?)
    }

    fn from_table(path: &Path) -> std::result::Result<Self, siee_scenario::Error> {
        let table = table::open(path, Options::default())?;
        let mut rows = table.rows().peekable();
        rows.next_if(|header| text::simplified(header.cell(1)) == "token");
        let mut entries = Vec::new();
        let mut secrets = std::collections::HashSet::new();
        for row in rows {
            let at_line = |error: siee_scenario::Error| error.at(format!("line {}", row.line));
            let entry = Entry::read(row).map_err(at_line)?;
            if !secrets.insert(row.cell(1)) {
                return Err(at_line(input(format!(
                    "station {} repeats an earlier token",
                    quoted(&entry.station)
                ))));
            }
            entries.push(entry);
        }
        Ok(Self(entries))
    }

    /// The station whose token this is. It takes as long whichever that is.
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

impl Entry {
    fn read(row: Row<'_>) -> std::result::Result<Self, siee_scenario::Error> {
        if row.len != 2 || row.cell(0).is_empty() {
            return Err(input("a row has a station's id and its token").hint("write it like 3,TOKEN"));
        }
        Ok(Self { station: row.cell(0).to_owned(), token: Token::new(row.cell(1)).map_err(input)? })
    }
}
