use std::path::PathBuf;

use crate::progress::during;
use crate::{Ending, terminal};

/// Shows what a file of sites, measurements or gains holds, and prints a scenario for it
#[derive(clap::Args)]
#[command(after_help = "Example:
  siee inspect cells.csv > scenario.toml

What the file holds stands in comments at the top. Replace each \"FILL IN\" below them.")]
pub(crate) struct Inspect {
    /// The file; the scenario names it as it is given here
    file: PathBuf,
    /// Which variable, sheet, or file in a .zip
    #[arg(long, value_name = "NAME")]
    part: Option<String>,
    /// The encoding of text, as GBK or CP1251 [default: detected]
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    /// Prints the findings and the scenario as JSON
    #[arg(long)]
    json: bool,
}

impl Inspect {
    pub(super) fn run(&self) -> Ending {
        let inspection = during("reading the file", || {
            siee_scenario::inspect(&self.file, self.part.as_deref(), self.encoding.as_deref())
        })?;
        if self.json {
            terminal::json(&inspection)?;
            return Ok(true);
        }
        let mut findings = inspection.reading.to_string();
        for warning in &inspection.warnings {
            findings += &format!("\nwarning: {warning}");
        }
        let comments: Vec<String> = findings.lines().map(|line| format!("# {line}")).collect();
        terminal::paragraphs([comments.join("\n"), inspection.scenario.trim_end().to_owned()])?;
        Ok(true)
    }
}
