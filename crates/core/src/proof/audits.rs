//! The channel's part of the certificate. `docs/method/method.md` has its proof, with and without
//! traffic.

use siee_math::{exp, ln, ln_1p};

use super::certificate::{Certificate, Evaluation};
use super::slack::{Audit, sum_of_slacks};
use crate::model::{Channel, Hardware, uncertainty};
use crate::newton::{Multipliers, Newton};
use crate::numeric::threads;
use crate::objective::Cost;

/// A certificate without the stations' slacks: all that the channel gives.
pub(crate) struct Audits {
    pub evaluation: Evaluation,
    /// One for each active station.
    pub each: Vec<Audit>,
    /// The evaluation's slack, without the part that allows for the true loads being higher than the
    /// estimated ones.
    exact_slack: f64,
}

impl Audits {
    /// Audits the point where `newton` was last evaluated, with these `multipliers`. The `cost` is a
    /// station's term of F.
    pub(crate) fn new(newton: &Newton, cost: &impl Cost, multipliers: Option<&Multipliers>) -> Self {
        let floors = Floors::measure(newton, multipliers);
        match newton.channel().has_traffic() {
            false => Self::without_traffic(newton, &floors),
            true => Self::with_traffic(newton, cost, &floors),
        }
    }

    fn without_traffic(newton: &Newton, floors: &Floors) -> Self {
        let Newton { objective, power, .. } = newton;
        let channel = &objective.channel;
        let inverse = objective.totals().cost.recip();
        let mut each = vec![Audit::NONE; power.len()];
        objective.update(&mut each, |station, terms, _, audit| {
            let hardest = least_mean_powers(channel, station).fold(0.0, f64::max);
            *audit = Audit {
                power: power[station],
                share: terms.local.value * inverse,
                slope: (objective.harm[station] - terms.benefit) * inverse,
                least: hardest * channel.noise * inverse,
            };
        });
        let evaluation = Evaluation {
            objective: objective.totals().cost,
            feasible: floors.least_surplus >= 0.0,
            slack: floors.slack * inverse,
        };
        Self { evaluation, each, exact_slack: evaluation.slack }
    }

    /// Neither the loads nor their prices need to be exact, because their errors are added to the gap.
    fn with_traffic(newton: &Newton, cost: &impl Cost, floors: &Floors) -> Self {
        let mut sums = Sums { slack: floors.slack, ..Sums::default() };
        let mut each: Vec<Audit> = Vec::with_capacity(newton.power.len());
        for (station, (terms, users)) in newton.objective.terms().enumerate() {
            let channel = newton.channel();
            let power = newton.power[station];
            let harm = newton.objective.harm[station];
            let mut audit = Audit { power, share: 0.0, slope: harm - terms.benefit, least: 0.0 };
            if !channel.is_silent(station) {
                let least_mean = channel.noise * least_mean_powers(channel, station).sum::<f64>();
                let coupling = users
                    .iter()
                    .map(|user| user.airtime_slope * (channel.noise * user.inverse_disturbance - 1.0));
                let flow = StationFlow {
                    term: cost.at(station, power, newton.load[station]).value,
                    load: newton.load[station],
                    needed: terms.airtime,
                    coupling: coupling.sum::<f64>() / terms.airtime,
                    price: terms.local.dl * terms.airtime,
                    harm,
                };
                let max_load = channel.max_load_of(station);
                audit.least = least_mean / max_load;
                sums.add(&flow, max_load, &mut audit);
            }
            each.push(audit);
        }
        let inverse = if sums.weight > 0.0 { sums.weight.recip() } else { 0.0 };
        for audit in &mut each {
            audit.share *= inverse;
            audit.slope *= inverse;
        }
        sums.into_audits(each, floors)
    }

    /// The whole certificate, for a caller that holds all the hardware.
    pub(crate) fn certify(&self, hardware: &[Hardware]) -> Certificate {
        self.evaluation.certify(self.sum_of_slacks(hardware))
    }

    /// With traffic, a lower bound on F* that holds whether or not this point is feasible.
    pub(crate) fn lower_bound(&self, hardware: &[Hardware]) -> f64 {
        self.evaluation.objective * exp(-self.sum_of_slacks(hardware) - self.exact_slack)
    }

    /// The certificate, or a better one from the `lower_bound` of another point.
    pub(crate) fn certify_above(&self, hardware: &[Hardware], lower_bound: f64) -> Certificate {
        let own = self.certify(hardware);
        let borrowed =
            self.evaluation.certify(ln(self.evaluation.objective / lower_bound) - self.exact_slack);
        if borrowed.gap < own.gap { borrowed } else { own }
    }

    fn sum_of_slacks(&self, hardware: &[Hardware]) -> f64 {
        threads::sum(hardware.len(), &|stations| {
            sum_of_slacks(&hardware[stations.clone()], &self.each[stations])
        })
    }
}

/// For each of a station's users, the least mean power, over the noise, that gives it a rate of its weight.
fn least_mean_powers(channel: &Channel, station: usize) -> impl Iterator<Item = f64> {
    let curve = channel.curve(station);
    channel.links_of(station).iter().map(move |link| curve.least_mean_snr(link.weight) / link.gain)
}

/// A station with traffic, at the `load` with which its interference was computed. Its demand then takes the
/// load `needed`.
struct StationFlow {
    /// Its term of F.
    term: f64,
    load: f64,
    needed: f64,
    coupling: f64,
    /// λ: the multiplier of its demand.
    price: f64,
    harm: f64,
}

/// Sums over all stations with traffic.
#[derive(Default)]
struct Sums {
    /// F at their estimated loads, and at the loads that they need.
    objective: f64,
    needed_objective: f64,
    /// The sum of their weights in Jensen's inequality, which need not be their terms of F.
    weight: f64,
    slack: f64,
    /// The largest uncertainty of any station's load, and the largest share of its limit that any load takes.
    uncertainty: f64,
    fullness: f64,
}

impl Sums {
    /// Chooses a station's weight so that its load drops out of the bound, as in step 3 of the proof. The
    /// audit's share and slope still have to be divided by the sum of all weights.
    fn add(&mut self, flow: &StationFlow, max_load: f64, audit: &mut Audit) {
        let StationFlow { term, load, needed, coupling, price, harm } = *flow;
        let surplus = price - harm;
        if surplus > term * max_load / load {
            // What the price has beyond the term is the multiplier of the load's limit.
            audit.share = term;
            self.slack += (surplus - term) * ln(max_load / load);
        } else if surplus > 0.0 {
            audit.share = surplus;
            self.slack += surplus * ln(surplus / term);
        } else {
            // The price is below the harm. What a lower load could save is then bounded by the least mean
            // power that carries the demand.
            audit.slope += surplus;
            self.slack -= surplus * ln(load * audit.power / (audit.least * max_load));
        }
        self.slack -= price * ln(needed / load);
        self.weight += audit.share;
        self.objective += term;
        self.needed_objective += term * needed.min(1.0) / load;
        self.uncertainty = self.uncertainty.max(uncertainty(needed / load - 1.0, coupling));
        self.fullness = self.fullness.max(load / max_load);
    }

    fn into_audits(self, each: Vec<Audit>, floors: &Floors) -> Audits {
        let margin = ln_1p(self.uncertainty);
        let feasible = self.fullness * (1.0 + self.uncertainty) <= 1.0 && floors.least_surplus >= margin;
        let objective = if feasible { self.objective } else { self.needed_objective };
        let slack = match objective {
            0.0 => 0.0,
            _ => ln(objective / self.weight) + self.slack / self.weight,
        };
        Audits {
            evaluation: Evaluation { objective, feasible, slack: slack + margin },
            each,
            exact_slack: slack,
        }
    }
}

/// How far the users are above their minimum SINRs γ. A user's surplus is `log(SINR / γ)`.
struct Floors {
    least_surplus: f64,
    /// The surpluses, each times its multiplier.
    slack: f64,
}

impl Floors {
    fn measure(newton: &Newton, multipliers: Option<&Multipliers>) -> Self {
        let channel = newton.channel();
        let mut floors = Self { least_surplus: f64::INFINITY, slack: 0.0 };
        if !channel.has_floors() {
            return floors;
        }
        for (station, (_, users)) in newton.objective.terms().enumerate() {
            for (at, user) in channel.links_at(station).zip(users) {
                let link = &channel.links[at];
                if link.min_sinr > 0.0 {
                    let surplus = ln(user.sinr(link, newton.power[station]) / link.min_sinr);
                    floors.least_surplus = floors.least_surplus.min(surplus);
                    floors.slack += surplus * multipliers.map_or(0.0, |all| all.of_floors(channel)[at]);
                }
            }
        }
        floors
    }
}
