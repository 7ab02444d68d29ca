//! Six policies on one network.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::OnceLock;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use siee_core::Status;
use siee_scenario::{Allocation, Folder, Model, Outcome};

use crate::baselines::{self, Audience, Goal};
use crate::fairness::Fairness;
use crate::metric::Metric;
use crate::statistics::quantile;

const FLOORS_WARNING: &str = "only siee keeps to the floors, and the common power if any share can";
const LEAST_WARNING: &str = "the policies that maximise a rate or an efficiency ignore `min_power`";

/// A way to choose the powers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Policy {
    /// The least summed energy per bit; with traffic, the least watts.
    Siee,
    /// Every station at its limit.
    FullPower,
    /// The most total rate.
    SumRate,
    /// The largest sum, over stations, of bits per joule.
    SumEe,
    /// The most bits per joule for the network as a whole.
    GlobalEe,
    /// Every station at one share of its limit, the best for the same objective.
    CommonPower,
}

impl Policy {
    /// All six.
    pub const ALL: &[Self] =
        &[Self::Siee, Self::FullPower, Self::SumRate, Self::SumEe, Self::GlobalEe, Self::CommonPower];
    /// The two that a sweep always scores.
    pub const QUICK: &[Self] = &[Self::Siee, Self::FullPower];
    /// Those that mean something with traffic, where the rates are given.
    pub(crate) const WITH_TRAFFIC: &[Self] = &[Self::Siee, Self::FullPower, Self::CommonPower];
}

impl fmt::Display for Policy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Siee => "siee",
            Self::FullPower => "full_power",
            Self::SumRate => "sum_rate",
            Self::SumEe => "sum_ee",
            Self::GlobalEe => "global_ee",
            Self::CommonPower => "common_power",
        })
    }
}

/// What each policy does to a network.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Comparison {
    /// The version of this format.
    pub format: u32,
    /// The scenario's name.
    pub scenario: String,
    /// How the solve for [`Policy::Siee`] ended.
    pub status: Status,
    /// Its proven gap.
    pub gap: f64,
    /// What looked doubtful, or limits the comparison.
    pub warnings: Vec<String>,
    /// In the order of [`Policy::ALL`].
    pub policies: BTreeMap<Policy, Score>,
}

/// What one policy does.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Score {
    /// What is known of these powers by the policy's own goal: `proven`, `local` or `none`.
    pub optimality: &'static str,
    /// The rate that 95% of the users reach.
    pub fifth_percentile_rate_bps: f64,
    /// All power drawn over all rate. Unlike the users' mean, this is finite when some are unserved.
    pub network_energy_per_bit_j: f64,
    /// The sum over stations of rate over power drawn.
    pub sum_efficiency_bit_per_j: f64,
    /// Users with no rate, whose energy per bit is infinite. With traffic, those who are below their floor or
    /// whose demand is with an overloaded station.
    pub unserved_users: usize,
    /// The fairness of the users' bits per joule, which is what the paper compares.
    pub fairness: Fairness,
    /// The fairness of the users' rates.
    pub rate_fairness: Fairness,
    /// Totals, stations and users.
    #[serde(flatten)]
    pub allocation: Allocation,
}

impl Comparison {
    /// Sets policies side by side, given the outcome of solving the same model.
    ///
    /// With traffic, the baselines that need a search are left out.
    /// They know nothing of weights, floors or minimum powers. Their problems are not
    /// convex, so what is found for them is the best local optimum of many starts.
    pub fn new(model: &Model, solved: &Outcome, policies: &[Policy]) -> Self {
        let optimum: Vec<f64> = solved.stations.iter().map(|station| station.power_w).collect();
        let bandwidths = relative_bandwidths(model);
        let audiences = OnceLock::new();
        let score = |&policy: &Policy| {
            let rival = |goal| {
                let audiences = audiences.get_or_init(|| Audience::of_each_station(model.network.channel()));
                (baselines::maximise(&model.network, audiences, &bandwidths, goal, &optimum), "local")
            };
            let (power, optimality) = match policy {
                Policy::Siee => {
                    (optimum.clone(), if solved.status == Status::Optimal { "proven" } else { "none" })
                }
                Policy::FullPower => (model.network.full_power(), "none"),
                Policy::CommonPower => {
                    let share = solved.common_share.unwrap_or_else(|| model.network.best_common_share());
                    (model.common_power(share), "proven")
                }
                Policy::SumRate => rival(Goal::SumRate),
                Policy::SumEe => rival(Goal::SumEfficiency),
                Policy::GlobalEe => rival(Goal::GlobalEfficiency),
            };
            (policy, Score::new(model, &power, optimality))
        };
        let mut warnings = solved.warnings.clone();
        let has_traffic = model.network.channel().has_traffic();
        if !has_traffic {
            let has_least = model.network.hardware().iter().any(|station| station.min_power() > 0.0);
            let has_searches = policies.iter().any(|policy| !Policy::WITH_TRAFFIC.contains(policy));
            warnings.extend(model.network.channel().has_floors().then(|| FLOORS_WARNING.to_owned()));
            warnings.extend((has_least && has_searches).then(|| LEAST_WARNING.to_owned()));
        }
        let wanted =
            policies.par_iter().filter(|policy| !has_traffic || Policy::WITH_TRAFFIC.contains(policy));
        let policies = wanted.map(score).collect();
        Self {
            format: 1,
            scenario: solved.scenario.clone(),
            status: solved.status,
            gap: solved.gap,
            warnings,
            policies,
        }
    }

    /// Writes `comparison.json`, `policies.csv` with a row for each policy, and each policy's stations
    /// and users.
    pub fn write(&self, folder: &Folder, geographic: bool) -> crate::Result<()> {
        folder.write_json("comparison.json", self)?;
        for (policy, Score { allocation, .. }) in &self.policies {
            folder.write_tables(
                &format!("{policy}-"),
                &allocation.stations,
                &allocation.users,
                geographic,
            )?;
        }
        let header: Vec<&str> = ["policy", "optimality"]
            .into_iter()
            .chain(Metric::ALL.iter().map(|metric| metric.name))
            .collect();
        let rows = self.policies.iter().map(|(policy, score)| {
            let values = Metric::ALL.iter().map(|metric| format!("{:?}", metric.of(score)));
            [policy.to_string(), score.optimality.to_owned()].into_iter().chain(values).collect()
        });
        folder.write_csv("policies.csv", &header, rows)
    }
}

/// Each station's bandwidth over the first carrier's.
fn relative_bandwidths(model: &Model) -> Vec<f64> {
    let carriers = model.about.several_carriers();
    let relative = |station: usize| {
        carriers.map_or(1.0, |carriers| carriers.of(station).bandwidth / model.about.bandwidth)
    };
    (0..model.network.channel().stations()).map(relative).collect()
}

impl Score {
    fn new(model: &Model, power: &[f64], optimality: &'static str) -> Self {
        let allocation = model.allocation(power);
        let mut rates: Vec<f64> = allocation.users.iter().map(|user| user.rate_bps).collect();
        let serving = model.network.channel().serving();
        let drawn = serving.iter().map(|&station| allocation.stations[station as usize].drawn_w);
        let sum_efficiency_bit_per_j =
            rates.iter().zip(drawn).map(|(rate, drawn)| if drawn > 0.0 { rate / drawn } else { 0.0 }).sum();
        rates.sort_by(f64::total_cmp);
        Self {
            optimality,
            fifth_percentile_rate_bps: quantile(&rates, 0.05),
            network_energy_per_bit_j: allocation.totals.power_drawn_w / allocation.totals.total_rate_bps,
            sum_efficiency_bit_per_j,
            unserved_users: match allocation.totals.traffic {
                Some(traffic) => traffic.failed_users,
                None => rates.iter().filter(|&&rate| rate == 0.0).count(),
            },
            fairness: Fairness::of(
                &allocation.users.iter().map(|user| user.energy_per_bit_j.recip()).collect::<Vec<_>>(),
            ),
            rate_fairness: Fairness::of(&rates),
            allocation,
        }
    }
}
