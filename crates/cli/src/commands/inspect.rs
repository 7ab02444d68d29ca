use std::path::PathBuf;

use crate::progress::during;
use crate::{Ending, terminal};

/// Shows what files of sites, measurements, gains or counters hold, and prints a scenario for them
#[derive(clap::Args)]
#[command(after_help = "Examples:
  siee inspect cells.csv > scenario.toml
  siee inspect cells.csv counters/ energy.csv > plan.toml

What each file holds stands in comments at the top. Replace each \"FILL IN\" below them.")]
pub(crate) struct Inspect {
    /// The files, or folders of counters; the scenario names them as they are given here
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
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
            siee_scenario::inspect_all(&self.files, self.part.as_deref(), self.encoding.as_deref())
        })?;
        if self.json {
            terminal::json(&inspection)?;
            return Ok(true);
        }
        let mut findings = inspection.reading.to_string();
        for reading in &inspection.other_readings {
            findings += &format!("\n{reading}");
        }
        for warning in &inspection.warnings {
            findings += &format!("\nwarning: {warning}");
        }
        let comments: Vec<String> = findings.lines().map(|line| format!("# {line}")).collect();
        terminal::paragraphs([comments.join("\n"), inspection.scenario.trim_end().to_owned()])?;
        Ok(true)
    }
}
