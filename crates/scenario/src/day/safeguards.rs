//! The section `[plan]`, and the keys `sleep_power` and `always_on`.

use serde::Serialize;
use siee_core::Hardware;
use siee_files::quoted;
use siee_radio::to_decibels;

use crate::keys::{Sections, own_sections};
use crate::network::Scenario;
use crate::source::{Field, Section};
use crate::tables::{ListedHardware, each_station};
use crate::{Quantity, Result, si};

const NO_LAYER: &str = "no station is `always_on`, so the plan has no coverage layer, and serves only the \
    users that it was given; set always_on = true under [carriers.NAME], or for some [stations]";
const NO_FLOOR: &str = "no user has a `min_sinr`, so the plan may serve users at signals that no phone \
    decodes; set min_sinr = \"-6 dB\" under [users]";

const STEERED: &str = "the plan chooses each user's station, which no network can be told, so it overstates \
    the saving; set handover = \"strongest\" under [plan], and phones choose their cells";

/// Who decides which station serves a user.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Handover {
    /// The plan does, for each user. No real network can be told that.
    Steered,
    /// The phone does. It keeps its cell while that is awake, and otherwise goes to the awake cell with the
    /// highest RSRP plus offset.
    Strongest,
}

/// What a plan honours in every period.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Safeguards {
    /// How many stations never sleep.
    pub always_on: usize,
    /// How many users have a floor on their SINR.
    pub users_with_floor: usize,
    /// The limit of every load.
    pub max_load: f64,
    /// No user is handed over to a station with a larger loss.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_coupling_loss_db: Option<f64>,
    /// The minimum time asleep, in periods.
    pub min_asleep_periods: usize,
    /// The minimum time awake, in periods.
    pub min_awake_periods: usize,
    /// Who decides which station serves a user.
    pub handover: Handover,
    #[serde(skip)]
    pub(super) least_gain: f64,
}

/// What a kilowatt-hour costs.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Tariff {
    /// The price, in `currency`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub price_per_kwh: Option<f64>,
    /// The currency's name, which is only a label.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub currency: Option<String>,
    /// The emissions, in grams of CO₂.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub co2_g_per_kwh: Option<f64>,
}

impl Safeguards {
    pub(super) fn read(section: Section<'_>, scenario: &Scenario, period_minutes: f64) -> Result<Self> {
        let loss = section.optional("max_coupling_loss", |field| {
            match field.positive(Some(Quantity::Ratio))? {
                ..1.0 => Err(field.unexpected(r#"a loss above zero, as "140 dB""#)),
                loss => Ok(loss),
            }
        })?;
        let periods = |key: &str| -> Result<usize> {
            let seconds = section.optional(key, |field| field.not_negative(Quantity::Time))?.unwrap_or(0.0);
            Ok((seconds / 60.0 / period_minutes - 1e-9).ceil().clamp(1.0, 1e9) as usize)
        };
        let users = &scenario.users;
        let handovers = [("strongest", Handover::Strongest), ("steered", Handover::Steered)];
        Ok(Self {
            always_on: scenario.hardware.iter().filter(|station| station.sleep_power().is_none()).count(),
            users_with_floor: users.min_sinr.iter().flatten().filter(|&&floor| floor > 0.0).count(),
            max_load: users.traffic.as_ref().map_or(1.0, |traffic| traffic.max_load),
            max_coupling_loss_db: loss.map(|loss| (1e9 * to_decibels(loss)).round() / 1e9),
            min_asleep_periods: periods("min_asleep")?,
            min_awake_periods: periods("min_awake")?,
            handover: section
                .optional("handover", |field| field.choice(&handovers))?
                .unwrap_or(Handover::Steered),
            least_gain: loss.map_or(0.0, f64::recip),
        })
    }

    pub(super) fn warnings(&self) -> impl Iterator<Item = String> {
        let all = [
            (self.always_on == 0, NO_LAYER),
            (self.users_with_floor == 0, NO_FLOOR),
            (self.handover == Handover::Steered, STEERED),
        ];
        all.into_iter().filter(|&(applies, _)| applies).map(|(_, warning)| warning.to_owned())
    }
}

impl Tariff {
    pub(super) fn read(section: Section<'_>) -> Result<Self> {
        let amount = |field: Field<'_>| match field.number()? {
            amount @ 0.0..=1e12 => Ok(amount),
            _ => Err(field.unexpected("a number from 0 to 1e12")),
        };
        Ok(Self {
            price_per_kwh: section.optional("price_per_kwh", amount)?,
            currency: section.optional("currency", Field::text)?,
            co2_g_per_kwh: section.optional("co2_g_per_kwh", amount)?,
        })
    }
}

/// The scenario's hardware, with a sleep power for each station that is not always on. A list's column wins
/// over a key.
pub(super) fn with_sleep_powers(
    sections: &Sections<'_>,
    scenario: &Scenario,
    listed: &[ListedHardware],
    given: &[Option<f64>],
) -> Result<Vec<Hardware>> {
    let section = sections.stations;
    let count = scenario.hardware.len();
    let always_on = read_always_on(sections, scenario, listed)?;
    let sleep_power = |station: usize| {
        if always_on[station] {
            return Ok(scenario.hardware[station]);
        }
        let id = || quoted(&scenario.about.station_ids.get(station));
        let watts = given[station].ok_or_else(|| {
            let error = section.error(format!("`sleep_power` is missing for station {}", id()));
            error.hint(r#"add sleep_power = "10 W", or what your hardware draws asleep; no model has one"#)
        })?;
        let idle = scenario.hardware[station].idle_power().unwrap_or(0.0);
        if watts > idle {
            let [watts, idle] = [watts, idle].map(|watts| si(watts, "W"));
            let cause =
                format!("station {} has the sleep_power {watts}, above its idle_power of {idle}", id());
            return Err(section
                .get("sleep_power")
                .map_or(section.error(&cause), |field| field.error(&cause)));
        }
        Ok(scenario.hardware[station].with_sleep_power(watts)?)
    };
    (0..count).map(sleep_power).collect()
}

/// A station is always on if it or its carrier is.
fn read_always_on(
    sections: &Sections<'_>,
    scenario: &Scenario,
    listed: &[ListedHardware],
) -> Result<Vec<bool>> {
    let count = scenario.hardware.len();
    let own = each_station(sections.stations, "always_on", count, listed, &|item| item.flag(), |own| {
        own.always_on
    })?;
    let mut of_carriers = Vec::new();
    for carrier in own_sections(sections.carriers, &scenario.about.carrier_names())? {
        of_carriers.push(carrier.optional("always_on", Field::flag)?);
    }
    let of_carrier = |station: usize| of_carriers.get(scenario.about.carrier_of(station)).copied().flatten();
    Ok((0..count).map(|station| own[station] == Some(true) || of_carrier(station) == Some(true)).collect())
}
