//! One round's exchange with the agents, whichever of them come, go or fall silent.
//!
//! Stations are cut into batches, and a batch may be put to any agent that can serve it. Since agents
//! keep no state, the first sound answer is as good as any other.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use siee_core::{Hardware, Reply, Request};
use siee_proto::v1::{self as pb, to_agent};
use siee_scenario::Model;
use tokio::sync::mpsc;
use tokio::time::Instant;
use tonic::Status;

use crate::roster::{Event, Member, Roster};
use crate::wire;

/// The coordinator's end of all the agents' streams.
pub(crate) struct Hub {
    pub roster: Roster,
    events: mpsc::Receiver<Event>,
    /// How long a question waits before it is also put to another agent.
    patience: Duration,
    sequence: u64,
}

impl Hub {
    pub(crate) fn new(patience: Duration) -> Self {
        let (roster, events) = Roster::new();
        Self { roster, events, patience, sequence: 0 }
    }

    pub(crate) async fn next_event(&mut self) -> Event {
        // The roster holds a sender, so the queue never closes.
        let event = self.events.recv().await.unwrap_or(Event::Changed);
        if let Event::Answer(member, _) = &event {
            member.late.store(false, Relaxed);
        }
        event
    }
}

/// The stations of one run, and who answers for them.
pub(crate) struct Exchange<'a> {
    run: &'a str,
    model: &'a Model,
    /// The hardware in force, with the owners' values.
    hardware: &'a [Hardware],
    /// The stations that only their owner may answer for.
    owned: &'a BTreeMap<u32, Hardware>,
    batches: Vec<Batch>,
    /// The agents that the batches were cut for.
    planned_for: Option<Vec<u64>>,
    /// This round's questions by sequence: their batch, and who was asked.
    open: HashMap<u64, (usize, u64)>,
    replies: Vec<Reply>,
}

#[derive(Default)]
struct Batch {
    /// Positions among the active stations, and the same stations as the scenario numbers them.
    positions: Vec<usize>,
    stations: Vec<u32>,
    /// The agent that holds its hardware and is asked first.
    host: Option<Arc<Member>>,
    /// Who has been asked in this round, and when the last of them was.
    asked: Vec<Arc<Member>>,
    asked_at: Option<Instant>,
    answered: bool,
}

impl<'a> Exchange<'a> {
    pub(crate) fn new(
        run: &'a str,
        model: &'a Model,
        hardware: &'a [Hardware],
        owned: &'a BTreeMap<u32, Hardware>,
    ) -> Self {
        let blank = Reply { power: 0.0, drawn: 0.0, penalty: 0.0, stiffness: 0.0, capped: false, slack: 0.0 };
        let replies = vec![blank; model.network.channel().active().len()];
        Self {
            run,
            model,
            hardware,
            owned,
            batches: Vec::new(),
            planned_for: None,
            open: HashMap::new(),
            replies,
        }
    }

    /// The replies to all `requests`, or at the deadline the stations that are still missing.
    pub(crate) async fn round(
        &mut self,
        hub: &mut Hub,
        round: u32,
        requests: &[Request],
        deadline: Instant,
    ) -> Result<&[Reply], Vec<u32>> {
        self.plan(hub);
        let mut waiting = self.batches.len();
        let mut review = true;
        let mut alarm = std::pin::pin!(tokio::time::sleep_until(deadline));
        while waiting > 0 {
            if review {
                let overdue_at = self.ask(hub, round, requests);
                alarm.as_mut().reset(overdue_at.map_or(deadline, |at| at.min(deadline)));
            }
            review = tokio::select! {
                biased;
                () = &mut alarm => true,
                event = hub.next_event() => match event {
                    Event::Changed => true,
                    Event::Answer(member, answer) => match self.accept(&member, &answer, requests) {
                        Ok(new) => {
                            waiting -= usize::from(new);
                            !new
                        }
                        Err(reason) => {
                            tracing::warn!(agent = ?member.name, "refused an answer: {reason}");
                            hub.roster.dismiss(&member, Status::invalid_argument(reason));
                            true
                        }
                    },
                },
            };
            if waiting > 0 && review && Instant::now() >= deadline {
                let mut missing: Vec<u32> = self
                    .batches
                    .iter()
                    .filter(|batch| !batch.answered)
                    .flat_map(|batch| batch.stations.clone())
                    .collect();
                missing.sort_unstable();
                return Err(missing);
            }
        }
        Ok(&self.replies)
    }

    /// Opens a round, spreading the stations anew if other agents are fit than in the last.
    fn plan(&mut self, hub: &Hub) {
        self.open.clear();
        let mut hosts = hub.roster.members();
        hosts.retain(|member| member.own.is_none() && !member.is_late());
        let numbers = Some(hosts.iter().map(|member| member.number).collect());
        if self.planned_for != numbers {
            self.planned_for = numbers;
            let active = self.model.network.channel().active();
            let (owned, free): (Vec<usize>, Vec<usize>) =
                (0..active.len()).partition(|&at| self.owned.contains_key(&active[at]));
            let shares = hosts.len().max(1);
            let shares = (0..shares).flat_map(|share| {
                free[share * free.len() / shares..(share + 1) * free.len() / shares].chunks(wire::BATCH)
            });
            let batch = |positions: &[usize]| Batch {
                positions: positions.to_vec(),
                stations: positions.iter().map(|&at| active[at]).collect(),
                ..Batch::default()
            };
            self.batches = shares.chain(owned.chunks(1)).map(batch).collect();
        }
        for batch in &mut self.batches {
            batch.asked.clear();
            batch.asked_at = None;
            batch.answered = false;
        }
    }

    /// Puts each batch that nobody is working on to an agent, and says when the next is overdue.
    fn ask(&mut self, hub: &mut Hub, round: u32, requests: &[Request]) -> Option<Instant> {
        let now = Instant::now();
        let mut members = None;
        for at in 0..self.batches.len() {
            let batch = &self.batches[at];
            let working = batch.asked.last().filter(|member| hub.roster.contains(member));
            if batch.answered
                || working.is_some() && batch.asked_at.is_some_and(|asked_at| now < asked_at + hub.patience)
            {
                continue;
            }
            if let Some(member) = working.filter(|member| !member.late.swap(true, Relaxed)) {
                tracing::warn!(agent = ?member.name, "an answer is overdue");
            }
            let host = batch
                .host
                .clone()
                .filter(|host| batch.asked.is_empty() && !host.is_late() && hub.roster.contains(host));
            let member =
                host.clone().or_else(|| self.choose(at, members.get_or_insert_with(|| hub.roster.members())));
            let batch = &mut self.batches[at];
            batch.asked_at = member.is_some().then_some(now);
            let Some(member) = member else { continue };
            if host.is_none() {
                member.send(to_agent::Message::Assignment(wire::assignment(
                    self.run,
                    &batch.stations,
                    self.model.network.hardware(),
                )));
                batch.host = Some(member.clone());
            }
            hub.sequence += 1;
            let question = wire::question(
                hub.sequence,
                round,
                &batch.stations,
                batch.positions.iter().map(|&at| &requests[at]),
            );
            member.send(to_agent::Message::Question(question));
            self.open.insert(hub.sequence, (at, member.number));
            batch.asked.push(member);
        }
        self.batches
            .iter()
            .filter(|batch| !batch.answered)
            .filter_map(|batch| batch.asked_at)
            .min()
            .map(|asked_at| asked_at + hub.patience)
    }

    /// An agent that may serve a batch and has not been asked; a late one only if there is no other.
    fn choose(&self, at: usize, members: &[Arc<Member>]) -> Option<Arc<Member>> {
        let batch = &self.batches[at];
        let station = batch.stations[0];
        let may_serve = |member: &Member| match (&member.own, self.owned.get(&station)) {
            (None, None) => true,
            (Some(own), owner) => {
                let given = self.model.network.hardware()[station as usize];
                let is_that_hardware =
                    wire::own_hardware(own, given).is_ok_and(|hardware| hardware == *owner.unwrap_or(&given));
                batch.stations.len() == 1
                    && own.id == self.model.about.station_ids.get(station as usize)
                    && is_that_hardware
            }
            (None, Some(_)) => false,
        };
        let fresh = members.iter().filter(|member| {
            may_serve(member) && batch.asked.iter().all(|asked| asked.number != member.number)
        });
        let (late, fit): (Vec<_>, Vec<_>) = fresh.partition(|member| member.is_late());
        let choices = if fit.is_empty() { late } else { fit };
        choices.get(at.checked_rem(choices.len())?).copied().cloned()
    }

    /// Takes an answer, and says whether it was news. Stale and repeated ones are not.
    fn accept(&mut self, member: &Member, answer: &pb::Answer, requests: &[Request]) -> Result<bool, String> {
        let Some(&(at, asked)) = self.open.get(&answer.sequence) else { return Ok(false) };
        let batch = &mut self.batches[at];
        if asked != member.number {
            return Err("the answer is to a question about another agent's stations".to_owned());
        }
        if batch.answered {
            return Ok(false);
        }
        wire::check_shape(answer, &batch.stations)?;
        for (item, (&position, &station)) in batch.positions.iter().zip(&batch.stations).enumerate() {
            let reply = wire::reply(answer, item, &requests[position], &self.hardware[station as usize]);
            self.replies[position] = reply.map_err(|flaw| {
                format!("station {:?}: {flaw}", self.model.about.station_ids.get(station as usize))
            })?;
        }
        batch.answered = true;
        Ok(true)
    }
}
