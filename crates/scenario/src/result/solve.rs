//! Solving a model, or judging powers on it, into the result format.

use std::ops::ControlFlow;
use std::time::Instant;

use siee_core::{Round, Settings, Shortfall, Solution, Status};

use super::format::{Allocation, Infeasibility, Outcome, Verification};
use super::score::Operation;
use crate::Result;
use crate::network::Model;

impl Model {
    /// Solves in this process.
    pub fn solve(&self, settings: &Settings) -> Result<Outcome> {
        self.solve_observed(settings, |_| ControlFlow::Continue(()))
    }

    /// Like [`solve`](Self::solve), showing each round to `observe`, which may stop it.
    pub fn solve_observed(
        &self,
        settings: &Settings,
        observe: impl FnMut(&Round) -> ControlFlow<()>,
    ) -> Result<Outcome> {
        let started = Instant::now();
        let solution = self.network.solve_observed(settings, observe)?;
        Ok(self.outcome(settings, solution, started.elapsed().as_secs_f64()))
    }

    /// The result of a solve that took `seconds`, after the gains were converted.
    pub fn outcome(&self, settings: &Settings, solution: Solution, seconds: f64) -> Outcome {
        let operate = || Operation::near(self, &solution.power, solution.rough_loads.as_deref());
        // Loads take long to settle, and only a part of that work is shared among threads.
        let ((full_power, common_share, common_power), operation) = match self.network.channel().has_traffic()
        {
            true => rayon::join(|| self.plain_baselines(), operate),
            false => (self.plain_baselines(), operate()),
        };
        let allocation = operation.allocation(solution.objective);
        let binding = (solution.status == Status::Optimal).then(|| self.binding(&allocation)).flatten();
        let Allocation { totals, stations, users } = allocation;
        let dropped = self.about.dropped.as_ref();
        Outcome {
            format: Outcome::FORMAT,
            scenario: self.about.name.clone(),
            status: solution.status,
            method: settings.method,
            objective: solution.objective,
            gap: solution.gap,
            tolerance: settings.tolerance,
            rounds: solution.trace.len(),
            solve_seconds: self.about.seconds + seconds,
            totals,
            full_power,
            common_power: Some(common_power),
            common_share: Some(common_share),
            binding,
            fresh_drop: None,
            carriers: operation.carrier_rows(),
            files: self.about.files.clone(),
            infeasibility: solution.shortfall.as_ref().map(|shortfall| self.infeasibility(shortfall)),
            reason: None,
            missing_stations: Vec::new(),
            dropped_interference: dropped.map(|dropped| operation.dropped_interference(dropped)),
            warnings: self.about.warnings.clone(),
            assumptions: self.assumptions(),
            geographic: self.about.positions.as_ref().is_some_and(|positions| positions.geographic),
            stations,
            users,
            trace: solution.trace.iter().map(Into::into).collect(),
        }
    }

    /// Scores powers from anywhere, and bounds their distance from the optimum.
    pub fn verify(&self, power: &[f64], tolerance: f64) -> Result<Verification> {
        let mut settings = Settings::default();
        settings.tolerance = tolerance;
        settings.validate(self.network.channel())?;
        let found = self.network.assess(power)?;
        Ok(Verification {
            format: Outcome::FORMAT,
            status: match found.is_feasible() {
                true if found.gap <= tolerance => Status::Optimal,
                true => Status::NotConverged,
                false => Status::Infeasible,
            },
            gap: found.gap,
            lower_bound: found.lower_bound,
            over_limit: self.about.station_ids.select(&found.over_limit),
            below_floor: self.about.user_ids.select(&found.below_floor),
            under_limit: self.about.station_ids.select(&found.under_limit),
            overloaded: self.about.station_ids.select(&found.overloaded),
            allocation: Operation::new(self, power).allocation(found.objective),
        })
    }

    fn infeasibility(&self, shortfall: &Shortfall) -> Infeasibility {
        Infeasibility {
            largest_fraction: shortfall.fraction,
            fraction_bound: shortfall.fraction_bound,
            users: self.about.user_ids.select(&shortfall.users),
            stations: self.about.station_ids.select(&shortfall.stations),
        }
    }
}
