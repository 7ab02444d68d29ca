use serde_json::json;
use siee_net::{Listing, Phase, RunState};
use siee_report::Table;
use siee_scenario::plural;

use crate::args::RemoteArgs;
use crate::{Ending, block_on, terminal};

const SHOWN_RUNS: usize = 20;

/// Lists a coordinator's agents and runs
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  siee status --coordinator http://127.0.0.1:50051 --token-file client.token"
)]
pub(crate) struct Status {
    /// Only asks whether it is serving, which needs no token
    #[arg(long)]
    health: bool,
    /// Prints all agents and runs as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    remote: RemoteArgs,
}

impl Status {
    pub(super) fn run(&self) -> Ending {
        if self.health {
            block_on(async { Ok(self.remote.client()?.wait_until_healthy().await?) })?;
            return if self.json {
                terminal::json(&json!({"format": 1, "serving": true}))
            } else {
                terminal::paragraphs(["serving".to_owned()])
            }
            .map(|()| true);
        }
        let Listing { agents, runs, .. } = block_on(async { Ok(self.remote.client()?.list().await?) })?;
        if self.json {
            return terminal::json(&json!({"format": 1, "agents": agents, "runs": runs})).map(|()| true);
        }
        let agent_rows = agents.iter().map(|agent| {
            vec![
                agent.name.clone(),
                agent.station.clone().unwrap_or_else(|| "any".to_owned()),
                if agent.late { "late" } else { "ready" }.to_owned(),
            ]
        });
        let run_rows = runs[runs.len().saturating_sub(SHOWN_RUNS)..].iter().map(|run| {
            vec![
                run.id.clone(),
                run.scenario.clone(),
                run.rounds.to_string(),
                format!("{:.1e}", run.gap),
                describe(run),
            ]
        });
        let tables = [
            Table::new(&["agent", "station", "state"], agent_rows),
            Table::new(&["run", "scenario", "rounds", "gap", "state"], run_rows),
        ];
        let shown = if runs.len() > SHOWN_RUNS {
            format!(", of which the last {SHOWN_RUNS} are shown")
        } else {
            String::new()
        };
        let count =
            format!("{} and {}{shown}.", plural(agents.len(), "agent[s]"), plural(runs.len(), "run[s]"));
        terminal::paragraphs(
            tables.iter().filter(|table| !table.rows.is_empty()).map(terminal::table).chain([count]),
        )?;
        Ok(true)
    }
}

pub(super) fn describe(run: &RunState) -> String {
    let state = run.status.as_deref().unwrap_or(match run.phase {
        Phase::Queued => "queued",
        Phase::Running => "running",
        _ => "failed",
    });
    if run.detail.is_empty() { state.to_owned() } else { format!("{state} ({})", run.detail) }
}
