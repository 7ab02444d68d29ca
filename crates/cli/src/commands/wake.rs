use serde_json::json;
use siee_net::Woken;
use siee_scenario::plural;

use crate::args::RemoteArgs;
use crate::{Ending, Failure, block_on, terminal};

const WITHOUT_A_COORDINATOR: &str =
    "without it, no lease is renewed, and every cell wakes when its lease ends";

/// Wakes every cell to full power, and holds it so, whatever the loop plans
#[derive(clap::Args)]
#[command(after_help = "Examples:
  siee wake --token-file client.token
  siee wake --token-file client.token --resume")]
pub(crate) struct Wake {
    /// Ends the hold, so that the loop may put cells to sleep again
    #[arg(long)]
    resume: bool,
    /// Prints the state of the cells as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    remote: RemoteArgs,
}

impl Wake {
    pub(super) fn run(&self) -> Ending {
        let woken = block_on(async {
            self.remote.client()?.wake(self.resume).await.map_err(|error| match error {
                siee_net::Error::Unreachable(_) => {
                    Failure::Fault(format!("{error}; {WITHOUT_A_COORDINATOR}"))
                }
                error => error.into(),
            })
        })?;
        let Woken { held, awake, others } = &woken;
        if self.json {
            terminal::json(&json!({"format": 1, "held": held, "awake": awake, "others": others}))?;
        } else if self.resume {
            terminal::paragraphs([
                "The hold has ended, and the loop may put cells to sleep again.".to_owned()
            ])?;
        } else {
            let lines: Vec<String> =
                others.iter().map(|cell| format!("{}: {}", cell.station, cell.state)).collect();
            let summary = format!(
                "Awake at full power: {} of {} with a connected agent. Any other wakes when its lease ends. \
                 All are held so until `siee wake --resume`.",
                awake.len(),
                plural(awake.len() + others.len(), "cell[s]")
            );
            terminal::paragraphs([lines.join("\n"), summary])?;
        }
        Ok(self.resume || others.is_empty())
    }
}
