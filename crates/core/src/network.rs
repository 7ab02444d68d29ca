//! A whole problem, and the ways to solve and judge it in one process.

use std::ops::ControlFlow;
use std::sync::Arc;

use crate::certificate::{Audits, Certificate, Energy};
use crate::channel::Channel;
use crate::common_power;
use crate::coordinator::Coordinator;
use crate::direct::{self, Ending};
use crate::error::{Error, WIDEST, same_length};
use crate::newton::{Multipliers, Newton};
use crate::settings::{Method, Settings};
use crate::solution::{Round, Solution, Status, Verdict};
use crate::station::Hardware;

type Observer<'a> = &'a mut dyn FnMut(&Round) -> ControlFlow<()>;

/// A channel, and the hardware of its stations.
#[derive(Clone, Debug)]
pub struct Network {
    channel: Arc<Channel>,
    hardware: Vec<Hardware>,
}

/// How good some given powers are.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Assessment {
    /// F at the powers; infinite if a user gets no rate.
    pub objective: f64,
    /// A proven bound on `(F − F*) / F`; 1 for powers that break a limit or a floor.
    pub gap: f64,
    /// A proven lower bound on F*.
    pub lower_bound: f64,
    /// Stations that send more than they may.
    pub over_limit: Vec<usize>,
    /// Users whose rate is below their floor.
    pub below_floor: Vec<usize>,
}

impl Network {
    /// Takes one [`Hardware`] for every station of the channel, which may be shared in an [`Arc`].
    pub fn new(channel: impl Into<Arc<Channel>>, hardware: Vec<Hardware>) -> Result<Self, Error> {
        let channel = channel.into();
        same_length("the list of hardware", hardware.len(), channel.stations())?;
        check_scale(&channel, &hardware)?;
        Ok(Self { channel, hardware })
    }

    /// Gains, noise and users.
    pub fn channel(&self) -> &Arc<Channel> {
        &self.channel
    }

    /// One for every station.
    pub fn hardware(&self) -> &[Hardware] {
        &self.hardware
    }

    /// Every station that serves somebody at its limit, and the others off.
    pub fn full_power(&self) -> Vec<f64> {
        let limits = self.channel.active().iter().map(|&station| self.hardware[station as usize].max_power());
        self.channel.expand(&limits.collect::<Vec<_>>())
    }

    /// F, in watts per bit/s/Hz, given a power for every station.
    ///
    /// # Panics
    /// If there are fewer powers than stations.
    pub fn objective(&self, power: &[f64]) -> f64 {
        self.objective_terms(power).iter().sum()
    }

    /// Each station's term of F; zero for those that are off.
    ///
    /// # Panics
    /// If there are fewer powers than stations.
    pub fn objective_terms(&self, power: &[f64]) -> Vec<f64> {
        let channel = &self.channel;
        let power = channel.compact(power);
        let terms = channel.active().iter().enumerate().map(|(station, &number)| {
            let loads = channel.links_of(station).iter().map(|link| {
                link.weight / libm::log1p(link.gain * power[station] / channel.disturbance(link, &power))
            });
            self.hardware[number as usize].drawn(power[station]) * loads.sum::<f64>()
        });
        channel.expand(&terms.collect::<Vec<_>>())
    }

    /// The share of its limit that is best for F when every station sends the same share. It meets
    /// the floors, if any share does.
    pub fn best_common_share(&self) -> f64 {
        common_power::best_share(&self.channel, &self.channel.compact(&self.hardware))
    }

    /// Finds the powers that minimise F.
    pub fn solve(&self, settings: &Settings) -> Result<Solution, Error> {
        self.solve_observed(settings, |_| ControlFlow::Continue(()))
    }

    /// Like [`solve`](Self::solve), but shows each round except the last to `observe`, which may end
    /// the solve as [`Status::Incomplete`].
    pub fn solve_observed(
        &self,
        settings: &Settings,
        mut observe: impl FnMut(&Round) -> ControlFlow<()>,
    ) -> Result<Solution, Error> {
        self.solve_dyn(settings, &mut observe)
    }

    /// Not generic, so that the solvers are compiled here and not in each caller's crate.
    fn solve_dyn(&self, settings: &Settings, observe: Observer<'_>) -> Result<Solution, Error> {
        let hardware = self.channel.compact(&self.hardware);
        if settings.method != Method::Direct {
            let coordinator = Coordinator::new(self.channel.clone(), settings)?;
            return Ok(self.conclude(exchange_in_process(coordinator, &hardware, observe)));
        }
        settings.validate(&self.channel)?;
        Ok(match direct::solve(&self.channel, &hardware, settings, observe) {
            Ending::Optimal(solution) => solution,
            Ending::Unproven(verdict) => self.conclude(verdict),
        })
    }

    /// Turns a coordinator's verdict into a solution. A claim of optimality is checked once more
    /// against this network's hardware, so no station's word can make it false.
    pub fn conclude(&self, mut verdict: Verdict) -> Solution {
        if let (Status::Optimal, Some(power)) = (verdict.status, &verdict.power) {
            let certificate = self.certify(power, verdict.multipliers.as_ref());
            if certificate.gap <= verdict.tolerance {
                return Solution::optimal(self.channel.expand(power), &certificate, verdict.trace);
            }
            verdict.status = Status::NotConverged;
            verdict.lower_bound = certificate.lower_bound();
        }
        self.unproven(verdict)
    }

    /// Scores powers from anywhere, and bounds their distance from the optimum.
    ///
    /// The bound is the better of the certificate at these powers and that of a solve of its own.
    /// Limits and floors are judged to a relative 1e-6, for the sake of powers printed as text.
    pub fn assess(&self, power: &[f64]) -> Result<Assessment, Error> {
        same_length("the list of powers", power.len(), self.channel.stations())?;
        if let Some(&value) = power.iter().find(|power| !(0.0..=WIDEST).contains(*power)) {
            return Err(Error::Range { what: "a power", value, expected: "zero or above, and finite" });
        }
        let over_limit: Vec<_> =
            (0..power.len()).filter(|&i| power[i] > self.hardware[i].max_power() * (1.0 + 1e-6)).collect();
        let sinr = self.channel.sinr(power);
        let short = self.channel.links.iter().filter(|link| sinr[link.user] < link.min_sinr * (1.0 - 1e-6));
        let mut below_floor: Vec<_> = short.map(|link| link.user).collect();
        below_floor.sort_unstable();

        let best =
            self.solve(&Settings { tolerance: 1e-10, max_rounds: Some(200), ..Settings::default() })?;
        let mut lower_bound = if best.gap < 1.0 { best.objective * (1.0 - best.gap) } else { 0.0 };
        let objective = self.objective(power);
        let mut gap = 1.0;
        if over_limit.is_empty() && below_floor.is_empty() && objective.is_finite() {
            let certificate = self.certify(&self.channel.compact(power), None);
            lower_bound = lower_bound.max(objective * (1.0 - certificate.gap));
            gap = (1.0 - lower_bound / objective).max(0.0);
        }
        Ok(Assessment { objective, gap, lower_bound, over_limit, below_floor })
    }

    /// The certificate at the active stations' `power`.
    pub(crate) fn certify(&self, power: &[f64], multipliers: Option<&Multipliers>) -> Certificate {
        let hardware = self.channel.compact(&self.hardware);
        let mut newton = Newton::new(self.channel.clone());
        newton.power.copy_from_slice(power);
        newton.evaluate(&Energy(&hardware), multipliers);
        Audits::new(&newton, multipliers).certify(&hardware)
    }

    /// A solution short of the optimum: at the verdict's powers, or else at full power.
    fn unproven(&self, verdict: Verdict) -> Solution {
        let Verdict { status, power, lower_bound, trace, shortfall, .. } = verdict;
        let power = power.map_or_else(|| self.full_power(), |power| self.channel.expand(&power));
        let objective = self.objective(&power);
        let gap = (1.0 - lower_bound / objective).clamp(0.0, 1.0);
        Solution { status, power, objective, gap, trace, shortfall }
    }
}

/// Refuses signals so far from the noise that their squares could overflow.
fn check_scale(channel: &Channel, hardware: &[Hardware]) -> Result<(), Error> {
    let mut weakest = f64::INFINITY;
    let mut most_power = 0.0f64;
    for (station, &number) in channel.active().iter().enumerate() {
        let power = hardware[number as usize].max_power();
        most_power = most_power.max(power);
        for link in channel.links_of(station) {
            weakest = weakest.min(link.gain * power);
        }
    }
    let check = |what: &'static str, signal: f64| {
        if (1.0 / WIDEST..=WIDEST).contains(&(signal / channel.noise)) {
            return Ok(());
        }
        Err(Error::Scale { what, decibels: 10.0 * (libm::log10(signal) - libm::log10(channel.noise)) })
    };
    check("the weakest user's signal", weakest)?;
    check("the strongest signal", channel.cross.largest() * most_power)
}

/// Passes requests and replies between a coordinator and the active stations until there is a verdict.
fn exchange_in_process(
    mut coordinator: Coordinator,
    stations: &[Hardware],
    observe: Observer<'_>,
) -> Verdict {
    let mut replies = Vec::with_capacity(stations.len());
    loop {
        replies.clear();
        for (station, request) in stations.iter().zip(coordinator.requests()) {
            replies.push(station.respond(request));
        }
        if let Some(verdict) = coordinator.advance(&replies) {
            return verdict;
        }
        if let Some(round) = coordinator.trace().last()
            && observe(round).is_break()
        {
            return coordinator.abandon();
        }
    }
}
