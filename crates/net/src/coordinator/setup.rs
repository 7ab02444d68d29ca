//! The start of a run: waiting for its agents, and settling whose hardware is in force.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::time::Duration;

use siee_core::Hardware;
use siee_files::{listed, quoted};
use siee_scenario::Model;
use tokio::time::Instant;

use super::pool::AgentPool;
use super::roster::Member;
use crate::messages::{Launch, wire};

/// A run waits for an owner until this long after it left, or after the coordinator started.
const REJOIN_TIME: Duration = Duration::from_secs(10);

/// What a run settles before its first round, and keeps to the end.
#[derive(Default)]
pub(crate) struct Setup {
    /// The stations whose own agent was connected at the start, each with the hardware that is in force for
    /// it.
    pub owned: BTreeMap<u32, Hardware>,
    pub warnings: Vec<String>,
}

/// No agent at all came before the deadline.
pub(crate) struct NoAgents;

impl Setup {
    /// Waits for the agents, and notes which of them own a station.
    pub(crate) async fn wait_for_agents(
        &mut self,
        pool: &mut AgentPool,
        model: &Model,
        launch: &Launch,
    ) -> Result<(), NoAgents> {
        let mut deadline = Instant::now() + launch.deadline;
        let are_enough = |pool: &AgentPool| pool.roster.members().len() >= launch.agents.max(1);
        while !are_enough(pool) && Instant::now() < deadline {
            deadline += pool.wait_briefly(deadline).await;
        }
        let in_time = are_enough(pool);
        self.wait_for_owners(pool, model, deadline).await;
        let members = pool.roster.members();
        if members.is_empty() {
            return Err(NoAgents);
        }
        if !in_time {
            self.warnings.push(format!(
                "the run started at its deadline, with {} of the {} agents asked for",
                members.len(),
                launch.agents
            ));
        }
        if members.iter().any(|member| member.own.is_some()) {
            self.note_owners(&members, model);
        }
        Ok(())
    }

    /// Gives owners that have been connected before some time to come back, and warns of those that do not.
    async fn wait_for_owners(&mut self, pool: &mut AgentPool, model: &Model, deadline: Instant) {
        let mut paused = Duration::ZERO;
        loop {
            let absent = absent_owners(pool, model);
            let Some(&last_left) = absent.values().max() else { return };
            let until = deadline.min(last_left + REJOIN_TIME) + paused;
            if Instant::now() >= until {
                self.warnings.push(format!(
                    "the owners of these stations are absent, so the scenario's hardware was used: {}",
                    listed(absent.keys().map(|id| quoted(id)))
                ));
                return;
            }
            paused += pool.wait_briefly(until).await;
        }
    }

    /// Warns of owners that joined after the start, with hardware that the run therefore did not use.
    pub(crate) fn warn_of_late_owners(&mut self, members: &[Arc<Member>], model: &Model) {
        let owners: Vec<_> = members.iter().filter_map(|member| member.own.as_ref()).collect();
        if owners.is_empty() {
            return;
        }
        let given = model.network.hardware();
        let numbers = model.about.station_ids.numbers(given.len());
        let mut late = BTreeSet::new();
        for own in owners {
            if let Some(&station) = numbers.get(own.id.as_str())
                && !self.owned.contains_key(&(station as u32))
                && wire::own_hardware(own, given[station]).is_ok_and(|own| own != given[station])
            {
                late.insert(quoted(&own.id));
            }
        }
        if !late.is_empty() {
            self.warnings.push(format!(
                "the owners of these stations joined too late, so the scenario's hardware was used: {}",
                listed(late)
            ));
        }
    }

    fn note_owners(&mut self, members: &[Arc<Member>], model: &Model) {
        let given = model.network.hardware();
        let numbers = model.about.station_ids.numbers(given.len());
        for own in members.iter().filter_map(|member| member.own.as_ref()) {
            let id = own.id.as_str();
            let Some(&station) = numbers.get(id) else {
                self.warnings.push(format!("an agent owns station {id:?}, which is not in the scenario"));
                continue;
            };
            let hardware = match wire::own_hardware(own, given[station]) {
                Ok(hardware) => hardware,
                Err(error) => {
                    self.warnings.push(format!(
                        "the owner of station {id:?} was passed over, since its hardware clashes with the \
scenario's: {error}"
                    ));
                    continue;
                }
            };
            let sends_references =
                model.about.reference_shares.get(station).is_some_and(|&share| share > 0.0);
            if sends_references && hardware.max_power() != given[station].max_power() {
                self.warnings.push(format!(
                    "the owner of station {id:?} has another max_power than the scenario, which limits its \
                     data, but its reference signals are still taken at the scenario's; correct the scenario"
                ));
            }
            let first = *self.owned.entry(station as u32).or_insert(hardware);
            if first != hardware {
                self.warnings.push(format!(
                    "two agents own station {id:?} with different hardware; the one that joined first was \
                     used"
                ));
            }
        }
    }

    /// The scenario's hardware, with the owners' in its place.
    pub(crate) fn hardware_in_force(&self, model: &Model) -> Vec<Hardware> {
        let mut hardware = model.network.hardware().to_vec();
        for (&station, &own) in &self.owned {
            hardware[station as usize] = own;
        }
        hardware
    }
}

/// The scenario's stations whose owners were here and are not, and since when.
fn absent_owners(pool: &AgentPool, model: &Model) -> BTreeMap<String, Instant> {
    let members = pool.roster.members();
    let present = members.iter().filter_map(|member| Some(member.own.as_ref()?.id.as_str()));
    let mut absent = pool.roster.owners.absent(present);
    if !absent.is_empty() {
        let numbers = model.about.station_ids.numbers(model.network.hardware().len());
        absent.retain(|id, _| numbers.contains_key(id.as_str()));
    }
    absent
}
