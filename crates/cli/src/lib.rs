//! The `siee` command: its arguments, and what it shows in a terminal.

mod agents;
mod args;
mod cell;
mod children;
mod commands;
mod deliver;
mod journal;
mod logs;
mod progress;
mod prover;
mod runtime;
mod signals;
mod terminal;
mod watch;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{ArgAction, CommandFactory, FromArgMatches, Parser};

/// Transmit powers that minimise the summed energy per bit of interfering base stations, with a
/// proof that they do.
#[derive(Parser)]
#[command(name = "siee", version, max_term_width = 110, after_help = AFTER_HELP)]
struct Cli {
    #[command(subcommand)]
    command: commands::Command,
    #[command(flatten)]
    logs: logs::Logs,
    /// Threads to compute on; the answer never depends on it [default: all cores]
    #[arg(long, global = true, value_name = "N", help_heading = "General")]
    #[arg(value_parser = clap::value_parser!(u16).range(1..=4096))]
    threads: Option<u16>,
}

const AFTER_HELP: &str = "Example:
  siee init && siee run scenario.toml

Every flag can also be an environment variable: --max-rounds is SIEE_MAX_ROUNDS.
Exit status: 0 done, and for a solve optimal; 1 ran without reaching that; 2 bad input or usage.";

/// Why a command stopped short, which decides the exit status.
enum Failure {
    /// Bad input or usage.
    Input(String),
    /// It ran, but could not finish.
    Fault(String),
}

/// `Ok(true)` where the command reached its goal, and `Ok(false)` where it has said why not.
type Ending = Result<bool, Failure>;

impl From<siee_scenario::Error> for Failure {
    fn from(error: siee_scenario::Error) -> Self {
        Self::Input(error.to_string())
    }
}

impl From<siee_net::Error> for Failure {
    fn from(error: siee_net::Error) -> Self {
        match error {
            siee_net::Error::Input(_) | siee_net::Error::Refused(_) => Self::Input(error.to_string()),
            _ => Self::Fault(error.to_string()),
        }
    }
}

impl From<std::io::Error> for Failure {
    fn from(error: std::io::Error) -> Self {
        Self::Fault(error.to_string())
    }
}

/// The command's definition, with an environment variable for every flag.
fn command() -> clap::Command {
    fn from_environment(arg: clap::Arg) -> clap::Arg {
        let Some(long) = arg.get_long() else { return arg };
        let name = format!("SIEE_{}", long.to_uppercase().replace('-', "_"));
        let is_switch = matches!(arg.get_action(), ArgAction::SetTrue);
        // Help never shows a variable, since one may hold a token.
        let arg = arg.env(name).hide_env(true);
        if is_switch { arg.value_parser(clap::builder::BoolishValueParser::new()) } else { arg }
    }
    Cli::command().mut_args(from_environment).mut_subcommands(|command| command.mut_args(from_environment))
}

/// Runs the command that the process was started with.
pub fn main() -> ExitCode {
    ExitCode::from(run(std::env::args_os().collect()))
}

/// Runs a command in a process that is not `siee` itself, and gives its exit status. The words of the
/// `launcher` start another such process.
#[doc(hidden)]
pub fn main_within(launcher: Vec<OsString>, arguments: Vec<OsString>) -> u8 {
    children::LAUNCHER.get_or_init(|| launcher);
    run([vec!["siee".into()], arguments].concat())
}

fn run(words: Vec<OsString>) -> u8 {
    keep_freed_memory();
    let cli = Cli::from_arg_matches(&command().get_matches_from(words)).unwrap_or_else(|error| error.exit());
    let run = || {
        cli.logs.start(cli.command.is_service());
        if let Some(threads) = cli.threads {
            rayon::ThreadPoolBuilder::new()
                .num_threads(threads.into())
                .build_global()
                .map_err(|error| Failure::Fault(error.to_string()))?;
        }
        cli.command.run()
    };
    let (status, message) = match run() {
        Ok(reached) => return u8::from(!reached),
        Err(Failure::Fault(message)) => (1, message),
        Err(Failure::Input(message)) => (2, message),
    };
    cli.logs.fatal(&message);
    status
}

/// Has glibc keep up to 16 MiB of freed memory, which it would otherwise give back after each round and
/// fault in again for the next. It keeps twice the largest block that was ever freed, as mallopt(3) says.
fn keep_freed_memory() {
    drop(std::hint::black_box(Vec::<u8>::with_capacity(8 << 20)));
}

/// Runs a command's one asynchronous part.
fn block_on<T>(work: impl Future<Output = Result<T, Failure>>) -> Result<T, Failure> {
    runtime::Runtime::new()?.block_on(work)
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_command_is_well_formed_and_has_an_example() {
        super::command().debug_assert();
        for command in super::command().get_subcommands() {
            let example = command.get_after_help().map(ToString::to_string).unwrap_or_default();
            assert!(example.contains(&format!("siee {}", command.get_name())), "{}", command.get_name());
        }
    }
}
