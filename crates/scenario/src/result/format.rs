//! The result format: what `--json` prints and `result.json` holds.
//!
//! JSON has no infinity, so an infinite value, such as the energy per bit of a user who gets no
//! rate, is written as `null`.

use std::io::{self, BufWriter, Write};

use serde::{Deserialize, Deserializer, Serialize};
use siee_core::{Hardware, Method, Round, Status};

use crate::reading::Reading;
use crate::{Error, Result};

/// A solved scenario.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Outcome {
    /// The version of this format.
    pub format: u32,
    /// The scenario's name.
    pub scenario: String,
    /// How the solve ended.
    pub status: Status,
    /// The method used.
    pub method: Method,
    /// F at the powers listed, in watts per bit/s/Hz; with traffic, all the watts drawn.
    #[serde(deserialize_with = "infinite_if_null")]
    pub objective: f64,
    /// The proven bound on `(F − F*) / F`; with traffic, F is the watts above the idle ones.
    pub gap: f64,
    /// The gap that counts as optimal.
    pub tolerance: f64,
    /// Exchanges with the stations, or Newton steps of the direct method.
    pub rounds: usize,
    /// From the gains as read to the certified answer.
    pub solve_seconds: f64,
    /// The whole network at these powers.
    pub totals: Totals,
    /// The whole network at full power.
    pub full_power: Totals,
    /// The whole network at the common power: every station sends the same share of its maximum, and that
    /// share is the best one for the objective.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub common_power: Option<Totals>,
    /// That share.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub common_share: Option<f64>,
    /// The limits that the optimum lies on, where there are others than the maximum power.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub binding: Option<Binding>,
    /// How these powers do for other users; see [`Model::fresh_drop`](crate::Model::fresh_drop).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub fresh_drop: Option<FreshDrop>,
    /// Each carrier on its own, where stations have carriers.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub carriers: Vec<CarrierRow>,
    /// How each file of gains, sites or users was read.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub files: Vec<Reading>,
    /// Why the status is `infeasible`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub infeasibility: Option<Infeasibility>,
    /// Why the status is `incomplete`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// The ids of stations that no agent answered for at the deadline.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub missing_stations: Vec<String>,
    /// What a large layout left out.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub dropped_interference: Option<DroppedInterference>,
    /// What looked doubtful in the input.
    pub warnings: Vec<String>,
    /// What the model takes for granted, in sentences.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub assumptions: Vec<String>,
    /// Whether positions are (longitude, latitude) in degrees, and not (x, y) in metres.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub geographic: bool,
    /// In input order.
    pub stations: Vec<StationRow>,
    /// In input order.
    pub users: Vec<UserRow>,
    /// One row a round.
    pub trace: Vec<TraceRow>,
}

/// What some powers do to a network.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Allocation {
    /// The network as a whole.
    #[serde(flatten)]
    pub totals: Totals,
    /// In input order.
    pub stations: Vec<StationRow>,
    /// In input order.
    pub users: Vec<UserRow>,
}

/// A network as a whole.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Totals {
    /// F, in watts per bit/s/Hz; with traffic, all the watts drawn.
    #[serde(deserialize_with = "infinite_if_null")]
    pub objective: f64,
    /// The mean over users.
    #[serde(deserialize_with = "infinite_if_null")]
    pub energy_per_bit_j: f64,
    /// By all stations that serve somebody; with traffic, by all.
    pub power_drawn_w: f64,
    /// The sum over users.
    pub total_rate_bps: f64,
    /// The lowest rate of any user.
    pub worst_rate_bps: f64,
    /// Present with traffic.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub traffic: Option<TrafficTotals>,
}

/// How a network carries its traffic.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TrafficTotals {
    /// The idle and sleep powers, which are drawn whatever the transmit powers are.
    pub idle_w: f64,
    /// The watts drawn beyond those, for transmitting.
    pub sending_w: f64,
    /// The mean over the stations that serve somebody, with each load capped at 1.
    pub mean_load: f64,
    /// The share of the time that the busiest station's demand takes.
    #[serde(deserialize_with = "infinite_if_null")]
    pub highest_load: f64,
    /// The limit of every load.
    pub max_load: f64,
    /// Users who are below their floor, or whose demand is with an overloaded station. Only where there are
    /// none is the traffic carried.
    pub failed_users: usize,
}

/// The ids of the stations and users that are at a limit, to within 0.1%.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Binding {
    /// The stations at their maximum power.
    pub max_power: Vec<String>,
    /// The stations at their minimum power.
    pub min_power: Vec<String>,
    /// The stations at the load limit.
    pub max_load: Vec<String>,
    /// The users at their minimum rate or minimum SINR.
    pub floors: Vec<String>,
}

/// One station.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct StationRow {
    /// Its id.
    pub id: String,
    /// Its transmit power.
    pub power_w: f64,
    /// Its power limit.
    pub max_power_w: f64,
    /// What it draws; zero when it is off. With traffic, the mean over time, and its idle power when it is
    /// off.
    pub drawn_w: f64,
    /// How many users it serves.
    pub users: u32,
    /// Whether it is off, because it serves nobody.
    pub off: bool,
    /// Its minimum power, if it has one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub min_power_w: Option<f64>,
    /// With traffic, the share of the time that its demand takes. Above 1, that is not carried.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub load: Option<f64>,
    /// In a plan, whether it sleeps.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub asleep: Option<bool>,
    /// The name of its carrier, if it has one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub carrier: Option<String>,
    /// Where it is, if that is known.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub position: Option<[f64; 2]>,
    /// Where a sector faces, in degrees clockwise from north.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub azimuth_deg: Option<f64>,
    /// Present if an agent brought hardware of its own, which was used in place of the scenario's.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub own_hardware: Option<Box<OwnHardware>>,
}

/// One carrier.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CarrierRow {
    /// Its label.
    pub name: String,
    /// Its frequency, if that is known.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub frequency_hz: Option<f64>,
    /// Its bandwidth.
    pub bandwidth_hz: f64,
    /// The noise in that bandwidth.
    pub noise_w: f64,
    /// How many stations it has, on or off.
    pub stations: usize,
    /// How many users they serve.
    pub users: usize,
    /// Its part of the network, unless it serves nobody.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub totals: Option<Totals>,
}

/// The mean energy per bit of users that the powers were not fitted to.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FreshDrop {
    /// How many users were dropped.
    pub users: usize,
    /// At the powers listed.
    #[serde(deserialize_with = "infinite_if_null")]
    pub energy_per_bit_j: f64,
    /// At the common power.
    #[serde(deserialize_with = "infinite_if_null")]
    pub common_power_energy_per_bit_j: f64,
}

/// Hardware that a station's own agent brought.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct OwnHardware {
    /// The maximum transmit power, the paper's P.
    pub max_power_w: f64,
    /// The circuit power, the paper's Q.
    pub circuit_power_w: f64,
    /// The inverse of the amplifier's efficiency, the paper's φ.
    pub inverse_efficiency: f64,
    /// The minimum power, if there is one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub min_power_w: Option<f64>,
    /// The idle power, which counts only with traffic.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub idle_power_w: Option<f64>,
}

/// One user.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct UserRow {
    /// Its id.
    pub id: String,
    /// The id of its station.
    pub station: String,
    /// Its signal over interference and noise.
    #[serde(deserialize_with = "minus_infinite_if_null")]
    pub sinr_db: f64,
    /// Its rate, with its station's time shared equally. With traffic, what it gets of its demand.
    pub rate_bps: f64,
    /// What its station draws during its turn, over the bits that it then gets.
    #[serde(deserialize_with = "infinite_if_null")]
    pub energy_per_bit_j: f64,
    /// Where it is, if that is known.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub position: Option<[f64; 2]>,
}

impl UserRow {
    /// Takes the user's id and its station's, and then its SINR, its rate and its energy per bit.
    #[doc(hidden)]
    pub fn new(id: String, station: String, figures: [f64; 3], position: Option<[f64; 2]>) -> Self {
        let [sinr_db, rate_bps, energy_per_bit_j] = figures;
        Self { id, station, sinr_db, rate_bps, energy_per_bit_j, position }
    }
}

/// One round; see [`Round`] for the meaning of each field.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the fields are those of `Round`")]
pub struct TraceRow {
    pub round: u32,
    #[serde(deserialize_with = "infinite_if_null")]
    pub objective: f64,
    pub gap: f64,
    #[serde(deserialize_with = "infinite_if_null")]
    pub primal_residual: f64,
    #[serde(deserialize_with = "infinite_if_null")]
    pub dual_residual: f64,
    pub newton_steps: u32,
}

/// Why the floors cannot be met, or the demand cannot be carried.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Infeasibility {
    /// The powers listed give every user this fraction of its floor; with traffic, of its demand.
    pub largest_fraction: f64,
    /// No powers give every user more than this fraction.
    pub fraction_bound: f64,
    /// The ids of the users in the way: without their floors, all the others can be met.
    pub users: Vec<String>,
    /// With traffic, the ids of the stations in the way: without their demand, the rest can be carried.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub stations: Vec<String>,
}

/// What the gains that a large layout left out would do, at the powers listed, to a sample of users.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct DroppedInterference {
    /// How many interferers each user kept.
    pub interferers_kept: usize,
    /// The size of the sample.
    pub sampled_users: usize,
    /// The mean share of a user's interference and noise that was left out.
    pub mean_share: f64,
    /// The relative rise of the sample's energy per bit when it is put back, at the same loads.
    #[serde(deserialize_with = "infinite_if_null")]
    pub objective_increase: f64,
    /// What this means for the certificate.
    pub note: String,
}

/// What `siee verify` finds.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Verification {
    /// The version of this format.
    pub format: u32,
    /// `optimal`, `not_converged` for powers farther from the optimum than the tolerance, or
    /// `infeasible` for powers that break a limit or a floor.
    pub status: Status,
    /// The proven bound on `(F − F*) / F`.
    pub gap: f64,
    /// A proven lower bound on the least objective.
    pub lower_bound: f64,
    /// The ids of stations that send more than they may.
    pub over_limit: Vec<String>,
    /// The ids of users below their floor.
    pub below_floor: Vec<String>,
    /// The ids of stations that send less than their minimum power.
    pub under_limit: Vec<String>,
    /// The ids of stations whose load is above its limit.
    pub overloaded: Vec<String>,
    /// What the powers do.
    #[serde(flatten)]
    pub allocation: Allocation,
}

fn infinite_if_null<'de, D: Deserializer<'de>>(deserializer: D) -> std::result::Result<f64, D::Error> {
    Ok(Option::deserialize(deserializer)?.unwrap_or(f64::INFINITY))
}

fn minus_infinite_if_null<'de, D: Deserializer<'de>>(deserializer: D) -> std::result::Result<f64, D::Error> {
    Ok(Option::deserialize(deserializer)?.unwrap_or(f64::NEG_INFINITY))
}

impl Outcome {
    /// The hardware that this result was solved with: what the scenario has `given`, but for the stations
    /// whose own agents brought theirs.
    pub fn hardware_in_force(&self, given: &[Hardware]) -> Result<Vec<Hardware>> {
        let in_force = |(&given, station): (&Hardware, &StationRow)| {
            let Some(own) = &station.own_hardware else { return Ok(given) };
            let plain = Hardware::new(own.max_power_w, own.circuit_power_w, own.inverse_efficiency)?;
            Ok(plain.with_limits(own.min_power_w.unwrap_or(0.0), own.idle_power_w)?.in_place_of(given))
        };
        given.iter().zip(&self.stations).map(in_force).collect()
    }

    /// The version of the format that this release writes, and the newest that it reads.
    pub const FORMAT: u32 = 1;

    /// Writes the result as JSON, with no line end.
    pub fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut out = BufWriter::with_capacity(1 << 16, out);
        serde_json::to_writer(&mut out, self)?;
        out.flush()
    }

    /// Reads a result of this or any earlier release.
    pub fn from_json(json: &[u8]) -> Result<Self> {
        let outcome: Self = serde_json::from_slice(json)
            .map_err(|error| Error::new(format!("this is not a result of siee: {error}")))?;
        check_format(outcome.format)?;
        Ok(outcome)
    }
}

pub(super) fn check_format(format: u32) -> Result<()> {
    if format > Outcome::FORMAT {
        return Err(Error::new(format!(
            "the result is of format {format}, and this release reads up to {}",
            Outcome::FORMAT
        )));
    }
    Ok(())
}

impl From<&Hardware> for OwnHardware {
    fn from(hardware: &Hardware) -> Self {
        Self {
            max_power_w: hardware.max_power(),
            circuit_power_w: hardware.circuit_power(),
            inverse_efficiency: hardware.inverse_efficiency(),
            min_power_w: Some(hardware.min_power()).filter(|&least| least > 0.0),
            idle_power_w: hardware.with_asleep(false).idle_power(),
        }
    }
}

impl From<&Round> for TraceRow {
    fn from(
        &Round { round, objective, gap, primal_residual, dual_residual, newton_steps, .. }: &Round,
    ) -> Self {
        Self { round, objective, gap, primal_residual, dual_residual, newton_steps }
    }
}
