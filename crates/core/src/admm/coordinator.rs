//! The coordinator's side of the algorithm: a state machine that knows the channel and no hardware.

use std::ops::ControlFlow;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::paper::Paper;
use super::station::{Reply, Request, Update};
use super::symmetric::{Admm, Reported};
use crate::error::{Error, same_length};
use crate::linear::SamplePoint;
use crate::model::{Channel, Limits};
use crate::newton::{Multipliers, Newton, on_thread_pool};
use crate::proof::{Audits, Evaluation, Feasibility, Incumbent, feasibility};
use crate::settings::{Method, Settings};
use crate::solution::{Round, Status, Verdict};

/// A station that is asked to send this answers with its minimum power, if it has one.
const NEXT_TO_NOTHING: f64 = 1e-40;

/// Issues a [`Request`] for each [active](Channel::active) station, and takes their [`Reply`]s,
/// round after round, until it has a [`Verdict`].
pub struct Coordinator {
    progress: Progress,
    newton: Newton,
}

/// All that a [`Coordinator`] remembers between rounds. Resumed from it, a run ends with the same bits.
// Checkpoints store this type, so its fields must keep their order and their serialised names.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Progress {
    settings: Settings,
    stage: Stage,
    requests: Vec<Request>,
    /// The coordinator's part of the certificate that the stations are now asked to complete.
    audited: Option<Audited>,
    #[serde(rename = "record")]
    incumbent: Incumbent,
    trace: Vec<Round>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
enum Stage {
    /// The stations are asked for their maximum powers, to see whether any powers are feasible.
    #[serde(rename = "Survey")]
    FeasibilityCheck,
    Start,
    Admm(Admm),
    Paper(Paper),
    /// The paper's outer loop has ended; only the last audit is outstanding.
    Closing,
    /// The round before the feasibility check, in which the stations are asked for their minimum powers.
    LeastPowers,
    /// The feasibility check, where the stations have these minimum powers.
    FeasibilityCheckAbove(Vec<f64>),
    /// `admm`, with the point at which the gains were sampled for its sketch of the Hessian.
    SketchedAdmm(Admm, SamplePoint),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Audited {
    #[serde(rename = "claim")]
    evaluation: Evaluation,
    multipliers: Option<Multipliers>,
}

impl Coordinator {
    /// Prepares the first round. Where stations have minimum powers, only
    /// [`Network::coordinator`](crate::Network::coordinator) counts them in deciding what is infeasible.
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
            stage: Stage::FeasibilityCheck,
            requests,
            audited: None,
            incumbent: Incumbent::new(None),
            trace: Vec::new(),
        };
        if !channel.is_constrained() {
            progress.request_start(&channel);
        }
        Ok(Self { progress, newton: Newton::new(channel) })
    }

    /// Has the first round ask for the minimum powers, if they matter to what is feasible.
    pub(crate) fn asking_for_min_powers(mut self) -> Self {
        if matches!(self.progress.stage, Stage::FeasibilityCheck) {
            self.progress.stage = Stage::LeastPowers;
            self.progress.request_all(NEXT_TO_NOTHING);
        }
        self
    }

    /// Goes on from an earlier [`progress`](Self::progress) on the same channel.
    pub fn resume(channel: Arc<Channel>, progress: Progress) -> Result<Self, Error> {
        progress.settings.validate(&channel)?;
        same_length("the saved round", progress.requests.len(), channel.active().len())?;
        let mut newton = Newton::new(channel);
        if let Stage::SketchedAdmm(_, point) = &progress.stage {
            point.check_size(newton.power.len())?;
            newton.resume_sample(point);
        }
        Ok(Self { progress, newton })
    }

    /// What to save in order to [`resume`](Self::resume).
    pub fn progress(&self) -> &Progress {
        &self.progress
    }

    /// This round's requests, one for each active station.
    pub fn requests(&self) -> &[Request] {
        &self.progress.requests
    }

    /// The rounds so far. With traffic, their objective lacks the [idle watts](crate::Network::idle_watts).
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
        let channel = self.newton.channel().clone();
        let flow = match self.close_audit(replies, &mut round) {
            ControlFlow::Continue(()) => on_thread_pool(&channel, || self.prepare(replies, &mut round)),
            ended => ended,
        };
        self.progress.trace.push(round);
        let verdict = flow.break_value()?;
        Some(Verdict { trace: self.progress.trace.clone(), ..verdict })
    }

    /// Ends the run early, with the best feasible powers so far.
    pub fn abandon(&self) -> Verdict {
        self.progress.verdict(Status::Incomplete)
    }

    /// Completes the certificate of the previous round's powers.
    fn close_audit(&mut self, replies: &[Reply], round: &mut Round) -> ControlFlow<Verdict> {
        let progress = &mut self.progress;
        let Some(Audited { evaluation, multipliers }) = progress.audited.take() else {
            return ControlFlow::Continue(());
        };
        let certificate = evaluation.certify(replies.iter().map(|reply| reply.slack).sum());
        round.objective = certificate.objective();
        round.gap = certificate.gap;
        progress.incumbent.raise_bound(&certificate);
        if certificate.gap > progress.settings.tolerance {
            return ControlFlow::Continue(());
        }
        let power = progress.requests.iter().map(|request| request.audit.map(|audit| audit.power)).collect();
        ControlFlow::Break(Verdict { power, multipliers, ..progress.verdict(Status::Optimal) })
    }

    /// Prepares the next round's requests from the powers just received, or ends the run.
    fn prepare(&mut self, replies: &[Reply], round: &mut Round) -> ControlFlow<Verdict> {
        let is_last_round = round.round >= self.progress.settings.round_limit();
        if matches!(self.progress.stage, Stage::LeastPowers) {
            round.objective = f64::INFINITY;
            self.progress.note_min_powers(replies);
            return if is_last_round {
                ControlFlow::Break(self.progress.verdict(Status::NotConverged))
            } else {
                ControlFlow::Continue(())
            };
        }
        let audits = self.evaluate(replies, round);
        if let Some(least) = self.progress.min_powers_to_check() {
            self.check_feasibility(least)?;
            let needs_exchange = self.progress.request_start(self.newton.channel());
            if needs_exchange && !is_last_round {
                return ControlFlow::Continue(());
            }
        }
        self.progress.incumbent.offer(&audits.evaluation, &self.newton.power);
        if is_last_round || matches!(self.progress.stage, Stage::Closing) {
            return ControlFlow::Break(self.progress.verdict(Status::NotConverged));
        }
        self.open_audit(audits);
        self.progress.take_steps(&mut self.newton, replies, round);
        self.progress.check_requests()
    }

    /// Evaluates F at the replies' powers. A round that has no certificate to report shows this value.
    fn evaluate(&mut self, replies: &[Reply], round: &mut Round) -> Audits {
        for (power, reply) in self.newton.power.iter_mut().zip(replies) {
            *power = reply.power;
        }
        // The loads are iterated from zero and not from the last round's, which a checkpoint does not hold. A
        // resumed run then has the same bits.
        self.newton.load.fill(0.0);
        let multipliers = self.progress.multipliers();
        self.newton
            .settle_loads(multipliers.map_or(self.progress.settings.tolerance / 4.0, Multipliers::margin));
        self.newton.evaluate(&Reported(replies), multipliers);
        let audits = Audits::new(&self.newton, &Reported(replies), multipliers);
        if round.objective == 0.0 {
            round.objective = audits.evaluation.objective;
        }
        audits
    }

    /// Ends the run if no powers are feasible; the stations have just answered with their limits.
    fn check_feasibility(&mut self, least: Vec<f64>) -> ControlFlow<Verdict> {
        let limits = Limits { least, most: self.newton.power.clone() };
        match feasibility::check(self.newton.channel(), &limits) {
            Feasibility::Possible(power) => {
                self.progress.incumbent = Incumbent::new(power);
                ControlFlow::Continue(())
            }
            Feasibility::Impossible(power, shortfall) => {
                ControlFlow::Break(Verdict::infeasible(power, shortfall, self.progress.settings.tolerance))
            }
        }
    }

    /// Asks each station for its term of the certificate of the powers just evaluated.
    fn open_audit(&mut self, Audits { evaluation, each, .. }: Audits) {
        // The paper's p-update can return zero, where F is infinite and there is nothing to audit.
        let is_finite = evaluation.objective.is_finite();
        for (request, audit) in self.progress.requests.iter_mut().zip(each) {
            request.audit = is_finite.then_some(audit);
        }
        self.progress.audited =
            Some(Audited { evaluation, multipliers: self.progress.multipliers().cloned() });
    }
}

impl Progress {
    fn request_all(&mut self, at_most: f64) {
        self.requests.fill(Request { update: Update::Start { at_most }, audit: None });
    }

    fn note_min_powers(&mut self, replies: &[Reply]) {
        let least = replies.iter().map(|reply| if reply.capped { reply.power } else { 0.0 });
        self.stage = Stage::FeasibilityCheckAbove(least.collect());
        self.request_all(f64::INFINITY);
    }

    /// The minimum powers, if this round is the one that checks what is feasible.
    fn min_powers_to_check(&self) -> Option<Vec<f64>> {
        match &self.stage {
            Stage::FeasibilityCheck => Some(vec![0.0; self.requests.len()]),
            Stage::FeasibilityCheckAbove(least) => Some(least.clone()),
            _ => None,
        }
    }

    /// Asks for the powers to start from. It returns true for a warm start, which takes one more exchange,
    /// whereas the replies at full power are already here.
    fn request_start(&mut self, channel: &Channel) -> bool {
        self.stage = Stage::Start;
        let Some(limits) = self.settings.start_limits(channel) else { return false };
        for (request, at_most) in self.requests.iter_mut().zip(limits) {
            request.update = Update::Start { at_most }
        }
        true
    }

    /// Takes the coordinator's steps, and writes the next requests. `newton` holds the objective at the
    /// replies' powers.
    fn take_steps(&mut self, newton: &mut Newton, replies: &[Reply], round: &mut Round) {
        let Self { settings, stage, requests, .. } = self;
        let mut admm = match std::mem::replace(stage, Stage::Closing) {
            Stage::Admm(admm) | Stage::SketchedAdmm(admm, _) => admm,
            Stage::Paper(mut paper) => {
                if paper.advance(newton.channel(), settings, replies, requests, round).is_continue() {
                    *stage = Stage::Paper(paper);
                }
                return;
            }
            _ if settings.method == Method::Paper => {
                *stage = Stage::Paper(Paper::start(&newton.objective, settings, replies, requests));
                return;
            }
            _ => Admm::new(&newton.objective, settings.tolerance),
        };
        admm.advance(newton, replies, requests, round, settings.warm_start.is_some());
        *stage = match &newton.sketch.sampled_at {
            Some(point) => Stage::SketchedAdmm(admm, point.clone()),
            None => Stage::Admm(admm),
        };
    }

    /// The multipliers of the last q-step.
    fn multipliers(&self) -> Option<&Multipliers> {
        match &self.stage {
            Stage::Admm(admm) | Stage::SketchedAdmm(admm, _) => admm.multipliers(),
            _ => None,
        }
    }

    /// Ends a run whose steps have diverged, before any station is asked for the impossible.
    fn check_requests(&self) -> ControlFlow<Verdict> {
        if self.requests.iter().all(Request::is_sound) {
            ControlFlow::Continue(())
        } else {
            ControlFlow::Break(self.verdict(Status::NotConverged))
        }
    }

    fn verdict(&self, status: Status) -> Verdict {
        Verdict::new(status, self.incumbent.clone(), self.trace.clone(), self.settings.tolerance)
    }
}
