//! A day with its files read, and the scenario of one period for any choice of sleeping cells and handovers.

use std::sync::Arc;
use std::time::{SystemTime, UNIX_EPOCH};

use serde::Serialize;
use siee_core::{Gains, Hardware, LinkCurve, Traffic, Users};

use super::safeguards::{Safeguards, Tariff};
use crate::Result;
use crate::control::CellAttributes;
use crate::forecast::Accuracy;
use crate::keys::counters::Counters;
use crate::network::{Description, RadioUnit, Scenario};
use crate::tables::Timeline;

/// A network, its demand over time, and what a plan for it must honour.
#[derive(Clone, Debug)]
pub struct Day {
    /// Every station awake. Its users all have a station, and hear every carrier.
    pub(super) network: Scenario,
    pub(super) periods: Vec<Period>,
    pub(super) timeline: Timeline,
    pub(super) safeguards: Safeguards,
    pub(super) tariff: Tariff,
    /// Each station's offset in a phone's choice of cell, as a linear ratio.
    pub(super) offsets: Vec<f64>,
    /// What a gain from each station is multiplied by in that choice.
    pub(super) rsrp_per_gain: Vec<f64>,
    /// What the network measured, if its demand is fitted to that.
    pub(super) counters: Option<Arc<Counters>>,
    /// What each station drew when its operator put it to sleep, even if a plan must keep it on.
    pub(super) sleep_powers: Vec<f64>,
    /// Each station's attributes, if the scenario has `[control]`.
    pub(super) control: Option<Arc<[CellAttributes]>>,
    /// How the day follows on from the past, if it is planned from a history.
    pub(super) start: Option<Start>,
    /// What is known of the forecast, if the demand is one.
    pub(super) outlook: Option<Arc<Outlook>>,
}

/// How a day that is planned from a history begins and ends.
#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct Start {
    /// Which stations were asleep just before it.
    pub asleep: Vec<bool>,
    /// For how many more periods each station must stay as it was.
    pub locked_periods: Vec<usize>,
    /// So many of the last periods are searched only to see whether a cell that falls asleep can stay so for
    /// the minimum time. They are no part of the plan.
    pub look_ahead: usize,
}

/// A forecast, beside the loads with their margin that are planned for.
#[derive(Debug)]
pub(super) struct Outlook {
    pub summary: ForecastSummary,
    /// By station and period: the forecast itself, and then that with each trial's errors.
    pub values: Vec<Vec<Vec<f64>>>,
}

/// How the demand of a plan was forecast.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ForecastSummary {
    /// The share of the cell-periods in which the traffic may be above that planned for.
    pub risk: f64,
    /// The start of the last period that the forecast knew.
    pub last_known: String,
    /// The time that the known periods fill.
    pub history_hours: f64,
    /// Whether the forecast is the user's own.
    pub is_own: bool,
    /// Whether the margins and the errors are those of that forecast, and not of siee's.
    pub has_own_errors: bool,
    /// How well the last days were forecast, at the same lead times.
    #[serde(flatten)]
    pub accuracy: Accuracy,
}

/// One of a day's equal periods.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Period {
    /// When it starts, as `14:00` or `2023-01-31 14:00`.
    pub start: String,
    /// The limits that are eased in it, because they are missed today.
    pub held: Held,
    pub(super) share: Option<f64>,
    /// What each user's demand is multiplied by to fit the counters; empty without those.
    pub(super) factors: Vec<f64>,
}

/// The limits of one period that are eased to what all awake at full power gives.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Held {
    /// Stations with the load that they may have, ascending.
    pub max_loads: Vec<(u32, f64)>,
    /// Users with their minimum SINR, ascending.
    pub min_sinrs: Vec<(u32, f64)>,
    /// Stations that are overloaded, with the share of their users' demand that they carry, ascending.
    pub carried_shares: Vec<(u32, f64)>,
}

impl Held {
    /// Whether the period has the scenario's own limits.
    pub fn is_empty(&self) -> bool {
        self.max_loads.is_empty() && self.min_sinrs.is_empty()
    }
}

impl Period {
    /// Each of a timeline's periods, with its share of the demand and none of its limits held.
    pub(super) fn all(timeline: &Timeline, share: impl Fn(usize) -> Option<f64>) -> Vec<Self> {
        let period = |at: usize| Self {
            start: timeline.label(at),
            held: Held::default(),
            share: share(at),
            factors: Vec::new(),
        };
        (0..timeline.len()).map(period).collect()
    }

    /// Its share of the scenario's `demand`, if it comes from a profile.
    pub fn share(&self) -> Option<f64> {
        self.share
    }
}

impl Day {
    /// Gains, hardware, floors and names. For the demand, see [`demand`](Self::demand).
    pub fn network(&self) -> &Scenario {
        &self.network
    }

    /// In the order of time.
    pub fn periods(&self) -> &[Period] {
        &self.periods
    }

    /// The length of each.
    pub fn period_hours(&self) -> f64 {
        self.timeline.step() / 60.0
    }

    /// When a period starts, as [`Period::start`] says it. The period may lie after the last.
    pub fn label(&self, period: usize) -> String {
        self.timeline.label(period)
    }

    /// Whether its last period has surely ended at a `time`, in whichever zone its clock is.
    #[doc(hidden)]
    pub fn is_over_at(&self, time: SystemTime) -> bool {
        let end = self.timeline.start(self.periods.len());
        let latest = end.universal() + if end.is_zoned { 0 } else { 12 * 60 };
        let minutes = time.duration_since(UNIX_EPOCH).map_or(0, |since| since.as_secs() / 60);
        end.is_dated && latest < minutes as i64
    }

    /// The minutes from the midnight before a period to its start.
    #[doc(hidden)]
    pub fn minute_of_day(&self, period: usize) -> i64 {
        self.timeline.start(period).minutes.rem_euclid(1440)
    }

    /// How the day follows on from the past; `None` unless it is planned from a history.
    #[doc(hidden)]
    pub fn start(&self) -> Option<&Start> {
        self.start.as_ref()
    }

    /// Each station's attributes in its base station's configuration, if the scenario names them.
    #[doc(hidden)]
    pub fn control(&self) -> Option<&Arc<[CellAttributes]>> {
        self.control.as_ref()
    }

    /// How its demand was forecast, if it was.
    pub fn forecast(&self) -> Option<&ForecastSummary> {
        self.outlook.as_ref().map(|outlook| &outlook.summary)
    }

    /// Whether the first period follows the last, as those of a profile do.
    pub fn repeats(&self) -> bool {
        self.periods[0].share().is_some()
    }

    /// What a plan must honour.
    pub fn safeguards(&self) -> &Safeguards {
        &self.safeguards
    }

    /// What energy costs.
    pub fn tariff(&self) -> &Tariff {
        &self.tariff
    }

    /// What a station draws asleep; `None` if it is always on.
    pub fn sleep_power(&self, station: usize) -> Option<f64> {
        self.network.hardware[station].sleep_power()
    }

    /// Each user's station while nobody is handed over.
    pub fn usual_serving(&self) -> &[u32] {
        self.network.users.serving.as_deref().unwrap_or_default()
    }

    /// The bandwidth of a station's carrier, in hertz.
    pub fn bandwidth(&self, station: usize) -> f64 {
        self.network.about.bandwidth_of(station)
    }

    /// The noise in it, in watts.
    pub fn noise(&self, station: usize) -> f64 {
        self.network.about.noise_of(station, self.network.noise)
    }

    /// A number that the stations of one carrier share.
    pub fn carrier(&self, station: usize) -> u32 {
        self.network.about.carrier_of(station) as u32
    }

    /// The floor on a user's SINR; zero without one.
    pub fn min_sinr(&self, user: usize) -> f64 {
        self.network.users.min_sinr.as_ref().map_or(0.0, |floors| floors[user])
    }

    /// The link curve of a station's users.
    pub fn link_curve(&self, station: usize) -> LinkCurve {
        self.network.link_curve(station)
    }

    /// The share of its resources on which a station sends reference signals while it is awake.
    pub fn reference_share(&self, station: usize) -> f64 {
        self.network.about.reference_share(station)
    }

    /// The radio units that draw watts of their own.
    pub fn radio_units(&self) -> &[RadioUnit] {
        &self.network.about.units
    }

    /// The watts that stations and radio units draw without traffic, while these stations are `asleep`.
    pub fn resting_watts(&self, asleep: &[bool]) -> f64 {
        let stations = self.network.hardware.iter().zip(asleep);
        let own = stations.filter_map(|(station, &asleep)| station.with_asleep(asleep).idle_power());
        own.chain(self.radio_units().iter().map(|unit| unit.drawn(|station| asleep[station]))).sum()
    }

    /// The period with the most demand.
    pub fn busiest_period(&self) -> usize {
        let totals = (0..self.periods.len()).map(|period| self.offered_demand(period).iter().sum::<f64>());
        totals.enumerate().max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(period, _)| period)
    }

    /// Each user's demand in a period, in bit/s, with what an overloaded cell cannot carry today.
    pub fn offered_demand(&self, period: usize) -> Vec<f64> {
        let Period { share, factors, .. } = &self.periods[period];
        self.scaled_demand(|user| share.unwrap_or(1.0) * factors.get(user).unwrap_or(&1.0))
    }

    /// Each user's demand in the scenario, in bit/s, times its `factor`.
    pub(super) fn scaled_demand(&self, factor: impl Fn(usize) -> f64) -> Vec<f64> {
        let usual = self.network.users.traffic.iter().flat_map(|traffic| &traffic.demand);
        let rate = |(user, (demand, &station)): (usize, (&f64, &u32))| {
            factor(user) * demand * self.bandwidth(station as usize)
        };
        usual.zip(self.usual_serving()).enumerate().map(rate).collect()
    }

    /// Each user's demand that a plan must carry in a period, in bit/s. The users of a cell that is
    /// [held](Period::held) for being overloaded get what they get today.
    pub fn demand(&self, period: usize) -> Vec<f64> {
        let mut demand = self.offered_demand(period);
        let shares = &self.periods[period].held.carried_shares;
        for (rate, station) in demand.iter_mut().zip(self.usual_serving()) {
            *rate *= shares.binary_search_by_key(station, |held| held.0).map_or(1.0, |at| shares[at].1);
        }
        demand
    }

    pub(super) fn is_same_operator(&self, station: usize, other: usize) -> bool {
        self.network
            .about
            .carriers
            .as_ref()
            .is_none_or(|all| all.of(station).operator == all.of(other).operator)
    }

    /// Whether a user of the `usual` station may be served by `station`, from which it has this `gain`. That
    /// is so for its usual station, and for those of the same operator within the largest coupling loss.
    pub fn may_serve(&self, usual: usize, station: usize, gain: f64) -> bool {
        station == usual
            || self.is_same_operator(usual, station) && gain > 0.0 && gain >= self.safeguards.least_gain
    }

    /// A period as a scenario with traffic, where users have these stations. A station that is `asleep`
    /// must serve nobody, and draws its sleep power.
    ///
    /// # Panics
    /// If there is no such period, or a list does not fit the network.
    pub fn scenario(&self, period: usize, serving: &[u32], asleep: &[bool]) -> Result<Scenario> {
        let all: Vec<usize> = (0..serving.len()).collect();
        let mut scenario = self.of_users(&all, serving, &self.demand(period), asleep)?;
        let Scenario { users, about, .. } = &mut scenario;
        let Period { start, held, .. } = &self.periods[period];
        users.min_sinr.clone_from(&self.network.users.min_sinr);
        for &(user, min_sinr) in &held.min_sinrs {
            users.min_sinr.get_or_insert_default()[user as usize] = min_sinr;
        }
        users.traffic.iter_mut().for_each(|traffic| traffic.load_limits.clone_from(&held.max_loads));
        *about = self.network.about.clone();
        about.name = format!("{} at {start}", about.name);
        about.seconds = 0.0;
        about.warnings.clear();
        about.files.clear();
        Ok(scenario)
    }

    /// A period with all stations awake, and nobody handed over.
    #[doc(hidden)]
    pub fn all_awake(&self, period: usize) -> Result<Scenario> {
        self.scenario(period, self.usual_serving(), &vec![false; self.network.hardware.len()])
    }

    /// A scenario of some `users`, each with a station and a rate in bit/s, but without floors or names.
    pub(super) fn of_users(
        &self,
        users: &[usize],
        serving: &[u32],
        rates: &[f64],
        asleep: &[bool],
    ) -> Result<Scenario> {
        let Scenario { noise, hardware, about, .. } = &self.network;
        let per_hertz =
            rates.iter().zip(serving).map(|(rate, &station)| rate / self.bandwidth(station as usize));
        let mut traffic = Traffic::new(per_hertz.collect());
        traffic.max_load = self.safeguards.max_load;
        let mut asked = Users::default();
        asked.serving = Some(serving.to_vec());
        asked.traffic = Some(traffic);
        asked.curves.clone_from(&self.network.users.curves);

        let mut hardware: Vec<Hardware> =
            hardware.iter().zip(asleep).map(|(station, &asleep)| station.with_asleep(asleep)).collect();
        about.units.iter().try_for_each(|unit| unit.share_among(&mut hardware))?;
        let mut plain = Description::new("", about.bandwidth);
        plain.carriers.clone_from(&about.carriers);
        plain.reference_shares.clone_from(&about.reference_shares);
        Ok(Scenario::new(self.gains_in_use(users, serving, asleep)?, *noise, asked, hardware, plain))
    }

    /// The gains from the stations that send data or reference signals, to the `users` on their carriers.
    fn gains_in_use(&self, users: &[usize], serving: &[u32], asleep: &[bool]) -> Result<Gains> {
        let gains = &self.network.gains;
        let sends_references = |station: usize| !asleep[station] && self.reference_share(station) > 0.0;
        let mut carrier_sent_on: Vec<Option<u32>> = (0..gains.stations())
            .map(|station| sends_references(station).then(|| self.carrier(station)))
            .collect();
        for &station in serving {
            carrier_sent_on[station as usize] = Some(self.carrier(station as usize));
        }
        let mut offsets = vec![0];
        let mut columns = Vec::new();
        let mut values = Vec::new();
        for (&user, &own) in users.iter().zip(serving) {
            let carrier = carrier_sent_on[own as usize];
            for (station, gain) in gains.heard_by(user) {
                if carrier_sent_on[station] == carrier && gain > 0.0 {
                    columns.push(station as u32);
                    values.push(gain);
                }
            }
            offsets.push(values.len());
        }
        Ok(Gains::sparse(gains.stations(), offsets, columns, values)?)
    }
}
