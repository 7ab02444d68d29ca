//! What the files of plans, replays and backtests share.

use std::io::{self, BufWriter, Write};

use serde::Serialize;

/// Writes a document as JSON, with no line end.
pub(crate) fn write_json(document: &impl Serialize, out: &mut dyn Write) -> io::Result<()> {
    let mut out = BufWriter::with_capacity(1 << 16, out);
    serde_json::to_writer(&mut out, document)?;
    out.flush()
}

/// The shortest text that reads back as the same number; empty for none.
pub(crate) fn number(value: impl Into<Option<f64>>) -> String {
    value.into().map_or_else(String::new, |value| format!("{value:?}"))
}
