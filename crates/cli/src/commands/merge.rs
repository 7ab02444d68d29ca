use std::path::PathBuf;

use serde::de::DeserializeOwned;
use siee_scenario::{Error, Head, Journal};
use siee_study::Results;

use super::{backtest, plan, sweep};
use crate::args::OutputArgs;
use crate::journal::ShardArgs;
use crate::progress::during;
use crate::{Ending, Failure};

/// Joins the shards of a sweep, a plan or a backtest into the files that one machine would have written
#[derive(clap::Args)]
#[command(after_help = "Example:\n  siee merge shard-0 shard-1 shard-2 --out plan")]
pub(crate) struct Merge {
    /// The shards' folders, or their .journal files
    #[arg(required = true)]
    shards: Vec<PathBuf>,
    /// The scenario of a plan or a backtest, if it is not where the shards had it
    #[arg(long, value_name = "FILE")]
    scenario: Option<PathBuf>,
    #[command(flatten)]
    output: OutputArgs,
}

impl Merge {
    pub(super) fn run(&self) -> Ending {
        let journals = Journal::all_in(&self.shards);
        let heads = journals.iter().filter_map(|path| Some((path, Head::of(path)?)));
        // An interrupted merge leaves a journal too, which is no shard's.
        let Some((path, head)) = heads.min_by_key(|(_, head)| !head.is_of_a_shard()) else {
            let results = during("reading the shards", || Results::merge(&self.shards))?;
            return sweep::deliver(&results, self.output.json, self.output.folder(&[])?, true);
        };
        let in_journal = |error: Error| Failure::from(error.in_file(path));
        let shards = ShardArgs::merging(head.clone(), journals.clone());
        let output = self.output.clone();
        match head.command.as_str() {
            "plan" => plan::Plan::merging(self.request(&head).map_err(in_journal)?, output, shards).run(),
            "backtest" => {
                backtest::Backtest::merging(self.request(&head).map_err(in_journal)?, output, shards).run()
            }
            _ => Err(in_journal(Error::new("this is the journal of a command that has no shards"))),
        }
    }

    /// The arguments that the shards had.
    fn request<T: DeserializeOwned>(&self, head: &Head) -> Result<T, Error> {
        let mut arguments = head.arguments.clone();
        if let Some((stored, scenario)) = arguments.get_mut("scenario").zip(self.scenario.as_ref()) {
            *stored = scenario.to_string_lossy().into();
        }
        let stored = arguments.get("scenario").and_then(|path| path.as_str()).map(PathBuf::from);
        if let Some(missing) = stored.filter(|path| self.scenario.is_none() && !path.exists()) {
            let error =
                Error::new(format!("the shards' scenario {} is not on this machine", missing.display()));
            return Err(error.hint("name a copy of it with --scenario"));
        }
        serde_json::from_value(arguments)
            .map_err(|error| Error::new(format!("its arguments cannot be read: {error}")))
    }
}
