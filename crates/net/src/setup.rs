//! The start of a run: waiting for its agents, and settling whose hardware is in force.

use std::collections::BTreeMap;
use std::sync::Arc;

use siee_core::Hardware;
use siee_scenario::Model;

use crate::launch::Launch;
use crate::pool::AgentPool;
use crate::roster::Member;
use crate::wire;

/// What a run settles before its first round, and keeps to the end.
#[derive(Default)]
pub(crate) struct Setup {
    /// The stations whose own agent was connected at the start, with the hardware that then won.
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
        let enough = async {
            while pool.roster.members().len() < launch.agents.max(1) {
                pool.next_event().await;
            }
        };
        let in_time = tokio::time::timeout(launch.deadline, enough).await.is_ok();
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

    fn note_owners(&mut self, members: &[Arc<Member>], model: &Model) {
        let given = model.network.hardware();
        let numbers = model.about.station_ids.numbers(given.len());
        for own in members.iter().filter_map(|member| member.own.as_ref()) {
            let id = own.id.as_str();
            let Some(&station) = numbers.get(id) else {
                self.warnings.push(format!("an agent owns station {id:?}, which is not in the scenario"));
                continue;
            };
            let Ok(hardware) = wire::own_hardware(own, given[station]) else { continue };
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
