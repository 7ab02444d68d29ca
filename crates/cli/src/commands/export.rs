use std::path::PathBuf;

use serde_json::json;
use siee_scenario::Folder;

use crate::args::{self, ScenarioArgs};
use crate::progress::during;
use crate::{Ending, terminal};

/// Writes a scenario's linear gains for other tools, and a scenario that reads them
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  siee export scenario.toml --out exported && siee solve exported/scenario.toml"
)]
pub(crate) struct Export {
    #[command(flatten)]
    scenario: ScenarioArgs,
    /// The folder to write to
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Prints the files' paths as JSON
    #[arg(long)]
    json: bool,
}

impl Export {
    pub(super) fn run(&self) -> Ending {
        let scenario = self.scenario.resolve()?;
        // What cannot be solved is not worth exporting.
        args::build(scenario.clone())?;
        let folder = Folder::create(&self.out, &scenario.about.inputs)?;
        let gains = self.out.join(during("writing the gains", || scenario.export(&folder))?);
        let users = scenario.gains.users();
        let stations = scenario.gains.stations();
        let file = self.out.join("scenario.toml");
        if self.json {
            terminal::json(&json!({
                "format": 1,
                "scenario": file.to_string_lossy(),
                "gains": gains.to_string_lossy(),
                "users": users,
                "stations": stations,
            }))?;
        } else {
            terminal::paragraphs([format!(
                "Wrote {}, with linear gains for {users} users (rows) and {stations} stations, and {}.",
                gains.display(),
                file.display()
            )])?;
        }
        Ok(true)
    }
}
