//! The coordinator's side of the algorithm: a state machine that knows the channel and no hardware.

mod admm;
mod anderson;
mod paper;

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::certificate::{Claim, Record, Reported, audits};
use crate::channel::Channel;
use crate::error::{Error, same_length};
use crate::feasibility::{self, Feasibility};
use crate::newton::{Multipliers, Newton, among_threads};
use crate::settings::{Method, Settings};
use crate::solution::{Round, Status, Verdict};
use crate::station::{Reply, Request, Update};
use admm::Admm;
use paper::Paper;

/// Issues a [`Request`] for each [active](Channel::active) station, and takes their [`Reply`]s,
/// round after round, until it has a [`Verdict`].
pub struct Coordinator {
    progress: Progress,
    newton: Newton,
}

/// All that a [`Coordinator`] remembers between rounds. Resumed from it, a run ends with the same bits.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Progress {
    settings: Settings,
    stage: Stage,
    requests: Vec<Request>,
    /// The powers that the requests audit.
    audited: Option<Audited>,
    record: Record,
    trace: Vec<Round>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
enum Stage {
    /// Learning the stations' limits, to see whether the floors can be met.
    Survey,
    Start,
    Admm(Admm),
    Paper(Paper),
    /// The paper's outer loop has ended; only the last audit is outstanding.
    Closing,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Audited {
    claim: Claim,
    multipliers: Option<Multipliers>,
}

impl Coordinator {
    /// Prepares the first round.
    pub fn new(channel: Arc<Channel>, settings: &Settings) -> Result<Self, Error> {
        settings.validate(&channel)?;
        let mut settings = settings.clone();
        if settings.method == Method::Direct {
            settings.method = Method::Admm;
        }
        let full_power = Request { update: Update::Start { at_most: f64::INFINITY }, audit: None };
        let requests = vec![full_power; channel.active().len()];
        let mut progress = Progress {
            settings,
            stage: Stage::Survey,
            requests,
            audited: None,
            record: Record::new(None),
            trace: Vec::new(),
        };
        if !channel.has_floors() {
            progress.request_start(&channel);
        }
        Ok(Self { progress, newton: Newton::new(channel) })
    }

    /// Goes on from an earlier [`progress`](Self::progress) on the same channel.
    pub fn resume(channel: Arc<Channel>, progress: Progress) -> Result<Self, Error> {
        progress.settings.validate(&channel)?;
        same_length("the saved round", progress.requests.len(), channel.active().len())?;
        Ok(Self { progress, newton: Newton::new(channel) })
    }

    /// What to save in order to [`resume`](Self::resume).
    pub fn progress(&self) -> &Progress {
        &self.progress
    }

    /// This round's requests, one for each active station.
    pub fn requests(&self) -> &[Request] {
        &self.progress.requests
    }

    /// The rounds so far.
    pub fn trace(&self) -> &[Round] {
        &self.progress.trace
    }

    /// Takes the replies to [`requests`](Self::requests), and either ends or prepares the next round.
    ///
    /// # Panics
    /// Unless there is one reply for each request.
    pub fn advance(&mut self, replies: &[Reply]) -> Option<Verdict> {
        assert_eq!(replies.len(), self.progress.requests.len(), "one reply for each request");
        let mut round = Round { round: self.progress.trace.len() as u32 + 1, gap: 1.0, ..Round::default() };
        let channel = self.newton.objective.channel().clone();
        let verdict = self
            .close_audit(replies, &mut round)
            .or_else(|| among_threads(&channel, || self.prepare(replies, &mut round)));
        self.progress.trace.push(round);
        verdict.map(|verdict| Verdict { trace: self.progress.trace.clone(), ..verdict })
    }

    /// Ends the run early, with the best feasible powers so far.
    pub fn abandon(&self) -> Verdict {
        self.progress.verdict(Status::Incomplete)
    }

    /// Completes the certificate of the previous round's powers.
    fn close_audit(&mut self, replies: &[Reply], round: &mut Round) -> Option<Verdict> {
        let progress = &mut self.progress;
        let Audited { claim, multipliers } = progress.audited.take()?;
        round.objective = claim.objective;
        round.gap = claim.gap(replies.iter().map(|reply| reply.slack).sum());
        progress.record.bound(&claim, round.gap);
        (round.gap <= progress.settings.tolerance).then(|| {
            let power =
                progress.requests.iter().map(|request| request.audit.map(|audit| audit.power)).collect();
            Verdict { power, multipliers, ..progress.verdict(Status::Optimal) }
        })
    }

    /// Opens the audit of the powers just received, and takes the coordinator's steps.
    fn prepare(&mut self, replies: &[Reply], round: &mut Round) -> Option<Verdict> {
        let Self { progress, newton } = self;
        for (power, reply) in newton.power.iter_mut().zip(replies) {
            *power = reply.power;
        }
        let multipliers = match &progress.stage {
            Stage::Admm(admm) => admm.multipliers(),
            _ => Multipliers::new(newton.objective.channel(), 1.0, progress.settings.tolerance)
                .map(|fresh| fresh.linear()),
        };
        newton.evaluate(&Reported(replies), multipliers.as_ref());
        let claim = Claim::new(&newton.objective);
        if round.objective == 0.0 {
            round.objective = claim.objective;
        }
        let last_round = round.round >= progress.settings.round_limit();

        if matches!(progress.stage, Stage::Survey) {
            match feasibility::check(newton.objective.channel(), &newton.power) {
                Feasibility::Possible(power) => progress.record = Record::new(power),
                Feasibility::Impossible(power, shortfall) => {
                    return Some(Verdict {
                        power: Some(power),
                        shortfall: Some(shortfall),
                        ..progress.verdict(Status::Infeasible)
                    });
                }
            }
            if progress.request_start(newton.objective.channel()) && !last_round {
                return None;
            }
        }
        progress.record.offer(&claim, &newton.power);
        if last_round || matches!(progress.stage, Stage::Closing) {
            return Some(progress.verdict(Status::NotConverged));
        }
        // The paper's p-update can return zero, where F is infinite and there is nothing to audit.
        let finite = claim.objective.is_finite();
        for (request, audit) in progress.requests.iter_mut().zip(audits(&newton.objective, &newton.power)) {
            request.audit = finite.then_some(audit);
        }
        progress.audited = Some(Audited { claim, multipliers });
        progress.take_steps(newton, replies, round);
        let sound = |request: &Request| match request.update {
            Update::Step { target, dual, balance, .. } => {
                target > 0.0 && (target + dual + balance).is_finite()
            }
            Update::Start { .. } => true,
        };
        (!progress.requests.iter().all(sound)).then(|| progress.verdict(Status::NotConverged))
    }
}

impl Progress {
    /// Moves to the start, and says whether that takes another exchange than one at full power.
    fn request_start(&mut self, channel: &Channel) -> bool {
        self.stage = Stage::Start;
        let Some(limits) = self.settings.start_limits(channel) else { return false };
        for (request, at_most) in self.requests.iter_mut().zip(limits) {
            request.update = Update::Start { at_most }
        }
        true
    }

    /// Writes the next updates; `newton` holds the objective at the replies' powers.
    fn take_steps(&mut self, newton: &mut Newton, replies: &[Reply], round: &mut Round) {
        match &mut self.stage {
            Stage::Admm(admm) => {
                admm.advance(newton, replies, &mut self.requests, round, self.settings.warm_start.is_some())
            }
            Stage::Paper(paper) => {
                if paper
                    .advance(newton.objective.channel(), &self.settings, replies, &mut self.requests, round)
                    .is_break()
                {
                    self.stage = Stage::Closing;
                }
            }
            _ if self.settings.method == Method::Paper => {
                self.stage = Stage::Paper(Paper::start(
                    &newton.objective,
                    &self.settings,
                    replies,
                    &mut self.requests,
                ));
            }
            _ => {
                self.stage = Stage::Admm(Admm::new(&newton.objective, self.settings.tolerance));
                self.take_steps(newton, replies, round);
            }
        }
    }

    fn verdict(&self, status: Status) -> Verdict {
        Verdict {
            status,
            tolerance: self.settings.tolerance,
            power: self.record.power.clone(),
            multipliers: None,
            lower_bound: self.record.lower_bound,
            trace: self.trace.clone(),
            shortfall: None,
        }
    }
}

/// `‖a − b‖ / ‖b‖` over pairs `(a, b)`.
fn relative_distance(pairs: impl Iterator<Item = (f64, f64)>) -> f64 {
    let (difference, size) =
        pairs.fold((0.0, 0.0), |(difference, size), (a, b)| (difference + (a - b) * (a - b), size + b * b));
    (difference / size).sqrt()
}
