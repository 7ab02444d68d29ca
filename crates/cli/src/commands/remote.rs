//! The three commands about one run on a coordinator.

use siee_net::{Client, Error, Phase, RunState};
use siee_scenario::Outcome;

use crate::args::RemoteArgs;
use crate::deliver::Delivery;
use crate::progress::{Progress, during};
use crate::signals::Interrupt;
use crate::{Ending, Failure, block_on, terminal};

/// Shows a run's progress on a coordinator, and then its result
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  siee follow $(siee run scenario.toml --coordinator 127.0.0.1:50051 --detach)"
)]
pub(crate) struct Follow {
    /// The run's id
    run: String,
    #[command(flatten)]
    delivery: Delivery,
    #[command(flatten)]
    remote: RemoteArgs,
}

impl Follow {
    pub(super) fn run(&self) -> Ending {
        let folder = self.delivery.output.folder(&[])?;
        let outcome = block_on(async {
            let client = self.remote.access.contact(&self.remote.coordinator).await?;
            follow(&client, &self.run, self.delivery.output.json).await
        })?;
        self.delivery.deliver(outcome, None, folder)
    }
}

/// Follows a run to its result. Ctrl-C leaves it running.
pub(super) async fn follow(client: &Client, id: &str, quiet: bool) -> Result<Outcome, Failure> {
    let interrupt = Interrupt::install()?;
    let progress = Progress::rounds(quiet);
    let observe = |run: &RunState| match (run.phase, run.objective) {
        (Phase::Queued, _) => progress.say("queued".to_owned()),
        (Phase::Running, Some(objective)) => progress.round(run.rounds, objective, run.gap),
        (Phase::Running, None) if !run.detail.is_empty() => progress.say(run.detail.clone()),
        _ => {}
    };
    let mut lost = |words: &str| {
        tracing::warn!("{words}");
        progress.say("waiting for the coordinator, which is gone".to_owned());
    };
    tokio::select! {
        outcome = client.follow_through(id, observe, &mut lost) => outcome.map_err(|error| match error {
            Error::Unreachable(_) => {
                Failure::Fault(format!("{error}; once it runs again, `siee follow {id}` returns to the run"))
            }
            error => error.into(),
        }),
        () = interrupt.wait() => Err(detached(id)),
    }
}

fn detached(id: &str) -> Failure {
    Failure::Fault(format!(
        "detached, and the run goes on: `siee follow {id}` returns to it, and `siee cancel {id}` stops it"
    ))
}

/// Gets the result of a run that has finished on a coordinator
#[derive(clap::Args)]
#[command(after_help = "Example:\n  siee fetch 12-a41f0c --out results")]
pub(crate) struct Fetch {
    /// The run's id
    run: String,
    #[command(flatten)]
    delivery: Delivery,
    #[command(flatten)]
    remote: RemoteArgs,
}

impl Fetch {
    pub(super) fn run(&self) -> Ending {
        let folder = self.delivery.output.folder(&[])?;
        let outcome =
            during("fetching", || block_on(async { Ok(self.remote.client()?.fetch(&self.run).await?) }))?;
        self.delivery.deliver(outcome, None, folder)
    }
}

/// Stops a run on a coordinator; one in progress keeps its best powers so far
#[derive(clap::Args)]
#[command(after_help = "Example:\n  siee cancel 12-a41f0c")]
pub(crate) struct Cancel {
    /// The run's id
    run: String,
    /// Prints the run's state as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    remote: RemoteArgs,
}

impl Cancel {
    pub(super) fn run(&self) -> Ending {
        let run = block_on(async { Ok(self.remote.client()?.cancel(&self.run).await?) })?;
        let said = format!("Run {}: {}", run.id, super::status::describe(&run));
        if self.json { terminal::json(&run) } else { terminal::paragraphs([said]) }?;
        Ok(matches!(run.phase, Phase::Finished | Phase::Failed))
    }
}
