//! One round's exchange with the agents, whichever of them come, go or fall silent.
//!
//! Stations are cut into batches, and a batch may be put to any agent that can serve it. Since agents
//! keep no state, the first sound answer is as good as any other.

use std::borrow::Cow;
use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;
use std::time::Duration;

use prost::Message;
use siee_core::{Hardware, Reply, Request};
use siee_proto::v1::{self as pb, to_agent};
use siee_scenario::Model;
use tokio::time::Instant;
use tonic::Status;

use super::answers;
use super::pool::{AgentPool, TICK, pause_before};
use super::roster::{Event, Hosted, Member};
use crate::lock;
use crate::messages::wire;
use crate::metrics::Refusal;

const NO_REPLY: Reply =
    Reply { power: 0.0, drawn: 0.0, penalty: 0.0, stiffness: 0.0, capped: false, slack: 0.0 };

/// A result names this many agents that were passed over.
const MOST_NAMED: usize = 10;
/// What gRPC puts before each message.
const FRAME_BYTES: usize = 5;

/// The stations of one run, and who answers for them.
pub(crate) struct Exchange<'a> {
    run: &'a str,
    model: &'a Model,
    /// The hardware in force, with the owners' values.
    hardware: &'a [Hardware],
    /// The stations that only their owner may answer for.
    owned: &'a BTreeMap<u32, Hardware>,
    pub hosting: Hosting,
    /// This round's questions, by sequence.
    open: HashMap<u64, OpenQuestion>,
    /// The owned stations' hardware, by their ids.
    owned_by_id: HashMap<Cow<'a, str>, &'a Hardware>,
    /// The station with the highest minimum power. An agent that can serve it has the features for all the
    /// others.
    hardest: Option<&'a Hardware>,
}

/// Which agent hosts which stations. It lasts from round to round, and in a simulation from step to step.
#[derive(Default)]
pub(crate) struct Hosting {
    batches: Vec<Batch>,
    /// The agents and the stations that the batches were cut for.
    planned_for: Option<(Vec<u64>, Vec<u32>)>,
    /// By an agent's name, the first reason for which it was passed over.
    refusals: BTreeMap<String, String>,
    /// The messages to and from the agents, and their bytes.
    pub messages: u64,
    pub bytes: u64,
}

impl Hosting {
    /// Who was passed over, and why.
    pub(crate) fn warnings(&self) -> impl Iterator<Item = String> {
        self.refusals.iter().map(|(name, reason)| format!("the agent {name:?} was passed over {reason}"))
    }

    fn count_message(&mut self, size: usize) {
        self.messages += 1;
        self.bytes += (FRAME_BYTES + size) as u64;
    }
}

#[derive(Clone, Copy)]
struct OpenQuestion {
    batch: usize,
    /// The number of the member that was asked.
    asked: u64,
}

/// What the stations are asked in one round.
#[derive(Clone, Copy)]
pub(crate) struct Questions<'a> {
    pub round: u32,
    /// The stations that are asked, ascending.
    pub stations: &'a [u32],
    /// A request for each of them.
    pub requests: &'a [Request],
    pub deadline: Instant,
}

/// What an event meant for the round.
#[derive(PartialEq)]
enum Effect {
    BatchAnswered,
    /// Somebody may have to be asked.
    NeedsReview,
}

#[derive(Default)]
struct Batch {
    /// Its stations' positions in the round's lists. `stations` has their numbers in the scenario.
    positions: Vec<usize>,
    stations: Vec<u32>,
    /// The agent that holds its hardware and is asked first.
    host: Option<Arc<Member>>,
    /// Who has been asked in this round, and when the last of them was.
    asked: Vec<Arc<Member>>,
    asked_at: Option<Instant>,
    answered: bool,
}

impl Batch {
    /// Its host, if that is connected and not late, and nobody has been asked yet in this round.
    fn usual_host(&self, pool: &AgentPool) -> Option<Arc<Member>> {
        let host = self.host.as_ref()?;
        (self.asked.is_empty() && !host.is_late() && pool.roster.contains(host)).then(|| host.clone())
    }
}

impl<'a> Exchange<'a> {
    pub(crate) fn new(
        run: &'a str,
        model: &'a Model,
        hardware: &'a [Hardware],
        owned: &'a BTreeMap<u32, Hardware>,
    ) -> Self {
        Self {
            run,
            model,
            hardware,
            owned,
            hosting: Hosting::default(),
            open: HashMap::new(),
            owned_by_id: owned
                .iter()
                .map(|(&station, own)| (model.about.station_ids.get(station as usize), own))
                .collect(),
            hardest: hardware.iter().max_by(|a, b| a.min_power().total_cmp(&b.min_power())),
        }
    }

    /// Fills in the `replies` to all questions, or at the deadline returns the stations that are missing.
    pub(crate) async fn round(
        &mut self,
        pool: &mut AgentPool,
        questions: Questions<'_>,
        replies: &mut Vec<Reply>,
    ) -> Result<(), Vec<u32>> {
        let Questions { requests, mut deadline, .. } = questions;
        replies.resize(requests.len(), NO_REPLY);
        let started = Instant::now();
        self.plan(pool, questions.stations);
        let mut waiting = self.hosting.batches.len();
        let mut effect = Effect::NeedsReview;
        let mut alarm = std::pin::pin!(tokio::time::sleep_until(deadline));
        while waiting > 0 {
            if effect == Effect::NeedsReview {
                let overdue_at = self.ask_where_needed(pool, questions).unwrap_or(deadline);
                alarm.as_mut().reset(overdue_at.min(deadline).min(Instant::now() + TICK));
            }
            effect = tokio::select! {
                biased;
                () = &mut alarm => Effect::NeedsReview,
                event = pool.next_event() => self.handle(pool, event, requests, replies),
            };
            if effect == Effect::BatchAnswered {
                waiting -= 1;
                continue;
            }
            if let Some(pause) = pause_before(alarm.deadline()) {
                deadline += pause;
                self.postpone(pause);
            } else if Instant::now() >= deadline {
                return Err(self.missing_stations());
            }
        }
        pool.roster.metrics.count_round(started.elapsed());
        Ok(())
    }

    fn postpone(&mut self, pause: Duration) {
        for asked_at in self.hosting.batches.iter_mut().filter_map(|batch| batch.asked_at.as_mut()) {
            *asked_at += pause;
        }
    }

    fn handle(
        &mut self,
        pool: &AgentPool,
        event: Event,
        requests: &[Request],
        replies: &mut [Reply],
    ) -> Effect {
        let Event::Answer(member, answer) = event else { return Effect::NeedsReview };
        // In its envelope, an answer has a byte for its kind, and its length.
        let size = answer.encoded_len();
        self.hosting.count_message(1 + prost::length_delimiter_len(size) + size);
        self.accept(&member, &answer, requests, replies).unwrap_or_else(|reason| {
            pool.roster.metrics.count_refusal(Refusal::Answer);
            tracing::warn!(agent = ?member.name, "refused an answer: {reason}");
            self.pass_over(&member, format!("for a wrong answer: {reason}"));
            pool.roster.disconnect(&member, Status::invalid_argument(reason));
            Effect::NeedsReview
        })
    }

    fn pass_over(&mut self, member: &Member, reason: String) {
        if self.hosting.refusals.len() < MOST_NAMED {
            self.hosting.refusals.entry(member.name.clone()).or_insert(reason);
        }
    }

    /// The feature that an agent lacks for the stations that it could be given, if any.
    fn lacking(&self, member: &Member) -> Option<&'static str> {
        member.lacks(match &member.own {
            Some(own) => self.owned_by_id.get(own.id.as_str())?,
            None => self.hardest?,
        })
    }

    /// Notes the agents that cannot serve this run, and returns the others.
    fn able(&mut self, mut members: Vec<Arc<Member>>) -> Vec<Arc<Member>> {
        members.retain(|member| {
            let Some(what) = self.lacking(member) else { return true };
            self.pass_over(member, format!("since it does not know of the {what}"));
            false
        });
        members
    }

    fn unanswered(&self) -> impl Iterator<Item = &Batch> {
        self.hosting.batches.iter().filter(|batch| !batch.answered)
    }

    fn missing_stations(&self) -> Vec<u32> {
        let mut missing: Vec<u32> = self.unanswered().flat_map(|batch| &batch.stations).copied().collect();
        missing.sort_unstable();
        missing
    }

    /// Opens a round. It cuts the batches again if the stations, or the agents that can host them, have
    /// changed.
    fn plan(&mut self, pool: &AgentPool, stations: &[u32]) {
        self.open.clear();
        let mut hosts = self.able(pool.roster.members());
        hosts.retain(|member| member.own.is_none() && !member.is_late());
        let numbers: Vec<u64> = hosts.iter().map(|member| member.number).collect();
        if self.hosting.planned_for.as_ref().is_none_or(|before| before.0 != numbers || before.1 != stations)
        {
            self.hosting.planned_for = Some((numbers, stations.to_vec()));
            self.hosting.batches = self.cut_batches(hosts.len().max(1), stations);
            for member in pool.roster.members() {
                *lock(&member.hosted) = Hosted::default();
            }
        }
        for batch in &mut self.hosting.batches {
            batch.asked.clear();
            batch.asked_at = None;
            batch.answered = false;
        }
    }

    /// Cuts the stations without an owner into equal shares for so many `hosts`. Each owned station is a
    /// batch of its own.
    fn cut_batches(&self, hosts: usize, active: &[u32]) -> Vec<Batch> {
        let (owned, free): (Vec<usize>, Vec<usize>) =
            (0..active.len()).partition(|&at| self.owned.contains_key(&active[at]));
        let shares = (0..hosts).map(|host| &free[host * free.len() / hosts..(host + 1) * free.len() / hosts]);
        let batch = |positions: &[usize]| Batch {
            positions: positions.to_vec(),
            stations: positions.iter().map(|&at| active[at]).collect(),
            ..Batch::default()
        };
        shares.flat_map(|share| share.chunks(wire::BATCH)).chain(owned.chunks(1)).map(batch).collect()
    }

    /// Puts each batch that nobody is working on to an agent, and says when the next is overdue.
    fn ask_where_needed(&mut self, pool: &mut AgentPool, questions: Questions<'_>) -> Option<Instant> {
        let now = Instant::now();
        // Listed only if some batch needs a new host, which in most rounds none does.
        let mut members = None;
        for at in 0..self.hosting.batches.len() {
            let batch = &self.hosting.batches[at];
            if batch.answered {
                continue;
            }
            if let Some(working) = batch.asked.last().filter(|member| pool.roster.contains(member)) {
                if batch.asked_at.is_some_and(|asked_at| now < asked_at + pool.reply_timeout) {
                    continue;
                }
                working.mark_late();
            }
            let member = match batch.usual_host(pool) {
                Some(host) => Some(host),
                None => self.assign_new_host(at, members.get_or_insert_with(|| pool.roster.members())),
            };
            self.hosting.batches[at].asked_at = member.is_some().then_some(now);
            if let Some(member) = member {
                self.ask(at, member, pool.next_sequence(), questions);
            }
        }
        let first_asked = self.unanswered().filter_map(|batch| batch.asked_at).min()?;
        Some(first_asked + pool.reply_timeout)
    }

    /// Chooses another agent for a batch, and sends it the hardware.
    fn assign_new_host(&mut self, at: usize, members: &[Arc<Member>]) -> Option<Arc<Member>> {
        let able = self.able(members.to_vec());
        let member = self.choose(at, &able, self.has_unable_owner(at, members))?;
        let batch = &mut self.hosting.batches[at];
        let assignment = wire::assignment(self.run, &batch.stations, self.hardware);
        let size = member.send(to_agent::Message::Assignment(assignment));
        if let Some(earlier) = batch.host.replace(member.clone()) {
            self.note_hosted(&earlier);
        }
        self.note_hosted(&member);
        self.hosting.count_message(size);
        Some(member)
    }

    fn note_hosted(&self, member: &Member) {
        let is_host = |batch: &&Batch| batch.host.as_ref().is_some_and(|host| host.number == member.number);
        let batches = || self.hosting.batches.iter().filter(is_host);
        let ids = batches().flat_map(|batch| &batch.stations).take(MOST_NAMED);
        *lock(&member.hosted) = Hosted {
            count: batches().map(|batch| batch.stations.len()).sum(),
            ids: ids
                .map(|&station| self.model.about.station_ids.get(station as usize).into_owned())
                .collect(),
        };
    }

    fn ask(&mut self, at: usize, member: Arc<Member>, sequence: u64, questions: Questions<'_>) {
        let batch = &mut self.hosting.batches[at];
        let requests = batch.positions.iter().map(|&position| &questions.requests[position]);
        let question = wire::question(sequence, questions.round, &batch.stations, requests);
        let size = member.send(to_agent::Message::Question(question));
        self.open.insert(sequence, OpenQuestion { batch: at, asked: member.number });
        batch.asked.push(member);
        self.hosting.count_message(size);
    }

    /// Whether a batch's owner is connected, but lacks a feature that this run needs. Other agents then
    /// answer with the owner's hardware.
    fn has_unable_owner(&self, at: usize, members: &[Arc<Member>]) -> bool {
        let id = self.model.about.station_ids.get(self.hosting.batches[at].stations[0] as usize);
        members.iter().any(|member| {
            member.own.as_ref().is_some_and(|own| own.id == id) && self.lacking(member).is_some()
        })
    }

    /// An agent that may serve a batch and has not been asked; a late one only if there is no other.
    fn choose(&self, at: usize, members: &[Arc<Member>], has_unable_owner: bool) -> Option<Arc<Member>> {
        let batch = &self.hosting.batches[at];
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
            (None, Some(_)) => has_unable_owner,
        };
        let fresh = members.iter().filter(|member| {
            may_serve(member) && batch.asked.iter().all(|asked| asked.number != member.number)
        });
        let (late, fit): (Vec<_>, Vec<_>) = fresh.partition(|member| member.is_late());
        let choices = if fit.is_empty() { late } else { fit };
        choices.get(at.checked_rem(choices.len())?).copied().cloned()
    }

    /// Takes an answer, or says why not. A stale or repeated one is ignored.
    fn accept(
        &mut self,
        member: &Member,
        answer: &pb::Answer,
        requests: &[Request],
        replies: &mut [Reply],
    ) -> Result<Effect, String> {
        let Some(&OpenQuestion { batch: at, asked }) = self.open.get(&answer.sequence) else {
            return Ok(Effect::NeedsReview);
        };
        let batch = &mut self.hosting.batches[at];
        if asked != member.number {
            return Err("the answer is to a question about another agent's stations".to_owned());
        }
        if batch.answered {
            return Ok(Effect::NeedsReview);
        }
        answers::check_shape(answer, &batch.stations)?;
        let places = batch.positions.iter().copied().zip(batch.stations.iter().copied());
        let asked =
            places.clone().map(|(position, station)| (&self.hardware[station as usize], &requests[position]));
        for ((position, station), reply) in places.zip(answers::replies(answer, asked)) {
            replies[position] = reply.map_err(|reason| {
                format!("station {:?}: {reason}", self.model.about.station_ids.get(station as usize))
            })?;
        }
        batch.answered = true;
        Ok(Effect::BatchAnswered)
    }
}
