//! The paper's three steps on a channel that changes between rounds.

use std::sync::Arc;

use super::station::{Reply, Request, Update};
use super::symmetric::{Admm, Reported};
use crate::model::Channel;
use crate::newton::{Newton, on_thread_pool};
use crate::solution::Round;
use crate::tuning;

/// The q-steps are as exact as a solve to this tolerance would need them.
const TOLERANCE: f64 = 1e-6;

/// Like a [`Coordinator`](crate::Coordinator), but it never ends and proves nothing. It carries each
/// station's dual and t from one channel to the next, and never minimises over t itself.
pub struct Tracker {
    /// What each station was last asked, and what it answered; empty before the first round.
    last: Vec<(Request, Reply)>,
    /// The stations of the round that is open, and their requests; empty between rounds.
    stations: Vec<u32>,
    requests: Vec<Request>,
    steps: Option<Steps>,
}

/// The q-steps on the latest channel.
struct Steps {
    newton: Newton,
    admm: Admm,
    count: u32,
}

impl Tracker {
    /// Opens a first round that asks all stations for full power, those too that serve nobody yet.
    pub fn new(stations: usize) -> Self {
        let full_power = Request { update: Update::Start { at_most: f64::INFINITY }, audit: None };
        Self {
            last: Vec::new(),
            stations: (0..stations as u32).collect(),
            requests: vec![full_power; stations],
            steps: None,
        }
    }

    /// Takes the q-step and the dual update on this channel, and opens a round with the new requests. It does
    /// nothing while a round is open.
    ///
    /// # Panics
    /// If the channel has more stations than the tracker.
    pub fn open_round(&mut self, channel: &Arc<Channel>) {
        if !self.requests.is_empty() {
            return;
        }
        self.stations = channel.active().to_vec();
        let (mut requests, replies): (Vec<Request>, Vec<Reply>) =
            channel.compact(&self.last).into_iter().unzip();
        let mut steps = Steps::on(channel, self.steps.take());
        on_thread_pool(channel, || steps.advance(&replies, &mut requests));
        if requests.iter().all(Request::is_sound) {
            self.steps = Some(steps);
        } else {
            for (request, reply) in requests.iter_mut().zip(replies) {
                request.update = Update::Start { at_most: reply.power };
            }
        }
        self.requests = requests;
    }

    /// The stations that the open round asks, ascending.
    pub fn stations(&self) -> &[u32] {
        &self.stations
    }

    /// The open round's requests, one for each of its [`stations`](Self::stations).
    pub fn requests(&self) -> &[Request] {
        &self.requests
    }

    /// Takes the replies to those requests, which closes the round.
    ///
    /// # Panics
    /// Unless there is one reply for each request.
    pub fn close_round(&mut self, replies: &[Reply]) {
        assert_eq!(replies.len(), self.requests.len(), "one reply for each request");
        let exchanged = self.requests.drain(..).zip(replies.iter().copied());
        if self.last.is_empty() {
            self.last.extend(exchanged);
        } else {
            for (&station, pair) in self.stations.iter().zip(exchanged) {
                self.last[station as usize] = pair;
            }
        }
        self.stations.clear();
    }

    /// The powers in force on a channel: what each station last chose, or zero if it serves nobody. `None`
    /// before the first round has closed.
    pub fn power(&self, channel: &Channel) -> Option<Vec<f64>> {
        let chosen = channel.active().iter().map(|&station| Some(self.last.get(station as usize)?.1.power));
        Some(channel.expand(&chosen.collect::<Option<Vec<f64>>>()?))
    }
}

impl Steps {
    fn on(channel: &Arc<Channel>, before: Option<Self>) -> Self {
        let followed = match before {
            Some(same) if Arc::ptr_eq(same.newton.channel(), channel) => return same,
            other => other.filter(|other| is_alike(other.newton.channel(), channel)),
        };
        let newton = Newton::new(channel.clone());
        let mut admm = followed.map_or_else(|| Admm::new(&newton.objective, TOLERANCE), |before| before.admm);
        admm.follow();
        Self { newton, admm, count: 0 }
    }

    fn advance(&mut self, replies: &[Reply], requests: &mut [Request]) {
        let Self { newton, admm, count } = self;
        for (power, reply) in newton.power.iter_mut().zip(replies) {
            *power = reply.power;
        }
        newton.settle_loads(TOLERANCE);
        newton.evaluate(&Reported(replies), admm.multipliers());
        *count = (*count + 1).min(tuning::FIRST_JOINT_ROUND - 1);
        admm.advance(newton, replies, requests, &mut Round { round: *count, ..Round::default() }, false);
    }
}

/// Whether two channels have the same constraints in the same order, so that multipliers carry over.
fn is_alike(one: &Channel, other: &Channel) -> bool {
    let kind = |channel: &Channel| (channel.has_traffic(), channel.has_floors());
    one.serving() == other.serving() && kind(one) == kind(other)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Settings;
    use crate::testing::{random_network, with_floors, with_traffic};

    #[test]
    fn after_a_jump_to_another_channel_it_settles_on_that_optimum() {
        let pairs = [
            [1, 2].map(|seed| random_network(seed, 6, 12)),
            [1, 2].map(|seed| with_floors(seed, 4, 4, Some(0.05))),
            [1.0, 1.5].map(|share| with_traffic(3, 5, 17, share)),
        ];
        for [first, second] in pairs {
            let second = crate::Network::new(second.channel().clone(), first.hardware().to_vec()).unwrap();
            let mut tracker = Tracker::new(first.hardware().len());
            for network in [first, second] {
                for _ in 0..40 {
                    tracker.open_round(network.channel());
                    let asked = tracker.stations().iter().zip(tracker.requests());
                    let replies: Vec<Reply> = asked
                        .map(|(&station, request)| network.hardware()[station as usize].respond(request))
                        .collect();
                    tracker.close_round(&replies);
                }
                let tracked = network.objective(&tracker.power(network.channel()).unwrap());
                let optimum = network.solve(&Settings::default()).unwrap().objective;
                assert!((tracked / optimum - 1.0).abs() < 1e-4, "{tracked} for {optimum}");
            }
        }
    }
}
