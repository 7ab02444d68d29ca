//! A simulation's steps: the agents follow a channel that changes, with so many exchanges for each.

use std::sync::Arc;

use siee_core::{Hardware, Network, Reply, Tracker};
use siee_proto::v1 as pb;
use siee_scenario::Model;
use tokio::time::Instant;

use super::drive::is_heavy;
use super::ending::Interruption;
use super::exchange::{Exchange, Hosting, Questions};
use super::pool::AgentPool;
use super::setup::Setup;
use crate::error::input;
use crate::messages::Launch;
use crate::{Error, Result, offload};

/// The exchanges with the agents in one step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Advance {
    /// How many rounds end in the step.
    pub rounds: u32,
    /// Whether another begins on this step's gains, and ends in a later step.
    pub begins_another: bool,
}

/// What the agents made of one step.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Tracked {
    /// The powers in force at its end, for each station.
    pub power: Vec<f64>,
    /// The hardware in force, with what stations' own agents brought.
    pub hardware: Vec<Hardware>,
    /// The number of messages to and from the agents.
    pub messages: u64,
    /// The bytes in those messages.
    pub bytes: u64,
    /// All warnings of the simulation so far.
    pub warnings: Vec<String>,
}

impl Advance {
    /// The most rounds in one step.
    pub const MOST_ROUNDS: u32 = 10_000;

    /// So many rounds, all within the step.
    pub fn rounds(rounds: u32) -> Self {
        Self { rounds, begins_another: false }
    }

    /// The exchanges in step number `step`, counted from 0, if rounds follow each other without a pause. Each
    /// takes `latency`, as a multiple of a step's interval.
    pub fn at_latency(step: usize, latency: f64) -> Self {
        // What rounding leaves just short of a whole round counts as one.
        let ended_by = |steps: usize| (steps as f64 / latency + 1e-9).floor();
        let begins_another = (step + 1) as f64 / latency > ended_by(step + 1) + 1e-9;
        Self { rounds: (ended_by(step + 1) - ended_by(step)) as u32, begins_another }
    }
}

impl Tracked {
    /// Reads the message, given the scenario's hardware.
    pub(crate) fn decode(message: pb::Tracked, given: &[Hardware]) -> Result<Self> {
        let malformed = || Error::Failed("the coordinator's answer does not fit the scenario".to_owned());
        let mut hardware = given.to_vec();
        for own in message.own_hardware {
            let plain = Hardware::new(own.max_power_w, own.circuit_power_w, own.inverse_efficiency)?;
            let station = hardware.get_mut(own.station as usize).ok_or_else(malformed)?;
            *station = plain.with_limits(own.min_power_w, own.idle_power_w)?.in_place_of(*station);
        }
        let pb::Tracked { power_w: power, messages, bytes, warnings, .. } = message;
        (power.len() == given.len())
            .then_some(Self { power, hardware, messages, bytes, warnings })
            .ok_or_else(malformed)
    }
}

/// A simulation between two steps.
pub(crate) struct Tracking {
    id: String,
    /// The first step, whose stations all the others have.
    first: Arc<Model>,
    launch: Launch,
    setup: Setup,
    hardware: Vec<Hardware>,
    /// `None` while the tracker computes on another thread, and after a step that failed.
    tracker: Option<Tracker>,
    hosting: Hosting,
    rounds: u32,
}

impl Tracking {
    /// Waits for the agents.
    pub(crate) async fn start(
        id: &str,
        pool: &mut AgentPool,
        first: Arc<Model>,
        launch: &Launch,
    ) -> Result<Self> {
        let mut setup = Setup::default();
        let waited = setup.wait_for_agents(pool, &first, launch).await;
        waited.map_err(|_| overdue(&first, launch, first.network.channel().active()))?;
        Ok(Self {
            id: id.to_owned(),
            hardware: setup.hardware_in_force(&first),
            tracker: Some(Tracker::new(first.network.hardware().len())),
            first,
            launch: launch.clone(),
            setup,
            hosting: Hosting::default(),
            rounds: 0,
        })
    }

    /// The rounds so far.
    pub(crate) fn rounds(&self) -> u32 {
        self.rounds
    }

    /// A step's network, with the hardware in force.
    pub(crate) fn network(&self, model: &Model) -> Result<Network> {
        Ok(Network::new(model.network.channel().clone(), self.hardware.clone())?)
    }

    pub(crate) async fn step(
        &mut self,
        pool: &mut AgentPool,
        model: &Model,
        advance: Advance,
    ) -> Result<pb::Tracked> {
        let first = &self.first;
        if model.network.hardware() != first.network.hardware()
            || model.about.station_ids.given() != first.about.station_ids.given()
        {
            return Err(input("every step must have the stations and the hardware of the first").into());
        }
        if advance.rounds > Advance::MOST_ROUNDS {
            return Err(input(format!("a step has at most {} rounds", Advance::MOST_ROUNDS)).into());
        }
        let mut tracker =
            self.tracker.take().ok_or_else(|| Error::Failed("an earlier step failed".to_owned()))?;
        for _ in 0..advance.rounds {
            tracker = open_round(tracker, model).await;
            let replies = self.exchange(pool, &tracker).await?;
            tracker.close_round(&replies);
        }
        if advance.begins_another {
            tracker = open_round(tracker, model).await;
        }
        let power = match tracker.power(model.network.channel()) {
            Some(power) => power,
            None => self.network(model)?.full_power(),
        };
        self.tracker = Some(tracker);
        Ok(pb::Tracked {
            power_w: power,
            messages: std::mem::take(&mut self.hosting.messages),
            bytes: std::mem::take(&mut self.hosting.bytes),
            own_hardware: self.setup.owned.iter().map(own_hardware).collect(),
            warnings: self.setup.warnings.iter().cloned().chain(self.hosting.warnings()).collect(),
        })
    }

    async fn exchange(&mut self, pool: &mut AgentPool, tracker: &Tracker) -> Result<Vec<Reply>> {
        self.rounds = self.rounds.saturating_add(1);
        let deadline = Instant::now() + self.launch.deadline;
        let questions = Questions {
            round: self.rounds,
            stations: tracker.stations(),
            requests: tracker.requests(),
            deadline,
        };
        let mut exchange = Exchange::new(&self.id, &self.first, &self.hardware, &self.setup.owned);
        exchange.hosting = std::mem::take(&mut self.hosting);
        let mut replies = Vec::new();
        let answered = exchange.round(pool, questions, &mut replies).await;
        self.hosting = exchange.hosting;
        answered.map_err(|missing| overdue(&self.first, &self.launch, &missing))?;
        Ok(replies)
    }
}

async fn open_round(mut tracker: Tracker, model: &Model) -> Tracker {
    let channel = model.network.channel().clone();
    let open = move || {
        tracker.open_round(&channel);
        tracker
    };
    offload(is_heavy(model), open).await
}

fn overdue(model: &Model, launch: &Launch, stations: &[u32]) -> Error {
    Error::Failed(Interruption::overdue(model, launch, stations).reason)
}

fn own_hardware((&station, hardware): (&u32, &Hardware)) -> pb::OwnHardware {
    pb::OwnHardware {
        station,
        max_power_w: hardware.max_power(),
        circuit_power_w: hardware.circuit_power(),
        inverse_efficiency: hardware.inverse_efficiency(),
        min_power_w: hardware.min_power(),
        idle_power_w: hardware.with_asleep(false).idle_power(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounds_fill_the_time_whatever_their_latency() {
        let steps = |latency: f64| (0..5).map(move |step| Advance::at_latency(step, latency));
        let rounds =
            |latency: f64| steps(latency).map(|step| (step.rounds, step.begins_another)).collect::<Vec<_>>();
        assert_eq!(rounds(0.02 / 0.1), [(5, false); 5]);
        assert_eq!(rounds(0.4), [(2, true), (3, false), (2, true), (3, false), (2, true)]);
        assert_eq!(rounds(2.5), [(0, true), (0, true), (1, true), (0, true), (1, false)]);
    }
}
