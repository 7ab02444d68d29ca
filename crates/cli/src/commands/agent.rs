use std::time::Duration;

use siee_net::OwnStation;
use siee_net::cell::Link;

use crate::args::{self, RemoteArgs};
use crate::cell::CellArgs;
use crate::signals::Interrupt;
use crate::{Ending, block_on};

/// Keeps an agent running, which answers a coordinator for the stations that it is given, or owns
#[derive(clap::Args)]
#[command(after_help = "Examples:
  siee agent --coordinator http://127.0.0.1:50051
  siee agent --station 3 --max-power '10 W' --circuit-power '80 W' --inverse-efficiency 3.2
  siee agent --station 3 --netconf siee@gnb-1 --cell ManagedElement=1,GNBDUFunction=1,NRCellDU=3 --apply")]
pub(crate) struct Agent {
    /// The name in the coordinator's logs and status [default: the host's name and the process id]
    #[arg(long)]
    name: Option<String>,
    /// A simulated backhaul delay before each answer
    #[arg(long, value_name = "TIME", value_parser = args::duration, default_value = "0")]
    latency: Duration,
    /// Exits when standard input ends, which ties it to the life of its parent
    #[arg(long, hide = true)]
    until_input_ends: bool,
    #[command(flatten)]
    own: Own,
    #[command(flatten)]
    cell: CellArgs,
    #[command(flatten)]
    remote: RemoteArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "A station of its own")]
struct Own {
    /// The id of the one station that it serves; the values below then win over the scenario's
    #[arg(long, value_name = "ID")]
    station: Option<String>,
    /// The station's power limit
    #[arg(long, value_name = "POWER", value_parser = args::watts)]
    #[arg(requires = "station", allow_hyphen_values = true)]
    max_power: Option<f64>,
    /// The least that the station sends while it serves somebody
    #[arg(long, value_name = "POWER", value_parser = args::watts)]
    #[arg(requires = "station", allow_hyphen_values = true)]
    min_power: Option<f64>,
    /// With traffic, what the station draws while it is not sending
    #[arg(long, value_name = "POWER", value_parser = args::watts)]
    #[arg(requires = "station", allow_hyphen_values = true)]
    idle_power: Option<f64>,
    /// What the station draws while it sends, beside what the power sent costs
    #[arg(long, value_name = "POWER", value_parser = args::watts)]
    #[arg(requires = "station", allow_hyphen_values = true)]
    circuit_power: Option<f64>,
    /// Watts drawn for each watt sent
    #[arg(long, value_name = "NUMBER", requires = "station")]
    inverse_efficiency: Option<f64>,
}

impl Agent {
    pub(super) fn run(&self) -> Ending {
        let mut agent = siee_net::Agent::default();
        let own = &self.own;
        let host = || std::fs::read_to_string("/etc/hostname").unwrap_or_else(|_| "agent".to_owned());
        agent.name = self.name.clone().unwrap_or_else(|| format!("{}-{}", host().trim(), std::process::id()));
        agent.latency = self.latency;
        agent.station = own.station.clone().map(|id| {
            let mut station = OwnStation::default();
            station.id = id;
            station.inverse_efficiency = own.inverse_efficiency;
            station.max_power = own.max_power;
            station.circuit_power = own.circuit_power;
            station.min_power = own.min_power;
            station.idle_power = own.idle_power;
            station
        });
        if self.until_input_ends {
            std::thread::Builder::new().spawn(|| {
                drop(std::io::copy(&mut std::io::stdin(), &mut std::io::sink()));
                std::process::exit(0);
            })?;
        }
        let (keeper, link) = self.cell.keeper(agent.station.as_ref())?.unzip();
        let interrupt = Interrupt::install()?;
        let work = async {
            tokio::select! {
                () = interrupt.wait() => Ok(true),
                ending = self.serve(&agent, link) => ending,
            }
        };
        block_on(async {
            match keeper {
                Some(keeper) => keeper.during(work).await?,
                None => work.await,
            }
        })
    }

    async fn serve(&self, agent: &siee_net::Agent, link: Option<Link>) -> Ending {
        // A coordinator that starts later may have yet to make the token.
        if let Some(file) = self.remote.access.token_file.as_ref().filter(|file| !file.exists()) {
            tracing::warn!("waiting for the token file {}", file.display());
            while !file.exists() {
                tokio::time::sleep(Duration::from_millis(200)).await;
            }
        }
        let connection = self.remote.access.connection(&self.remote.coordinator)?;
        match link {
            Some(link) => match tokio::try_join!(agent.serve(&connection), link.serve(&connection))?.0 {},
            None => match agent.serve(&connection).await? {},
        }
    }
}
