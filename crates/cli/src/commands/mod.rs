//! One file a command.

mod agent;
mod backtest;
mod calibrate;
mod compare;
mod completions;
mod coordinator;
mod export;
mod init;
mod inspect;
mod merge;
mod operate;
mod plan;
mod remote;
mod replay;
mod reproduce;
mod run;
mod simulate;
mod solve;
mod status;
mod sweep;
mod token;
mod verify;
mod wake;

use clap::Subcommand;

use crate::Ending;

#[derive(Subcommand)]
pub(crate) enum Command {
    Init(init::Init),
    Inspect(inspect::Inspect),
    Run(run::Run),
    Solve(solve::Solve),
    Calibrate(calibrate::Calibrate),
    Plan(plan::Plan),
    Replay(replay::Replay),
    Backtest(backtest::Backtest),
    Operate(operate::Operate),
    Wake(wake::Wake),
    Simulate(simulate::Simulate),
    Verify(verify::Verify),
    Export(export::Export),
    Compare(compare::Compare),
    Sweep(sweep::Sweep),
    Merge(merge::Merge),
    Reproduce(reproduce::Reproduce),
    Coordinator(coordinator::Coordinator),
    Agent(agent::Agent),
    Status(status::Status),
    Follow(remote::Follow),
    Fetch(remote::Fetch),
    Cancel(remote::Cancel),
    Token(token::Token),
    Completions(completions::Completions),
}

impl Command {
    pub(crate) fn is_service(&self) -> bool {
        match self {
            Self::Operate(command) => command.is_service(),
            _ => matches!(self, Self::Coordinator(_) | Self::Agent(_)),
        }
    }

    pub(crate) fn run(&self) -> Ending {
        match self {
            Self::Init(command) => command.run(),
            Self::Inspect(command) => command.run(),
            Self::Run(command) => command.run(),
            Self::Solve(command) => command.run(),
            Self::Calibrate(command) => command.run(),
            Self::Plan(command) => command.run(),
            Self::Replay(command) => command.run(),
            Self::Backtest(command) => command.run(),
            Self::Operate(command) => command.run(),
            Self::Wake(command) => command.run(),
            Self::Simulate(command) => command.run(),
            Self::Verify(command) => command.run(),
            Self::Export(command) => command.run(),
            Self::Compare(command) => command.run(),
            Self::Sweep(command) => command.run(),
            Self::Merge(command) => command.run(),
            Self::Reproduce(command) => command.run(),
            Self::Coordinator(command) => command.run(),
            Self::Agent(command) => command.run(),
            Self::Status(command) => command.run(),
            Self::Follow(command) => command.run(),
            Self::Fetch(command) => command.run(),
            Self::Cancel(command) => command.run(),
            Self::Token(command) => command.run(),
            Self::Completions(command) => command.run(),
        }
    }
}
