//! A whole problem, and the ways to solve and judge it in one process.

use std::borrow::Cow;
use std::ops::ControlFlow;
use std::sync::Arc;

use crate::admm::Coordinator;
use crate::common_power;
use crate::direct::{self, Ending, Priced};
use crate::error::{Error, WIDEST, same_length};
use crate::model::{Channel, Hardware, Limits};
use crate::newton::{Multipliers, Newton};
use crate::objective::Energy;
use crate::proof::{Audits, Certificate};
use crate::settings::{Method, Settings};
use crate::solution::{Round, Solution, Status, Verdict};

/// The tolerance of the solve that judges other powers.
const FINE: f64 = 1e-10;
/// Powers from elsewhere may break a limit by this fraction, since they are often rounded to text.
const LIMIT_TOLERANCE: f64 = 1e-6;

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
    /// [`Network::objective`] at the powers; infinite if a user gets no rate.
    pub objective: f64,
    /// A proven bound on `(F − F*) / F`; 1 for powers that break a limit or a floor.
    pub gap: f64,
    /// A proven lower bound on the least objective.
    pub lower_bound: f64,
    /// Stations that send more than they may.
    pub over_limit: Vec<usize>,
    /// Users who are below their floor.
    pub below_floor: Vec<usize>,
    /// Stations that serve somebody, and send less than their minimum power.
    pub under_limit: Vec<usize>,
    /// Stations whose load is above its limit.
    pub overloaded: Vec<usize>,
}

impl Assessment {
    /// Whether the powers break no limit and no floor.
    pub fn is_feasible(&self) -> bool {
        [&self.over_limit, &self.under_limit, &self.overloaded, &self.below_floor]
            .iter()
            .all(|broken| broken.is_empty())
    }
}

impl Network {
    /// Takes one [`Hardware`] for every station of the channel, which may be shared in an [`Arc`]. With
    /// traffic, each needs an idle power. Without traffic, idle powers are ignored.
    pub fn new(channel: impl Into<Arc<Channel>>, mut hardware: Vec<Hardware>) -> Result<Self, Error> {
        let channel = channel.into();
        same_length("the list of hardware", hardware.len(), channel.stations())?;
        if !channel.has_traffic() {
            hardware = hardware.into_iter().map(Hardware::without_idle_power).collect();
        } else if hardware.iter().any(|station| !station.idles()) {
            return Err(Error::Conflict("with traffic, every station needs an idle_power"));
        } else if channel.active().iter().any(|&station| hardware[station as usize].is_asleep()) {
            return Err(Error::Conflict("a station that sleeps cannot serve a user"));
        }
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

    fn active_hardware(&self) -> Cow<'_, [Hardware]> {
        if self.channel.active().len() == self.hardware.len() {
            Cow::Borrowed(&self.hardware)
        } else {
            Cow::Owned(self.channel.compact(&self.hardware))
        }
    }

    /// Every station that serves somebody at its limit, and the others off.
    pub fn full_power(&self) -> Vec<f64> {
        let limits = self.channel.active().iter().map(|&station| self.hardware[station as usize].max_power());
        self.channel.expand(&limits.collect::<Vec<_>>())
    }

    /// Every station that serves somebody at this share of its limit, but not below its minimum power.
    pub fn common_power(&self, share: f64) -> Vec<f64> {
        self.channel.expand(&Limits::of(&self.active_hardware()).common(share))
    }

    /// With traffic, what all stations draw while none sends; zero without.
    pub fn idle_watts(&self) -> f64 {
        self.hardware.iter().fold(0.0, |sum, station| sum + station.resting_power())
    }

    /// A [`Coordinator`]'s round with the idle watts added to its objective, since it does not know them.
    pub fn whole_round(&self, round: &Round) -> Round {
        Round { objective: self.idle_watts() + round.objective, ..round.clone() }
    }

    /// A coordinator for this network. Of the hardware, it is told only whether there are minimum powers.
    pub fn coordinator(&self, settings: &Settings) -> Result<Coordinator, Error> {
        let coordinator = Coordinator::new(self.channel.clone(), settings)?;
        let has_min_powers = self.hardware.iter().any(|station| station.min_power() > 0.0);
        Ok(if has_min_powers { coordinator.asking_for_min_powers() } else { coordinator })
    }

    /// F of equation (17), in watts per bit/s/Hz, given a power for every station. With traffic, all the
    /// watts drawn.
    ///
    /// # Panics
    /// If there are fewer powers than stations.
    pub fn objective(&self, power: &[f64]) -> f64 {
        self.objective_terms(power).iter().sum()
    }

    /// Each station's term of the objective; zero for those that are off, unless they idle.
    ///
    /// # Panics
    /// If there are fewer powers than stations.
    pub fn objective_terms(&self, power: &[f64]) -> Vec<f64> {
        self.terms_at(power, self.channel.loads(power).as_deref())
    }

    /// [`objective_terms`](Self::objective_terms), where the loads are known already.
    fn terms_at(&self, power: &[f64], loads: Option<&[f64]>) -> Vec<f64> {
        let channel = &self.channel;
        if let Some(loads) = loads {
            let drawn =
                |(station, load): (usize, f64)| self.hardware[station].drawn_at_load(power[station], load);
            return loads.iter().copied().enumerate().map(drawn).collect();
        }
        let power = channel.compact(power);
        let interference = channel.interferences(&power);
        let terms = channel.active().iter().enumerate().map(|(station, &number)| {
            let links = channel.links_of(station).iter().zip(&interference[channel.links_at(station)]);
            let airtimes = links.map(|(link, interference)| {
                let sinr = link.gain * power[station] / (interference + channel.noise);
                link.weight / channel.curve(station).nats(sinr)
            });
            self.hardware[number as usize].drawn(power[station]) * airtimes.sum::<f64>()
        });
        channel.expand(&terms.collect::<Vec<_>>())
    }

    /// The share of its limit that is best for F when every station sends the same share. It meets
    /// the floors and carries the demand, if any share does.
    pub fn best_common_share(&self) -> f64 {
        self.best_common_share_from(None).0
    }

    /// The same, given the loads at full power. It also gives a close guess at the loads at that share.
    #[doc(hidden)]
    pub fn best_common_share_from(&self, loads: Option<&[f64]>) -> (f64, Vec<f64>) {
        let channel = &self.channel;
        let mut load = loads.map_or_else(|| vec![0.0; channel.active().len()], |all| channel.compact(all));
        let share = common_power::best_share(channel, &self.active_hardware(), &mut load);
        (share, channel.expand(&load))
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

    /// With traffic, the direct method's optimum and its prices; `None` if F lies above `ceiling`, if the
    /// limits are barely met, or if there is no proof within the round limit. It starts from a `guess` at the
    /// result, if there is one. It is no part of siee's promise of stability.
    #[doc(hidden)]
    pub fn solve_below(&self, settings: &Settings, ceiling: f64, guess: Option<&Priced>) -> Option<Priced> {
        let hardware = self.active_hardware();
        self.channel.max_load()?;
        // A bound above what the stations could ever draw shows that no powers carry the demand.
        let most_of = |(station, own): (usize, &Hardware)| {
            self.channel.max_load_of(station) * own.above_idle(own.max_power())
        };
        let most: f64 = hardware.iter().enumerate().map(most_of).sum();
        direct::solve_below(&self.channel, &hardware, settings, ceiling.min(1.01 * most), guess)
    }

    /// Not generic, so that the solvers are compiled here and not in each caller's crate.
    fn solve_dyn(&self, settings: &Settings, observe: Observer<'_>) -> Result<Solution, Error> {
        let solution = self.solve_above_idle(settings, &mut |round| observe(&self.whole_round(round)))?;
        Ok(self.with_idle_watts(solution))
    }

    fn solve_above_idle(&self, settings: &Settings, observe: Observer<'_>) -> Result<Solution, Error> {
        let hardware = self.active_hardware();
        if settings.method != Method::Direct {
            return Ok(self.recheck(exchange_in_process(self.coordinator(settings)?, &hardware, observe)));
        }
        settings.validate(&self.channel)?;
        Ok(match direct::solve(&self.channel, &hardware, settings, observe) {
            Ending::Optimal(solution) => solution,
            Ending::Unproven(verdict) => self.unproven(verdict),
        })
    }

    /// F, which with traffic is the watts above the idle ones. It is summed on its own, because it may be far
    /// too small beside them to be found as a difference.
    fn above_idle(&self, power: &[f64], loads: Option<&[f64]>) -> f64 {
        let Some(loads) = loads else { return self.objective(power) };
        let stations = loads.iter().zip(power).zip(&self.hardware);
        stations.map(|((load, &power), hardware)| load.min(1.0) * hardware.above_idle(power)).sum()
    }

    /// Adds the idle watts to a solution's objective, since the solvers know only the watts above them.
    fn with_idle_watts(&self, mut solution: Solution) -> Solution {
        let idle = self.idle_watts();
        solution.objective += idle;
        for round in &mut solution.trace {
            round.objective += idle;
        }
        solution
    }

    /// Turns a coordinator's verdict into a solution. A claim of optimality is checked once more against this
    /// network's hardware, so that a wrong reply cannot lead to a false proof.
    pub fn conclude(&self, verdict: Verdict) -> Solution {
        self.with_idle_watts(self.recheck(verdict))
    }

    fn recheck(&self, mut verdict: Verdict) -> Solution {
        if let (Status::Optimal, Some(power)) = (verdict.status, &verdict.power) {
            let certificate = self.certify(power, verdict.multipliers.as_ref(), verdict.tolerance);
            if certificate.gap <= verdict.tolerance {
                return Solution::optimal(self.channel.expand(power), &certificate, verdict.trace);
            }
            verdict.status = Status::NotConverged;
            verdict.lower_bound = certificate.lower_bound();
        }
        self.unproven(verdict)
    }

    /// Powers of which nothing is proven, such as a [`Tracker`](crate::Tracker)'s, as an incomplete solution.
    ///
    /// # Panics
    /// If there are fewer powers than stations.
    pub fn unproven_at(&self, power: &[f64]) -> Solution {
        let objective = self.objective(power);
        Solution {
            rough_loads: None,
            status: Status::Incomplete,
            power: power.to_vec(),
            objective,
            gap: 1.0,
            trace: Vec::new(),
            shortfall: None,
        }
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
        let loads = self.channel.loads(power);
        let mut found = self.breaches(power, loads.as_deref());
        let settings = Settings { tolerance: FINE, max_rounds: Some(200), ..Settings::default() };
        let best = self.solve_above_idle(&settings, &mut |_| ControlFlow::Continue(()))?;
        let mut lower_bound = if best.gap < 1.0 { best.objective * (1.0 - best.gap) } else { 0.0 };
        let above_idle = self.above_idle(power, loads.as_deref());
        if found.is_feasible() && above_idle.is_finite() {
            let certificate = self.certify(&self.channel.compact(power), None, FINE);
            lower_bound = lower_bound.max(above_idle * (1.0 - certificate.gap));
            found.gap = (1.0 - lower_bound / above_idle).max(0.0);
        }
        Ok(Assessment { lower_bound: self.idle_watts() + lower_bound, ..found })
    }

    /// The limits and floors that some powers break, with nothing proven yet.
    fn breaches(&self, power: &[f64], loads: Option<&[f64]>) -> Assessment {
        let channel = &self.channel;
        let sinr = channel.sinr_at(power, loads);
        let active = || channel.active().iter().map(|&station| station as usize);
        let is_overloaded = |&station: &usize| {
            loads.is_some_and(|loads| loads[station] > channel.load_limit(station) * (1.0 + LIMIT_TOLERANCE))
        };
        Assessment {
            objective: self.terms_at(power, loads).iter().sum(),
            gap: 1.0,
            lower_bound: 0.0,
            over_limit: (0..power.len())
                .filter(|&i| power[i] > self.hardware[i].max_power() * (1.0 + LIMIT_TOLERANCE))
                .collect(),
            under_limit: active()
                .filter(|&i| power[i] < self.hardware[i].min_power() * (1.0 - LIMIT_TOLERANCE))
                .collect(),
            overloaded: active().filter(is_overloaded).collect(),
            below_floor: (0..sinr.len())
                .filter(|&user| sinr[user] < channel.min_sinr(user) * (1.0 - LIMIT_TOLERANCE))
                .collect(),
        }
    }

    /// The certificate at the active stations' `power`, exact enough to prove this `tolerance`.
    pub(crate) fn certify(
        &self,
        power: &[f64],
        multipliers: Option<&Multipliers>,
        tolerance: f64,
    ) -> Certificate {
        let hardware = self.active_hardware();
        let mut newton = Newton::new(self.channel.clone());
        newton.power.copy_from_slice(power);
        newton.settle_loads(multipliers.map_or(tolerance / 4.0, Multipliers::margin));
        newton.evaluate(&Energy(&hardware), multipliers);
        Audits::new(&newton, &Energy(&hardware), multipliers).certify(&hardware)
    }

    /// A solution short of the optimum: at the verdict's powers, or else at full power.
    fn unproven(&self, verdict: Verdict) -> Solution {
        let Verdict { status, power, lower_bound, trace, shortfall, .. } = verdict;
        let power = power.map_or_else(|| self.full_power(), |power| self.channel.expand(&power));
        let objective = self.above_idle(&power, self.channel.loads(&power).as_deref());
        let gap = if lower_bound > 0.0 { (1.0 - lower_bound / objective).clamp(0.0, 1.0) } else { 1.0 };
        Solution { status, power, objective, gap, trace, shortfall, rough_loads: None }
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
    loop {
        let requests = coordinator.requests().iter().copied();
        let replies = Hardware::respond_each(stations.iter().copied().zip(requests));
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
