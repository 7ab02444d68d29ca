//! `direct`: Newton's method on F itself, equation (17) of the paper, with all the hardware at hand.

use std::ops::ControlFlow;
use std::sync::Arc;

use super::priced::Priced;
use crate::model::{Channel, Hardware, Limits};
use crate::newton::{Interior, Multipliers, Newton, on_thread_pool, start};
use crate::objective::Energy;
use crate::proof::{Audits, Certificate, Feasibility, Incumbent, feasibility};
use crate::settings::Settings;
use crate::solution::{Round, Solution, Status, Verdict};
use crate::tuning;

/// How the direct method ended.
pub(crate) enum Ending {
    Optimal(Solution),
    Unproven(Verdict),
}

/// Solves, given the `hardware` of the active stations.
pub(crate) fn solve(
    channel: &Arc<Channel>,
    hardware: &[Hardware],
    settings: &Settings,
    observe: &mut dyn FnMut(&Round) -> ControlFlow<()>,
) -> Ending {
    let limits = Limits::of(hardware);
    let (mut certificate, mut solver) = on_thread_pool(channel, || {
        let mut solver = Solver::start(channel, hardware, limits, settings);
        (solver.certify(), solver)
    });
    let mut incumbent = Incumbent::new(None);
    let mut trace: Vec<Round> = Vec::new();
    let mut check_at_step =
        Some(if solver.newton.steps_are_cheap() { tuning::STEPS_BEFORE_FEASIBILITY } else { 0 });

    let status = loop {
        if certificate.gap <= settings.tolerance {
            let power = channel.expand(&solver.newton.power);
            let rough_loads = channel.has_traffic().then(|| channel.expand(&solver.newton.load));
            return Ending::Optimal(Solution {
                rough_loads,
                ..Solution::optimal(power, &certificate, trace)
            });
        }
        incumbent.offer(&certificate.evaluation, &solver.newton.power);
        incumbent.raise_bound(&certificate);
        if check_at_step.take_if(|steps| *steps == trace.len()).is_some()
            && let Some(verdict) = solver.check_feasibility(&mut incumbent)
        {
            return Ending::Unproven(verdict);
        }
        if let Some(round) = trace.last()
            && observe(round).is_break()
        {
            break Status::Incomplete;
        }
        if trace.len() as u32 >= settings.round_limit() {
            break Status::NotConverged;
        }
        match on_thread_pool(channel, || solver.step().map_continue(|()| solver.certify())) {
            ControlFlow::Continue(next) => certificate = next,
            ControlFlow::Break(()) => break Status::NotConverged,
        }
        trace.push(Round::newton_step(trace.len() as u32 + 1, &certificate));
    };
    let infeasible = check_at_step.and_then(|_| solver.check_feasibility(&mut incumbent));
    Ending::Unproven(infeasible.unwrap_or_else(|| Verdict::new(status, incumbent, trace, settings.tolerance)))
}

/// Solves with traffic, for a search that tries many networks. It gives up once F is proven to lie above
/// `ceiling`, or a limit's price suggests that it cannot be met, and it never works out why.
pub(crate) fn solve_below(
    channel: &Arc<Channel>,
    hardware: &[Hardware],
    settings: &Settings,
    ceiling: f64,
    guess: Option<&Priced>,
) -> Option<Priced> {
    let limits = Limits::of(hardware);
    let mut solver = on_thread_pool(channel, || match guess {
        Some(guess) => Solver::start_at(guess, channel, hardware, limits, settings),
        None => Some(Solver::start(channel, hardware, limits, settings)),
    })?;
    let largest = hardware.iter().map(|station| station.above_idle(station.max_power())).fold(0.0, f64::max);
    let highest =
        if solver.newton.steps_are_cheap() { f64::INFINITY } else { tuning::HIGHEST_PRICE * largest };
    for steps in 0..settings.round_limit() {
        let estimated = solver.audits();
        let is_too_dear = solver.interior.as_ref()?.multipliers().largest() > highest;
        if is_too_dear || estimated.lower_bound(hardware) > ceiling {
            return None;
        }
        let certificate = solver.certify_with(&estimated);
        if certificate.gap <= settings.tolerance {
            let multipliers = solver.interior.as_ref()?.multipliers();
            return Some(Priced::new(&solver.newton, multipliers, certificate.objective(), steps));
        }
        solver.step().continue_value()?;
    }
    None
}

struct Solver<'a> {
    newton: Newton,
    hardware: &'a [Hardware],
    limits: Limits,
    /// Present where there are floors or traffic.
    interior: Option<Interior>,
    tolerance: f64,
}

impl<'a> Solver<'a> {
    /// Sets up the point from which Newton's method starts.
    fn start(channel: &Arc<Channel>, hardware: &'a [Hardware], limits: Limits, settings: &Settings) -> Self {
        let energy = Energy(hardware);
        let mut newton = Newton::new(channel.clone());
        start::place(&mut newton, hardware, &limits, settings);
        let slack = match settings.warm_start {
            Some(_) => tuning::WARM_SLACK,
            None if channel.has_traffic() => tuning::FITTED_SLACK,
            None => tuning::COLD_SLACK,
        };
        let interior = Multipliers::new(channel, settings.tolerance)
            .map(|multipliers| Interior::start(&mut newton, &energy, Some(&limits), multipliers, slack));
        Self { newton, hardware, limits, interior, tolerance: settings.tolerance }
    }

    /// Starts at a `guess` at the optimum and its prices; `None` in a channel without limits to price.
    fn start_at(
        guess: &Priced,
        channel: &Arc<Channel>,
        hardware: &'a [Hardware],
        limits: Limits,
        settings: &Settings,
    ) -> Option<Self> {
        let mut newton = Newton::new(channel.clone());
        let mut multipliers = Multipliers::new(channel, settings.tolerance)?;
        guess.restore(&mut newton, &mut multipliers);
        let interior = Interior::start(
            &mut newton,
            &Energy(hardware),
            Some(&limits),
            multipliers,
            tuning::GUESSED_SLACK,
        );
        Some(Self { newton, hardware, limits, interior: Some(interior), tolerance: settings.tolerance })
    }

    /// The verdict if no powers are feasible. Otherwise it leaves feasible ones in `incumbent`, if it finds
    /// any.
    fn check_feasibility(&self, incumbent: &mut Incumbent) -> Option<Verdict> {
        if incumbent.power.is_some() {
            return None;
        }
        let channel = self.newton.channel();
        match on_thread_pool(channel, || feasibility::check(channel, &self.limits)) {
            Feasibility::Possible(power) => {
                incumbent.power = power;
                None
            }
            Feasibility::Impossible(power, shortfall) => {
                Some(Verdict::infeasible(power, shortfall, self.tolerance))
            }
        }
    }

    /// Takes a Newton step, or breaks if it cannot move.
    fn step(&mut self) -> ControlFlow<()> {
        let Self { newton, hardware, limits, interior, .. } = self;
        let energy = Energy(hardware);
        on_thread_pool(&newton.channel().clone(), || match interior {
            Some(interior) => interior.step(newton, &energy, Some(limits)),
            None if newton.step(&energy, Some(limits)).is_some() => ControlFlow::Continue(()),
            None => ControlFlow::Break(()),
        })
    }

    fn certify(&mut self) -> Certificate {
        self.certify_with(&self.audits())
    }

    /// The certificate, given the audits at the `estimated` loads of the last step.
    fn certify_with(&mut self, estimated: &Audits) -> Certificate {
        let certificate = estimated.certify(self.hardware);
        let Self { newton, hardware, limits, interior: Some(interior), tolerance } = self else {
            return certificate;
        };
        let is_promising = certificate.gap <= *tolerance || interior.is_nearly_optimal();
        if !newton.channel().has_traffic() || !is_promising {
            return certificate;
        }
        // The objective needs the true loads. The lower bound is often better at the estimated loads, to
        // which the multipliers belong, so both are used.
        on_thread_pool(&newton.channel().clone(), || {
            newton.settle_loads(interior.multipliers().margin());
            interior.evaluate(newton, &Energy(hardware), Some(limits));
        });
        self.audits().certify_above(self.hardware, estimated.lower_bound(self.hardware))
    }

    fn audits(&self) -> Audits {
        Audits::new(&self.newton, &Energy(self.hardware), self.interior.as_ref().map(Interior::multipliers))
    }
}
